"""The proof that an answer is optimal, from the curves alone. It shares no code with a solver."""

import numpy as np

from basepoint.clearing.problem import Answer, Problem
from basepoint.clearing.reserves import PRODUCTS, ReserveAnswer, Reserves
from basepoint.market.curve import Curve, price_at
from basepoint.market.result import Certificate
from basepoint.market.values import Floats

TOLERANCE = 0.001  # MW, or $/MWh
# How close to a corner, a limit or zero counts as being on it. Proxy curves rise $5,000 in a MW,
# so the MW tolerance would excuse $5 of price.
_ON_MW = 1e-6


def certify(problem: Problem, answer: Answer) -> Certificate:
    """The worst residual of each condition that together make an answer optimal."""
    mw, mu = answer.base_points_mw, answer.shadow_prices
    overload = problem.shift_factors @ mw - problem.headroom_mw
    imbalance = mw.sum() + answer.shortfall_mw - answer.surplus_mw - problem.demand_mw
    lmps = answer.system_lambda - problem.shift_factors.T @ mu
    of_reserves: dict[str, float] = {}
    if problem.reserves and answer.reserves:
        limits, prices = problem.reserves.limits, answer.reserves.limit_prices
        lmps = lmps - np.bincount(limits.resource, prices * limits.per_mw, len(mw))
        of_reserves = _reserve_residuals(problem, problem.reserves, mw, answer.reserves)
    return Certificate(
        **of_reserves,
        balance_mw=_worst(abs(imbalance), -answer.shortfall_mw, -answer.surplus_mw),
        resource_limit_mw=_worst(problem.ldl - mw, mw - problem.hdl),
        constraint_mw=_worst(np.abs(np.maximum(overload, 0) - answer.violations_mw)),
        resource_price=_off_curve(problem, mw, lmps),
        shadow_price=_worst(
            np.where(overload > TOLERANCE, problem.max_shadow_prices, 0.0) - mu,
            mu - np.where(overload < -TOLERANCE, 0.0, problem.max_shadow_prices),
        ),
        system_lambda=_off_penalty(problem, answer),
    )


def faults(certificate: Certificate) -> list[str]:
    return [f"{name} is off by {value:.4g}" for name, value in certificate if value > TOLERANCE]


def _off_curve(problem: Problem, mw: Floats, lmps: Floats) -> float:
    """No resource would rather be lower or higher at its LMP, unless a limit holds it."""
    everyone = np.arange(problem.curves.count)
    last_mw_price = problem.curves.prices_at(everyone, mw - _ON_MW, "left")
    next_mw_price = problem.curves.prices_at(everyone, mw + _ON_MW, "right")
    return _worst(
        (last_mw_price - lmps)[mw > problem.ldl + _ON_MW],
        (lmps - next_mw_price)[mw < problem.hdl - _ON_MW],
        0.0 * lmps,  # carries a NaN
    )


def _off_penalty(problem: Problem, answer: Answer) -> float:
    def penalty_at(shortfall_mw: float) -> float:
        if not shortfall_mw >= 0:
            return -problem.surplus_penalty
        return next(price for up_to, price in problem.shortfall_steps if shortfall_mw <= up_to)

    lowest = penalty_at(answer.shortfall_mw - _ON_MW)
    highest = penalty_at(-1.0 if answer.surplus_mw > _ON_MW else answer.shortfall_mw + _ON_MW)
    return _worst(lowest - answer.system_lambda, answer.system_lambda - highest)


def _reserve_residuals(
    problem: Problem, reserves: Reserves, mw: Floats, answer: ReserveAnswer
) -> dict[str, float]:
    """No resource could earn more at these prices within its own limits.

    The prices of its limits are the proof. Each is zero unless its limit is reached, and with them
    taken off, every award that could grow earns nothing more, and none that is made loses.
    """
    limits, system, awards = reserves.limits, reserves.system, answer.awards_mw
    held = np.zeros((len(mw), len(PRODUCTS)))
    np.add.at(held, (reserves.resource, reserves.product), awards)
    used = limits.per_mw * mw[limits.resource] + (limits.per_award * held[limits.resource]).sum(1)
    sold = np.bincount(reserves.block, awards, len(reserves.block_mw))
    spare = np.concatenate([limits.most - used, reserves.block_mw - sold])
    prices = np.concatenate([answer.limit_prices, answer.block_prices])

    charge, most = np.zeros(held.shape), np.full(held.shape, np.inf)
    np.add.at(charge, limits.resource, answer.limit_prices[:, None] * limits.per_award)
    ends = limits.per_mw * np.array([problem.ldl, problem.hdl])[:, limits.resource]
    row, product = np.nonzero(limits.per_award)
    alone = (limits.most - ends.min(axis=0))[row] / limits.per_award[row, product]
    np.minimum.at(most, (limits.resource[row], product), alone)
    each = reserves.resource, reserves.product
    could_grow = awards < np.minimum(most[each], reserves.block_mw[reserves.block]) - _ON_MW
    paid = answer.mcpcs[reserves.service] - answer.system_prices @ system.per_award
    margin = paid - reserves.price - charge[each] - answer.block_prices[reserves.block]

    over = system.per_award @ awards - system.most_mw
    bought = np.bincount(reserves.service, awards, len(reserves.demand)).tolist()
    return {
        "award_mw": _worst(-awards, -spare),
        "award_price": _worst(
            -prices,
            prices[spare > 10 * _ON_MW],
            margin[could_grow],
            -margin[awards > _ON_MW],
            0 * margin,
        ),
        "mcpc": _worst(
            *map(_off_demand, reserves.demand.values(), bought, answer.mcpcs.tolist()),
            np.where(over > TOLERANCE, system.penalties, 0.0) - answer.system_prices,
            answer.system_prices - np.where(over < -TOLERANCE, 0.0, system.penalties),
        ),
    }


def _off_demand(curve: Curve, mw: float, mcpc: float) -> float:
    """The MCPC lies between the worth of the next MW and that of the last."""
    near_mw = 10 * _ON_MW  # the sum of many rounded awards
    whole = (*curve, (curve[-1][0], 0.0))
    last_mw_price = price_at(whole, mw - near_mw) if mw > near_mw else np.inf
    return _worst(price_at(whole, mw + near_mw, "right") - mcpc, mcpc - last_mw_price)


def _worst(*residuals: Floats | float) -> float:
    """The largest residual. A NaN counts as the largest number there is."""
    worst = np.max([np.max(residual, initial=0.0) for residual in residuals])
    return abs(float(np.nan_to_num(worst, nan=np.finfo(float).max)))
