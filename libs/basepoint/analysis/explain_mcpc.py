"""Why this MCPC? The last MW's offer, what its resource gave up to sell it, and scarcity.

A resource's last MW costs what the resource would gain, at the run's prices, by not selling it: its
offer, and the best other use of the room. That follows from the dispatch and the prices, which are
unique, where the shadow prices of a resource's own limits are not. The dearest such MW is the
marginal one, and whatever the MCPC exceeds it by is scarcity.
"""

import re
from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from basepoint.analysis.awards import NAMES
from basepoint.analysis.holdings import PRICED, REACHED, Holding, Holdings, holdings_of
from basepoint.clearing.certificate import TOLERANCE
from basepoint.errors import DispatchError, InputError
from basepoint.market.ancillary import Service
from basepoint.market.case import Case
from basepoint.market.curve import price_at
from basepoint.market.refusals import unknown
from basepoint.market.result import Result
from basepoint.market.values import Floats, Value

PartKind = Literal["offer", "energy_forgone", "services_forgone", "system_limit", "scarcity"]
_TITLES: dict[PartKind, str] = {
    "offer": "Marginal offer",
    "energy_forgone": "Energy forgone",
    "services_forgone": "Other services forgone",
    "system_limit": "System limit",
    "scarcity": "Scarcity",
}
_SPELLINGS = {each.replace("_", ""): each for each in Service} | {
    "regdn": Service.REG_DOWN,
    "nspin": Service.NON_SPIN,
}
_FRICTION = 1e-5  # $ for each MW moved, so that nothing moves for a gain that is only rounding
_MOST_MOVE_MW = 1e4


class McpcPart(Value):
    kind: PartKind
    title: str
    amount: float
    why: str


class McpcExplanation(Value):
    service: Service
    mcpc: float
    uncapped_mcpc: float  # the sum of the parts
    cut_to_voll: float  # never above 0
    adder: float  # not part of the MCPC
    awarded_mw: float
    demand_mw: float  # where the demand curve ends
    resource: str | None  # of the marginal offer. None if nothing was awarded
    proxy: bool
    summary: str
    parts: tuple[McpcPart, ...]


class _LastMw(NamedTuple):
    """How a resource would best move if it sold one MW less of a service."""

    resource: str
    holding: Holding
    energy_mw: float
    awards_mw: Floats

    @property
    def energy_gain(self) -> float:
        holding = self.holding
        return abs(self.energy_mw) * (holding.gain_up if self.energy_mw > 0 else holding.gain_down)

    @property
    def award_gains(self) -> Floats:
        return self.awards_mw * (self.holding.awards.worth - self.holding.awards.price)

    @property
    def rent(self) -> float:
        """What it earns on that MW, beyond the whole cost."""
        return -self.energy_gain - float(self.award_gains.sum())


def explain_mcpc(
    case: Case, result: Result, name: str, holdings: Holdings | None = None
) -> McpcExplanation:
    """The offer, the energy forgone and scarcity are always parts; the others only if not 0."""
    service = _service(name, result)
    holdings = holdings or holdings_of(case, result)
    mcpc = (result.mcpcs or {})[service]
    uncapped = (result.uncapped_mcpcs or {}).get(service, mcpc)
    curve, mw = holdings.demand[service], holdings.bought_mw[service]

    def rank(each: _LastMw) -> tuple[float, ...]:
        """Of several that are marginal, the one that leans least on other services' prices."""
        costs = _costs(each, service, holdings)
        kinds: tuple[PartKind, ...] = ("system_limit", "services_forgone", "energy_forgone")
        return round(each.rent, 4), *(abs(costs[kind][0]) if kind in costs else 0 for kind in kinds)

    last = min(_last_mws(holdings, service), key=rank, default=None)
    found = _costs(last, service, holdings) if last else {}
    amounts = {kind: round(amount, 6) + 0.0 for kind, (amount, _) in found.items()}
    amounts["scarcity"] = scarcity = round(uncapped - sum(amounts.values()), 6) + 0.0
    reasons = {kind: why for kind, (_, why) in found.items()}
    if scarcity > TOLERANCE:
        reasons["scarcity"] = _scarcity_words(
            mw, curve[-1][0], price_at(curve, mw + REACHED), uncapped
        )
    summary = f"{mw:,.1f} MW were bought, of the {curve[-1][0]:,.1f} MW on the demand curve."
    if mw < curve[-1][0] - REACHED and abs(price_at(curve, mw + REACHED) - uncapped) <= TOLERANCE:
        summary += " The curve's price there is the uncapped MCPC, so it stops the buying."
    proxy = last is not None and bool(last.holding.awards.proxy[_sold(last, service)])
    return McpcExplanation(
        service=service,
        mcpc=mcpc,
        uncapped_mcpc=uncapped,
        cut_to_voll=round(mcpc - uncapped, 6) + 0.0,
        adder=(result.mcpc_adders or {}).get(service, 0.0),
        awarded_mw=round(mw, 6),
        demand_mw=curve[-1][0],
        resource=last.resource if last else None,
        proxy=proxy,
        summary=summary,
        parts=tuple(
            McpcPart(
                kind=kind, title=title, amount=amounts.get(kind, 0.0), why=reasons.get(kind, "")
            )
            for kind, title in _TITLES.items()
            if kind in amounts or kind in ("offer", "energy_forgone")
        ),
    )


