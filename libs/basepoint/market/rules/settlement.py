"""The parameters of Settlement Point Prices."""

from typing import Literal

from basepoint.market.values import Price, Value


class SettlementRules(Value):
    node_weighting: Literal["base_point", "time"] = "base_point"  # FR64
    zone_weighting: Literal["load", "time"] = "load"  # FR65
    price_adders: bool = False  # add each run's adder to its LMPs
    price_floor: Price | None = None
