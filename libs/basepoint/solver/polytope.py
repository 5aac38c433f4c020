"""The points with low ≤ matrix × x ≤ high, zero among them, narrowed by one aim at a time."""

from typing import Any

import highspy
import numpy as np
from scipy.optimize import nnls

from basepoint.market.values import Floats, Indices

_TOLERANCE = 1e-9
_MAX_CORNERS = 200


class Polytope:
    """`point` is one that meets every aim so far. The coordinates aimed at must be bounded."""

    def __init__(self, matrix: Any, low: Floats, high: Floats) -> None:
        rows, count = matrix.tocsr(), matrix.shape[1]
        self.point = np.zeros(count)
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("small_matrix_value", 1e-11)
        self._highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        self._highs.addVars(count, np.full(count, -np.inf), np.full(count, np.inf))
        self._highs.addRows(
            len(low), low, high, rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        )

    def hold_lowest_sum(self, chosen: Indices) -> None:
        ones = np.ones(len(chosen))
        self.point = self._lowest(chosen, ones)
        self._highs.addRow(-np.inf, self.point[chosen].sum(), len(chosen), chosen, ones)

    def hold_nearest(self, chosen: Indices, aim: Floats) -> None:
        """Bring some coordinates as near to `aim` as they go, by Wolfe's method.

        The nearest point is a mean of corners. Each round adds the corner that lies furthest toward
        the aim, until none lies beyond the point.
        """
        corners, best = [self.point], self.point
        for _ in range(_MAX_CORNERS):
            away = best[chosen] - aim
            distance = float(np.linalg.norm(away))
            if distance < _TOLERANCE:
                break
            corner = self._lowest(chosen, away / distance)
            if away @ (best - corner)[chosen] <= 1e-12 * distance * max(distance, 100.0):
                break
            corners.append(corner)
            offsets = (np.array(corners)[:, chosen] - aim).T / distance
            last = np.eye(len(chosen) + 1)[-1]
            weights = nnls(np.vstack([offsets, np.ones(len(corners))]), last)[0]
            best, before = weights @ np.array(corners) / weights.sum(), best
            corners = [each for each, weight in zip(corners, weights, strict=True) if weight]
            if np.abs(best - before)[chosen].max() < _TOLERANCE:
                break
        self.point = best
        self._highs.changeColsBounds(len(chosen), chosen, best[chosen], best[chosen])

    def _lowest(self, chosen: Indices, costs: Floats) -> Floats:
        highs = self._highs
        highs.changeColsCost(len(chosen), chosen, costs)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            # Presolve can lose a polytope that is only rounding errors wide.
            highs.clearSolver()
            highs.setOptionValue("presolve", "off")
            highs.setOptionValue("primal_feasibility_tolerance", 100 * _TOLERANCE)
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"HiGHS ended as {highs.getModelStatus().name}")
        found = np.array(highs.getSolution().col_value)
        highs.changeColsCost(len(chosen), chosen, np.zeros(len(chosen)))
        return found
