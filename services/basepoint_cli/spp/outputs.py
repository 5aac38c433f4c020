"""Prices, comparisons and traces, for people and as JSON."""

import json
import sys
from datetime import datetime
from pathlib import Path

from basepoint.errors import InputError
from basepoint.formats.ercot.postings import price_csv, price_posting, price_rows
from basepoint.formats.files.spreadsheet import xlsx_bytes
from basepoint.formats.files.text import write_bytes
from basepoint.market.calendar import SETTLEMENT_INTERVAL, floor_time, local
from basepoint.reference.points import PointType
from basepoint.settlement.prices.comparison import compare
from basepoint.settlement.prices.history import LmpHistory, PriceTable, RunTable
from basepoint.settlement.prices.intervals import IntervalPrices
from basepoint_cli.spp.inputs import interval_name, stamp


def write_prices(prices: PriceTable, path: Path) -> None:
    sheet = price_posting(price_rows(prices))
    workbook = path.suffix.lower() == ".xlsx"
    write_bytes(path, xlsx_bytes([sheet]) if workbook else price_csv(prices))
    print(f"Wrote {len(prices.starts):,} intervals to {path}", file=sys.stderr)


def show_prices(prices: PriceTable, as_json: bool) -> None:
    if as_json:
        _print_json(
            [
                {"interval_start": start, "settlement_point": point, "type": kind, "price": price}
                for start, point, kind, price in price_rows(prices)
            ]
        )
    else:
        sys.stdout.buffer.write(price_csv(prices))


def show_comparison(prices: PriceTable, published: RunTable, as_json: bool) -> None:
    found = compare(prices, published)
    if not found.prices:
        raise InputError(
            "--compare: the published prices share no interval and point with the LMPs; they start "
            f"at {interval_name(published.times[0])}, for points such as {published.names[0]}"
        )
    if as_json:
        differences = [
            {
                "interval_start": start,
                "settlement_point": point,
                "computed": ours,
                "published": theirs,
            }
            for start, point, ours, theirs in found.differences
        ]
        _print_json(found._asdict() | {"differences": differences})
        return
    print(f"{found.agreeing_intervals} of {found.intervals} intervals agree within a cent.")
    print(f"Prices compared: {found.prices:,}. Equal to the cent: {found.exact_prices:,}.")
    if found.published_only:
        print(f"Published prices that these LMPs do not give: {found.published_only:,}.")
    rows = [
        [interval_name(start), point, f"{ours:.4f}", f"{theirs:.2f}", f"{theirs - ours:+.4f}"]
        for start, point, ours, theirs in found.differences
    ]
    if rows:
        print()
        _print_table(["Interval", "Point", "Unrounded", "Published", "Difference"], rows, left=2)


def show_trace(
    history: LmpHistory,
    starts: list[datetime],
    point: str,
    instant: datetime | None,
    floor: float | None,
    as_json: bool,
) -> None:
    wanted = floor_time(instant, SETTLEMENT_INTERVAL) if instant else None
    traced = (history.traced(point, start, floor) for start in starts if wanted in (None, start))
    intervals = [interval for interval in traced if interval]
    if not intervals:
        when = interval_name(wanted) if wanted else "any interval"
        raise InputError(f"--trace: the input gives {point} no price in {when}")
    if as_json:
        _print_json([_trace_document(interval, point) for interval in intervals])
        return
    for interval in intervals:
        floored = "" if floor is None else f", with a floor of {floor:.2f}"
        priced = interval.price(point)
        print(f"{point}, {interval_name(interval.start)}: {priced.price:.2f} $/MWh{floored}")
        rows = [
            [
                stamp(run.time),
                *map("{:.10g}".format, (run.seconds, lmp, run.adder, weight)),
                f"{share:.2%}",
            ]
            for run, lmp, weight, share in interval.trace(point)
        ]
        _print_table(["Run", "Seconds", "LMP", "Adder", "Weight", "Share"], rows, left=1)
        if priced.floor_lift:
            through = ", through its hubs' prices" * (
                priced.type is PointType.HUB_AVERAGE and len(interval.prices) > 1
            )
            print(f"The floor adds {priced.floor_lift:.10g} $/MWh{through}.")
        print()


def _trace_document(interval: IntervalPrices, point: str) -> dict[str, object]:
    return {
        "interval_start": interval.start,
        "settlement_point": point,
        "price": interval.price(point).price,
        "floor": interval.floor,
        "floor_lift": interval.price(point).floor_lift,
        "runs": [
            run.model_dump(exclude={"run_id"}) | {"lmp": lmp, "weight": weight, "share": share}
            for run, lmp, weight, share in interval.trace(point)
        ],
    }


def _print_json(document: object) -> None:
    print(json.dumps(document, default=lambda time: local(time).isoformat()))


def _print_table(header: list[str], rows: list[list[str]], left: int) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in [header, *rows]:
        cells = enumerate(zip(row, widths, strict=True))
        print("  ".join(c.ljust(width) if n < left else c.rjust(width) for n, (c, width) in cells))
