"""The two measures of market power on one constraint: concentration, and pivotal owners."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from basepoint.market.codes import Category
from basepoint.market.values import Floats, Indices, Mask

# A computed shift factor of -1e-15 is a zero, and must not put a resource on the import side.
ZERO_SHIFT_FACTOR = 1e-9
_OVERLOAD_MW = 1e-6


@dataclass(frozen=True)
class Fleet:
    """The capacity that could relieve one constraint, with an entry for each resource."""

    owners: Sequence[str]
    owner: Indices
    capacity_mw: Floats
    must_run_mw: Floats  # what an owner cannot withhold


def must_run_mw(category: Category, capacity_mw: float, lsl: float) -> float:
    """Nuclear stays at HSL, and coal or lignite at its minimum (Protocols 3.19.4(2)(b))."""
    if category is Category.NUCLEAR:
        return capacity_mw
    if category in (Category.COAL, Category.LIGNITE):
        return min(max(lsl, 0.0), capacity_mw)
    return 0.0


def owner_shares(fleet: Fleet, relief: Floats, threshold: float) -> Floats | None:
    """Each owner's share of one side's effective capacity, or None if that side is empty.

    `relief` is positive on the side in question: minus the shift factor for the import side.
    Effective capacity is capacity × SF², where |SF| > min(a third of the largest, threshold).
    """
    on_side = (fleet.capacity_mw > 0) & (relief > ZERO_SHIFT_FACTOR)
    if not on_side.any():
        return None
    counted = on_side & (relief > min(relief[on_side].max() / 3, threshold))
    return shares_of(fleet, counted * fleet.capacity_mw * relief**2)


def shares_of(fleet: Fleet, effective_mw: Floats) -> Floats:
    """Each owner's part of the resources' effective capacity, which must not all be zero."""
    by_owner = np.bincount(fleet.owner, effective_mw, len(fleet.owners))
    return by_owner / float(by_owner.sum())


def strongest_relief(fleet: Fleet, relief: Floats) -> float:
    """The largest shift factor on one side among resources with available capacity."""
    return float(np.max(relief, where=fleet.capacity_mw > 0, initial=0.0))


def eci(shares: Floats) -> float:
    """The Element Competitiveness Index: the sum of the squared percentage shares.

    >>> eci(np.array([0.5, 0.25, 0.25]))
    3750.0
    """
    return round(float(np.square(100 * shares).sum()), 6)


def pivotal_owners(
    fleet: Fleet,
    shift_factors: Floats,
    demand_mw: float,
    headroom_mw: float,
    import_side: Mask | None = None,
) -> Mask:
    """The owners without whose import-side capacity Σ SF × MW must exceed `headroom_mw`.

    Capacity is stacked from zero, lowest shift factor first, until demand is met. Taking an
    owner's MW out of the stack moves its end up by as much, so one stack serves every owner.
    The import side is the resources with a negative shift factor, unless another is given.
    """
    if import_side is None and _none_is_needed(fleet, shift_factors, demand_mw, headroom_mw):
        return np.zeros(len(fleet.owners), dtype=bool)
    # The order among equal factors changes no flow, so the quicker sort will do.
    order = np.argsort(shift_factors, kind=None if import_side is None else "stable")
    factor, capacity = shift_factors[order], fleet.capacity_mw[order]
    stack_mw, stack_flow = _stack(capacity, factor)

    on_side = factor < -ZERO_SHIFT_FACTOR if import_side is None else import_side[order]
    units = np.flatnonzero(on_side & (capacity > 0))
    owner, units = np.divmod(np.sort(fleet.owner[order[units]] * len(order) + units), len(order))
    withheld = capacity[units] - fleet.must_run_mw[order[units]]
    running = np.cumsum(withheld)
    withheld_so_far = running - (running - withheld)[np.searchsorted(owner, owner)]
    # MW that lie beyond demand even in the shortened stack would not have run anyway.
    missed = withheld * (stack_mw[units + 1] - withheld_so_far < demand_mw)

    count = len(fleet.owners)
    end_mw = demand_mw + np.bincount(owner, missed, count)
    flow = np.interp(end_mw, stack_mw, stack_flow) - np.bincount(
        owner, missed * factor[units], count
    )
    has_import_side = np.bincount(owner, minlength=count) > 0
    return np.asarray(has_import_side & (flow > headroom_mw + _OVERLOAD_MW))


def _none_is_needed(
    fleet: Fleet, shift_factors: Floats, demand_mw: float, headroom_mw: float
) -> bool:
    """A quick proof that no owner is pivotal, which is the usual case.

    No dispatch has less flow than the stack. So it is enough that the limit holds without each
    owner when the import side is loaded pro rata, and then the rest.
    """
    on_side = fleet.capacity_mw * (shift_factors < -ZERO_SHIFT_FACTOR)
    rest = fleet.capacity_mw - on_side
    own_mw = np.bincount(fleet.owner, on_side, len(fleet.owners))
    own_flow = np.bincount(fleet.owner, on_side * shift_factors, len(fleet.owners))
    left_mw, rest_mw = own_mw.sum() - own_mw, rest.sum()
    if not 0 < demand_mw <= fleet.capacity_mw.sum() - own_mw.max(initial=0):
        return False
    flow = (own_flow.sum() - own_flow) * demand_mw / np.maximum(left_mw, demand_mw)
    if rest_mw:
        flow += np.maximum(demand_mw - left_mw, 0.0) * (rest @ shift_factors / rest_mw)
    return bool(flow.max(where=own_mw > 0, initial=-np.inf) <= headroom_mw)


def can_be_overloaded(
    fleet: Fleet, shift_factors: Floats, demand_mw: float, headroom_mw: float
) -> bool:
    """Whether demand met from the highest shift factor down takes Σ SF × MW past `headroom_mw`."""
    order = np.argsort(-shift_factors, kind="stable")
    flow = np.interp(demand_mw, *_stack(fleet.capacity_mw[order], shift_factors[order]))
    return bool(flow > headroom_mw + _OVERLOAD_MW)


def _stack(capacity_mw: Floats, shift_factors: Floats) -> tuple[Floats, Floats]:
    """The MW and the flow of a stack, from zero to the top of each resource."""
    return (
        np.concatenate([[0.0], np.cumsum(capacity_mw)]),
        np.concatenate([[0.0], np.cumsum(capacity_mw * shift_factors)]),
    )
