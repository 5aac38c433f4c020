"""A resource as one SCED run sees it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from basepoint.market.ancillary import EACH_ONCE, MAX_BLOCKS, AncillaryOffer, Product, ReserveMw
from basepoint.market.codes import Category, Status
from basepoint.market.curve import CostCurve, OfferCurve
from basepoint.market.values import Mw, Name, Price, Value, added

RampRate = Annotated[Mw, Field(description="MW a minute")]
MwByProduct = Annotated[dict[Product, ReserveMw], EACH_ONCE]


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

    ancillary_offers: Annotated[tuple[AncillaryOffer, ...], Field(max_length=MAX_BLOCKS)] = added(
        ()
    )
    # The most that it can be awarded. It is not qualified for what is not named.
    ancillary_capability_mw: MwByProduct = added({})
    self_provided_mw: MwByProduct = added({})  # a load's, which clear first
    load_zone: Name | None = added(None)  # a controllable load is dispatched at this zone's buses
    rmr: bool = added(False)  # on line under a must-run contract, which sets off the pricing rerun

    # Storage. With no state of charge, only its MW limits hold it.
    soc_mwh: Mw | None = added(None)
    min_soc_mwh: Mw = added(0.0)
    max_soc_mwh: Mw | None = added(None)
    efficiency: Annotated[float, Field(strict=True, gt=0, le=1)] = added(1.0)  # of a round trip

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

    @model_validator(mode="after")
    def _fields_suit_the_category(self) -> Self:
        if self.max_soc_mwh is not None and self.min_soc_mwh > self.max_soc_mwh:
            raise ValueError(
                f"min_soc_mwh {self.min_soc_mwh:g} is above max_soc_mwh {self.max_soc_mwh:g}"
            )
        if self.category is not Category.STORAGE:
            for field in ("soc_mwh", "max_soc_mwh"):
                if getattr(self, field) is not None:
                    raise ValueError(f"{field}: its category is {self.category}, not storage")
        if self.load_zone and self.category is not Category.CONTROLLABLE_LOAD:
            raise ValueError(f"load_zone: its category is {self.category}, not controllable_load")
        if self.category.is_load and self.hsl > 0:
            raise ValueError(
                f"hsl {self.hsl:g} is above 0; a load's MW are negative, "
                "from minus its most consumption (lsl) to minus its least (hsl)"
            )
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
