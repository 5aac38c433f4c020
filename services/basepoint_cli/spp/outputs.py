"""Prices, comparisons and traces, for people and as JSON."""

import json
import sys
from collections.abc import Iterable, Iterator
from datetime import datetime
from gzip import GzipFile
from itertools import chain, islice
from pathlib import Path

from basepoint.errors import InputError
from basepoint.formats.ercot.postings import (
    MCPC_HEADER,
    PRICE_HEADER,
    SERVICES,
    mcpc_posting,
    price_csv,
    price_posting,
    price_rows,
)
from basepoint.formats.ercot.reserve_reports import as_type
from basepoint.formats.ercot.run_table import StoredRuns
from basepoint.formats.ercot.wording import counted, interval_name, stamp
from basepoint.formats.files.spreadsheet import MAX_SHEET_ROWS, Sheet, csv_bytes, xlsx_bytes
from basepoint.formats.files.text import write_bytes
from basepoint.market.calendar import SETTLEMENT_INTERVAL, floor_time, local
from basepoint.reference.points import PointType
from basepoint.settlement.prices.comparison import compare, joined
from basepoint.settlement.prices.history import PriceTable
from basepoint.settlement.prices.intervals import IntervalPrices
from basepoint_cli.spp.inputs import Posted, PostedMcpcs
from basepoint_cli.spp.pricing import BATCH_PRICES, Prices


def write_prices(prices: Prices, path: Path) -> None:
    if path.suffix.lower() == ".xlsx":
        rows = list(islice(chain.from_iterable(map(price_rows, prices)), MAX_SHEET_ROWS))
        if len(rows) == MAX_SHEET_ROWS:
            raise InputError(f"{path}: the prices are more than a sheet holds; use CSV")
        write_bytes(
            path, xlsx_bytes([(_mcpc_sheet if prices.of_services else price_posting)(rows)])
        )
    else:
        try:
            gzipped = path.suffix == ".gz"
            with GzipFile(path, "wb", 6, mtime=0) if gzipped else path.open("wb") as file:
                file.writelines(_csv(prices))
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    print(
        f"Wrote {counted(len(prices.starts), 'interval', 'intervals')} to {path}", file=sys.stderr
    )


def show_prices(prices: Prices, as_json: bool) -> None:
    if not as_json:
        sys.stdout.buffer.writelines(_csv(prices))
        return
    separator = ""
    print("[", end="")
    for table in prices:
        stamps = {start: local(start).isoformat() for start in table.starts}
        if rows := [
            {"interval_start": stamps[start], "service": SERVICES[point], "mcpc": price}
            if prices.of_services
            else {
                "interval_start": stamps[start],
                "settlement_point": point,
                "type": kind,
                "price": price,
            }
            for start, point, kind, price in price_rows(table)
        ]:
            print(separator, json.dumps(rows)[1:-1], sep="", end="")
            separator = ", "
    print("]")


def _mcpc_sheet(rows: Iterable[tuple[datetime, str, str, float]]) -> Sheet:
    return mcpc_posting((start, SERVICES[name], price) for start, name, _, price in rows)


def _csv(prices: Prices) -> Iterator[bytes]:
    if prices.of_services:
        yield csv_bytes(MCPC_HEADER, ())
        for table in prices:
            yield csv_bytes(MCPC_HEADER, _mcpc_sheet(price_rows(table)).rows).partition(b"\n")[2]
        return
    yield csv_bytes(PRICE_HEADER, ())
    yield from (price_csv(table, header=False) for table in prices)


def show_comparison(prices: Prices, published: StoredRuns, as_json: bool) -> None:
    # A few hubs may be compared with the prices of every point.
    size = max(BATCH_PRICES // len(published.names), 1)
    spans = (
        PriceTable(table.starts[n : n + size], table.types, table.exact[n : n + size])
        for table in prices
        for n in range(0, len(table.starts), size)
    )
    parts = (compare(span, published.around(span.starts[0], span.starts[-1])) for span in spans)
    found = joined(parts, published.count)
    if not found.prices:
        raise InputError(
            f"--compare: the published prices share no interval and point with the {prices.what}s; "
            f"they start at {interval_name(published.times[0])}, "
            f"for points such as {published.names[0]}"
        )
    if as_json:
        differences = [
            {
                "interval_start": start,
                **_named(point, prices.of_services),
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
        print(f"Published prices that these {prices.what}s do not give: {found.published_only:,}.")
    rows = [
        [interval_name(start), point, f"{ours:.4f}", f"{theirs:.2f}", f"{theirs - ours:+.4f}"]
        for start, point, ours, theirs in found.differences
    ]
    if rows:
        print()
        subject = "Service" if prices.of_services else "Point"
        _print_table(["Interval", subject, "Unrounded", "Published", "Difference"], rows, left=2)


def show_trace(
    posted: Posted,
    starts: list[datetime],
    point: str,
    instant: datetime | None,
    floor: float | None,
    as_json: bool,
) -> None:
    of_services = isinstance(posted, PostedMcpcs)
    if isinstance(posted, PostedMcpcs):
        try:
            point = as_type(point)
        except ValueError as error:
            raise InputError(f"--trace: {error}") from None
        posted = posted.of_service(point)
    wanted = floor_time(instant, SETTLEMENT_INTERVAL) if instant else None
    chosen = (start for start in starts if wanted in (None, start))
    traced = (posted.history(start, start).traced(point, start, floor) for start in chosen)
    intervals = [interval for interval in traced if interval]
    if not intervals:
        when = interval_name(wanted) if wanted else "any interval"
        raise InputError(f"--trace: the input gives {point} no price in {when}")
    if as_json:
        _print_json([_trace_document(interval, point, of_services) for interval in intervals])
        return
    for interval in intervals:
        floored = "" if floor is None else f", with a floor of {floor:.2f}"
        priced = interval.price(point)
        unit = "$/MW for an hour" if of_services else "$/MWh"
        print(f"{point}, {interval_name(interval.start)}: {priced.price:.2f} {unit}{floored}")
        rows = [
            [
                stamp(run.time),
                *map("{:.10g}".format, (run.seconds, lmp, run.adder, weight)),
                f"{share:.2%}",
            ]
            for run, lmp, weight, share in interval.trace(point)
        ]
        _print_table(["Run", "Seconds", posted.what, "Adder", "Weight", "Share"], rows, left=1)
        if priced.floor_lift:
            through = ", through its hubs' prices" * (
                priced.type is PointType.HUB_AVERAGE and len(interval.prices) > 1
            )
            print(f"The floor adds {priced.floor_lift:.10g} $/MWh{through}.")
        print()


def _named(point: str, of_services: bool) -> dict[str, str]:
    return {"service": SERVICES[point]} if of_services else {"settlement_point": point}


def _trace_document(interval: IntervalPrices, point: str, of_services: bool) -> dict[str, object]:
    price = "mcpc" if of_services else "lmp"
    return {
        "interval_start": interval.start,
        **_named(point, of_services),
        "price": interval.price(point).price,
        "floor": interval.floor,
        "floor_lift": interval.price(point).floor_lift,
        "runs": [
            run.model_dump(exclude={"run_id"}) | {price: lmp, "weight": weight, "share": share}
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
