"""PSS/E RAW files, versions 33 to 35, as grids.

Buses are named by number, branches `I-J-CKT`, the windings of a three-winding transformer
`I-J-K-CKT-W1` to `W3`, and generators `GI-ID`. Loads are taken at their nominal voltage.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice

from basepoint.formats.grids.raw.records import RawFile, Record
from basepoint.formats.grids.raw.transformers import LEAST_REACTANCE_PU, ratings, transformers
from basepoint.market.codes import Category
from basepoint.market.refusals import validated
from basepoint.network.grid import Branch, Generator, Grid, GridBus

UNSTATED_LIMIT_MW = 9999.0  # what PSS/E takes for a generator's limit where none is given
_ISOLATED = 4


def parse_raw(text: str, source: str) -> Grid:
    raw = RawFile(text, source)
    _refuse_flow_controllers(raw)
    buses = _buses(raw)
    by_name = {bus.name: bus for bus in buses}
    windings = list(transformers(raw, by_name))
    fields = {
        "source": source,
        "base_mva": raw.base_mva,
        "buses": (*buses, *(each for each in windings if isinstance(each, GridBus))),
        "branches": (*_lines(raw), *(each for each in windings if isinstance(each, Branch))),
        "generators": (*_generators(raw), *_dc_line_ends(raw)),
    }
    return validated(Grid, fields, source)


def _buses(raw: RawFile) -> list[GridBus]:
    records = raw.records("bus")
    known = {record.bus("I") for record in records}
    load_mw: Mapping[str, list[float]] = defaultdict(list)
    for record, mw in _loads(raw):
        if record.bus("I") not in known:
            raise record.error(f"unknown bus {record.bus('I')}")
        load_mw[record.bus("I")].append(mw)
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


def _loads(raw: RawFile) -> Iterator[tuple[Record, float]]:
    for load in raw.records("load"):
        mw = sum(load.number(part, 0.0) for part in ("PL", "IP", "YP"))
        if load.text("DGENF") == "1":  # generation behind the load's meter
            mw -= load.number("DGENP", 0.0)
        yield load, mw * load.on("STATUS")
    for shunt in raw.records("shunt"):
        yield shunt, shunt.number("GL", 0.0) * shunt.on("STATUS")
    for motor in raw.records("induction"):
        if motor.text("PSET") and motor.text("I").isdigit():  # not a record's further line
            yield motor, motor.number("PSET") * motor.on("STAT")


def _lines(raw: RawFile) -> Iterator[Branch]:
    for section in ("branch", "switch"):
        for record in raw.records(section):
            ends = record.bus("I"), record.bus("J")
            if section == "branch":
                reactance, closed = record.number("X"), record.on("STAT")
            else:
                reactance = record.number("X", 0.0001) or LEAST_REACTANCE_PU
                closed = _switch_status(record) != 0
            fields = {
                "name": "-".join([*ends, record.text("CKT", "1")]),
                "from_bus": ends[0],
                "to_bus": ends[1],
                "reactance_pu": reactance,
                "in_service": closed,
            }
            yield validated(Branch, fields | ratings(record), record.place)


def _switch_status(record: Record) -> int:
    """0 is open, 1 closed and 2 stuck closed. Early version 34 files have three ratings."""
    if len(record.fields) == 12 and not record.fields[-1].replace(".", "").isdigit():
        record = Record(record.fields, {"STAT": 7}, record.place)
    return record.code("STAT", 1, range(3))


def _generators(raw: RawFile) -> Iterator[Generator]:
    for record in raw.records("generator"):
        min_mw = record.number("PB", -UNSTATED_LIMIT_MW)
        fields = {
            "name": f"G{record.bus('I')}-{record.text('ID', '1')}",
            "bus": record.bus("I"),
            "min_mw": min_mw,
            "max_mw": record.number("PT", UNSTATED_LIMIT_MW),
            "output_mw": record.number("PG", 0.0),
            "category": Category.WIND if record.code("WMOD", 0) and min_mw >= 0 else Category.OTHER,
            "in_service": record.on("STAT"),
        }
        yield validated(Generator, fields, record.place)


def _dc_line_ends(raw: RawFile) -> Iterator[Generator]:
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
            for side, end, mw in zip(("FROM", "TO"), ends, (-sent_mw, sent_mw), strict=True):
                fields = {
                    "name": f"DC{number}_{side}",
                    "bus": end.bus("I"),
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
