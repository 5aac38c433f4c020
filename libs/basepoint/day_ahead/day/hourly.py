"""What is given once for all hours, or as a list with one for each."""

from typing import Annotated, Any, TypeVar

from pydantic import Discriminator, Tag

from basepoint.market.ancillary import DemandCurve, ReserveMw
from basepoint.market.curve import OfferCurve
from basepoint.market.values import Mw, Price

T = TypeVar("T")
CURVE = 2  # the depth of one curve


def depth(value: Any) -> int:
    """How many lists deep its first item lies."""
    lists = 0
    while isinstance(value, (list, tuple)):
        lists += 1
        value = value[0] if value else None
    return lists


def told_by_depth(one: int) -> Discriminator:
    return Discriminator(lambda value: "by hour" if depth(value) > one else "once")


def by_hour(value: Any, hours: int, one: int = 0) -> tuple[Any, ...]:
    """`one` is the depth of a single value: 0 for a number and 2 for a curve."""
    return tuple(value) if depth(value) > one else (value,) * hours


OnceOrByHour = Annotated[T, Tag("once")] | Annotated[tuple[T, ...], Tag("by hour")]
HourlyMw = Annotated[OnceOrByHour[Mw], told_by_depth(0)]
HourlyReserveMw = Annotated[OnceOrByHour[ReserveMw], told_by_depth(0)]
HourlyPrice = Annotated[OnceOrByHour[Price], told_by_depth(0)]
HourlyOfferCurve = Annotated[OnceOrByHour[OfferCurve], told_by_depth(2)]
HourlyDemandCurve = Annotated[OnceOrByHour[DemandCurve], told_by_depth(2)]
