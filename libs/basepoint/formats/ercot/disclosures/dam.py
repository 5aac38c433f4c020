"""ERCOT's 60-day DAM disclosure (NP3-966-ER): one Operating Day's offers, awards and prices."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from basepoint.analysis.real_day.disclosed import (
    Block,
    ByHour,
    DisclosedDay,
    PublishedMcpcs,
    ResourceHour,
)
from basepoint.errors import InputError
from basepoint.formats.ercot.disclosures import dam_layout as layout
from basepoint.formats.ercot.disclosures.dam_hours import DayHours
from basepoint.formats.ercot.disclosures.dam_layout import Member
from basepoint.formats.ercot.disclosures.dam_offers import (
    as_only_blocks,
    as_only_product,
    blocks_in,
    is_listed,
    offer_type,
)
from basepoint.formats.ercot.disclosures.members import member_tables
from basepoint.formats.ercot.disclosures.row_curves import figure
from basepoint.formats.ercot.wording import counted, some
from basepoint.formats.files.archives import Note, listed, unpacked
from basepoint.formats.files.tables.table import Row, Table
from basepoint.market.ancillary import Product, Service
from basepoint.market.curve import mw_in_order

MAX_ROWS = 1_000_000  # a day has about 150,000
Rows = list[tuple[int, Row]]
Offers = dict[tuple[str, int], tuple[Block, ...]]


def read_dam_disclosure(paths: Iterable[Path], note: Note) -> tuple[DisclosedDay, PublishedMcpcs]:
    files = _files(list(paths), note)
    clock = DayHours([table for tables in files.values() for table in tables], note)
    rows: dict[Member, Rows] = {member: [] for member in Member}
    for (member, _), tables in files.items():
        rows[member] += clock.of(tables, _identity)
    hours = 1 + max(hour for each in rows.values() for hour, _ in each)
    if absent := sorted(set(range(len(clock.starts))) - {hour for hour, _ in rows[Member.SUPPLY]}):
        note(f"no generator has a row in hour {some([str(hour + 1) for hour in absent])}")
    if not rows[Member.LOADS]:
        note("there is no Load_Resource_Data, so loads neither offer nor count in the demand")
    offers = _offers(rows[Member.OFFERS], note)
    resources = [
        *_resources(rows[Member.SUPPLY] + rows[Member.LOADS], offers, note),
        *_as_only(rows[Member.AS_ONLY_OFFERS], rows[Member.AS_ONLY_AWARDS], note),
    ]
    if unoffered := sorted({each.name for each in resources if each.awards_mw and not each.blocks}):
        have = counted(len(unoffered), "resource has", "resources have")
        note(f"{have} awards with no offer, which are held as they are: {some(unoffered)}")
    prices = _prices(rows[Member.PRICES] + rows[Member.SUPPLY], hours)
    return DisclosedDay(clock.starts[0], hours, tuple(resources), prices), _published(rows, hours)


def _files(paths: list[Path], note: Note) -> dict[tuple[Member, str], list[Table]]:
    files: dict[tuple[Member, str], list[Table]] = defaultdict(list)
    count, found = 0, unpacked(listed(paths, note), note)
    for member, table in member_tables(found, layout.HEADER, layout.member_of, note):
        if (count := count + len(table)) > MAX_ROWS:
            raise InputError(f"{table.source}: more than {MAX_ROWS:,} rows; give one Operating Day")
        if len(table):
            files[member, table.source].append(table)
    needed = {Member.SUPPLY: "Gen_Resource_Data", Member.OFFERS: "Generation_Resource_ASOffers"}
    if missing := [name for each, name in needed.items() if all(each is not m for m, _ in files)]:
        raise InputError(
            f"{some(list(map(str, paths)))}: no rows of {' or '.join(missing)}; give the whole "
            "60-day DAM disclosure, as ERCOT's zip or a folder"
        )
    return files


def _identity(row: Row) -> Hashable:
    """What a row is about, within its hour."""
    names = (layout.NAME, layout.POINT, layout.QSE, layout.AS_TYPE, layout.OFFER_ID)
    return (*map(row.text, names), *sorted(set(map(offer_type, blocks_in(row)))))


def _offers(rows: Rows, note: Note) -> Offers:
    by_type: dict[tuple[str, int], dict[str, list[Block]]] = defaultdict(dict)
    doubled = set()
    for hour, row in rows:
        name, blocks = row.name(layout.NAME), blocks_in(row)
        for kind in dict.fromkeys(map(offer_type, blocks)):
            new = [block for block in blocks if offer_type(block) == kind]
            old = by_type[name, hour].setdefault(kind, new)
            if old != new:
                if {p for b in old for p in b.prices} & {p for b in new for p in b.prices}:
                    doubled.add(name)
                    new = min(old, new, key=lambda offer: sum(block.mw for block in offer))
                else:
                    new = old + new
                by_type[name, hour][kind] = new
    if doubled:
        note(f"of two offers of a service in an hour, the smaller is used: {some(sorted(doubled))}")
    if any(is_listed(row) for _, row in rows):
        note(
            "gridstatus writes 0 where a block has no price, so an offer at $0 may be misread; "
            "ERCOT's own files tell the two apart"
        )
    return {
        key: tuple(block for kind in sorted(offers) for block in offers[kind])
        for key, offers in by_type.items()
    }


def _resources(rows: Rows, offers: Offers, note: Note) -> Iterator[ResourceHour]:
    seen: dict[tuple[str, int], Row] = {}
    for hour, row in rows:
        key = (row.name(layout.NAME), hour)
        if (first := seen.setdefault(key, row)) is not row:
            if _resource(first, hour, ()) != _resource(row, hour, ()):
                raise row.error(f"{key[0]} has another row for this hour, at {first.place}")
        elif key in offers or figure(row, layout.ENERGY) or _awards(row):
            yield _resource(row, hour, offers.get(key, ()))
    if strays := sorted({name for name, _ in offers.keys() - seen.keys()}):
        have = counted(len(strays), "resource has", "resources have")
        note(f"{have} offers in hours with no data, and these are left out: {some(strays)}")


def _awards(row: Row) -> dict[Product, float]:
    awards: dict[Product, float] = {}
    for column, product in layout.AWARDS.items():
        if row.text(column) and (mw := figure(row, column)):
            if mw < 0:
                raise row.error(f"must not be negative, not {mw:g}", column)
            awards[product] = awards.get(product, 0.0) + mw
    return awards


def _resource(row: Row, hour: int, blocks: tuple[Block, ...]) -> ResourceHour:
    name, load = row.name(layout.NAME), row.table.has(layout.MOST)
    limits = (layout.MOST, layout.LEAST) if load else ("HSL", "LSL")
    hsl, lsl = figure(row, limits[0]), figure(row, limits[1]) or 0.0
    if hsl is None:
        if _awards(row):
            raise row.error("is blank, but the resource has an award", limits[0])
        hsl = 0.0
    if load:
        return ResourceHour(name, hour, "load", blocks, _awards(row), hsl, lsl)
    curve = layout.CURVE.read(row)
    try:
        mw_in_order(curve)
    except ValueError as error:
        raise row.error(str(error), layout.CURVE.name) from None
    resource_type = row.text(layout.TYPE).upper()
    costs = (figure(row, column) for column in layout.COSTS)
    return ResourceHour(
        name,
        hour,
        "storage" if resource_type == "ESR" or lsl < 0 else "generator",
        blocks,
        _awards(row),
        hsl,
        lsl,
        resource_type=resource_type,
        status=row.text(layout.STATUS).upper(),
        curve=curve,
        commitment_costs=tuple(cost for cost in costs if cost is not None),
        energy_mw=figure(row, layout.ENERGY) or 0.0,
        price=figure(row, layout.PRICE),
    )


def _as_only(offers: Rows, awards: Rows, note: Note) -> Iterator[ResourceHour]:
    """All of an hour's offers of a product are one seller, with one block at each price."""
    if bool(offers) != bool(awards):
        note("AS-only offers are left out: that needs both AS_Only_Offers and AS_Only_Awards")
        return
    offered: dict[tuple[Product, int], dict[float, float]] = defaultdict(lambda: defaultdict(float))
    awarded: dict[tuple[Product, int], float] = defaultdict(float)
    for hour, row in _once(offers):
        product = as_only_product(row)
        for block in as_only_blocks(row):
            offered[product, hour][block.prices[product]] += block.mw
    for hour, row in _once(awards):
        awarded[as_only_product(row), hour] += figure(row, layout.TOTAL_AWARD) or 0.0
    for (product, hour), steps in offered.items():
        blocks = tuple(Block(mw, {product: price}) for price, mw in sorted(steps.items()))
        won = {product: mw} if (mw := awarded[product, hour]) > 0 else {}
        name = f"AS-only {product}"
        yield ResourceHour(name, hour, "ancillary_only", blocks, won, sum(steps.values()))


