"""MATPOWER's `genfuel` and `gentype` codes, in lower case, as categories."""

from basepoint.market.codes import Category

_BY_FUEL = {
    **dict.fromkeys(("nuclear", "nuc"), Category.NUCLEAR),
    **dict.fromkeys(("hydro", "hydrops", "wat"), Category.HYDRO),
    **dict.fromkeys(("coal", "bit", "sub", "ant", "refcoal", "wastecoal"), Category.COAL),
    **dict.fromkeys(("lignite", "lig"), Category.LIGNITE),
    **dict.fromkeys(("wind", "wnd"), Category.WIND),
    **dict.fromkeys(("solar", "sun"), Category.SOLAR),
    **dict.fromkeys(("geothermal", "biomass", "wood", "lfg"), Category.OTHER_RENEWABLE),
}
_BY_TYPE = {
    **dict.fromkeys(("ca", "cc", "cs", "ct"), Category.COMBINED_CYCLE),
    **dict.fromkeys(("gt", "ic", "je"), Category.COMBUSTION_TURBINE),
    **dict.fromkeys(("hy", "ps"), Category.HYDRO),
    **dict.fromkeys(("nb", "ng", "nh", "np"), Category.NUCLEAR),
    **dict.fromkeys(("wt", "ws", "w1", "w2", "w3", "w4"), Category.WIND),
    "pv": Category.SOLAR,
}


def category_of(fuel: str, unit_type: str) -> Category:
    by_type = Category.GAS_STEAM if (fuel, unit_type) == ("ng", "st") else _BY_TYPE.get(unit_type)
    return _BY_FUEL.get(fuel) or by_type or Category.OTHER
