"""The parameters of submissions, mitigated caps and the system-wide offer cap."""

from datetime import UTC, date
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AwareDatetime, Field, model_validator

from basepoint.market.values import Mw, Price, Value

Factor = Annotated[float, Field(ge=0, le=1000)]
Minutes = Annotated[int, Field(ge=0, le=1440)]


class OfferRules(Value):
    # Submissions (FR4, FR8)
    max_curve_points: Annotated[int, Field(ge=1, le=100)] = 10
    min_offer_mw: Annotated[Mw, Field(ge=0)] = 1.0
    max_mw: Annotated[Mw, Field(gt=0)] = 9999.9
    schedule_ramp_minutes: Minutes = 10
    early_days: Annotated[int, Field(ge=0, le=14)] = 0  # before the Adjustment Period opens
    plan_days: Annotated[int, Field(ge=1, le=14)] = 14
    # Until then, closed hours that have not ended take submissions: for a market's first start,
    # or after an outage of the ways in.
    late_until: AwareDatetime | None = None

    # The check of Dynamically Scheduled Resources (FR9)
    dsr_tolerance_mw: Annotated[Mw, Field(ge=0)] = 15.0
    dsr_tolerance_fraction: Annotated[float, Field(ge=0, le=1)] = 0.15
    dsr_return_minutes: Minutes = 60
    dsr_lost_telemetry_minutes: Minutes = 15

    # The Mitigated Offer Cap (FR5-1). Heat rates are MMBtu/MWh.
    new_resource_after: date = date(2004, 1, 1)
    new_resource_heat_rate: Factor = 14.5
    old_resource_heat_rate: Factor = 10.5
    # (the least capacity factor in percent, multiplier), falling to zero
    cap_multipliers: Annotated[tuple[tuple[Factor, Factor], ...], Field(min_length=1)] = (
        *((50.0, 1.10), (30.0, 1.15), (20.0, 1.20), (10.0, 1.25)),
        *((5.0, 1.30), (1.0, 1.40), (0.0, 1.50)),
    )

    # The Mitigated Offer Floor (FR5-2)
    floor_nuclear_hydro: Price = -250.0
    floor_coal_lignite: Price = -20.0
    floor_qualifying_facility: Price = -50.0
    floor_wind: Price = -100.0
    floor_other_renewable: Price = -50.0
    floor_combined_cycle_heat_rate: Factor = 1.0
    floor_gas_heat_rate: Factor = 6.0

    # The system-wide offer cap
    peaker_heat_rate: Factor = 10.0
    peaker_margin_threshold: Annotated[float, Field(ge=0)] = 175_000.0  # $/MW in a year
    peaker_margin_point: str = "HB_HUBAVG"
    low_cap_least: Annotated[Price, Field(gt=0)] = 500.0
    low_cap_heat_rate: Factor = 50.0
    low_cap_from: AwareDatetime | None = None  # the operator's switch; it holds to the year's end

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        factors = [factor for factor, _ in self.cap_multipliers]
        if factors[-1] != 0 or any(after >= before for before, after in pairwise(factors)):
            raise ValueError("the capacity factors of cap_multipliers must fall, and end at 0")
        if self.low_cap_from and self.low_cap_from.astimezone(UTC).timestamp() % 3600:
            raise ValueError("low_cap_from must be on the hour")
        return self
