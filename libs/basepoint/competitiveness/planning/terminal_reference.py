"""Effective capacity in the original test, whose reference buses are the element's two terminals.

Protocols 3.19.1(2), before NPRR469. Let `push` be a resource's shift factor against the import
terminal, and `pull` the size of its shift factor against the export terminal.

    import side: set aside, highest push first, enough capacity × push to meet
                 Σ load × push + limit; the rest count as capacity × pull
    export side: set aside, highest pull first, enough capacity × pull to meet
                 Σ load × pull − limit; the rest count as capacity × push

Paragraph (2)(b)(iv) names the export terminal a second time. No shift factor against that terminal
is positive, so it is read as the import terminal, which mirrors (2)(a)(iv).
"""

import numpy as np

from basepoint.competitiveness.measures import ZERO_SHIFT_FACTOR
from basepoint.competitiveness.planning.peak_network import PairNetwork
from basepoint.market.values import Floats, Mask

_ROUNDING_MW = 1e-6


def effective_capacities(
    capacity_mw: Floats, network: PairNetwork, highest_share: float
) -> tuple[Floats, Floats]:
    """Each resource's effective MW on the import side, and on the export side."""
    push = network.shift_factors - network.import_terminal
    pull = np.abs(network.shift_factors - network.export_terminal)
    # Against the distributed load Σ load × SF is zero, which leaves only the terminal's part.
    export_need_mw = network.headroom_mw - network.import_terminal * network.demand_mw
    import_need_mw = network.export_terminal * network.demand_mw - network.headroom_mw
    return (
        _counted(capacity_mw, pull, _set_aside(capacity_mw, push, export_need_mw), highest_share),
        _counted(capacity_mw, push, _set_aside(capacity_mw, pull, import_need_mw), highest_share),
    )


def _set_aside(capacity_mw: Floats, factors: Floats, need_mw: float) -> Mask:
    """Whole resources are taken, and equal shift factors together, so no order of input counts."""
    useful = (capacity_mw > 0) & (factors > ZERO_SHIFT_FACTOR)
    if need_mw <= _ROUNDING_MW or not useful.any():
        return np.zeros(len(factors), bool)
    order = np.flatnonzero(useful)[np.argsort(-factors[useful])]
    last = np.searchsorted(np.cumsum((capacity_mw * factors)[order]), need_mw - _ROUNDING_MW)
    lowest = factors[order[min(int(last), len(order) - 1)]]
    return np.asarray(useful & (factors >= lowest - ZERO_SHIFT_FACTOR))


def _counted(capacity_mw: Floats, factors: Floats, aside: Mask, highest_share: float) -> Floats:
    highest = np.max(factors, where=capacity_mw > 0, initial=0.0)
    counts = ~aside & (factors > highest * highest_share + ZERO_SHIFT_FACTOR)
    return np.where(counts, capacity_mw * factors, 0.0)
