"""A transmission constraint as the EMS passes it to SCED (FR29)."""

from typing import Annotated

from pydantic import Field

from basepoint.market.codes import Designation
from basepoint.market.rules.parameters import Rules
from basepoint.market.shift_factors import ShiftFactors
from basepoint.market.values import Mw, Name, Price, Value

BASE_CASE = "BASECASE"


class ConstraintLimit(Value):
    """Everything about a constraint but its shift factors, which are bulky and change rarely."""

    name: Name
    contingency: Name = BASE_CASE
    element: Name | None = None
    limit_mw: Mw
    flow_mw: Mw  # at the telemetered outputs
    max_shadow_price: Annotated[Price, Field(ge=0)] | None = None

    # For the default maximum shadow price and for report NP6-86.
    from_station: Name | None = None
    to_station: Name | None = None
    from_kv: Annotated[float, Field(ge=0)] | None = None
    to_kv: Annotated[float, Field(ge=0)] | None = None

    def penalty(self, rules: Rules) -> float:
        """The price of a MW of violation, which is the cap on the shadow price (FR46, FR47)."""
        if self.max_shadow_price is not None:
            return self.max_shadow_price
        return rules.max_shadow_price(
            after_contingency=self.contingency.replace(" ", "").upper() != BASE_CASE,
            voltage_kv=max((kv for kv in (self.from_kv, self.to_kv) if kv), default=None),
        )


class Constraint(ConstraintLimit):
    shift_factors: ShiftFactors  # against the load-weighted reference; a missing bus is 0
    designation: Designation | None = None
    on_daily_list: bool = False  # of competitive constraints; only the 2007 rules read it
    non_competitive_this_hour: bool = False
