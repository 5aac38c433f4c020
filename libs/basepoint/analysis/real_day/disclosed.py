"""What the 60-day DAM disclosure says of a day. Hours count from 0."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal, NamedTuple

from basepoint.market.ancillary import Product, Service
from basepoint.market.curve import Curve

Kind = Literal["generator", "storage", "load", "ancillary_only"]
ByHour = tuple[float | None, ...]


class Block(NamedTuple):
    mw: float
    prices: Mapping[Product, float]
    off_line: bool = False
    lumpy: bool = False  # fixed or multi-hour, so that it sets no price


class ResourceHour(NamedTuple):
    """A load's limits are its most and least consumption. Storage is the single resource."""

    name: str
    hour: int
    kind: Kind
    blocks: tuple[Block, ...]
    awards_mw: Mapping[Product, float]
    hsl: float
    lsl: float = 0.0
    resource_type: str = ""
    status: str = ""
    curve: Curve = ()
    commitment_costs: tuple[float, ...] = ()  # start-up and minimum energy, of a three-part offer
    energy_mw: float = 0.0
    price: float | None = None

    @property
    def upward_mw(self) -> float:
        return sum(self.awards_mw.values()) - self.awarded(Product.REG_DOWN)

    def awarded(self, product: Product) -> float:
        return self.awards_mw.get(product, 0.0)


class DisclosedDay(NamedTuple):
    """All that the clearing may know. The published MCPCs are kept apart from it."""

    start: datetime
    hours: int
    resources: tuple[ResourceHour, ...]  # those with an offer of reserves or an award
    prices: Mapping[str, ByHour]  # of energy, by settlement point


PublishedMcpcs = Mapping[Service, ByHour]
