"""The exact awards and prices of a day whose commitments and fixed blocks are given.

Each hour is then SCED's problem. Multi-hour blocks that are divisible join the hours.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from basepoint.clearing.joint.blocks import JointBlocks
from basepoint.clearing.joint.hours import solve_together
from basepoint.clearing.problem import Answer, Problem
from basepoint.clearing.reserves import Reserves
from basepoint.day_ahead.book import NOWHERE, Book, Hour
from basepoint.day_ahead.limits import Limit, Network, factors_of
from basepoint.errors import DispatchError
from basepoint.market.values import Floats, Indices, Mask

_FIRST_MARGIN = 1.0  # $/MWh either side of the expected price
_SPARE_SHARE = 0.03  # a limit with more room than this is left out until it is broken
_WHOLE_PRICE = -20_000.0  # makes an accepted fixed block of reserves clear, and set no price
_MAX_ROUNDS = 50


class Choices(NamedTuple):
    on: Mask  # units by hours
    blocks: Mask  # read only for the whole ones
    reserve_blocks: list[Mask]  # by hour, for its `whole_blocks`


class Outlook(NamedTuple):
    """What a large day is expected to come to. It only saves time: the answer is checked."""

    prices: Floats  # hours by points, with a zero for nowhere
    injections: Floats


class ClearedHour(NamedTuple):
    mw: Floats  # by position
    answer: Answer  # its base points are not by position
    limits: list[Limit]  # those that `answer` has prices for
    prices: Floats  # by point
    injections: Floats

    @property
    def awards_mw(self) -> Floats:
        assert self.answer.reserves is not None
        return self.answer.reserves.awards_mw

    def bought_mw(self, hour: Hour) -> Floats:
        """By service."""
        return np.bincount(hour.reserves.service, self.awards_mw, len(hour.reserves.demand)).astype(
            float
        )


class Cleared(NamedTuple):
    choices: Choices
    hours: list[ClearedHour]
    blocks_mw: Floats


def clear_exactly(
    book: Book, network: Network, choices: Choices, outlook: Outlook | None
) -> Cleared:
    """Positions far from their expected price are held, and limits far from binding left out.

    Whatever the answer shows to be wrong of that is put right, and it is solved again.
    """
    hours, blocks = range(len(book.hours)), book.blocks
    expected = outlook.prices if outlook else np.zeros((len(hours), len(book.points) + 1))
    margins = [np.full(len(hour.kind), _FIRST_MARGIN if outlook else np.inf) for hour in book.hours]
    block_margins = np.full(len(blocks.mw), _FIRST_MARGIN if outlook else np.inf)
    held = [
        _within_reach(network.limits[h], outlook.injections[h] if outlook else None) for h in hours
    ]
    for _ in range(_MAX_ROUNDS):
        gain = blocks.gain(expected)
        free = ~blocks.whole & (np.abs(gain) <= block_margins)
        blocks_mw = blocks.mw * np.where(blocks.whole, choices.blocks, ~free & (gain > 0))
        ranges = [_range(book.hours[h], choices.on[:, h], expected[h], margins[h]) for h in hours]
        cleared = _solve(book, choices, ranges, held, np.flatnonzero(free), blocks_mw)

        prices = np.array([each.prices for each in cleared.hours])
        now = blocks.gain(prices)
        wrong = ~blocks.whole & ~free & (now * np.sign(gain) < 1e-5)
        block_margins[wrong], again = np.inf, bool(wrong.any())
        for h, (hour, each) in enumerate(zip(book.hours, cleared.hours, strict=True)):
            wrong = _held_wrongly(hour, choices.on[:, h], ranges[h], prices[h])
            # The prices of a wrong answer can be wild, so the margin only doubles for the others.
            margins[h] = np.where(wrong, np.inf, margins[h] * (2 if wrong.any() else 1))
            network.screen(h, each.injections)
            names = {limit.name for limit in held[h]}
            missing = [
                x for x in _within_reach(network.limits[h], each.injections) if x.name not in names
            ]
            if any(limit.room_mw(each.injections) < -1e-6 for limit in missing):
                held[h], again = held[h] + missing, True
            again |= bool(wrong.any())
        if not again:
            return cleared
    raise DispatchError(f"new overloads were still found after {_MAX_ROUNDS} rounds")


def _within_reach(limits: list[Limit], injections: Floats | None) -> list[Limit]:
    return [
        each
        for each in limits
        if injections is None or each.room_mw(injections) <= _SPARE_SHARE * abs(each.limit_mw)
    ]


def _range(hour: Hour, on: Mask, prices: Floats, margins: Floats) -> tuple[Floats, Floats]:
    own, is_open = prices[hour.source] - prices[hour.sink], hour.is_open(on)
    margins = margins.copy()
    margins[hour.reserves.resource] = np.inf
    low = np.where(np.isinf(margins), hour.low_mw, hour.best_mw(own - margins))
    high = np.where(np.isinf(margins), hour.high_mw, hour.best_mw(own + margins))
    return low * is_open, high * is_open


def _held_wrongly(hour: Hour, on: Mask, allowed: tuple[Floats, Floats], prices: Floats) -> Mask:
    own, (low, high) = prices[hour.source] - prices[hour.sink], allowed
    beyond = (hour.best_mw(own - 1e-5) < low - 1e-7) | (hour.best_mw(own + 1e-5) > high + 1e-7)
    return np.asarray(beyond & hour.is_open(on))


def _solve(
    book: Book,
    choices: Choices,
    ranges: list[tuple[Floats, Floats]],
    held: list[list[Limit]],
    free: Indices,
    blocks_mw: Floats,
) -> Cleared:
    blocks, parts, entries, moving, rows_of = book.blocks, [], [], [], []
    for h, (hour, (low, high)) in enumerate(zip(book.hours, ranges, strict=True)):
        factors, room_mw, penalties = factors_of(held[h], len(book.points))
        rows = np.vstack([np.r_[np.ones(len(book.points)), 0.0], -factors])
        live = high > low
        live[hour.reserves.resource] = live[hour.reserves.limits.resource] = True
        chosen = np.flatnonzero(live)
        fixed_mw = rows[:, :NOWHERE] @ book.injections(h, low * ~live, blocks_mw)
        columns = rows[:, hour.source[chosen]] - rows[:, hour.sink[chosen]]
        joins = (rows[:, blocks.source[free]] - rows[:, blocks.sink[free]]) * np.isin(
            free, blocks.in_hour(h)
        )
        reserves = _reserves_of(hour, choices.on[:, h], choices.reserve_blocks[h], chosen)
        problem = Problem(
            curves=hour.curves.only(chosen),
            ldl=low[chosen],
            hdl=high[chosen],
            demand_mw=hour.demand_mw - fixed_mw[0],
            shift_factors=-columns[1:],
            headroom_mw=room_mw + fixed_mw[1:],
            max_shadow_prices=penalties,
            shortfall_steps=book.shortfall_steps(h),
            surplus_penalty=book.day.rules.surplus_penalty,
            in_balance=columns[0],
            outside_mw=float((np.abs(joins) @ blocks.mw[free]).max()),
        )
        parts.append(JointBlocks.of(problem, reserves))
        entries.append(joins)
        moving.append(chosen)
        rows_of.append(rows)

    answers: list[Answer] = []
    blocks_mw = blocks_mw.copy()
    for group, joined in _joined_hours(book, free):
        some, numbers = slice(group.start, group.stop), free[joined]
        found, blocks_mw[numbers] = solve_together(
            parts[some],
            [each[:, joined] for each in entries[some]],
            blocks.price[numbers],
            blocks.mw[numbers],
        )
        answers += found
    cleared = []
    for h, answer in enumerate(answers):
        mw = ranges[h][0].copy()
        mw[moving[h]] = answer.base_points_mw
        prices = np.r_[answer.system_lambda, answer.shadow_prices] @ rows_of[h]
        cleared.append(ClearedHour(mw, answer, held[h], prices, book.injections(h, mw, blocks_mw)))
    return Cleared(choices, cleared, blocks_mw)


def _joined_hours(book: Book, free: Indices) -> list[tuple[range, Indices]]:
    """Runs of hours that no free block crosses out of, each with its blocks among `free`."""
    covered = book.blocks.hours[:, free].toarray() > 0
    starts = np.flatnonzero(np.r_[True, ~(covered[1:] & covered[:-1]).any(axis=1)]).tolist()
    runs = map(range, starts, [*starts[1:], len(covered)])
    return [(run, np.flatnonzero(covered[run.start : run.stop].any(axis=0))) for run in runs]


def _reserves_of(hour: Hour, on: Mask, accepted: Mask, chosen: Indices) -> Reserves:
    """Those of the open positions, which are numbered by their place in `chosen`."""
    reserves, is_open = hour.reserves, hour.is_open(on)
    block_mw, limits = reserves.block_mw.copy(), reserves.limits
    block_mw[reserves.block[~is_open[reserves.resource]]] = 0.0
    block_mw[hour.whole_blocks[~accepted]] = 0.0
    return replace(
        reserves,
        resource=np.searchsorted(chosen, reserves.resource),
        price=np.where(np.isin(reserves.block, hour.whole_blocks), _WHOLE_PRICE, reserves.price),
        block_mw=block_mw,
        limits=limits._replace(
            resource=np.searchsorted(chosen, limits.resource),
            most=limits.most * is_open[limits.resource],
        ),
    )
