"""The parameters of Settlement Point Prices."""

from typing import Literal

from basepoint.market.values import Price, Value


class SettlementRules(Value):
    node_weighting: Literal["base_point", "time"] = "base_point"
    price_floor: Price | None = None
