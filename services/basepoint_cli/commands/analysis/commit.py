import json
import sys
from math import inf
from pathlib import Path
from typing import Annotated, Any

import typer

from basepoint.commitment.benchmark.instance import Instance
from basepoint.commitment.benchmark.search import Outcome, commit
from basepoint.formats.pglib_uc import load_instance
from basepoint.solver.budget import Budget
from basepoint_cli.arguments import Gap, Json, TimeLimit
from basepoint_cli.show.progress import STOPPED, show_progress
from basepoint_cli.show.tables import console, dollars, show_table


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A pglib-uc instance (JSON).")],
    as_json: Json = False,
    gap: Gap = 0.001,
    time_limit: TimeLimit = None,
) -> None:
    budget = Budget(inf if time_limit is None else time_limit, show_progress)
    instance = load_instance(file)
    with budget.taking_ctrl_c():
        outcome = commit(instance, gap, budget)
    for note in (*outcome.notes, *([STOPPED[outcome.stopped]] if outcome.stopped else [])):
        print(f"note: {note}", file=sys.stderr)
    if as_json:
        print(json.dumps(_document(instance, outcome)))
    else:
        _show(instance, outcome)


def _document(instance: Instance, outcome: Outcome) -> dict[str, Any]:
    on, energy, reserve, renewable = (each.tolist() for each in outcome.schedule)
    thermal = [
        {"name": name, "on": on[unit], "energy_mw": energy[unit], "reserve_mw": reserve[unit]}
        for unit, name in enumerate(instance.units.names)
    ]
    others = [
        {"name": name, "energy_mw": mw}
        for name, mw in zip(instance.renewables, renewable, strict=True)
    ]
    summary = {field: value for field, value in outcome._asdict().items() if field != "schedule"}
    return {**summary, "resources": thermal + others}


def _show(instance: Instance, outcome: Outcome) -> None:
    out, (on, energy_mw, _, _) = console(), outcome.schedule
    out.print(f"Cost   ${dollars(outcome.cost)}", style="bold")
    out.print(f"Bound  ${dollars(outcome.bound)}")
    out.print(f"Gap    {outcome.gap:.3%}")
    energy_mwh = energy_mw.sum(axis=1)
    rows = [
        (
            instance.units.names[unit],
            f"{energy_mwh[unit]:,.1f}",
            "".join("#" if state else "." for state in on[unit]),
        )
        for unit in (-energy_mwh).argsort(kind="stable")
        if on[unit].any()
    ]
    show_table(out, "Thermal units that run", ["Unit", "MWh>", "On (#) by hour"], rows)
