"""Outage factors: how the MW of each lost element spreads over the branches that are left.

    flow after = flow before + Σ factor[element] × the element's MW before

A lost generator is made up by the others of its island, in proportion to their capacity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from basepoint.errors import InputError
from basepoint.market.codes import Category
from basepoint.market.values import Floats, Indices
from basepoint.network.contingencies import Contingency
from basepoint.network.dc_model import DcModel


class Outage(NamedTuple):
    """The elements of a contingency that are in service, by position."""

    name: str
    branches: Indices
    generators: Indices


def outage_of(contingency: Contingency, model: DcModel) -> Outage:
    branches = sorted({model.branch_index[name] for name in contingency.branches})
    units = sorted({model.generator_index[name] for name in contingency.generators})
    return Outage(
        contingency.name,
        np.array([branch for branch in branches if model.closed[branch]], np.intp),
        np.array([unit for unit in units if model.running[unit]], np.intp),
    )


@dataclass(frozen=True)
class OutageFactors:
    """The factors of several outages. An outage's columns are its branches, then its generators."""

    factors: Floats  # branches by lost elements
    elements: Indices  # of each column, among the grid's branches followed by its generators
    starts: Indices  # the first column of each outage

    def flows_after(self, flows_mw: Floats, generation_mw: Floats) -> Floats:
        """Branches by outages."""
        moved: Floats = self.factors * np.r_[flows_mw, generation_mw][self.elements]
        if len(self.starts) < len(self.elements):
            moved = np.add.reduceat(moved, self.starts, axis=1)
        moved += flows_mw[:, None]
        return moved


def reserve_capacity(model: DcModel) -> Floats:
    """Each generator's weight in making up for a lost one. A DC tie keeps to its schedule."""
    units = model.grid.generators
    capacity = [0.0 if g.category is Category.DC_TIE else max(g.max_mw, 0.0) for g in units]
    return np.where(model.running, capacity, 0.0)


def outage_factors(model: DcModel, outages: Sequence[Outage], capacity_mw: Floats) -> OutageFactors:
    """No outage may be empty or split the grid."""
    branch_count = len(model.closed)
    lost = [(*each.branches, *(each.generators + branch_count)) for each in outages]
    elements = np.array([element for group in lost for element in group], np.intp)
    starts = np.cumsum([0, *map(len, lost)], dtype=np.intp)[:-1]

    # A lost branch acts as a transfer between its ends, of the size that the branch then carries.
    transfers = np.zeros((len(model.island), len(elements)), order="F")
    columns = np.flatnonzero(elements < branch_count)
    transfers[model.from_bus[elements[columns]], columns] += 1.0
    transfers[model.to_bus[elements[columns]], columns] -= 1.0
    for outage, start in zip(outages, starts, strict=True):
        for column, unit in enumerate(outage.generators, start + len(outage.branches)):
            transfers[:, column] = _make_up(model, unit, outage.generators, capacity_mw)
    factors = model.transfer_flows(transfers)

    scale = np.ones(len(elements))
    with np.errstate(all="ignore"):
        for outage, start, group in zip(outages, starts, lost, strict=True):
            own = slice(start, start + len(group))
            if model.switch[outage.branches].any():
                factors[:, own] = _after_switching(model, outage.branches, transfers[:, own])
            elif len(group) > 1:
                _combine(factors[:, own], outage.branches)
            elif len(outage.branches):
                scale[start] = 1.0 / (1.0 - factors[group[0], start])
                factors[group[0], start] -= 1.0
        factors *= scale
    if (singular := ~(np.abs(scale) < 1e12) | ~np.isfinite(factors[0])).any():
        name = outages[int(np.searchsorted(starts, singular.argmax(), "right")) - 1].name
        raise InputError(
            f"{model.grid.source}: contingency {name}: the reactances that are left cancel, "
            "so there is no DC power flow"
        )
    factors[elements[columns], columns] = -1.0
    return OutageFactors(factors, elements, starts)


def _after_switching(model: DcModel, branches: Indices, transfers: Floats) -> Floats | float:
    """A switch takes the whole of a transfer between its ends, which so tells nothing of other
    paths. The factors are the same transfers' flows on the grid that is left."""
    try:
        return model.transfer_flows_without(branches, transfers)
    except InputError:
        return np.nan


def _make_up(model: DcModel, unit: int, lost: Indices, capacity_mw: Floats) -> Floats:
    """The injections that replace a MW of `unit`. With no generator left, load is shed."""
    bus = model.generator_bus[unit]
    left_mw = capacity_mw.copy()
    left_mw[lost] = 0.0
    own_island = model.island == model.island[bus]
    shares = np.bincount(model.generator_bus, left_mw, len(own_island)) * own_island
    if not shares.any():
        shares = model.reference() * own_island
    injection: Floats = shares / shares.sum()
    injection[bus] -= 1.0
    return injection


def _combine(factors: Floats, branches: Indices) -> None:
    """Turn one outage's transfer flows into its factors, in place: its branches share flows."""
    count = len(branches)
    try:
        spread = factors[:, :count] @ np.linalg.inv(np.eye(count) - factors[branches, :count])
    except np.linalg.LinAlgError:
        spread = np.full((len(factors), count), np.nan)
    factors[:, count:] += spread @ factors[branches, count:]
    factors[:, :count] = spread
    factors[branches] = 0.0
