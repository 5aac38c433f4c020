"""The outline that every seed shares: regions, their plants, and the corridors between them."""

from typing import NamedTuple

from basepoint.market.codes import Category
from basepoint.simulation.systems.system import Place

PEAK_LOAD_MW = 24_000.0
POCKET = "VALLEY"
POCKET_IMPORT_MW = 300.0  # less than the pocket's lowest load, so its own plants are always needed
WEST_EXPORT_MW = 2_400.0  # less than the west can spare in the calmest hour


class Region(NamedTuple):
    zone: str
    centre: Place
    radius_degrees: float
    stations: int
    bulk_stations: int  # those that also have a 345 kV bus
    load_share: float
    plants: dict[Category, tuple[int, float]]  # how many units, and their MW together


_C = Category
_CC, _CT, _STEAM = _C.COMBINED_CYCLE, _C.COMBUSTION_TURBINE, _C.GAS_STEAM
REGIONS = {
    "PERMIAN": Region(
        *("WEST", Place(-102.5, 31.6), 1.1, 18, 5, 0.07),
        {_CC: (7, 3000), _C.WIND: (4, 1200), _C.SOLAR: (5, 1200)},
    ),
    "PLAINS": Region(
        *("WEST", Place(-100.3, 32.6), 0.9, 14, 5, 0.04), {_CC: (3, 1200), _C.WIND: (8, 2600)}
    ),
    "PANHANDLE": Region(*("WEST", Place(-101.5, 34.8), 0.8, 8, 3, 0.01), {_C.WIND: (4, 1200)}),
    "METROPLEX": Region(
        *("NORTH", Place(-97.1, 32.9), 0.8, 36, 9, 0.27),
        {_C.NUCLEAR: (1, 900), _CC: (10, 3500), _STEAM: (4, 900), _CT: (10, 1500)},
    ),
    "PINES": Region(
        *("NORTH", Place(-95.2, 32.1), 0.8, 14, 4, 0.06), {_C.LIGNITE: (4, 1900), _CC: (3, 1100)}
    ),
    "BRAZOS": Region(
        *("NORTH", Place(-97.1, 31.3), 0.6, 12, 4, 0.04),
        {_C.COAL: (3, 1300), _CC: (2, 700), _C.SOLAR: (2, 300)},
    ),
    "HILLS": Region(
        *("SOUTH", Place(-98.2, 29.9), 0.8, 28, 7, 0.17),
        {_C.COAL: (2, 900), _CC: (5, 1700), _STEAM: (3, 700), _CT: (6, 900), _C.HYDRO: (2, 160)},
    ),
    "COAST": Region(
        *("SOUTH", Place(-97.8, 28.2), 0.6, 12, 4, 0.05),
        {_C.NUCLEAR: (1, 900), _CC: (2, 700), _C.WIND: (3, 600), _C.QUALIFYING_FACILITY: (1, 200)},
    ),
    POCKET: Region(*("SOUTH", Place(-98.0, 26.5), 0.45, 9, 0, 0.04), {_CT: (3, 840)}),
    "BAYOU": Region(
        *("HOUSTON", Place(-95.5, 29.9), 0.6, 32, 8, 0.25),
        {_CC: (7, 2400), _STEAM: (4, 1000), _CT: (7, 1100), _C.QUALIFYING_FACILITY: (3, 600)},
    ),
}

# Each has two circuits. Those into the pocket are at 138 kV and the others at 345 kV.
WEST_CORRIDORS = (("PLAINS", "METROPLEX"), ("PLAINS", "BRAZOS"), ("PERMIAN", "HILLS"))
CITY_CORRIDORS = (("BRAZOS", "BAYOU"), ("PINES", "BAYOU"))
POCKET_CORRIDOR = ("COAST", POCKET)
CORRIDORS = (
    *WEST_CORRIDORS,
    *CITY_CORRIDORS,
    POCKET_CORRIDOR,
    *(("PANHANDLE", "PLAINS"), ("PANHANDLE", "PERMIAN"), ("PERMIAN", "PLAINS")),
    *(("METROPLEX", "PINES"), ("METROPLEX", "BRAZOS"), ("PINES", "BRAZOS"), ("BRAZOS", "HILLS")),
    *(("HILLS", "BAYOU"), ("HILLS", "COAST"), ("COAST", "BAYOU")),
)
