"""`basepoint spp`: ERCOT's reports by run in, Settlement Point Prices or 15-minute MCPCs out."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            help="LMPs by settlement point (NP6-788) or electrical bus (NP6-787), "
            "or MCPCs by run (NP6-332): "
            "CSV, xlsx, Parquet, JSON or XML files, folders and zips, with any price corrections."
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write the prices here: CSV, .csv.gz or .xlsx."),
    ] = None,
    compare: Annotated[
        list[Path] | None,
        typer.Option(
            help="Published prices (NP6-905 or NP6-331): say how many agree, and list the rest."
        ),
    ] = None,
    mapping: Annotated[
        list[Path] | None, typer.Option(help="Report NP4-160-SG, for LMPs by electrical bus.")
    ] = None,
    loads: Annotated[
        list[Path] | None,
        typer.Option(help="ElectricalBus and LoadMW, to weight the mapping's load zones."),
    ] = None,
    adders: Annotated[
        list[Path] | None, typer.Option(help="A price adder for each run, as in NP6-323.")
    ] = None,
    floor: Annotated[
        float | None, typer.Option(help="The lowest price, in $/MWh. ERCOT's is -251.")
    ] = None,
    trace: Annotated[
        str | None,
        typer.Option(metavar="POINT", help="Show the runs, seconds and weights of its prices."),
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Trace only the interval that holds this time."),
    ] = None,
    max_gap_hours: Annotated[
        float, typer.Option(min=0.25, max=240, help="Carry an LMP over no longer a gap than this.")
    ] = 6,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the prices, comparison or trace as JSON.")
    ] = False,
) -> None:
    from datetime import timedelta

    from basepoint.errors import InputError
    from basepoint.market.values import MAX_PRICE
    from basepoint_cli.spp import inputs, outputs, pricing

    if at and not trace:
        raise InputError("--at needs --trace POINT")
    if trace and compare:
        raise InputError("give --trace or --compare, not both")
    if floor is not None and not abs(floor) <= MAX_PRICE:
        raise InputError(f"--floor: {floor} is not a price")
    if not max_gap_hours > 0:
        raise InputError(f"--max-gap-hours: {max_gap_hours} is not a number of hours")
    instant = inputs.instant_at(at) if at else None
    inputs.refuse_overwriting(output, [files, compare, mapping, loads, adders])

    with inputs.Notes() as note:
        posted = inputs.read_posted(files, mapping, loads, adders, note)
        prices = pricing.Prices(posted, timedelta(hours=max_gap_hours), floor, note)
        published = inputs.read_published(compare, posted, bool(loads), note) if compare else None
    if output:
        outputs.write_prices(prices, output)
    if published:
        outputs.show_comparison(prices, published, as_json)
    elif trace:
        outputs.show_trace(posted, prices.starts, trace, instant, floor, as_json)
    elif as_json or not output:
        outputs.show_prices(prices, as_json)
