"""`basepoint report`: the market monitor's reports, from the archive."""

from pathlib import Path
from typing import Annotated

import typer

from basepoint_cli.arguments import Json

Hour = Annotated[str | None, typer.Option(metavar="TIME", help="The hour that holds this time.")]
Month = Annotated[str | None, typer.Option(metavar="YYYY-MM", help="This month.")]
Start = Annotated[str | None, typer.Option("--from", metavar="TIME", help="From this day or time.")]
End = Annotated[
    str | None, typer.Option("--to", metavar="TIME", help="Up to, not including, this one.")
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write a .csv, .csv.gz or .xlsx.")
]

command = typer.Typer(no_args_is_help=True)


@command.command()
def designations(
    hour: Hour = None,
    start: Start = None,
    end: End = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Each binding constraint's designation in each run. Default: the last whole hour."""
    from basepoint_cli.reports import constraints, running, spans

    span = spans.given(start, end, hour=hour) or spans.last_hour
    running.produce(constraints.DESIGNATIONS, span, output, None, as_json)


@command.command()
def security(
    month: Month = None,
    start: Start = None,
    end: End = None,
    output: Output = None,
    table: Annotated[
        str | None, typer.Option(help="constraints, violations, controls, overrides or impacts.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Binding constraints, violations and manual overrides. Default: the last whole month."""
    from basepoint_cli.reports import constraints, overrides, running, spans

    span = spans.given(start, end, month=month) or spans.last_month
    running.produce([*constraints.SECURITY, *overrides.PARTS], span, output, table, as_json)


@command.command()
def mitigation(
    month: Month = None,
    start: Start = None,
    end: End = None,
    output: Output = None,
    table: Annotated[str | None, typer.Option(help="resources, prices or offers.")] = None,
    as_json: Json = False,
) -> None:
    """Who was mitigated, and what that did to prices. Default: the latest Operating Day."""
    from basepoint_cli.reports import mitigation, running, spans

    span = spans.given(start, end, month=month) or spans.latest_day
    running.produce(mitigation.PARTS, span, output, table, as_json)
