"""`basepoint explain`, when its file is a day."""

from functools import partial
from pathlib import Path

from basepoint.analysis.day.bids import bid_named, explain_bid
from basepoint.analysis.day.points import weights_of
from basepoint.analysis.day.prices import explain_day_mcpc, explain_day_price, hours_meant
from basepoint.analysis.day.resources import explain_day_resource, resource_number
from basepoint.analysis.explain_mcpc import service_named
from basepoint.day_ahead.ancillary import demand_in
from basepoint.day_ahead.clearing import clear
from basepoint.day_ahead.day.day import Day
from basepoint.errors import InputError
from basepoint.formats.day_file import load_day_result
from basepoint_cli.grids import show_notes
from basepoint_cli.show.day_explanations import (
    show_bid,
    show_day_mcpc,
    show_day_price,
    show_day_resource,
)
from basepoint_cli.show.progress import STOPPED, show_progress
from basepoint_cli.show.tables import console


def explain_day(
    day: Day,
    *,
    point: str | None,
    resource: str | None,
    service: str | None,
    bid: str | None,
    hour: int | None,
    saved: Path | None,
    what_if: bool | None,
    gap: float | None,
    time_limit_s: float | None,
    as_json: bool,
) -> None:
    if hour is not None and (resource or bid):
        raise InputError(
            "--hour goes with --bus or --service; a resource or a bid shows every hour"
        )
    # A clearing can take minutes, so a mistyped name is refused before it.
    hours_meant(day, hour)
    if resource:
        resource_number(day, resource)
    if bid:
        bid_named(day, bid)
    if point:
        weights_of(day, point)
    if service:
        service_named(service, demand_in(day, 0))

    cleared = partial(clear, time_limit_s=time_limit_s, on_progress=show_progress)
    cleared = cleared if gap is None else partial(cleared, gap=gap)
    result = load_day_result(saved, day) if saved else cleared(day)
    show_notes(result.notes)
    if result.stopped:
        show_notes([STOPPED[result.stopped]])
    again = cleared if (saved is None if what_if is None else what_if) else None
    out = console()
    if resource:
        unit = explain_day_resource(day, result, resource, again)
        print(unit.model_dump_json()) if as_json else show_day_resource(out, unit)
    elif bid:
        trade = explain_bid(day, result, bid, again)
        print(trade.model_dump_json()) if as_json else show_bid(out, trade)
    elif service:
        mcpc = explain_day_mcpc(day, result, service, hour)
        print(mcpc.model_dump_json()) if as_json else show_day_mcpc(out, mcpc)
    else:
        price = explain_day_price(day, result, point, hour)
        print(price.model_dump_json()) if as_json else show_day_price(out, price)
