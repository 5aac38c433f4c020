"""What each run posts besides its LMPs: shadow prices, and the non-binding projection."""

from pydantic import AwareDatetime

from basepoint.market.values import Value, added
from basepoint_runtime.events.base import Digest, Event, Topic
from basepoint_runtime.events.ems import Page, QseBasePoints
from basepoint_runtime.events.runs import RunEvent


class ShadowPrice(Value):
    constraint: str
    contingency: str
    element: str | None
    shadow_price: float
    max_shadow_price: float
    limit_mw: float
    flow_mw: float
    violation_mw: float
    competitive: bool


class ShadowPrices(Event):
    """A run's binding and violated constraints (FR35)."""

    topic = Topic("market.constraints", "Each run's shadow prices", "public", retention_days=35)

    run_id: str
    time: AwareDatetime
    ended_at: AwareDatetime
    system_lambda: float
    constraints: tuple[ShadowPrice, ...]


class ProjectionPage(Event):
    abstract = True

    run_id: str
    times: tuple[AwareDatetime, ...]
    page: Page = 1
    pages: Page = 1


class ProjectedPrices(ProjectionPage):
    """A page of non-binding LMPs by settlement point, one for each of `times`."""

    topic = Topic("market.projections", "Non-binding prices for the next hour", "public")

    lmps: dict[str, tuple[float, ...]]
    mcpcs: dict[str, tuple[float, ...]] = added({}, "By service, on the first page")


class ProjectedBasePoints(ProjectionPage):
    """A page of one QSE's non-binding base points by resource, one for each of `times`."""

    topic = QseBasePoints.topic

    base_points_mw: dict[str, tuple[float, ...]]
    soc_mwh: dict[str, tuple[float, ...]] = added({}, "Storage's state of charge")


class Projection(Value):
    """A run's whole look-ahead, as archived."""

    times: tuple[AwareDatetime, ...]
    demand_mw: tuple[float, ...]
    system_lambda: tuple[float, ...]
    lmps: dict[str, tuple[float, ...]]
    base_points_mw: dict[str, tuple[float, ...]]
    mcpcs: dict[str, tuple[float, ...]] = added({})
    soc_mwh: dict[str, tuple[float, ...]] = added({})


class ProjectionMade(RunEvent):
    """A run's look-ahead, for the archive."""

    topic = Topic("run.projections", "Each run's look-ahead, for the archive", "internal")

    projection: Digest
