"""The timed parts of submissions. Types are lenient, so that the rules can name every fault."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, AwareDatetime, Field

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


Instant = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Text = Annotated[str, Field(max_length=MAX_TEXT_LENGTH), AfterValidator(_plain)]


class Period(Value):
    """From `start` up to `end`. Either one, left out, is the submission's."""

    start: Instant | None = None
    end: Instant | None = None


class CurvePeriod(Period):
    points: Annotated[tuple[tuple[float, float], ...], Field(max_length=MAX_POINTS_READ)] = ()
    reason: Text | None = None  # a Reason; it defaults to the submission's
    reason_text: Text | None = None
    # Kept for the Day-Ahead Market. SCED reads every curve as linear between its points.
    style: Text | None = None  # FIXED, VARIABLE or CURVE
    inclusion: Text | None = None  # INC or EXC
    multi_hour_block: bool | None = None


class FuelMix(Period):
    fip_percent: float | None = None
    fop_percent: float | None = None


class StartupCost(Period):
    """Dollars a start."""

    hot: float | None = None
    intermediate: float | None = None
    cold: float | None = None


class MinimumEnergyCost(Period):
    cost: float | None = None  # $/MWh


class MwPeriod(Period):
    """One level of a schedule or trade. With no `end` it lasts until the next level starts."""

    mw: float | None = None
    net_trade: Text | None = None  # P or S, on a QSE's trade with itself (FR9)
    tag: Text | None = None  # a DC tie schedule's NERC tag
    multi_hour_block: bool | None = None
    other_mw: Annotated[dict[Text, float], Field(max_length=8)] = Field(default_factory=dict)


class PlannedStatus(Period):
    status: Text | None = None


class PlannedLimits(Period):
    hsl: float | None = None
    lsl: float | None = None
    hel: float | None = None
    lel: float | None = None
    max_soc_mwh: float | None = None
    min_soc_mwh: float | None = None
    target_soc_mwh: float | None = None


class PlannedReserves(Period):
    """Ancillary Service responsibilities, in MW."""

    reg_up: float = 0.0
    reg_down: float = 0.0
    rrs_pf: float = 0.0
    rrs_ff: float = 0.0
    rrs_uf: float = 0.0
    non_spin: float = 0.0
    ecrs: float = 0.0


class RampPoint(Value):
    """The ramp rates from `mw` up to the next point."""

    mw: float
    up_mw_per_min: float
    down_mw_per_min: float
