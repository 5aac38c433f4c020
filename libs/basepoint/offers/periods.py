"""The timed parts of submissions. Types are lenient, so that the rules can name every fault."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field

from basepoint.market.values import Value

MAX_TEXT_LENGTH = 256
MAX_POINTS_READ = 500
YEARS = range(1990, 2200)


def _in_utc(instant: datetime) -> datetime:
    if instant.year not in YEARS:
        raise ValueError(f"the year must be from {YEARS[0]} to {YEARS[-1]}")
    return instant.astimezone(UTC)


def _plain(text: str) -> str:
    text = " ".join(text.split())
    if not text.isprintable():
        raise ValueError("the text holds a control character")
    return text


def _not_a_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_a_boolean)]
Instant = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Text = Annotated[str, Field(max_length=MAX_TEXT_LENGTH), AfterValidator(_plain)]


class Period(Value):
    """From `start` up to `end`. Either one, left out, is the submission's."""

    start: Instant | None = None
    end: Instant | None = None


class CurvePeriod(Period):
    points: Annotated[tuple[tuple[Number, Number], ...], Field(max_length=MAX_POINTS_READ)] = ()
    reason: Text | None = None  # a Reason; it defaults to the submission's
    reason_text: Text | None = None
    # Kept for the Day-Ahead Market. SCED reads every curve as linear between its points.
    style: Text | None = None  # FIXED, VARIABLE or CURVE
    inclusion: Text | None = None  # INC or EXC
    multi_hour_block: bool | None = None


class FuelMix(Period):
    fip_percent: Number | None = None
    fop_percent: Number | None = None


class StartupCost(Period):
    """Dollars a start."""

    hot: Number | None = None
    intermediate: Number | None = None
    cold: Number | None = None


class MinimumEnergyCost(Period):
    cost: Number | None = None  # $/MWh


class MwPeriod(Period):
    """One level of a schedule or trade. With no `end` it lasts until the next level starts."""

    mw: Number | None = None
    net_trade: Text | None = None  # P or S, on a QSE's trade with itself (FR9)
    tag: Text | None = None  # a DC tie schedule's NERC tag
    multi_hour_block: bool | None = None
    other_mw: Annotated[dict[Text, Number], Field(max_length=8)] = Field(default_factory=dict)


class PlannedStatus(Period):
    status: Text | None = None


class PlannedLimits(Period):
    hsl: Number | None = None
    lsl: Number | None = None
    hel: Number | None = None
    lel: Number | None = None
    max_soc_mwh: Number | None = None
    min_soc_mwh: Number | None = None
    target_soc_mwh: Number | None = None


class PlannedReserves(Period):
    """Ancillary Service responsibilities, in MW."""

    reg_up: Number = 0.0
    reg_down: Number = 0.0
    rrs_pf: Number = 0.0
    rrs_ff: Number = 0.0
    rrs_uf: Number = 0.0
    non_spin: Number = 0.0
    ecrs: Number = 0.0


class RampPoint(Value):
    """The ramp rates from `mw` up to the next point."""

    mw: Number
    up_mw_per_min: Number
    down_mw_per_min: Number
