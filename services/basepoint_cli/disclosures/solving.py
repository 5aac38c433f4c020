"""One disclosed run read, cleared and shown beside ERCOT's."""

import json
from pathlib import Path

from basepoint import InputError, solve
from basepoint.analysis.disclosed_run import (
    TOLERANCE_MW,
    Comparison,
    DisclosedRun,
    at_published_lmps,
    cleared,
    compare,
)
from basepoint.formats.ercot.disclosures.sced import (
    USUAL_EFFICIENCY,
    prices_of_run,
    read_disclosure,
)
from basepoint.formats.ercot.lmp_report import read_lmps
from basepoint.formats.ercot.point_mapping import read_resource_nodes
from basepoint.formats.ercot.wording import counted, some, stamp
from basepoint.formats.files.archives import Note, listed, unpacked
from basepoint.market.result import Result
from basepoint_cli.grids import show_notes
from basepoint_cli.show.result import show_result
from basepoint_cli.show.tables import console, dollars, show_table
from basepoint_cli.spp.inputs import instant_at

UNPROVEN = (
    "no whole real run of ERCOT's has been compared: this reader was checked on ERCOT's headers, "
    "a few real rows and made-up runs, so a difference may be Basepoint's"
)


def solve_disclosure(
    files: list[Path],
    at: str | None,
    lmps: list[Path] | None,
    mapping: list[Path] | None,
    efficiency: float | None,
    solver: str | None,
    deadline_s: float,
    as_json: bool,
) -> None:
    if mapping and not lmps:
        raise InputError("--mapping needs --lmps")
    if efficiency is not None and not 0 < efficiency <= 1:
        raise InputError(f"--efficiency: {efficiency:g} must be above 0 and at most 1")
    notes: list[str] = []
    time = instant_at(at) if at else None
    run = read_disclosure(files, time, notes.append, efficiency or USUAL_EFFICIENCY)
    if lmps:
        run = _at_lmps(run, lmps, mapping, notes.append)
    else:
        notes.append(
            "cleared without a network: where ERCOT's was congested, base points will differ; "
            "--lmps gives each resource its published price"
        )
    notes = [*dict.fromkeys(notes), UNPROVEN]
    show_notes(notes)
    result = cleared(run, lambda case: solve(case, solver, deadline_s=deadline_s))
    found = compare(run, result)
    if not as_json:
        _show(run, result, found)
        return
    comparison = {
        name: [each._asdict() for each in value] if isinstance(value, list) else value
        for name, value in found._asdict().items()
    }
    added = {"notes": [*notes, *result.notes], "comparison": comparison}
    print(json.dumps(result.model_dump(mode="json") | added))


def _at_lmps(
    run: DisclosedRun, lmps: list[Path], mapping: list[Path] | None, note: Note
) -> DisclosedRun:
    posted, by_bus = read_lmps(unpacked(listed(lmps, note), note), note)
    if by_bus:
        raise InputError(f"{lmps[0]}: these LMPs are by electrical bus; give report NP6-788")
    if not (prices := prices_of_run(posted, run.case.time)):
        raise InputError(
            f"{lmps[0]}: no LMPs for the run of {stamp(run.case.time)}; they are from "
            f"{stamp(posted.times[0])} to {stamp(posted.times[-1])}"
        )
    priced = at_published_lmps(run, prices, read_resource_nodes(mapping, note) if mapping else {})
    note(
        "each resource faces its published LMP, plus one amount for all that balances the run; "
        f"the lambda shown is that amount plus their median LMP, {dollars(priced.reference_price)}"
    )
    if held := sorted(run.dispatched - priced.dispatched):
        note(
            f"{counted(len(held), 'resource has', 'resources have')} no node with an LMP; such a "
            f"one is held at ERCOT's base point, which is not compared: {some(held)}"
        )
    return priced


def _show(run: DisclosedRun, result: Result, found: Comparison) -> None:
    out = console()
    show_result(out, result, case=run.case)
    columns = [
        "Product",
        "Resources>",
        f"Within {TOLERANCE_MW:g} MW>",
        "Basepoint MW>",
        "ERCOT MW>",
    ]
    rows = [
        [each.product, f"{each.compared:,}", f"{each.agreeing:,}", *map(dollars, each[3:])]
        for each in found.agreement
    ]
    show_table(out, "Against ERCOT", [*columns, "Sum of differences>"], rows)
    rows = [
        [name, product, *map(dollars, (ours, theirs, ours - theirs)), "tied at its price" * tied]
        for name, product, ours, theirs, tied in found.differences
    ]
    columns = ["Resource", "Product", "Basepoint MW>", "ERCOT MW>", "Difference>", "Remark"]
    show_table(out, "Differences from ERCOT", columns, rows)
    if found.mcpcs:
        rows = [[name, *map(dollars, (a, b, a - b))] for name, a, b in found.mcpcs]
        columns = ["Service", "Basepoint>", "ERCOT>", "Difference>"]
        show_table(out, "MCPCs against ERCOT's", columns, rows)
    if found.lmp_difference is not None:
        out.print(f"\nEach LMP less the published one: {dollars(found.lmp_difference)} $/MWh")
