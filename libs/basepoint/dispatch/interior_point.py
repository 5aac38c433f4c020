"""Mehrotra's predictor-corrector method on the problem's structure.

The Hessian is diagonal, the bounds are boxes, and a resource's blocks share a column. So each
iteration sums the blocks' inverse diagonals by column into D, and solves only with M D Mᵀ, whose
size is the number of constraints plus one. The work is linear in the number of resources.
"""

import numpy as np

from basepoint.dispatch.blocks import Blocks, Point
from basepoint.market.values import Floats

MAX_ITERATIONS = 80
_CLOSE_ENOUGH = 1e-6  # $/h of complementarity a block; `refine` does the rest
_TO_THE_BOUNDARY = 0.995


def interior_point(blocks: Blocks) -> Point:
    """A point close to the optimum."""
    blocks = _by_bus(blocks)
    width, slope = blocks.width, blocks.slope
    duals = np.zeros(len(blocks.target))
    # Row 0 is a block's distance from its lower bound, row 1 from its upper; `rent` is their duals.
    room = np.array([width, width]) / 2
    middle_price = blocks.price + slope * room[0]
    rent = np.maximum([middle_price, -middle_price], 0.0) + 1000.0 / np.maximum(room, 1.0)

    for _ in range(MAX_ITERATIONS):
        gap = float(np.vdot(room, rent)) / room.size
        if gap < _CLOSE_ENOUGH:
            break
        try:
            newton = _NewtonSystem(blocks, room, rent, duals)
            move, rent_move, _ = newton.direction(np.zeros_like(room))
            length = _longest_step(room, move, rent, rent_move)
            predicted = float(np.vdot(room + length * move, rent + length * rent_move)) / room.size
            centre = gap * (predicted / gap) ** 3
            move, rent_move, dual_move = newton.direction((centre - move * rent_move) / room)
        except np.linalg.LinAlgError:
            break
        length = _TO_THE_BOUNDARY * _longest_step(room, move, rent, rent_move)
        if not (length > 0 and np.isfinite(dual_move).all()):
            break
        room += length * move
        rent += length * rent_move
        duals += length * dual_move
    return Point(np.minimum(room[0], width), duals)


def _by_bus(blocks: Blocks) -> Blocks:
    """The same problem with equal columns, those of the resources at one bus, taken as one.

    They are told apart by a weighted sum. A chance match would only leave `refine` more to do.
    """
    weights = np.sqrt(np.arange(2.0, len(blocks.target) + 2) + np.pi)
    sums = np.round(weights @ blocks.matrix, 12)
    _, first, merged = np.unique(sums, return_index=True, return_inverse=True)
    matrix = np.ascontiguousarray(blocks.matrix[:, first])
    return Blocks(
        merged[blocks.column], blocks.width, blocks.price, blocks.slope, matrix, blocks.target
    )


class _NewtonSystem:
    """The optimality conditions, linearised once for both the predictor and the corrector."""

    def __init__(self, blocks: Blocks, room: Floats, rent: Floats, duals: Floats) -> None:
        self.blocks, self.rent = blocks, rent
        self.stiffness = rent / room
        self.give = 1.0 / (blocks.slope + self.stiffness[0] + self.stiffness[1])
        self.profit = blocks.per_block(duals) - blocks.price - blocks.slope * room[0]
        self.unmet = blocks.target - blocks.per_row(room[0])
        scaled = blocks.matrix * np.sqrt(blocks.per_column(self.give))
        self.normal = scaled @ scaled.T
        self.normal[np.diag_indices_from(self.normal)] *= 1 + 1e-13  # twin rows are singular

    def direction(self, wanted_rent: Floats) -> tuple[Floats, Floats, Floats]:
        push = (self.profit + wanted_rent[0] - wanted_rent[1]) * self.give
        unmet = self.unmet - self.blocks.per_row(push)
        dual_move = np.linalg.solve(self.normal, unmet).astype(float, copy=False)
        up = push + self.blocks.per_block(dual_move) * self.give
        move = np.array([up, -up])
        return move, wanted_rent - self.rent - self.stiffness * move, dual_move


def _longest_step(room: Floats, move: Floats, rent: Floats, rent_move: Floats) -> float:
    return 1.0 / max(1.0, -float((move / room).min()), -float((rent_move / rent).min()))
