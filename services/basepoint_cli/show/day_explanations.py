"""Why a day's commitment, award or price is what it is."""

from collections.abc import Iterable, Sequence

from rich.console import Console

from basepoint.analysis.awards import NAMES
from basepoint.analysis.day.bids import KINDS, BidExplanation
from basepoint.analysis.day.prices import DayMcpcExplanation, DayPriceExplanation, Setter
from basepoint.analysis.day.resources import DayResourceExplanation
from basepoint.analysis.day.words import money
from basepoint_cli.show.explanations import show_parts
from basepoint_cli.show.tables import dollars, show_table


def _say(out: Console, title: str, sentences: Iterable[str]) -> None:
    out.print(title, style="bold")
    for words in sentences:
        out.print(words)


def _or_blank(amount: float | None) -> str:
    return "" if amount is None else dollars(amount)


def show_day_resource(out: Console, why: DayResourceExplanation) -> None:
    reasons = (*(each.why for each in why.held_by), *(each.summary for each in why.what_ifs))
    _say(out, f"{why.resource} at {why.bus}", (*why.summary, *reasons))
    hours = why.hours
    columns = {
        "Hour>": [str(h.hour) for h in hours],
        "Price $>": [dollars(h.price) for h in hours],
        "MW>": [f"{h.energy_mw:,.1f}" for h in hours],
        "Curve $>": [dollars(h.curve_cost) for h in hours],
    }
    if any(mw for h in hours for mw in h.ancillary_mw.values()):
        columns["Reserve MW>"] = [f"{sum(h.ancillary_mw.values()):,.1f}" for h in hours]
        columns["Reserve margin $>"] = [dollars(h.reserve_margin) for h in hours]
    if why.best_on is not None:
        columns["Min. energy $>"] = [dollars(h.minimum_energy_cost) for h in hours]
        columns["Start $>"] = [f"{h.start} {dollars(h.start_cost)}" * bool(h.start) for h in hours]
    columns["Margin $>"] = [dollars(h.margin) for h in hours]
    if why.best_on is not None:
        columns["If on $>"] = [_or_blank(h.margin_if_on) for h in hours]
        columns["Is"] = ["on" if h.on else "off" for h in hours]
        columns["Best"] = ["on" if on else "off" for on in why.best_on]
    for each in why.what_ifs:
        if each.prices:
            forced = "on" if any(each.on or ()) else "out"
            columns[f"Price, {forced} $>"] = list(map(dollars, each.prices))
    show_table(out, "Hours", tuple(columns), list(zip(*columns.values(), strict=True)), None)


def show_bid(out: Console, why: BidExplanation) -> None:
    again = [why.what_if] if why.what_if else []
    sentences = (*why.summary, *(each.summary for each in again))
    _say(out, f"{why.name}: {KINDS[why.kind]}, {why.place}", sentences)
    rows = [
        (
            *(str(h.hour), f"{h.mw:,.1f}", f"{h.award_mw:,.1f}", dollars(h.own_price)),
            _or_blank(h.price),
            *(dollars(each.prices[h.hour - 1]) for each in again if each.prices),
            h.outcome.replace("_", " "),
        )
        for h in why.hours
    ]
    prices = ("Its price $>", "Market $>", *["The other way $>"] * len(again))
    show_table(out, "Hours", ("Hour>", "MW>", "Award MW>", *prices, ""), rows, None)


def show_day_price(out: Console, why: DayPriceExplanation) -> None:
    out.print(f"Price at {why.point} in hour {why.hour}: {money(why.price)}/MWh", style="bold")
    show_parts(out, why.system_lambda, why.lambda_set_by, why.parts, ("The rest", why.rest))
    _show_setters(out, "Marginal offers and bids", why.marginal)


def show_day_mcpc(out: Console, why: DayMcpcExplanation) -> None:
    title = f"MCPC of {NAMES[why.service]} in hour {why.hour}: {money(why.mcpc)}/MW"
    _say(out, title, why.summary)
    _show_setters(out, "Sellers of the dearest MW", why.marginal)


def _show_setters(out: Console, title: str, setters: Sequence[Setter]) -> None:
    rows = [
        (
            each.name,
            each.kind.replace("_", " ") + ", multi-hour" * each.multi_hour,
            each.place,
            f"{each.award_mw:,.1f}",
            *map(dollars, (each.price, each.offer, each.energy_forgone, each.services_forgone)),
        )
        for each in setters
    ]
    costs = ("Its own $>", "Energy forgone $>", "Reserves forgone $>")
    show_table(out, title, ("Name", "Kind", "At", "MW>", "Price $>", *costs), rows)