def _once(rows: Rows) -> Rows:
    """A folder may hold a file both in its zip and out of it."""
    sources: dict[Hashable, str] = {}
    return [
        (hour, row)
        for hour, row in rows
        if sources.setdefault((hour, _identity(row)), row.table.source) == row.table.source
    ]


def _prices(rows: Rows, hours: int) -> dict[str, ByHour]:
    prices: dict[str, list[float | None]] = defaultdict(lambda: [None] * hours)
    for hour, row in rows:
        if (point := row.text(layout.POINT)) and prices[point][hour] is None:
            prices[point][hour] = figure(row, layout.PRICE)
    return {point: tuple(each) for point, each in prices.items()}


def _published(rows: dict[Member, Rows], hours: int) -> PublishedMcpcs:
    """Each hour's commonest figure. They are only compared with, so none is refused."""
    cells: dict[tuple[Service, int], Counter[float]] = defaultdict(Counter)

    def count(service: Service, hour: int, row: Row, column: str) -> None:
        with suppress(InputError):
            if (price := figure(row, column)) is not None:
                cells[service, hour][price] += 1

    for hour, row in rows[Member.SUPPLY] + rows[Member.LOADS]:
        for service, column in layout.MCPCS.items():
            if row.text(column):
                count(service, hour, row, column)
    for hour, row in rows[Member.AS_ONLY_AWARDS]:
        count(as_only_product(row).service, hour, row, layout.MCPC)
    return {
        service: tuple(
            max(found := cells[service, hour], key=found.__getitem__, default=None)
            for hour in range(hours)
        )
        for service in Service
    }
