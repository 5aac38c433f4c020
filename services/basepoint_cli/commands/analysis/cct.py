"""`basepoint cct`: which contingency and element pairs are competitive, and why."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    grid: Annotated[Path, typer.Argument(help="A MATPOWER .m or PSS/E RAW grid.")],
    owners: Annotated[Path, typer.Option(help="A table of generator and owner.")],
    pairs: Annotated[Path, typer.Option(help="A table of element and contingency.")],
    peaks: Annotated[Path | None, typer.Option(help="A table of period and load_mw.")] = None,
    outages: Annotated[Path | None, typer.Option(help="A table of element, start and end.")] = None,
    affiliates: Annotated[Path | None, typer.Option(help="A table of owner and affiliate.")] = None,
    contingencies: Annotated[
        Path | None, typer.Option(help="Named contingencies, as for `basepoint solve`.")
    ] = None,
    method: Annotated[str, typer.Option(help="nprr520, nprr469 or nodal-2007.")] = "nprr520",
    test: Annotated[
        str, typer.Option(help="long-term (or annual), monthly or daily.")
    ] = "long-term",
    period: Annotated[
        list[str] | None, typer.Option(help="Only this month or day. May be repeated.")
    ] = None,
    prior: Annotated[
        Path | None, typer.Option(help="The longer test's findings: only its passes can pass.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change a threshold. May be repeated."),
    ] = None,
    explain: Annotated[
        str | None, typer.Option(metavar="PAIR", help="Show every owner's share of one pair.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write a .csv, .csv.gz or .xlsx.")
    ] = None,
    table: Annotated[
        str | None, typer.Option(help="Give only findings, or only shares, as CSV or in --output.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
    submit: Annotated[
        bool, typer.Option("--submit", help="Send a day's study to the market, to be tested there.")
    ] = False,
) -> None:
    from dataclasses import astuple

    from basepoint.competitiveness.planning.assessment import run_study
    from basepoint.competitiveness.planning.study import Horizon, Method
    from basepoint.errors import InputError
    from basepoint.formats.planning.sheets import findings_sheet, shares_sheet
    from basepoint.formats.planning.study_files import PlanningFiles, load_planning_study
    from basepoint.network.dc_model import DcModel
    from basepoint_cli import sheets
    from basepoint_cli.grids import show_notes
    from basepoint_cli.planning import display, options

    files = PlanningFiles(grid, owners, pairs, affiliates, contingencies, peaks, outages, prior)
    sheets.check_output(output, table, ("findings", "shares"))
    if output and output.resolve() in {path.resolve() for path in astuple(files) if path}:
        raise InputError(f"{output}: is an input, and --output would overwrite it")
    if submit and (changes or explain or output or table or as_json):
        raise InputError("--submit takes no --set and gives no findings: the market has its own")
    rules = options.thresholds(changes or [])
    horizon = options.choice("--test", Horizon, test)
    study = load_planning_study(
        files, options.choice("--method", Method, method), horizon, period or []
    )
    show_notes(DcModel(study.grid).notes())
    if submit:
        from basepoint_cli.planning.submission import submit_study

        submit_study(study)
        return
    if explain:
        study = options.only_pair(study, explain)

    with sheets.progress_bar("Testing", len(study.pairs) * len(study.peaks)) as advance:
        result = run_study(study, rules, advance)
    if output or (table and not as_json):
        tables = [findings_sheet(result), shares_sheet(result)]
        sheets.write_sheets(sheets.chosen(tables, table), output)
    if as_json:
        print(result.model_dump_json())
    elif not (output or table):
        (display.show_shares if explain else display.show_findings)(result)
