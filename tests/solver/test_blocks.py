"""The numerical form of the problem."""

import numpy as np

from basepoint.solver.blocks import Blocks


def test_only_columns_that_are_exactly_equal_are_merged():
    matrix = np.array([[1, 1, 1, 1], [0.5, -0.25, 0.5, 0.5 + 1e-14]])
    ones = np.ones(4)
    merged = Blocks(np.arange(4), ones, ones, ones, matrix, np.zeros(2)).merged()
    assert merged.column.tolist() == [0, 1, 0, 2]
    assert (merged.matrix[:, merged.column] == matrix).all()
