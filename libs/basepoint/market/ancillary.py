"""Ancillary Services: what is bought, what is offered, and the limits on the whole system."""

from collections import Counter
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidatorFunctionWrapHandler, WrapValidator

from basepoint.market.codes import Code
from basepoint.market.curve import Curve, mw_in_order
from basepoint.market.values import Mw, Price, Value

MAX_BLOCKS = 24  # ERCOT takes five each of on-line, Reg-Down and off-line blocks
MAX_DEMAND_POINTS = 20_000  # ERCOT's curves are made of 1 MW slices

ReserveMw = Annotated[Mw, Field(ge=0)]
ReservePrice = Annotated[Price, Field(ge=0, description="$/MW for an hour")]


class Service(Code):
    """Each has one demand curve and one price, the MCPC."""

    REG_UP = "reg_up"
    REG_DOWN = "reg_down"
    RRS = "rrs"
    ECRS = "ecrs"
    NON_SPIN = "non_spin"


class Product(Code):
    """What a resource offers and is awarded: a service, with RRS in its three kinds."""

    REG_UP = "reg_up"
    REG_DOWN = "reg_down"
    RRS = "rrs"  # primary frequency response
    RRS_FFR = "rrs_ffr"  # fast frequency response
    RRS_UFR = "rrs_ufr"  # load on an under-frequency relay
    ECRS = "ecrs"
    NON_SPIN = "non_spin"

    @property
    def service(self) -> Service:
        return Service.RRS if self.startswith("rrs") else Service(self.value)


def _each_once(given: Any, read: ValidatorFunctionWrapHandler) -> Any:
    by_code = read(given)
    if len(by_code) < len(given):
        ((twice, _),) = Counter(map(Product, given)).most_common(1)
        raise ValueError(f"{twice} is named twice, in different spellings")
    return by_code


# A code has many spellings, and the last of them would silently replace the others.
EACH_ONCE = WrapValidator(_each_once)


class AncillaryOffer(Value):
    """A linked block: its awards, over all of its prices, add up to at most `mw`."""

    mw: ReserveMw
    prices: Annotated[dict[Product, ReservePrice], Field(min_length=1), EACH_ONCE]
    off_line: bool = False


def _never_rising(curve: Curve) -> Curve:
    for number, (before, after) in enumerate(pairwise(curve), start=2):
        if after[1] > before[1]:
            raise ValueError(
                f"the price rises from {before[1]:g} to {after[1]:g} at point {number}; "
                "a demand curve must be non-increasing"
            )
    return curve


# Flat from 0 to its first point, and linear between points. Nothing is bought past its last.
DemandCurve = Annotated[
    tuple[tuple[ReserveMw, ReservePrice], ...],
    Field(min_length=1, max_length=MAX_DEMAND_POINTS),
    AfterValidator(mw_in_order),
    AfterValidator(_never_rising),
]


class AncillaryLimits(Value):
    """Limits on the sum of all resources' awards (Protocols 3.16). One left out does not apply."""

    min_pfr_mw: ReserveMw | None = None
    max_ffr_mw: ReserveMw | None = None
    max_ffr_and_ufr_mw: ReserveMw | None = None
    max_load_ecrs_mw: ReserveMw | None = None  # from loads that are not controllable
    max_load_non_spin_mw: ReserveMw | None = None


class Deployments(Value):
    """Load that the operator has taken off for reliability, which the pricing rerun puts back."""

    load_resources_mw: ReserveMw = 0.0
    other_mw: ReserveMw = 0.0  # ERS, and emergency DC tie and block load transfers
    load_shed_mw: ReserveMw = 0.0
