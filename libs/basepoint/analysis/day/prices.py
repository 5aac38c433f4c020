"""What made a day-ahead price or an MCPC? Its parts, and whoever could move at no loss."""

from collections.abc import Iterator

from basepoint.analysis.awards import NAMES
from basepoint.analysis.day.bids import SAME_PRICE, trades_of
from basepoint.analysis.day.points import shift_factors
from basepoint.analysis.day.position import ENERGY, Position, prices_beside
from basepoint.analysis.day.words import SOME_MW, money
from basepoint.analysis.explain_mcpc import service_named
from basepoint.analysis.explain_price import ConstraintPart
from basepoint.day_ahead.ancillary import demand_in
from basepoint.day_ahead.day.day import Day
from basepoint.day_ahead.day.offers import AncillaryOnlyOffer, PtpBid
from basepoint.day_ahead.day.result import DayResult
from basepoint.errors import InputError
from basepoint.market.ancillary import Product, Service
from basepoint.market.refusals import unknown
from basepoint.market.values import Value


class Setter(Value):
    """An offer or a bid at the margin. The last three fields add up to what its MW costs."""

    name: str
    kind: str  # resource, or a kind of bid or offer
    place: str
    award_mw: float
    price: float  # the market's: at its place, a PTP's spread, or the MCPC
    multi_hour: bool = False  # then its offer is the mean, and meets the mean price
    offer: float
    energy_forgone: float = 0.0
    services_forgone: float = 0.0

    @property
    def cost(self) -> float:
        return self.offer + self.energy_forgone + self.services_forgone


class DayPriceExplanation(Value):
    point: str
    hour: int
    price: float
    system_lambda: float
    lambda_set_by: str  # offers, shortfall or surplus
    parts: tuple[ConstraintPart, ...]  # largest first
    rest: float  # what lambda and the parts leave, such as a cap
    marginal: tuple[Setter, ...]  # nearest in price first, and PTP bids last


class DayMcpcExplanation(Value):
    service: Service
    hour: int
    mcpc: float
    awarded_mw: float
    demand_mw: float  # where the demand curve ends
    summary: tuple[str, ...]
    marginal: tuple[Setter, ...]  # the sellers of the dearest MW that were awarded
    scarcity: float  # what the MCPC exceeds their cost by


def explain_day_price(
    day: Day, result: DayResult, point: str | None = None, hour: int | None = None
) -> DayPriceExplanation:
    """Without a point or an hour, it takes the dearest."""
    if point is not None and point not in result.prices:
        raise InputError(unknown("bus or point", point, result.prices))
    places = [point] if point else result.prices
    pairs = ((place, at) for at in hours_meant(day, hour) for place in places)
    point, at = max(pairs, key=lambda pair: result.prices[pair[0]][pair[1]])
    price, system_lambda = result.prices[point][at], result.system_lambda[at]
    parts = [
        ConstraintPart(
            constraint=each.name,
            shift_factor=factor,
            shadow_price=each.shadow_price[at],
            amount=0.0 - factor * each.shadow_price[at],
            at_maximum=each.violation_mw[at] > SOME_MW,
        )
        for each, factor in shift_factors(day, result, point, at)
    ]
    marginal = [*_marginal_resources(day, result, at), *_marginal_trades(day, result, at, parts)]
    short, surplus = result.shortfall_mw[at] > SOME_MW, result.surplus_mw[at] > SOME_MW
    return DayPriceExplanation(
        point=point,
        hour=at + 1,
        price=price,
        system_lambda=system_lambda,
        lambda_set_by="shortfall" if short else "surplus" if surplus else "offers",
        parts=tuple(sorted(parts, key=lambda part: -abs(part.amount))),
        rest=round(price - system_lambda - sum(part.amount for part in parts), 4) + 0.0,
        marginal=tuple(sorted(marginal, key=lambda m: (m.kind == "ptp_bid", abs(m.price - price)))),
    )


