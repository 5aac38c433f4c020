"""MATPOWER case files (`.m` and `.mat`) as grids."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from math import copysign
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from basepoint.errors import InputError
from basepoint.formats.files.kinds import Kind, kind_of
from basepoint.formats.files.text import decode, read_bytes
from basepoint.formats.grids.matpower.costs import marginal_cost
from basepoint.formats.grids.matpower.expression import Datum
from basepoint.formats.grids.matpower.fuels import category_of
from basepoint.formats.grids.matpower.mat_file import mat_variables
from basepoint.formats.grids.matpower.script import CONSTANTS, run_script
from basepoint.formats.grids.matpower.unread import unread_field_notes
from basepoint.market.codes import Category
from basepoint.market.refusals import Model, validated
from basepoint.market.values import MAX_MW, Floats
from basepoint.network.dc_lines import without_stranded_dc_lines
from basepoint.network.grid import Branch, Generator, Grid, GridBus

MAX_GRID_BYTES = 128 << 20

# PowerModels' table of switches, whose columns a comment may name.
_SWITCH_COLUMNS = ("f_bus", "t_bus", "psw", "qsw", "state", "thermal_rating", "status")
_SWITCH_HEADING = re.compile(r"%column_names%([^\r\n]*)\s+(?:%[^\r\n]*\s+){0,9}\w+\.switch\s*=")
_COLUMNS = CONSTANTS | {"DC_STATUS": 3, "DC_PF": 4, "LOSS0": 16, "LOSS1": 17}
_COLUMNS |= {name.upper(): number for number, name in enumerate(_SWITCH_COLUMNS, start=1)}
_MAY_BE_INFINITE = ("PMAX", "PMIN", "RATE_A", "ANGMIN", "ANGMAX", "THERMAL_RATING")


def load_grid(path: str | PathLike[str]) -> Grid:
    """Read a grid. A bad one raises `InputError`, naming the file, the place and the cause.

    Buses are named by number, branches `FROM-TO-CIRCUIT`, and generators `G1`, `G2`... by row.
    """
    data, source = read_bytes(Path(path), MAX_GRID_BYTES), str(path)
    if kind_of(data) is Kind.MAT:
        return read_mat(data, source)
    return parse_case(decode(data, source, any_code_page=True), source)


def read_mat(data: bytes, source: str) -> Grid:
    """A `.mat` file that holds a case as a struct of any name, or as loose variables."""
    variables, notes = mat_variables(data, source)
    return _grid(_CaseFile(variables, source), notes)


def parse_case(text: str, source: str) -> Grid:
    """The text of a `.m` file."""
    case = _CaseFile(run_script(text, source), source)
    if (heading := _SWITCH_HEADING.search(text)) and len(case.table("switch", 0, optional=True)):
        case.variables["mpc.switch"] = _switches_in_order(case, heading[1].lower().split())
    return _grid(case, [])


def _grid(case: "_CaseFile", notes: Sequence[str]) -> Grid:
    source = case.source
    notes = [*notes, *unread_field_notes(case.variables, source)]
    buses, branches = tuple(_buses(case)), tuple(_branches(case))
    base_mva = case.table("baseMVA", 1)
    if base_mva.size != 1:
        raise InputError(f"{source}: mpc.baseMVA: must be one number")
    fields = {
        "source": source,
        "base_mva": base_mva.item(),
        "buses": buses,
        "generators": tuple(_generators(case, buses, branches)),
        "branches": branches,
        "notes": notes,
    }
    grid = without_stranded_dc_lines(validated(Grid, fields, source))
    return grid.model_copy(update={"notes": (*grid.notes, *_held_dc_line_notes(case, grid))})


class _CaseFile:
    def __init__(self, variables: dict[str, Datum], source: str) -> None:
        self.variables, self.source = variables, source

    def table(self, name: str, columns: int, *, optional: bool = False) -> Floats:
        table = self.variables.get(f"mpc.{name}", np.empty((0, 0)) if optional else None)
        place = f"{self.source}: mpc.{name}"
        if table is None:
            raise InputError(f"{place}: is missing; the file is cut short or not a MATPOWER case")
        if not isinstance(table, np.ndarray):
            raise InputError(f"{place}: must hold numbers")
        if len(table) and table.shape[1] < columns:
            raise InputError(f"{place}: has {table.shape[1]} columns and needs {columns}")
        return table if len(table) else np.empty((0, columns))

    def rows(self, name: str, headings: str, *, optional: bool = False) -> list[list[float]]:
        names = headings.split()
        columns = [_COLUMNS[heading] - 1 for heading in names]
        table = self.table(name, max(columns) + 1, optional=optional)[:, columns]
        bad = np.isnan(table) | (np.isinf(table) & ~np.isin(names, _MAY_BE_INFINITE))
        numbered = np.isin(names, ("BUS_I", "GEN_BUS", "F_BUS", "T_BUS", "BUS_TYPE"))
        for row, column in np.argwhere(bad | (numbered & (table != np.round(table)))):
            wanted = "whole" if numbered[column] else "finite"
            cause = f"{names[column]} must be a {wanted} number, not {table[row, column]:g}"
            raise InputError(f"{self.place(name, row)}: {cause}")
        return table.tolist()  # type: ignore[no-any-return]

    def labels(self, name: str, count: int) -> list[str]:
        cells = self.variables.get(f"mpc.{name}")
        if cells is None or not len(cells):
            return [""] * count
        cells = [[cells]] if isinstance(cells, str) else cells
        labels = [*cells[0]] if len(cells) == 1 and count > 1 else [row[0] for row in cells]
        if len(labels) != count or not all(isinstance(label, str) for label in labels):
            raise InputError(f"{self.source}: mpc.{name}: must hold {count} quoted names")
        return [" ".join(label.split()) for label in labels]

    def place(self, table: str, row: int) -> str:
        return f"{self.source}: mpc.{table} row {row + 1}"

    def element(self, model: type[Model], table: str, row: int, **fields: Any) -> Model:
        return validated(model, fields, self.place(table, row))


def _buses(case: _CaseFile) -> Iterator[GridBus]:
    rows = case.rows("bus", "BUS_I BUS_TYPE PD GS BUS_AREA BASE_KV")
    stations = case.labels("bus_name", len(rows))
    for row, (number, kind, load_mw, shunt_mw, area, kv) in enumerate(rows):
        if not 1 <= kind <= CONSTANTS["NONE"]:
            raise InputError(f"{case.place('bus', row)}: BUS_TYPE must be 1 to 4, not {kind:g}")
        yield case.element(
            GridBus,
            "bus",
            row,
            name=f"{number:.0f}",
            load_mw=load_mw + shunt_mw,
            kv=kv or None,
            station=stations[row] or None,
            area=f"{area:.0f}",
            in_service=kind != CONSTANTS["NONE"],
        )


def _branches(case: _CaseFile) -> Iterator[Branch]:
    rows = case.rows("branch", "F_BUS T_BUS BR_X RATE_A TAP SHIFT BR_STATUS")
    has_angles = _has_angle_limits(case)
    angles = case.rows("branch", "ANGMIN ANGMAX") if has_angles else [[0.0, 0.0]] * len(rows)
    circuits: Counter[frozenset[float]] = Counter()
    for row, (start, end, reactance, rating, tap, shift, status) in enumerate(rows):
        circuits[pair := frozenset((start, end))] += 1
        low, high = angles[row] if any(angles[row]) else (-360.0, 360.0)
        yield case.element(
            Branch,
            "branch",
            row,
            name=f"{start:.0f}-{end:.0f}-{circuits[pair]}",
            from_bus=f"{start:.0f}",
            to_bus=f"{end:.0f}",
            reactance_pu=reactance,
            tap=tap or 1.0,
            shift_degrees=shift,
            rating_mw=rating if rating and rating < MAX_MW else None,
            min_angle_degrees=low if low > -360 else None,
            max_angle_degrees=high if high < 360 else None,
            in_service=status != 0,
        )
    switches = case.rows("switch", "F_BUS T_BUS STATE THERMAL_RATING STATUS", optional=True)
    for row, (start, end, state, rating, status) in enumerate(switches):
        circuits[pair := frozenset((start, end))] += 1
        yield case.element(
            Branch,
            "switch",
            row,
            name=f"{start:.0f}-{end:.0f}-{circuits[pair]}",
            from_bus=f"{start:.0f}",
            to_bus=f"{end:.0f}",
            reactance_pu=0.0,
            rating_mw=rating if rating and rating < MAX_MW else None,
            in_service=state != 0 and status != 0,
        )


def _has_angle_limits(case: _CaseFile) -> bool:
    """A solved case of version 1 has its flows where version 2 has angle limits."""
    columns, version = case.table("branch", 0).shape[1], case.variables.get("mpc.version")
    if not isinstance(version, str):
        version = "1" if case.table("gen", 0).shape[1] < CONSTANTS["APF"] else "2"
    return columns >= CONSTANTS["ANGMAX"] and not (version == "1" and columns in (15, 17))


def _switches_in_order(case: _CaseFile, names: Sequence[str]) -> Floats:
    """With no column for it, a switch is closed, in service, or unrated."""
    table = case.table("switch", len(names))
    if not {"f_bus", "t_bus"} <= set(names) <= set(_SWITCH_COLUMNS):
        raise InputError(
            f"{case.source}: mpc.switch: its columns are named {' '.join(names)}, "
            f"and those read are {' '.join(_SWITCH_COLUMNS)}"
        )
    ordered = np.tile([0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0], (len(table), 1))
    ordered[:, [_SWITCH_COLUMNS.index(name) for name in names]] = table[:, : len(names)]
    return ordered


def _generators(
    case: _CaseFile, buses: Sequence[GridBus], branches: Sequence[Branch]
) -> Iterator[Generator]:
    dc_line_ends = tuple(_dc_line_ends(case))
    ties = [(end.bus, end.max_mw, end.min_mw) for end in dc_line_ends]
    rows = case.rows("gen", "GEN_BUS PG GEN_STATUS PMAX PMIN")
    costs = case.table("gencost", 4, optional=True)
    if len(costs) not in (0, len(rows), 2 * len(rows)):  # the second half is for reactive power
        raise InputError(
            f"{case.source}: mpc.gencost: has {len(costs)} rows for {len(rows)} generators"
        )
    fuels, types = case.labels("genfuel", len(rows)), case.labels("gentype", len(rows))
    ample_mw = _ample_mw(buses, branches, [*((f"{r[0]:.0f}", *r[3:]) for r in rows), *ties])
    dead = {bus.name for bus in buses if not bus.in_service}
    for row, (bus, output_mw, status, *limits) in enumerate(rows):
        max_mw, min_mw = (
            mw if abs(mw) < MAX_MW else copysign(ample_mw[f"{bus:.0f}"], mw) for mw in limits
        )
        isolated = f"{bus:.0f}" in dead
        try:
            cost = marginal_cost(costs[row], min_mw, max_mw) if len(costs) else None
        except ValueError as error:
            if status > 0 and not isolated and min_mw < max_mw:
                raise InputError(f"{case.place('gencost', row)}: {error}") from None
            cost = None  # a placeholder: no cost can move this unit
        yield case.element(
            Generator,
            "gen",
            row,
            name=f"G{row + 1}",
            bus=f"{bus:.0f}",
            min_mw=min_mw,
            max_mw=max_mw,
            output_mw=output_mw,
            category=category_of(fuels[row].lower(), types[row].lower()),
            marginal_cost=cost,
            in_service=status > 0 and not (isolated and min_mw > max_mw),
        )
    yield from dc_line_ends


def _ample_mw(
    buses: Sequence[GridBus], branches: Sequence[Branch], units: Sequence[tuple[Any, ...]]
) -> dict[str, float]:
    """By bus, what stands for an infinite limit: more than the bus's branches can carry, or else
    than the grid can use. Each unit is its bus and its two limits."""
    room_mw = defaultdict(lambda: 1.0, {bus.name: 1.0 + abs(bus.load_mw) for bus in buses})
    unlimited: Counter[str] = Counter()
    for bus, *limits in units:
        room_mw[bus] += sum(abs(mw) for mw in limits if abs(mw) < MAX_MW)
        unlimited[bus] += max(map(abs, limits)) >= MAX_MW
    whole_mw = min(sum(room_mw.values()), MAX_MW)
    for branch in branches:
        for bus in (branch.from_bus, branch.to_bus):
            room_mw[bus] += branch.rating_mw or whole_mw
    return {
        bus: min(room_mw[bus], whole_mw) if n == 1 else whole_mw for bus, n in unlimited.items()
    }


def _held_dc_line_notes(case: _CaseFile, grid: Grid) -> Iterator[str]:
    running = {unit.name for unit in grid.generators if unit.in_service}
    limits = case.table("dcline", 11, optional=True)[:, [3, 9, 10]]  # PF, PMIN and PMAX
    held = [f"DC{row + 1}" for row in np.flatnonzero(np.ptp(limits, axis=1))]
    if held := [name for name in held if f"{name}_FROM" in running]:
        yield (
            f"{case.source}: mpc.dcline: held at the schedule PF, and not dispatched between "
            f"PMIN and PMAX: {', '.join(held)}"
        )


def _dc_line_ends(case: _CaseFile) -> Iterator[Generator]:
    """A DC line is two fixed injections: its schedule at one end, less its losses at the other."""
    rows = case.rows("dcline", "F_BUS T_BUS DC_STATUS DC_PF LOSS0 LOSS1", optional=True)
    for row, (start, end, status, sent_mw, fixed_loss_mw, loss_share) in enumerate(rows):
        received_mw = sent_mw - fixed_loss_mw - loss_share * sent_mw
        for side, bus, mw in (("FROM", start, -sent_mw), ("TO", end, received_mw)):
            yield case.element(
                Generator,
                "dcline",
                row,
                name=f"DC{row + 1}_{side}",
                bus=f"{bus:.0f}",
                min_mw=mw,
                max_mw=mw,
                output_mw=mw,
                category=Category.DC_TIE,
                in_service=status > 0,
            )
