"""One step's problem and its answer, in the market's own terms.

Minimise the area under the curves, plus each penalty times its slack, subject to

    Σ P + shortfall − surplus = demand       (dual λ)
    Σ SF × P − violation ≤ headroom          (dual μ, from 0 to the maximum shadow price)
    LDL ≤ P ≤ HDL

Then LMP = λ − Σ SF × μ. `reserves` adds the rows that its own module states.
"""

from dataclasses import dataclass

from basepoint.clearing.reserves import ReserveAnswer, Reserves
from basepoint.market.curve import Curve
from basepoint.market.curve_set import CurveSet
from basepoint.market.values import Floats


@dataclass(frozen=True)
class Problem:
    curves: CurveSet
    ldl: Floats
    hdl: Floats
    demand_mw: float
    shift_factors: Floats  # constraints by resources
    headroom_mw: Floats
    max_shadow_prices: Floats
    shortfall_steps: Curve  # (up to MW, price)
    surplus_penalty: float
    reserves: Reserves | None = None
    in_balance: Floats | float = 1.0  # each P's factor there: −1 for a bid, and 0 for a transfer
    outside_mw: float = 0.0  # the most by which columns that are not here can move a row


@dataclass(frozen=True)
class Answer:
    base_points_mw: Floats
    shortfall_mw: float
    surplus_mw: float
    violations_mw: Floats
    system_lambda: float
    shadow_prices: Floats
    reserves: ReserveAnswer | None = None

    def lmps(self, shift_factors: Floats) -> Floats:
        return self.system_lambda - self.shadow_prices @ shift_factors


class SolverFailure(Exception):
    """A solver gave no usable answer. The message says why."""
