"""Mehrotra's predictor-corrector method on the problem's structure.

The Hessian is diagonal, the bounds are boxes, and a resource's blocks share a column. So each
iteration sums the blocks' inverse diagonals by column into D, and solves only with M D Mᵀ, whose
size is the number of constraints plus one. The work is linear in the number of resources.
"""

import numpy as np

from basepoint.market.values import Floats
from basepoint.solver.blocks import Blocks, Point

MAX_ITERATIONS = 80
_FIRST_GAP = 1e4  # $/h of complementarity a block
_CLOSE_ENOUGH = 1e-6  # `refine` does the rest
_TO_THE_BOUNDARY = 0.995


def interior_point(blocks: Blocks, close_enough: float = _CLOSE_ENOUGH) -> Point:
    """A point close to the optimum."""
    width, slope = blocks.width, blocks.slope
    duals = np.zeros(len(blocks.target))
    # Row 0 is a block's distance from its lower bound, row 1 from its upper; `rent` is their duals.
    room = np.array([width, width]) / 2
    # Widths span nine orders of magnitude. Allowing a wide block more of the gap, and giving the
    # MW and the prices a step length each, saves a third of the iterations.
    weight = np.sqrt(width) / np.sqrt(width).mean()
    middle_price = blocks.price + slope * room[0]
    rent = np.maximum([middle_price, -middle_price], 0.0) + _FIRST_GAP * weight / room

    for _ in range(MAX_ITERATIONS):
        gap = float(np.vdot(room, rent)) / room.size
        if gap < close_enough:
            break
        try:
            newton = _NewtonSystem(blocks, room, rent, duals)
            move, rent_move, _ = newton.direction(np.zeros_like(room))
            predicted = np.vdot(
                room + _longest_step(room, move) * move,
                rent + _longest_step(rent, rent_move) * rent_move,
            )
            centre = gap * (predicted / room.size / gap) ** 3 * weight
            move, rent_move, dual_move = newton.direction((centre - move * rent_move) / room)
        except np.linalg.LinAlgError:
            break
        if not (np.isfinite(rent_move).all() and np.isfinite(dual_move).all()):
            break
        price_step = _TO_THE_BOUNDARY * _longest_step(rent, rent_move)
        room += _TO_THE_BOUNDARY * _longest_step(room, move) * move
        rent += price_step * rent_move
        duals += price_step * dual_move
    return Point(np.minimum(room[0], width), duals)


class _NewtonSystem:
    """The optimality conditions, linearised once for both the predictor and the corrector."""

    def __init__(self, blocks: Blocks, room: Floats, rent: Floats, duals: Floats) -> None:
        self.blocks, self.rent = blocks, rent
        self.stiffness = rent / room
        self.give = 1.0 / (blocks.slope + self.stiffness[0] + self.stiffness[1])
        self.profit = blocks.per_block(duals) - blocks.price - blocks.slope * room[0]
        self.unmet = blocks.target - blocks.per_row(room[0])
        self.solve = blocks.normal_solver(blocks.per_column(self.give))

    def direction(self, wanted_rent: Floats) -> tuple[Floats, Floats, Floats]:
        push = (self.profit + wanted_rent[0] - wanted_rent[1]) * self.give
        unmet = self.unmet - self.blocks.per_row(push)
        dual_move = self.solve(unmet)
        up = push + self.blocks.per_block(dual_move) * self.give
        move = np.array([up, -up])
        return move, wanted_rent - self.rent - self.stiffness * move, dual_move


def _longest_step(values: Floats, move: Floats) -> float:
    """The share of the move, up to all of it, that leaves no value below zero."""
    return 1.0 / max(1.0, -float((move / values).min()))