def explain_day_mcpc(
    day: Day, result: DayResult, name: str, hour: int | None = None
) -> DayMcpcExplanation:
    """Without an hour, it takes the dearest."""
    service = service_named(name, result.mcpcs)
    at = max(hours_meant(day, hour), key=result.mcpcs[service].__getitem__)
    mcpc, curve = result.mcpcs[service][at], demand_in(day, at)[service]
    sellers = list(_sellers(day, result, service, at))
    mw, end_mw = sum(each.award_mw for each in sellers), curve[-1][0]
    cost = max((each.cost for each in sellers), default=0.0)
    marginal = [each for each in sellers if each.cost >= cost - SAME_PRICE]
    # The one that leans least on other prices says most about this one.
    marginal.sort(key=lambda each: (abs(each.services_forgone), abs(each.energy_forgone)))
    summary = [f"{mw:,.1f} MW of {NAMES[service]} were bought, of a demand for {end_mw:,.1f} MW."]
    if marginal:
        last = marginal[0]
        costs = (
            (last.energy_forgone, "of margin forgone on energy"),
            (last.services_forgone, "of margin forgone on other services"),
        )
        also = "".join(f", and {money(amount)} {words}" for amount, words in costs if amount)
        summary.append(f"The dearest MW is {last.name}'s: its offer of {money(last.offer)}{also}.")
    on_curve = any(abs(each - mcpc) <= SAME_PRICE for each in prices_beside(curve, mw))
    if abs(mcpc - cost) > SAME_PRICE:
        cause = "The demand curve sets" if on_curve else "No MW that was awarded sets"
        summary.append(f"{cause} the price, {money(mcpc - cost)} above the cost of any award.")
    elif on_curve and mw < end_mw - SOME_MW:
        summary.append("The demand curve's price there is the MCPC, so it stops the buying.")
    return DayMcpcExplanation(
        service=service,
        hour=at + 1,
        mcpc=mcpc,
        awarded_mw=mw,
        demand_mw=end_mw,
        summary=tuple(summary),
        marginal=tuple(marginal),
        scarcity=round(mcpc - cost, 4) + 0.0,
    )


def hours_meant(day: Day, hour: int | None) -> range:
    if hour is None:
        return range(day.hours)
    if not 1 <= hour <= day.hours:
        raise InputError(f"hour {hour}: the day's hours are 1 to {day.hours}")
    return range(hour - 1, hour)


def _marginal_resources(day: Day, result: DayResult, at: int) -> Iterator[Setter]:
    for resource, award in zip(day.resources, result.resources, strict=True):
        position = Position(resource, award, result, at)
        for sign in (-1, 1):
            move = position.move(ENERGY, sign)
            if move and abs(sum(move) - position.price) <= SAME_PRICE:
                yield Setter(
                    name=resource.name,
                    kind="resource",
                    place=resource.bus,
                    award_mw=position.mw,
                    price=position.price,
                    **move._asdict(),
                )
                break


def _marginal_trades(
    day: Day, result: DayResult, at: int, parts: list[ConstraintPart]
) -> Iterator[Setter]:
    """A PTP bid sets only a spread, so it counts only where a constraint binds."""
    for trade in trades_of(day, result):
        bid = trade.bid
        if isinstance(bid, AncillaryOnlyOffer) or not bid.first_hour <= at + 1 <= bid.last_hour:
            continue
        hours = trade.hours(result)
        hour = hours[at + 1 - bid.first_hour]
        if hour.outcome == "marginal" and (parts or not isinstance(bid, PtpBid)):
            judged = hours if trade.multi_hour else (hour,)
            yield Setter(
                name=bid.name,
                kind=trade.kind,
                place=trade.place,
                award_mw=hour.award_mw,
                price=hour.price or 0.0,
                multi_hour=trade.multi_hour,
                offer=sum(each.price or 0.0 for each in judged) / len(judged),
            )


def _sellers(day: Day, result: DayResult, service: Service, at: int) -> Iterator[Setter]:
    """Each with what it would save by not selling its last MW."""
    mcpc = result.mcpcs[service][at]
    for resource, award in zip(day.resources, result.resources, strict=True):
        position = Position(resource, award, result, at)
        mw = sum(mw for each, mw in position.sold_mw.items() if Product(each).service is service)
        if mw > SOME_MW and (move := position.move(service, -1)):
            yield Setter(
                name=resource.name,
                kind="resource",
                place=resource.bus,
                award_mw=mw,
                price=mcpc,
                **move._asdict(),
            )
    for offer, sold in zip(day.ancillary_only_offers, result.ancillary_only_offers, strict=True):
        if offer.product.service is service and sold.award_mw[at] > SOME_MW:
            yield Setter(
                name=offer.name,
                kind="ancillary_only_offer",
                place="",
                award_mw=sold.award_mw[at],
                price=mcpc,
                offer=offer.in_its_hours(offer.price)[at + 1 - offer.first_hour],
            )
