"""A large day's rough prices and likely limits, from each hour cleared alone with no commitment."""

import numpy as np

from basepoint.clearing.blocks import DispatchBlocks
from basepoint.clearing.problem import Problem
from basepoint.commitment.units import Units
from basepoint.day_ahead.book import Book, Hour
from basepoint.day_ahead.limits import Network, factors_of
from basepoint.market.curve_set import CurveSet
from basepoint.market.values import Floats
from basepoint.solver.budget import Budget
from basepoint.solver.interior_point import interior_point

_ROUNDS = 6
_ROUGH = 1e-2
_USUAL_RUN_H = 12
_KEPT_SHARE = 0.03  # limits this near to binding stay, for the next hour and for the model


def rough_prices(book: Book, network: Network, units: Units, budget: Budget) -> Floats:
    """Hours by points. It leaves in `network` the limits that came near to binding."""
    blocks, points = book.blocks, len(book.points)
    prices = np.zeros((len(book.hours), points + 1))
    budget.report("a first look at each hour")
    for h, hour in enumerate(book.hours):
        if h:
            network.carry_over(h, network.limits[h - 1])
        now = blocks.in_hour(h)
        curves, low, high = _from_zero(hour, units, h)
        count, every = curves.count, np.arange(len(now))
        curves = CurveSet(
            count + len(now),
            np.r_[curves.owner, count + every],
            np.r_[curves.mw, 0.0 * every],
            np.r_[curves.price, (blocks.price / blocks.hours.sum(axis=0))[now]],
        )
        source, sink = np.r_[hour.source, blocks.source[now]], np.r_[hour.sink, blocks.sink[now]]
        for _ in range(_ROUNDS):
            factors, room_mw, penalties = factors_of(network.limits[h], points)
            rows = np.vstack([np.r_[np.ones(points), 0.0], -factors])
            columns = rows[:, source] - rows[:, sink]
            problem = Problem(
                *(curves, np.r_[low, 0.0 * every], np.r_[high, blocks.mw[now]], hour.demand_mw),
                *(-columns[1:], room_mw, penalties, book.shortfall_steps(h)),
                surplus_penalty=book.day.rules.surplus_penalty,
                in_balance=columns[0],
            )
            whole = DispatchBlocks.of(problem)
            point = interior_point(whole.merged(), _ROUGH)
            mw, blocks_mw = whole.answer_of(point).base_points_mw, np.zeros(len(blocks.mw))
            blocks_mw[now], prices[h] = mw[count:], point.duals @ rows
            injections = book.injections(h, mw[:count], blocks_mw)
            if budget.stop or not network.screen(h, injections):
                break
        network.limits[h] = [
            each
            for each in network.limits[h]
            if not each.monitored or each.room_mw(injections) <= _KEPT_SHARE * abs(each.limit_mw)
        ]
    return prices


def break_even(hour: Hour, units: Units, h: int) -> Floats:
    """By position, the price at which a unit covers its costs, with a share of a start."""
    start = np.r_[units.start_cost[:, 0, h] * (units.initial_h < 0), 0.0][hour.unit] / _USUAL_RUN_H
    levels = (hour.low_mw + share * (hour.high_mw - hour.low_mw) for share in (0.25, 0.5, 0.75, 1))
    return np.asarray(
        np.min([(hour.cost(mw) + start) / np.maximum(mw, 1e-3) for mw in levels], axis=0)
    )


def _from_zero(hour: Hour, units: Units, h: int) -> tuple[CurveSet, Floats, Floats]:
    """A unit that may be left off offers from 0 MW, at no less than its break-even price."""
    free = (hour.unit >= 0) & ~np.r_[units.must_run[:, h], False][hour.unit]
    curves, floor = hour.curves, np.where(free, break_even(hour, units, h), -np.inf)
    raised = CurveSet(
        curves.count, curves.owner, curves.mw, np.maximum(curves.price, floor[curves.owner])
    )
    return raised, hour.low_mw * ~free, hour.high_mw
