"""The parameters of Settlement Point Prices."""

from typing import Any, Literal

from basepoint.market.rules.editions import Edition
from basepoint.market.values import Price, Value


class SettlementRules(Value):
    node_weighting: Literal["base_point", "time"] = "base_point"  # FR64
    zone_weighting: Literal["load", "time"] = "load"  # FR65
    price_adders: bool = False  # add each run's adder to its LMPs
    price_floor: Price | None = None


def settlement_defaults(edition: Edition) -> dict[str, Any]:
    """With co-optimisation come today's formulas (Protocols 6.6.1.1, 6.6.1.2(1))."""
    if not edition.co_optimises:
        return SettlementRules().model_dump()
    weighting = {"node_weighting": "time", "zone_weighting": "time"}
    return {**weighting, "price_adders": True, "price_floor": -251.0}
