"""ERCOT's report NP4-160-SG: which electrical buses make each zone, hub and resource node."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path

from basepoint.errors import InputError
from basepoint.formats.files.archives import Note, ReportFile, listed, unpacked
from basepoint.formats.files.tables.header import Header, MissingColumnError
from basepoint.formats.files.tables.parts import table_parts
from basepoint.formats.files.tables.table import Column, Row, Table
from basepoint.market.refusals import validated
from basepoint.reference.points import AVERAGED_HUBS, PointType, SettlementPoints
from basepoint.settlement.prices.history import type_by_name

_BUS, _KV, _STATION, _ZONE = "ELECTRICAL_BUS", "VOLTAGE_LEVEL", "SUBSTATION", "SETTLEMENT_LOAD_ZONE"
_NODE, _HUB_BUS, _HUB = "RESOURCE_NODE", "HUB_BUS_NAME", "HUB"
_UNIT_STATION, _UNIT, _LISTED = "UNIT_SUBSTATION", "UNIT_NAME", "NAME"
# The report's files, each known by its columns.
_BUSES = (_BUS, _KV, _STATION, _ZONE, _NODE, _HUB_BUS, _HUB)
_HUBS = (_BUS, _HUB_BUS, _HUB)
_UNITS = (_NODE, _UNIT_STATION, _UNIT)
_COLUMNS = [Column(name, required=False) for name in {*_BUSES, *_UNITS, _LISTED}]


def read_mapping(paths: Iterable[Path], note: Note) -> SettlementPoints:
    """The report's zip, its folder or its files. Only the Settlement_Points file is needed."""
    paths = list(paths)
    mapping = _Mapping()
    for file in unpacked(listed(paths, note), note):
        mapping.read(file, note)
    source = ", ".join(map(str, paths))
    if not mapping.places and not mapping.hubs:
        raise InputError(f"{source}: no rows with the columns of NP4-160-SG: {', '.join(_BUSES)}")
    points = validated(SettlementPoints, mapping.document(), source)
    unmapped = sorted((mapping.listed | mapping.units.keys()) - points.types().keys())
    if unmapped:
        note(f"{source}: no bus is given for {', '.join(unmapped[:10])}: they get no price")
    return points


def read_resource_nodes(paths: Iterable[Path], note: Note) -> dict[str, str]:
    """Each resource's settlement point: from the report's Resource_Node_to_Unit, or from any table
    with Resource Name and Settlement Point, such as the day-ahead disclosure's."""
    paths, nodes = list(paths), dict[str, str]()
    columns = [
        Column(_NODE, ("Settlement Point", "Settlement Point Name")),
        Column("Resource Name", ("Resource",), instead=(_UNIT,)),
        *(Column(name, required=False) for name in (_UNIT_STATION, _UNIT)),
    ]
    for file in unpacked(listed(paths, note), note):
        with suppress(MissingColumnError):
            for row in chain.from_iterable(table_parts(file, Header(columns))):
                whole = row.table.has("Resource Name")
                parts = ("Resource Name",) if whole else (_UNIT_STATION, _UNIT)
                name, node = "_".join(map(row.name, parts)), row.name(_NODE)
                if nodes.setdefault(name, node) != node:
                    note(f"{row.place}: {name} is also at {node}; {nodes[name]} is taken")
    if not nodes:
        raise InputError(
            f"{', '.join(map(str, paths))}: no rows with {', '.join(_UNITS)}, "
            "or with Resource Name and Settlement Point"
        )
    return nodes


class _Mapping:
    def __init__(self) -> None:
        self.places: dict[str, tuple[str, float, str]] = {}  # by bus: station, kV and zone
        self.nodes: dict[str, str] = {}
        self.hubs: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        self.units: dict[str, set[str]] = defaultdict(set)
        self.listed: set[str] = set()

    def read(self, file: ReportFile, note: Note) -> None:
        try:
            used = [self._table(table) for table in table_parts(file, Header(_COLUMNS))]
        except MissingColumnError:
            used = []
        if not any(used):
            if file.named:
                raise InputError(f"{file.source}: lacks NP4-160-SG's columns: {', '.join(_BUSES)}")
            note(f"{file.source}: skipped: it defines no settlement point")

    def _table(self, table: Table) -> bool:
        missing = [column for column in _BUSES if not table.has(column)]
        if missing and len(missing) <= 3:
            raise InputError(f"{table.source}: missing column {', '.join(missing)}")
        if all(map(table.has, _HUBS)):
            for row in table:
                if row.text(_HUB) or row.text(_HUB_BUS):
                    self.hubs[row.name(_HUB)][row.name(_HUB_BUS)].add(row.name(_BUS))
                if not missing:
                    self._bus(row)
        elif all(map(table.has, _UNITS)):
            for row in table:
                self.units[row.name(_NODE)].add(f"{row.name(_UNIT_STATION)}_{row.name(_UNIT)}")
        elif table.has(_LISTED):
            self.listed.update(row.name(_LISTED) for row in table)
        else:
            return False
        return True

    def _bus(self, row: Row) -> None:
        bus = row.name(_BUS)
        place = (row.name(_STATION), row.number(_KV), row.text(_ZONE) and row.name(_ZONE))
        if self.places.setdefault(bus, place) != place:
            raise row.error(f"bus {bus} is listed again with another station, voltage or zone")
        if row.text(_NODE):
            node = row.name(_NODE)
            if self.nodes.setdefault(node, bus) != bus:
                raise row.error(f"resource node {node} is at both {self.nodes[node]} and {bus}")

    def document(self) -> dict[str, object]:
        levels, zones = defaultdict(list), defaultdict(list)
        for bus, (station, voltage_kv, zone) in sorted(self.places.items()):
            levels[station, voltage_kv].append(bus)
            zones[zone].append(bus)
        averaged = self.hubs.keys() & AVERAGED_HUBS or self.hubs.keys()
        return {
            "resource_nodes": [
                {"name": name, "bus": bus, "resources": sorted(self.units.get(name, ()))}
                for name, bus in sorted(self.nodes.items())
            ],
            "load_zones": [
                {
                    "name": name,
                    "buses": buses,
                    "dc_tie": type_by_name(name) is PointType.DC_TIE_ZONE,
                }
                for name, buses in sorted(zones.items())
                if name
            ],
            "hubs": [
                {
                    "name": name,
                    "hub_buses": [{"name": n, "buses": sorted(hub[n])} for n in sorted(hub)],
                    "in_averages": name in averaged,
                }
                for name, hub in sorted(self.hubs.items())
            ],
            "voltage_levels": [
                {"station": station, "voltage_kv": voltage_kv, "buses": buses}
                for (station, voltage_kv), buses in levels.items()
            ],
        }
