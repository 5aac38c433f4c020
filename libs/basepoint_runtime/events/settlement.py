"""What settlement takes beside the runs, and the LMPs and prices that it posts.

The postings are public, so they carry no weights: a node's weights are its owner's base points.
"""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated
from uuid import uuid4

from pydantic import AfterValidator, AwareDatetime, Field

from basepoint.market.calendar import SETTLEMENT_INTERVAL, floor_time
from basepoint.market.values import Mw, Name, Price, Value
from basepoint.reference.points import PointType, SettlementPoints
from basepoint_runtime.events.base import Digest, Event, Topic
from basepoint_runtime.events.ems import EMS_INPUTS, Page
from basepoint_runtime.events.operations import Command

LMPS = Topic("market.lmps", "Each run's LMPs, by point and by bus", "public", retention_days=35)
PRICES = Topic("market.prices", "15-minute Settlement Point Prices", "public", retention_days=400)
MCPCS = Topic(
    "market.mcpcs", "Reserve prices, by run and by 15 minutes", "public", retention_days=400
)
MAX_ITEMS = 20_000


def _on_a_quarter_hour(start: datetime) -> datetime:
    if not 1970 <= start.year < 2200 or floor_time(start, SETTLEMENT_INTERVAL) != start.astimezone(
        UTC
    ):
        raise ValueError(f"{start.isoformat()} is not the start of a Settlement Interval")
    return start.astimezone(UTC)


IntervalStart = Annotated[AwareDatetime, AfterValidator(_on_a_quarter_hour)]


class PointsDefined(Event):
    """A page of the settlement points' definitions (FR32). A whole set replaces the one before
    it, for runs and intervals from `effective` on. Those already priced are priced again."""

    topic = EMS_INPUTS

    set_id: Name
    effective: IntervalStart
    page: Page = 1
    pages: Page = 1
    points: SettlementPoints


def definition_pages(points: SettlementPoints, effective: datetime) -> list[PointsDefined]:
    """The events that define some points from the start of the interval that holds `effective`."""
    parts, set_id, start = points.split(), uuid4().hex, floor_time(effective, SETTLEMENT_INTERVAL)
    return [
        PointsDefined(set_id=set_id, effective=start, page=page, pages=len(parts), points=part)
        for page, part in enumerate(parts, 1)
    ]


class PointsAdopted(Event):
    """A whole, valid set of definitions, as a `SettlementPoints` blob. Of two with one
    `effective`, the later stands."""

    topic = Topic("settlement.points", "Definitions that settlement took", "internal", 35)

    effective: AwareDatetime
    points: Digest


class MeterEnergyRead(Event):
    """Net meters' energy in an interval, positive if generated (FR69). A later value replaces
    an earlier one."""

    topic = EMS_INPUTS

    interval_start: IntervalStart
    energy_mwh: Annotated[dict[Name, Mw], Field(max_length=MAX_ITEMS)]


class CorrectLmps(Command):
    """Replace some of a run's bus LMPs. Every price that they touch is revised."""

    control = "correct-lmps"
    role = "supervisor"

    run_id: Name
    bus_lmps: Annotated[
        dict[Name, Price], Field(min_length=1, max_length=MAX_ITEMS, description="$/MWh by bus")
    ]


class CorrectPrice(Command):
    """Set one published price outright, or withdraw such a correction."""

    control = "correct-price"
    role = "supervisor"

    interval_start: Annotated[IntervalStart, Field(description="With its UTC offset")]
    settlement_point: Name
    price: Annotated[Price | None, Field(description="$/MWh; none gives the computed price")] = None


class PostingPage(Event):
    abstract = True

    revision: int  # 1 at first. All the pages of a revision replace all those before it.
    reason: str
    published_at: AwareDatetime
    emergency: bool  # EECP was in effect (FR41)
    page: int = 1
    pages: int = 1


class RunLmpsPage(PostingPage):
    topic = LMPS
    abstract = True

    run_id: str
    sequence: int  # of two runs with one time stamp, the higher holds
    time: AwareDatetime
    system_lambda: float
    price_adder: float
    lmps: dict[str, float]  # $/MWh, not rounded


class PointLmpsPosted(RunLmpsPage):
    """A page of a run's LMPs at the resource nodes, load zones and hubs."""


class BusLmpsPosted(RunLmpsPage):
    """A page of a run's LMPs at the electrical buses. A de-energised bus has its stand-in's."""


class PostedPrice(Value):
    settlement_point: str
    type: PointType
    price: float  # $/MWh, a whole number of cents
    provisional: bool = False  # a net meter whose energy is not known yet
    overridden: bool = False  # set by an operator


class PricesPosted(PostingPage):
    """A page of a Settlement Interval's prices. Each revision has all of them."""

    topic = PRICES

    interval_start: AwareDatetime
    prices: tuple[PostedPrice, ...]


class RunMcpc(Value):
    """$/MW for an hour, not rounded."""

    service: str
    mcpc: float
    uncapped_mcpc: float
    adder: float  # for reliability deployments


class RunMcpcsPosted(Event):
    """A run's MCPCs, where reserves are co-optimised."""

    topic = MCPCS

    run_id: str
    sequence: int  # of two runs with one time stamp, the higher holds
    time: AwareDatetime
    revision: int  # that of the run's LMPs. A higher one replaces this.
    reason: str
    published_at: AwareDatetime
    mcpcs: tuple[RunMcpc, ...]


class IntervalMcpcsPosted(Event):
    """A Settlement Interval's MCPCs, with their adders. Each revision has all of them."""

    topic = MCPCS

    interval_start: AwareDatetime
    revision: int  # 1 at first
    reason: str
    published_at: AwareDatetime
    mcpcs: dict[str, float]  # by service: $/MW for an hour, a whole number of cents


def latest_prices(events: Iterable[PricesPosted]) -> dict[datetime, list[PostedPrice]]:
    """Each interval's latest whole revision, from pages in any order and with any repeats."""
    pages: dict[tuple[datetime, int], dict[int, PricesPosted]] = {}
    for event in events:
        revision = (event.interval_start.astimezone(UTC), event.revision)
        pages.setdefault(revision, {})[event.page] = event
    return {
        start: [price for number in sorted(found) for price in found[number].prices]
        for (start, _), found in sorted(pages.items())
        if all(event.pages == len(found) for event in found.values())
    }
