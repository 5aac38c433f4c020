"""A resource as one SCED run sees it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from basepoint.market.codes import Category, Status
from basepoint.market.curve import CostCurve, OfferCurve
from basepoint.market.values import Mw, Name, Price, Value

RampRate = Annotated[Mw, Field(description="MW a minute")]


class Resource(Value):
    name: Name
    bus: Name
    hsl: Mw
    lsl: Mw
    qse: Name | None = None
    entity: Name | None = None
    category: Category = Category.OTHER
    status: Status = Status.ON
    telemetered_mw: Mw = 0.0
    hdl: Mw | None = None
    ldl: Mw | None = None
    offer_curve: OfferCurve | None = None
    incremental_curve: OfferCurve | None = None
    decremental_curve: OfferCurve | None = None
    output_schedule_mw: Mw | None = None
    mitigated_offer_cap: CostCurve | None = None
    mitigated_offer_floor: Price | None = None
    mitigated_this_hour: bool = False

    # An operator's limits stand beside the EMS's, so that both are archived (FR48).
    hdl_override: Mw | None = None
    ldl_override: Mw | None = None

    # For the look-ahead, the alarms and the displays. The binding dispatch ignores them.
    hel: Mw | None = None
    lel: Mw | None = None
    hasl: Mw | None = None
    lasl: Mw | None = None
    suramp: RampRate | None = None
    sdramp: RampRate | None = None

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.lsl > self.hsl:
            raise ValueError(f"lsl {self.lsl:g} is above hsl {self.hsl:g}")
        for low, high in (self.ems_limits, self.dispatch_limits):
            if low > high:
                raise ValueError(f"ldl {low:g} is above hdl {high:g}")
        return self

    @property
    def scheduling_entity(self) -> str:
        return self.qse or self.name

    @property
    def owner(self) -> str:
        """The decision-making entity, with its affiliates (Protocols 3.19.1(3))."""
        return self.entity or self.qse or self.name

    @property
    def ems_limits(self) -> tuple[float, float]:
        """LDL and HDL as the EMS gave them."""
        return (
            self.lsl if self.ldl is None else self.ldl,
            self.hsl if self.hdl is None else self.hdl,
        )

    @property
    def dispatch_limits(self) -> tuple[float, float]:
        """LDL and HDL after overrides. An override that passes the other limit moves it too."""
        low, high = self.ems_limits
        if self.hdl_override is not None:
            high = self.hdl_override
            low = min(low, high)
        if self.ldl_override is not None:
            low = self.ldl_override
            if self.hdl_override is None:
                high = max(low, high)
        return low, high

    @property
    def schedule_mw(self) -> float:
        """The Output Schedule, or else the telemetered output, within LSL..HSL (FR17, FR18)."""
        wanted = self.telemetered_mw if self.output_schedule_mw is None else self.output_schedule_mw
        return min(max(wanted, self.lsl), self.hsl)
