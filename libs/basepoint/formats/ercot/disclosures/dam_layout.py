"""The columns of the 60-day DAM disclosure, in each of ERCOT's spellings and in gridstatus's."""

from enum import Enum

from basepoint.formats.ercot.disclosures.members import require
from basepoint.formats.ercot.disclosures.row_curves import RowCurve
from basepoint.formats.ercot.downloads import REPEATED
from basepoint.formats.files.tables.header import Header
from basepoint.formats.files.tables.table import Column, Table
from basepoint.market.ancillary import Product, Service

DATE, HOUR, START = "Delivery Date", "Hour Ending", "Interval Start"
NAME, TYPE, STATUS = "Resource Name", "Resource Type", "Resource Status"
POINT, PRICE, ENERGY = "Settlement Point Name", "Energy Settlement Point Price", "Awarded Quantity"
MOST, LEAST = (f"{each} Power Consumption for Load Resource" for each in ("Max", "Low"))
COSTS = ("Start Up Hot", "Start Up Inter", "Start Up Cold", "Min Gen Cost")
MULTI_HOUR, INDICATORS = "Multi-Hour Block Flag", "Block Indicators"
AS_TYPE, TOTAL_AWARD, MCPC, QSE, OFFER_ID = "AS Type", "Total Award", "MCPC", "QSE", "Offer ID"
CURVE = RowCurve("QSE submitted Curve", 10)
AS_ONLY_BLOCKS = RowCurve("AS Only Offer", 5, "Offer Curve")
BLOCKS = range(1, 6)

# A file from before RRS was split has plain RRS.
AWARDS = {
    "RegUp Awarded": Product.REG_UP,
    "RegDown Awarded": Product.REG_DOWN,
    "RRS Awarded": Product.RRS,
    "RRSPFR Awarded": Product.RRS,
    "RRSFFR Awarded": Product.RRS_FFR,
    "RRSUFR Awarded": Product.RRS_UFR,
    "ECRSSD Awarded": Product.ECRS,
    "ECRSMD Awarded": Product.ECRS,
    "NonSpin Awarded": Product.NON_SPIN,
}
MCPCS = {
    Service.REG_UP: "RegUp MCPC",
    Service.REG_DOWN: "RegDown MCPC",
    Service.RRS: "RRS MCPC",
    Service.ECRS: "ECRS MCPC",
    Service.NON_SPIN: "NonSpin MCPC",
}
# What a block can price: the product, and whether it is sold from off line
OFFERED = {
    "REGUP": (Product.REG_UP, False),
    "REGDOWN": (Product.REG_DOWN, False),
    "RRS": (Product.RRS, False),
    "RRSPFR": (Product.RRS, False),
    "RRSFFR": (Product.RRS_FFR, False),
    "RRSUFR": (Product.RRS_UFR, False),
    "ECRS": (Product.ECRS, False),
    "ONLINE NONSPIN": (Product.NON_SPIN, False),
    "OFFEC": (Product.ECRS, True),
    "OFFLINE NONSPIN": (Product.NON_SPIN, True),
}
PRICES = {block: {each: f"PRICE{block} {each}" for each in OFFERED} for block in BLOCKS}
QUANTITIES = {block: f"QUANTITY MW{block}" for block in BLOCKS}
INDICATOR = {block: f"BLOCK INDICATOR{block}" for block in BLOCKS}
LISTED = {each: f"{each} Offer Curve" for each in OFFERED}

_PLAIN = (
    *(TYPE, STATUS, ENERGY, "HSL", "LSL", MOST, LEAST, *COSTS, MULTI_HOUR, INDICATORS),
    *(AS_TYPE, TOTAL_AWARD, MCPC, OFFER_ID, *AWARDS, *MCPCS.values(), *LISTED.values()),
    *(*QUANTITIES.values(), *INDICATOR.values()),
    *(column for columns in PRICES.values() for column in columns.values()),
)
HEADER = Header(
    [
        Column(DATE, instead=(START,)),
        Column(HOUR, instead=(START,)),
        Column(START, ("Interval Start Local",), required=False),
        REPEATED,
        Column(NAME, ("Generation Resource Name", "Load Resource Name"), required=False),
        Column(POINT, ("Settlement Point",), required=False),
        Column(PRICE, ("Settlement Point Price",), required=False),
        Column(QSE, ("QSE Name",), required=False),
        *(Column(name, required=False) for name in _PLAIN),
        *CURVE.columns,
        *AS_ONLY_BLOCKS.columns,
    ]
)


class Member(Enum):
    SUPPLY = "generation or storage"
    LOADS = "Load Resources"
    OFFERS = "reserve offers"
    AS_ONLY_OFFERS = "AS-only offers"
    AS_ONLY_AWARDS = "AS-only awards"
    PRICES = "prices at other points"


def member_of(table: Table) -> Member | None:
    awards = ("RegUp Awarded", "RegDown Awarded", "NonSpin Awarded")
    rrs = "RRS Awarded" if table.has("RRS Awarded") else "RRSPFR Awarded"
    if table.has(MOST):
        require(table, NAME, LEAST, rrs, *awards)
        return Member.LOADS
    if CURVE.is_in(table) or table.has(ENERGY):
        require(table, NAME, TYPE, STATUS, "HSL", "LSL", ENERGY, PRICE, rrs, *awards)
        if not CURVE.is_in(table):
            require(table, f"{CURVE.name}-MW1")
        return Member.SUPPLY
    priced = [block for block in BLOCKS if any(map(table.has, PRICES[block].values()))]
    if priced or any(map(table.has, LISTED.values())):
        require(table, NAME, *(QUANTITIES[block] for block in priced))
        return Member.OFFERS
    if table.has(AS_TYPE) and table.has(TOTAL_AWARD):
        return Member.AS_ONLY_AWARDS
    if table.has(AS_TYPE) and AS_ONLY_BLOCKS.is_in(table):
        return Member.AS_ONLY_OFFERS
    return Member.PRICES if table.has(POINT) and table.has(PRICE) else None
