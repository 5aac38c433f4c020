"""The columns of the 60-day SCED disclosure, in each of ERCOT's spellings and in gridstatus's."""

from enum import Enum

from basepoint.formats.ercot.disclosures.members import require
from basepoint.formats.ercot.disclosures.row_curves import RowCurve
from basepoint.formats.ercot.downloads import REPEATED, RUN_TIME, RUN_TIME_UTC
from basepoint.formats.files.tables.header import Header
from basepoint.formats.files.tables.table import Column, Table
from basepoint.market.ancillary import Product

NAME, TYPE, STATUS = "Resource Name", "Resource Type", "Telemetered Resource Status"
BASE_POINT, OUTPUT, SCHEDULE = "Base Point", "Telemetered Net Output", "Output Schedule"
MOST, LEAST, CONSUMED = (f"{each} Power Consumption" for each in ("Max", "Low", "Real"))
SOC, MIN_SOC, MAX_SOC = "State of Charge", "Minimum SOC", "Maximum SOC"
OFFER_TYPE = "Offer Type"
PROXY_BLOCK = 6
BLOCKS = range(1, PROXY_BLOCK + 1)

# The curve that step 2 dispatched on comes first.
OFFER_CURVES = (
    RowCurve("SCED2 Curve", 35, "SCED2 Offer Curve"),
    RowCurve("SCED1 Curve", 35, "SCED1 Offer Curve"),
    RowCurve("Submitted TPO", 10, "SCED TPO Offer Curve"),
)
BID_CURVE = RowCurve("SCED Bid to Buy Curve", 10)

_SPELLINGS = {
    Product.REG_UP: ("REGUP", "URS"),
    Product.REG_DOWN: ("REGDN", "DRS", "RegDown"),
    Product.RRS: ("RRSPFR", "RRSPF"),
    Product.RRS_FFR: ("RRSFFR", "RRSFF"),
    Product.RRS_UFR: ("RRSUFR", "RRSUF"),
    Product.ECRS: ("ECRS",),
    Product.NON_SPIN: ("NSPIN", "NS", "NonSpin"),
}


def _by_product(title: str) -> dict[Product, Column]:
    return {
        product: Column(title.format(first), tuple(map(title.format, others)), required=False)
        for product, (first, *others) in _SPELLINGS.items()
    }


AWARDS = _by_product("AS Awards {}")
CAPABILITIES = _by_product("AS Capability {}")
SELF_PROVIDED = _by_product("Self Provided {}")
LISTED_OFFERS = _by_product("{} Offer Curve")
PRICES = {block: _by_product(f"PRICE{block}_{{}}") for block in BLOCKS}
QUANTITIES = {block: f"QUANTITY_MW{block}" for block in BLOCKS}

_LIMITS = ("HSL", "HDL", "LSL", "LDL")
_PLAIN = (TYPE, STATUS, BASE_POINT, OUTPUT, SCHEDULE, MOST, LEAST, CONSUMED, OFFER_TYPE, *_LIMITS)
_GROUPS = (AWARDS, CAPABILITIES, SELF_PROVIDED, LISTED_OFFERS, *PRICES.values())
TIME_HEADER = Header([RUN_TIME, RUN_TIME_UTC, REPEATED])
HEADER = Header(
    [
        *(RUN_TIME, RUN_TIME_UTC, REPEATED, Column(NAME)),
        *(Column(name, required=False) for name in (*_PLAIN, "QSE", "DME", "HASL")),
        *(Column(name, required=False) for name in QUANTITIES.values()),
        Column(SOC, ("SOC",), required=False),
        Column(MIN_SOC, ("Min SOC",), required=False),
        Column(MAX_SOC, ("Max SOC",), required=False),
        *(column for curve in (*OFFER_CURVES, BID_CURVE) for column in curve.columns),
        *(column for group in _GROUPS for column in group.values()),
    ]
)


class Member(Enum):
    SUPPLY = "generation or storage"
    LOADS = "Load Resources"
    OFFERS = "reserve offers"


def member_of(table: Table) -> Member | None:
    if table.has(MOST) or BID_CURVE.is_in(table):
        require(table, STATUS, MOST, LEAST, CONSUMED)
        return Member.LOADS
    has_curve = any(curve.is_in(table) for curve in OFFER_CURVES)
    if has_curve or (table.has("HSL") and table.has(BASE_POINT)):
        require(table, STATUS, BASE_POINT, *_LIMITS)
        if not has_curve:
            require(table, f"{OFFER_CURVES[0].name}-MW1")
        return Member.SUPPLY
    priced = [block for block in BLOCKS if any(table.has(c.name) for c in PRICES[block].values())]
    require(table, *(QUANTITIES[block] for block in priced))
    listed = any(table.has(column.name) for column in LISTED_OFFERS.values())
    return Member.OFFERS if priced or listed else None
