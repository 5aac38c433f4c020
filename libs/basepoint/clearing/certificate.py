"""The proof that an answer is optimal, from the curves alone. It shares no code with a solver."""

import numpy as np

from basepoint.clearing.problem import Answer, Problem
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
    return Certificate(
        balance_mw=_worst(abs(imbalance), -answer.shortfall_mw, -answer.surplus_mw),
        resource_limit_mw=_worst(problem.ldl - mw, mw - problem.hdl),
        constraint_mw=_worst(np.abs(np.maximum(overload, 0) - answer.violations_mw)),
        resource_price=_off_curve(problem, answer),
        shadow_price=_worst(
            np.where(overload > TOLERANCE, problem.max_shadow_prices, 0.0) - mu,
            mu - np.where(overload < -TOLERANCE, 0.0, problem.max_shadow_prices),
        ),
        system_lambda=_off_penalty(problem, answer),
    )


def faults(certificate: Certificate) -> list[str]:
    return [f"{name} is off by {value:.4g}" for name, value in certificate if value > TOLERANCE]


def _off_curve(problem: Problem, answer: Answer) -> float:
    """No resource would rather be lower or higher at its LMP, unless a limit holds it."""
    mw, everyone = answer.base_points_mw, np.arange(problem.curves.count)
    lmps = answer.system_lambda - problem.shift_factors.T @ answer.shadow_prices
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


def _worst(*residuals: Floats | float) -> float:
    """The largest residual. A NaN counts as the largest number there is."""
    worst = np.max([np.max(residual, initial=0.0) for residual in residuals])
    return abs(float(np.nan_to_num(worst, nan=np.finfo(float).max)))
