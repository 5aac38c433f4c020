"""Available Capacity in the planning tests (Protocols 3.19.1).

| Test | Wind and solar: export, import side | DC ties |
|---|---|---|
| Original | expected output on both | on both sides |
| NPRR469 monthly and daily | expected output, none | on the export side |
| NPRR469 and NPRR520 long-term | rating, none | on the export side |
"""

import numpy as np

from basepoint.competitiveness.measures import ZERO_SHIFT_FACTOR, Fleet, must_run_mw
from basepoint.competitiveness.planning.peak_network import PairNetwork
from basepoint.competitiveness.planning.study import Horizon, Method, Peak, PlanningStudy
from basepoint.market.codes import Category
from basepoint.market.values import Floats


class AvailableCapacity:
    def __init__(self, study: PlanningStudy, peak: Peak) -> None:
        holdings, original = study.holdings, study.method is Method.NODAL_2007
        self._owners = sorted({each.owner for each in holdings})
        self._owner = np.searchsorted(self._owners, [each.owner for each in holdings])
        share = np.array([each.share for each in holdings])
        rating = [peak.capacities_mw.get(each.generator, each.capacity_mw) for each in holdings]
        self._capacity_mw: Floats = share * rating
        self._must_run_mw: Floats = share * [
            must_run_mw(each.category, mw, each.lsl)
            for each, mw in zip(holdings, rating, strict=True)
        ]
        intermittent = np.array([each.category.intermittent for each in holdings], bool)
        if original or study.horizon is not Horizon.LONG_TERM:
            expected_mw = share * [each.expected_mw for each in holdings]
            wind = np.array([each.category is Category.WIND for each in holdings], bool)
            if peak.wind_mw is not None and (wind_rating_mw := self._capacity_mw[wind].sum()):
                expected_mw[wind] = self._capacity_mw[wind] * peak.wind_mw / wind_rating_mw
            np.minimum(self._capacity_mw, expected_mw, out=self._capacity_mw, where=intermittent)
        dc_tie = np.array([each.category is Category.DC_TIE for each in holdings], bool)
        self._export_only = (intermittent | dc_tie) & (not original)

    def fleet(self, network: PairNetwork) -> Fleet:
        imports = network.shift_factors < -ZERO_SHIFT_FACTOR
        counts = network.connected & ~(self._export_only & imports)
        return Fleet(
            self._owners, self._owner, self._capacity_mw * counts, self._must_run_mw * counts
        )
