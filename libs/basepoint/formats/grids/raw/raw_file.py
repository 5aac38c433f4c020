"""PSS/E RAW files, versions 29 to 35, as grids.

Buses are named by number, branches `I-J-CKT`, the windings of a three-winding transformer
`I-J-K-CKT-W1` to `W3`, and generators `GI-ID`. Loads are taken at their nominal voltage.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from itertools import islice

from basepoint.formats.grids.raw.records import RawFile, Record
from basepoint.formats.grids.raw.transformers import ratings, transformers
from basepoint.market.codes import Category
from basepoint.market.refusals import validated
from basepoint.network.dc_lines import without_stranded_dc_lines
from basepoint.network.grid import Branch, Generator, Grid, GridBus

UNSTATED_LIMIT_MW = 9999.0  # what PSS/E takes for a generator's limit where none is given
_ISOLATED = 4
_NOT_READ = {
    "gne": "GNE devices are not modelled: any power that they carry is left out",
    "substation": "node-breaker data are not read: an open breaker there does not split its bus",
}


def parse_raw(text: str, source: str) -> Grid:
    raw = RawFile(text, source)
    _refuse_flow_controllers(raw)
    buses = _buses(raw)
    by_name = {bus.name: bus for bus in buses}
    lines = list(_lines(raw, by_name))
    windings = list(transformers(raw, by_name))
    fields = {
        "source": source,
        "base_mva": raw.base_mva,
        "buses": (*buses, *(each for each in windings if isinstance(each, GridBus))),
        "branches": (*lines, *(each for each in windings if isinstance(each, Branch))),
        "generators": (*_generators(raw, by_name), *_dc_line_ends(raw, by_name)),
    }
    for section, words in _NOT_READ.items():
        for record in raw.records(section)[:1]:
            raw.note(record, section, words)
    grid = validated(Grid, fields | {"notes": tuple(raw.notes())}, source)
    return without_stranded_dc_lines(grid)


def _bus(record: Record, field: str, known: Container[str]) -> str:
    if (bus := record.bus(field)) not in known:
        raise record.error(f"unknown bus {bus}")
    return bus


def _buses(raw: RawFile) -> list[GridBus]:
    records = raw.records("bus")
    known: dict[str, Record] = {}
    for record in records:
        if (first := known.setdefault(record.bus("I"), record)) is not record:
            raise record.error(f"bus {record.bus('I')} is already on line {first.line}")
    load_mw: Mapping[str, list[float]] = defaultdict(list)
    for record, end, mw in _loads(raw, known):
        load_mw[_bus(record, end, known)].append(mw)
    return [
        validated(
            GridBus,
            {
                "name": record.bus("I"),
                "load_mw": sum(load_mw[record.bus("I")], 0.0),
                "kv": record.number("BASKV", 0.0) or None,
                "station": record.text("NAME") or None,
                "area": str(record.code("AREA", 1)),
                "in_service": record.code("IDE", 1, range(1, 5)) != _ISOLATED,
            },
            record.place,
        )
        for record in records
    ]


def _loads(raw: RawFile, buses: Mapping[str, Record]) -> Iterator[tuple[Record, str, float]]:
    """Whatever takes real power: its record, the field that has its bus, and its MW."""
    for bus in buses.values():
        yield bus, "I", bus.number("GL", 0.0)
    for load in raw.records("load"):
        raw.name(load, "load", [load.bus("I")], "ID")
        mw = sum(load.number(part, 0.0) for part in ("PL", "IP", "YP"))
        if load.number("DGENF", 0.0) == 1:  # generation behind the load's meter
            mw -= load.number("DGENP", 0.0)
        yield load, "I", mw * load.on("STATUS")
    for shunt in raw.records("shunt"):
        raw.name(shunt, "fixed shunt", [shunt.bus("I")], "ID")
        yield shunt, "I", shunt.number("GL", 0.0) * shunt.on("STATUS")
    for line in raw.records("branch"):
        for end in "IJ":
            if shunt_pu := line.number(f"G{end}", 0.0):
                kinds = [buses[_bus(line, each, buses)].code("IDE", 1) for each in "IJ"]
                yield (
                    line,
                    end,
                    shunt_pu * raw.base_mva * (line.on("STAT") and _ISOLATED not in kinds),
                )
    for motor in raw.records("induction"):
        if motor.text("PSET") and motor.text("I").isdigit():  # not a record's further line
            raw.name(motor, "induction machine", [motor.bus("I")], "ID")
            yield motor, "I", motor.number("PSET") * motor.on("STAT")


def _lines(raw: RawFile, buses: Container[str]) -> Iterator[Branch]:
    for section in ("branch", "switch"):
        for record in raw.records(section):
            ends = [_bus(record, end, buses) for end in "IJ"]
            if section == "branch":
                reactance, closed = record.number("X"), record.on("STAT")
            else:
                reactance = record.number("X", 0.0001)
                closed = _switch_status(record) != 0
            fields = {
                "name": raw.name(record, "branch", ends, "CKT"),
                "from_bus": ends[0],
                "to_bus": ends[1],
                "reactance_pu": reactance,
                "in_service": closed,
            }
            yield validated(Branch, fields | ratings(record), record.place)


def _switch_status(record: Record) -> int:
    """0 is open, 1 closed and 2 stuck closed. Early version 34 files have three ratings."""
    if len(record.fields) == 12 and not record.fields[-1].replace(".", "").isdigit():
        record = replace(record, positions={"STAT": 7})
    return record.code("STAT", 1, range(3))


def _generators(raw: RawFile, buses: Container[str]) -> Iterator[Generator]:
    for record in raw.records("generator"):
        min_mw = record.number("PB", -UNSTATED_LIMIT_MW)
        fields = {
            "name": raw.name(record, "generator", [record.bus("I")], "ID"),
            "bus": _bus(record, "I", buses),
            "min_mw": min_mw,
            "max_mw": record.number("PT", UNSTATED_LIMIT_MW),
            "output_mw": record.number("PG", 0.0),
            "category": Category.WIND if record.code("WMOD", 0) and min_mw >= 0 else Category.OTHER,
            "in_service": record.on("STAT"),
        }
        yield validated(Generator, fields, record.place)


def _dc_line_ends(raw: RawFile, buses: Container[str]) -> Iterator[Generator]:
    """A DC line is two fixed injections at its schedule, with no loss."""
    number = 0
    for section in ("dc", "vsc"):
        lines = iter(raw.records(section))
        for head in lines:
            number += 1
            ends = [raw.following(lines, head, "converter") for _ in range(2)]
            mode = head.code("MDC", int(section == "vsc"), range(3))
            if section == "dc":  # mode 1 sets MW, and mode 2 amperes
                sent_mw = abs(head.number("SETVL"))
                sent_mw *= head.number("VSCHD") / 1000 if mode == 2 else 1.0
            else:  # the converter of type 2 sets the MW that it feeds into its bus
                fed = [end.number("DCSET") if end.code("TYPE", 0) == 2 else 0.0 for end in ends]
                sent_mw = fed[1] - fed[0]
                mode *= all(end.code("TYPE", 1) for end in ends)  # type 0 is out of service
            for side, end, mw in zip(("FROM", "TO"), ends, (-sent_mw, sent_mw), strict=True):
                fields = {
                    "name": f"DC{number}_{side}",
                    "bus": _bus(end, "I", buses),
                    **dict.fromkeys(("min_mw", "max_mw", "output_mw"), mw),
                    "category": Category.DC_TIE,
                    "in_service": mode != 0,
                }
                yield validated(Generator, fields, end.place)


def _refuse_flow_controllers(raw: RawFile) -> None:
    """These move real power, so a grid read without them would have other flows."""
    lines = iter(raw.records("multi-terminal"))
    for head in lines:
        if head.code("MDC", 0):
            raise head.error("a multi-terminal DC line is in service, and is not modelled")
        count = sum(head.code(name, None, range(1000)) for name in ("NCONV", "NDCBS", "NDCLN"))
        next(islice(lines, count, count), None)
    for device in raw.records("facts"):
        if device.code("J", 0) and device.code("MODE", 1):
            raise device.error("a series FACTS device is in service, and is not modelled")
