"""Incremental and decremental curves (FR12)."""

from collections.abc import Iterator
from itertools import pairwise

from basepoint.market.curve import Curve, Side, price_at
from basepoint.market.spans import over, span_of, within, without
from basepoint.submissions.book.expiry import live_decremental, live_incremental
from basepoint.submissions.findings import Fault
from basepoint.submissions.items import IncDecOffer, curves_of
from basepoint.submissions.periods import CurvePeriod
from basepoint.submissions.replies import Severity
from basepoint.submissions.validation.candidate import Candidate
from basepoint.submissions.validation.rule import Need, rule

_SIDES: tuple[Side, Side] = ("left", "right")
_ROUNDING_PRICE = 1e-9


def _in_force(candidate: Candidate) -> dict[str, tuple[CurvePeriod, ...]]:
    """Each side's unexpired curves for the submission's times, once it is accepted."""
    sides = {"incremental": live_incremental, "decremental": live_decremental}
    return {
        part: within(
            (over(each.curve, each.span) for each in live(candidate.after)), candidate.spans
        )
        for part, live in sides.items()
    }


@rule("FR12", IncDecOffer)
def inc_dec_not_from_zero(offer: IncDecOffer, _: Candidate) -> Iterator[Fault]:
    """An incremental or decremental curve does not start at 0 MW."""
    for path, curve in curves_of(offer):
        if curve.points and (mw := curve.points[0][0]) != 0:
            yield Fault(f"the curve starts at {mw:g} MW, not at 0", f"{path}.points[0].mw", mw, 0)


@rule("FR12", IncDecOffer, Need.BOOK)
def inc_below_dec(offer: IncDecOffer, candidate: Candidate) -> Iterator[Fault]:
    """At some MW the incremental price is below the decremental price of the same hour."""
    rising, falling = _in_force(candidate).values()
    for incremental in rising:
        for decremental in falling:
            both = span_of(incremental).overlap(span_of(decremental))
            if both and (crossing := _crossing(incremental.points, decremental.points)):
                mw, up, down = crossing
                message = (
                    f"at {mw:g} MW the incremental price {up:g} is below the decremental {down:g}"
                )
                if offer.incremental:
                    yield Fault(message, "incremental", up, down, both)
                else:
                    yield Fault(message, "decremental", down, up, both)


def _crossing(incremental: Curve, decremental: Curve) -> tuple[float, float, float] | None:
    for curve in (incremental, decremental):
        if not curve or any(after[0] < before[0] for before, after in pairwise(curve)):
            return None
    for mw in sorted({mw for mw, _ in (*incremental, *decremental)}):
        for side in _SIDES:
            up, down = price_at(incremental, mw, side), price_at(decremental, mw, side)
            if up < down - _ROUNDING_PRICE:
                return mw, up, down
    return None


@rule("FR12, FR22", IncDecOffer, Need.BOOK, severity=Severity.WARNING)
def inc_dec_one_sided(_: IncDecOffer, candidate: Candidate) -> Iterator[Fault]:
    """An hour has only one of the two curves. SCED uses neither until it has both."""
    spans = {part: [*map(span_of, curves)] for part, curves in _in_force(candidate).items()}
    for present, absent in (("incremental", "decremental"), ("decremental", "incremental")):
        for span in without(spans[present], spans[absent]):
            yield Fault(f"there is no {absent} curve yet", absent, span=span)
