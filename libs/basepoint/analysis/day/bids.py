"""Why did this bid or offer clear as it did? Its price beside the market's, hour by hour."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Literal, NamedTuple

from basepoint.analysis.day.position import prices_beside
from basepoint.analysis.day.what_if import Clear, WhatIf, with_award
from basepoint.analysis.day.words import SOME_MW, in_hours, money
from basepoint.day_ahead.day.day import Day
from basepoint.day_ahead.day.hourly import CURVE
from basepoint.day_ahead.day.offers import AncillaryOnlyOffer, EnergyBlock, PtpBid
from basepoint.day_ahead.day.result import Award, DayResult
from basepoint.errors import InputError
from basepoint.market.curve import Curve
from basepoint.market.refusals import unknown
from basepoint.market.values import Value

Kind = Literal["energy_bid", "energy_offer", "ptp_bid", "ancillary_only_offer"]
KINDS: dict[Kind, str] = {
    "energy_bid": "energy bid",
    "energy_offer": "energy offer",
    "ptp_bid": "PTP obligation bid",
    "ancillary_only_offer": "reserve-only offer",
}
Outcome = Literal[
    "in_the_money",
    "out_of_the_money",
    "marginal",
    "on_a_step",
    "at_the_money",
    "rejected_in_the_money",
    "accepted_out_of_the_money",
    "nothing_to_clear",
]
SAME_PRICE = 1e-3

# `better` and `worse` are the side on which the market's price lies, for a buyer or a seller.
_WORDS: dict[Outcome, str] = {
    "in_the_money": "It clears in full {hours}: the {price} is {better} its own.",
    "out_of_the_money": "It does not clear {hours}: the {price} is {worse} its own.",
    "marginal": "It is marginal {hours}: the {price} equals its own, and it clears as much as "
    "the market needs.",
    "on_a_step": "It clears in part {hours}: the {price} falls in a step of its curve.",
    "at_the_money": "The {price} equals its own {hours}, so it gains nothing either way.",
    "rejected_in_the_money": "It is rejected {hours}, though the {price} is {better} its own.",
    "accepted_out_of_the_money": "It clears {hours}, though the {price} is {worse} its own.",
    "nothing_to_clear": "It has no MW, or its service has no demand, {hours}.",
}


class BidHour(Value):
    hour: int
    mw: float  # all that it bids or offers
    award_mw: float
    own_price: float  # on a curve, of the last MW that cleared, or of the first if none did
    price: float | None  # its point's, a PTP's sink less its source, or the MCPC
    outcome: Outcome


class BidExplanation(Value):
    name: str
    kind: Kind
    place: str
    summary: tuple[str, ...]
    hours: tuple[BidHour, ...]
    # A multi-hour block is judged on these.
    mean_price: float | None = None
    mean_own_price: float | None = None
    what_if: WhatIf | None = None


class Trade(NamedTuple):
    """A bid or an offer that has no resource behind it, with its award."""

    kind: Kind
    bid: EnergyBlock | PtpBid | AncillaryOnlyOffer
    award: Award

    @property
    def buys(self) -> bool:
        return self.kind.endswith("bid")

    @property
    def fixed(self) -> bool:
        return isinstance(self.bid, EnergyBlock) and self.bid.block == "fixed"

    @property
    def multi_hour(self) -> bool:
        return not isinstance(self.bid, AncillaryOnlyOffer) and self.bid.multi_hour

    @property
    def place(self) -> str:
        if isinstance(self.bid, PtpBid):
            return f"{self.bid.source} to {self.bid.sink}"
        return self.bid.point if isinstance(self.bid, EnergyBlock) else str(self.bid.product)

    def hours(self, result: DayResult) -> tuple[BidHour, ...]:
        curves, prices = self._curves(), self._prices(result)
        judged_curves, judged_prices = curves, prices
        if self.multi_hour:
            mean = ((curves[0][0][0], fmean(curve[0][1] for curve in curves)),)
            judged_curves = [mean] * len(curves)
            judged_prices = [fmean(price or 0.0 for price in prices)] * len(curves)
        return tuple(
            BidHour(
                hour=self.bid.first_hour + number,
                mw=curves[number][-1][0],
                award_mw=mw,
                own_price=prices_beside(curves[number], mw)[0 if mw > SOME_MW else 1],
                price=prices[number],
                outcome=self._outcome(judged_curves[number], mw, judged_prices[number]),
            )
            for number, mw in enumerate(self.bid.in_its_hours(self.award.award_mw))
        )

    def _curves(self) -> Sequence[Curve]:
        bid = self.bid
        if isinstance(bid, EnergyBlock) and bid.curve:
            return bid.in_its_hours(bid.curve, CURVE)
        blocks = zip(bid.in_its_hours(bid.mw), bid.in_its_hours(bid.price), strict=True)
        return [(block,) for block in blocks]

    def _prices(self, result: DayResult) -> Sequence[float | None]:
        bid = self.bid
        if isinstance(bid, PtpBid):
            ends = (bid.in_its_hours(result.prices[end]) for end in (bid.source, bid.sink))
            return [sink - source for source, sink in zip(*ends, strict=True)]
        if isinstance(bid, EnergyBlock):
            return bid.in_its_hours(result.prices[bid.point])
        return bid.in_its_hours(result.mcpcs.get(bid.product.service))

    def _outcome(self, curve: Curve, mw: float, price: float | None) -> Outcome:
        if price is None or curve[-1][0] <= SOME_MW:
            return "nothing_to_clear"
        some, more = mw > SOME_MW, mw < curve[-1][0] - SOME_MW
        sign = 1 if self.buys else -1
        last_gains, next_gains = (sign * (own - price) for own in prices_beside(curve, mw))
        if more and next_gains > SAME_PRICE:
            return "rejected_in_the_money"
        if some and last_gains < -SAME_PRICE:
            return "accepted_out_of_the_money"
        if (some and last_gains <= SAME_PRICE) or (more and next_gains >= -SAME_PRICE):
            return "at_the_money" if self.fixed else "marginal"
        return "on_a_step" if some and more else "in_the_money" if some else "out_of_the_money"


def trades_of(day: Day, result: DayResult) -> Iterator[Trade]:
    for kind in KINDS:
        for bid, award in zip(getattr(day, f"{kind}s"), getattr(result, f"{kind}s"), strict=True):
            yield Trade(kind, bid, award)


def explain_bid(
    day: Day, result: DayResult, name: str, clear: Clear | None = None
) -> BidExplanation:
    """With `clear`, a fixed block that cleared against its price is tried the other way."""
    kind, number = bid_named(day, name)
    trade = Trade(kind, getattr(day, f"{kind}s")[number], getattr(result, f"{kind}s")[number])
    hours, bid = trade.hours(result), trade.bid
    price = {"ptp_bid": "spread", "ancillary_only_offer": "MCPC"}.get(trade.kind, "price")
    summary, mean_price, mean_own_price = [], None, None
    if trade.multi_hour:
        price = f"mean {price}"
        mean_price = fmean(each.price or 0.0 for each in hours)
        mean_own_price = fmean(each.own_price for each in hours)
        summary.append(
            f"It clears the same MW in all its hours, so its {money(mean_own_price)} is judged "
            f"against the {price} over them, {money(mean_price)}."
        )
    better, worse = ("below", "above") if trade.buys else ("above", "below")
    found = {outcome: [h.hour for h in hours if h.outcome == outcome] for outcome in _WORDS}
    summary += [
        _WORDS[outcome].format(hours=in_hours(at), price=price, better=better, worse=worse)
        for outcome, at in found.items()
        if at
    ]
    what_if, missed, lost = None, found["rejected_in_the_money"], found["accepted_out_of_the_money"]
    if isinstance(bid, EnergyBlock) and trade.fixed and (missed or lost):
        summary.append(
            "A fixed block clears whole or not at all, and sets no price. The DAM decides it by "
            "the day's welfare, to within its gap, and the other decision could move the price."
        )
        if clear:
            award_mw = list(trade.award.award_mw)
            for each in hours:
                if each.hour in missed + lost:
                    award_mw[each.hour - 1] = each.mw * (each.hour in missed)
            flips = (("cleared", missed), ("rejected", lost))
            change = "With it " + " and ".join(f"{how} {in_hours(at)}" for how, at in flips if at)
            what_if = with_award(day, result, bid, tuple(award_mw), change, clear)
    return BidExplanation(
        name=bid.name,
        kind=trade.kind,
        place=trade.place,
        summary=tuple(summary),
        hours=hours,
        mean_price=mean_price,
        mean_own_price=mean_own_price,
        what_if=what_if,
    )


def bid_named(day: Day, name: str) -> tuple[Kind, int]:
    """Its kind, and its place among those. `kind:name` tells apart two that share a name."""
    names = {
        (kind, n): bid.name for kind in KINDS for n, bid in enumerate(getattr(day, f"{kind}s"))
    }
    found = [(kind, n) for (kind, n), own in names.items() if name in (own, f"{kind}:{own}")]
    if not found:
        if any(each.name == name for each in day.resources):
            raise InputError(f"{name!r} is a resource, not a bid or an offer without one")
        raise InputError(unknown("bid or offer", name, names.values()))
    if found[1:]:
        spellings = " or ".join(f"{kind}:{name}" for kind, _ in found)
        raise InputError(f"more than one bid or offer is named {name!r}; write {spellings}")
    return found[0]