def _service(name: str, result: Result) -> Service:
    if not result.edition.co_optimises:
        raise InputError(f"the edition {result.edition} clears energy alone, so it has no MCPCs")
    return service_named(name, result.mcpcs or ())


def service_named(name: str, priced: Collection[str]) -> Service:
    service = _SPELLINGS.get(re.sub(r"[\s_-]", "", name.lower()))
    if service is None:
        raise InputError(unknown("service", name, [each.value for each in Service]))
    if service not in priced:
        bought = ", ".join(priced) or "none"
        raise InputError(f"{service} has no demand curve, so no MCPC; the run's services: {bought}")
    return service


def _last_mws(holdings: Holdings, service: Service) -> list[_LastMw]:
    """One linear program for all who were awarded it, over each one's moves up and then down."""
    from scipy.optimize import linprog
    from scipy.sparse import block_diag

    sellers = {
        name: each
        for name, each in holdings.resources.items()
        if (each.awards.mw[each.awards.of(service)] > REACHED).any()
    }
    if not sellers:
        return []
    gains, movable, limits, sums = [], [], [], []
    for each in sellers.values():
        margins, mw = each.awards.worth - each.awards.price, each.base_point_mw
        gains += [each.gain_up, *margins, each.gain_down, *-margins]
        movable += [mw < each.high_mw - REACHED, *[True] * len(margins)]
        movable += [mw > each.low_mw + REACHED, *(each.awards.mw > REACHED)]
        limits.append(np.hstack([each.reached.rows, -each.reached.rows]))
        sold = np.append(0.0, each.awards.of(service))
        sums.append(np.append(sold, -sold)[None, :])
    solved = linprog(
        _FRICTION - np.array(gains),
        A_ub=block_diag(limits),
        b_ub=np.zeros(sum(map(len, limits))),
        A_eq=block_diag(sums),
        b_eq=-np.ones(len(sellers)),
        bounds=np.outer(movable, [0.0, _MOST_MOVE_MW]),
    )
    if not solved.success:
        raise DispatchError(f"the MCPC of {service} could not be split: {solved.message}")
    found = []
    moves = np.split(solved.x, np.cumsum([each.size for each in sums])[:-1])
    for (name, each), both in zip(sellers.items(), moves, strict=True):
        up, down = both.reshape(2, -1)
        found.append(_LastMw(name, each, float(up[0] - down[0]), up[1:] - down[1:]))
    return found


def _sold(last: _LastMw, service: Service) -> int:
    return int((last.awards_mw * last.holding.awards.of(service)).argmin())


def _costs(
    last: _LastMw, service: Service, holdings: Holdings
) -> dict[PartKind, tuple[float, str]]:
    holding, awards, who = last.holding, last.holding.awards, last.resource
    own, sold = awards.of(service), _sold(last, service)
    kind = "proxy offer" if awards.proxy[sold] else "offer"
    costs: dict[PartKind, tuple[float, str]] = {
        "offer": (
            -float(last.awards_mw[own] @ awards.price[own]),
            f"{who}'s {kind} for {NAMES[awards.product[sold]]}",
        )
    }
    if abs(last.energy_gain) > PRICED:
        up = last.energy_mw > 0
        price = holding.lmp - holding.gain_up if up else holding.lmp + holding.gain_down
        costs["energy_forgone"] = (
            last.energy_gain,
            f"Without it, {who} would run {abs(last.energy_mw):,.3g} MW "
            f"{'higher' if up else 'lower'}, at an LMP of ${holding.lmp:,.2f} "
            f"against the ${price:,.2f} of its curve",
        )
    if abs(others := float(last.award_gains[~own].sum())) > PRICED:
        moved = (
            f"{abs(mw):,.3g} MW {'more' if mw > 0 else 'less'} {NAMES[product]}"
            for product, mw in zip(awards.product, last.awards_mw * ~own, strict=True)
            if abs(mw) > REACHED
        )
        costs["services_forgone"] = (others, f"Without it, {who} would sell {' and '.join(moved)}")
    if (
        abs(limited := holdings.mcpcs[service] + float(last.awards_mw[own] @ awards.worth[own]))
        > PRICED
    ):
        rows = np.flatnonzero(awards.in_system_limits[:, own] @ last.awards_mw[own])
        names = ", ".join(holdings.system_limits[row] for row in rows)
        costs["system_limit"] = (limited, f"The shadow price of {names}")
    return costs


def _scarcity_words(mw: float, most_mw: float, next_price: float, mcpc: float) -> str:
    if mw <= REACHED:
        return "Nothing could be had for less than the demand curve's first price"
    if mw < most_mw - REACHED and abs(next_price - mcpc) <= 0.01:
        return (
            f"The demand curve pays ${mcpc:,.2f} at {mw:,.1f} MW, and no more is to be had for that"
        )
    return "The price lies between the cost of the last MW and that of the next"
