"""The day: one forward clearing's whole input, and its save case."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from basepoint.day_ahead.day.hourly import HourlyDemandCurve, HourlyMw, HourlyReserveMw
from basepoint.day_ahead.day.offers import (
    AncillaryOnlyOffer,
    DayResource,
    EnergyBlock,
    PtpBid,
    Transition,
)
from basepoint.market.ancillary import Service
from basepoint.market.case import Bus
from basepoint.market.rules.parameters import Rules
from basepoint.market.shift_factors import ShiftFactors
from basepoint.market.values import Name, Price, Value
from basepoint.network.contingencies import Contingency
from basepoint.network.grid import Grid

DAY_FORMAT = "basepoint.day/1"
MAX_HOURS = 192


class PricePoint(Value):
    """A hub or a zone. Its weights are normalised."""

    name: Name
    weights: Annotated[dict[Name, Annotated[float, Field(ge=0)]], Field(min_length=1)]


class DayConstraint(Value):
    """Flow is Σ shift factor × net injection, limited in that direction only."""

    name: Name
    limit_mw: HourlyMw
    max_shadow_price: Annotated[Price, Field(ge=0)] = 5251.0
    shift_factors: ShiftFactors


class Outage(Value):
    branch: Name
    first_hour: int
    last_hour: int


class Day(Value):
    format: Literal["basepoint.day/1"] = "basepoint.day/1"
    start: AwareDatetime
    hours: Annotated[int, Field(strict=True, ge=1, le=MAX_HOURS)]
    rules: Rules = Field(default_factory=Rules)
    offer_cap: Price = 5000.0  # the DAM's own
    buses: tuple[Bus, ...]
    points: tuple[PricePoint, ...] = ()
    constraints: tuple[DayConstraint, ...] = ()
    grid: Grid | None = None  # its branches' limits are added as they are found broken
    contingencies: tuple[Contingency, ...] = ()
    outages: tuple[Outage, ...] = ()
    demand_mw: HourlyMw = 0.0  # load that bids no price
    resources: tuple[DayResource, ...] = ()
    transitions: tuple[Transition, ...] = ()
    energy_bids: tuple[EnergyBlock, ...] = ()
    energy_offers: tuple[EnergyBlock, ...] = ()
    ptp_bids: tuple[PtpBid, ...] = ()
    ancillary_only_offers: tuple[AncillaryOnlyOffer, ...] = ()
    ancillary_demand: dict[Service, HourlyDemandCurve] = Field(default_factory=dict)
    ancillary_plan: dict[Service, HourlyReserveMw] = Field(default_factory=dict)
    self_arranged_mw: dict[Service, HourlyReserveMw] = Field(default_factory=dict)
