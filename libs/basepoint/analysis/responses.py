"""How the resources would move for one more MW of load at a place."""

from dataclasses import replace

import numpy as np

from basepoint.clearing.certificate import TOLERANCE
from basepoint.clearing.reserves import PRODUCTS
from basepoint.clearing.solvers import solve_step
from basepoint.market.case import Case
from basepoint.market.curve import Curve, price_at
from basepoint.market.curve_set import EQUAL_PRICE
from basepoint.market.indexed_case import IndexedCase
from basepoint.market.result import Result
from basepoint.market.values import Floats
from basepoint.real_time.sced import Run

_NUDGE_MW = 1e-6
_PROBE_MW = 0.01
_JUMP = 0.01  # $/MWh


def resource_factors(case: Case) -> Floats:
    """Constraints by resources, in the case's order. A controllable load's are its zone's."""
    indexed = IndexedCase.of(case)
    row = {each.name: index for index, each in enumerate(indexed.constraints)}
    column = {each.name: index for index, each in enumerate(indexed.resources)}
    by_resource = indexed.shift_factors[[row[each.name] for each in case.constraints]]
    return by_resource[:, [column[each.name] for each in case.resources]]


def energy_responses(case: Case, result: Result, rows: Floats, wanted: Floats) -> Floats:
    """`rows` are what must hold, over the resources, and `wanted` is what the load does to each."""
    ease = np.sqrt(
        [
            _mw_per_dollar(each.step2_curve, *given.dispatch_limits, each.base_point_mw, each.lmp)
            if each.binding_limit in (None, "hdl", "ldl")
            else 0.0
            for given, each in zip(case.resources, result.resources, strict=True)
        ]
    )
    responses: Floats = ease * np.linalg.lstsq(rows * ease, wanted, rcond=1e-11)[0]
    return responses


def co_optimised_responses(
    run: Run, factors: dict[str, float]
) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """By resource: its base point's move, and its awards'. `factors` are the place's.

    A resource may serve the load out of its reserves, which another then replaces, so the step is
    solved again with a little more load. If the price jumps there, it is the last MW that set it.
    """
    problem, before = run.step2_problem, run.step2.answer
    at_place = np.array([factors.get(each.name, 0.0) for each in run.indexed.constraints])
    tried = []
    for mw in (_PROBE_MW, -_PROBE_MW):
        loaded = replace(
            problem,
            demand_mw=problem.demand_mw + mw,
            headroom_mw=problem.headroom_mw + mw * at_place,
        )
        after = solve_step(loaded, 2, run.solver, run.deadline_s).answer
        tried.append((abs(after.lmps(at_place) - before.lmps(at_place)).item(), mw, after))
        if tried[-1][0] <= _JUMP:
            break
    _, mw, after = min(tried, key=lambda each: each[0])

    names = [each.name for each in run.indexed.resources]
    awards = np.zeros((len(names), len(PRODUCTS)))
    if run.reserves and before.reserves and after.reserves:
        moved = (after.reserves.awards_mw - before.reserves.awards_mw) / mw
        np.add.at(awards, (run.reserves.resource, run.reserves.product), moved)
    base_points = (after.base_points_mw - before.base_points_mw) / mw
    by_product = (dict(zip(map(str, PRODUCTS), row, strict=True)) for row in awards.tolist())
    return dict(zip(names, base_points.tolist(), strict=True)), dict(
        zip(names, by_product, strict=True)
    )


def _mw_per_dollar(curve: Curve, low: float, high: float, mw: float, price: float) -> float:
    """MW of movement for a dollar: nothing unless the price lies on the curve."""
    corners = [low, high, *(corner for corner, _ in curve if low < corner < high)]
    pieces = (
        (max((corner for corner in corners if corner < mw - _NUDGE_MW), default=mw), mw),
        (mw, min((corner for corner in corners if corner > mw + _NUDGE_MW), default=mw)),
    )
    slopes = [0.0]
    for start, end in pieces:
        if end > start:
            first = price_at(curve, min(start + _NUDGE_MW, end), "right")
            last = price_at(curve, max(end - _NUDGE_MW, start))
            slack = TOLERANCE + 2 * _NUDGE_MW * abs(last - first) / (end - start)
            if abs((first if start == mw else last) - price) <= slack:
                slopes.append((end - start) / max(last - first, EQUAL_PRICE))
    return max(slopes)
