"""A step's problem with reserves, as the solver's linked blocks.

The dense rows are those of energy, then the system's limits, then one for each service. Each has a
slack; a service's is the MW of its demand curve that are not bought. A resource's limits and its
blocks' sizes are links, each with a column of spare room.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from basepoint.clearing.blocks import DispatchBlocks, Pieces, cut
from basepoint.clearing.problem import Answer, Problem
from basepoint.clearing.reserves import ReserveAnswer, Reserves
from basepoint.market.curve import Curve
from basepoint.market.curve_set import CurveSet
from basepoint.market.values import Floats, Indices
from basepoint.solver.blocks import Point, distinct_columns
from basepoint.solver.linked import LinkedBlocks

_NOTHING_MW = 1e-9
_MARGIN_MW = 10.0  # a slack never reaches its far end


class Roles(NamedTuple):
    """What ties and unique prices need to know of the blocks and the rows."""

    share_mw: Floats  # by block: an offer's weight in a tie, and 0 for a slack
    reluctance: Floats  # by block: 1 for a slack that is filled last, and −1 for one filled first
    slack: Indices  # each row's column
    rank: Indices  # by dense row: −1 for a limit, 0 for a balance, and then each service's


@dataclass(frozen=True)
class JointBlocks:
    """The columns are the resources, the dense rows' slacks, the awards, and the links' room."""

    linked: LinkedBlocks
    energy: DispatchBlocks
    reserves: Reserves
    start: Floats  # by block
    lowest: Floats  # by column
    awards: Indices  # those that can be above zero
    rows: Indices  # those that can bind, among the limits and then the blocks

    @property
    def slacks(self) -> slice:
        first = self.energy.resource_count
        return slice(first, first + self.linked.dense_rows)

    @property
    def award_columns(self) -> slice:
        return slice(self.slacks.stop, self.slacks.stop + len(self.awards))

    @property
    def first_service(self) -> int:
        """Its row. Those between the balance and this one have shadow prices."""
        return self.linked.dense_rows - len(self.reserves.demand)

    def roles(self) -> Roles:
        """A slack above zero is a shortfall or a violation. Below zero, a limit's is spare room,
        which is free; the others are a surplus, which filling the block lessens."""
        linked, rows = self.linked, np.arange(self.linked.dense_rows)
        is_limit = (rows > 0) & (rows < self.first_service)
        share_mw, below_zero = np.zeros((2, len(linked.port)))
        share_mw[self.award_columns] = self.reserves.share_mw[self.awards]
        below_zero[self.slacks] = -1.0 * ~is_limit
        is_energy = linked.column < self.slacks.start
        is_slack = ~is_energy & (linked.column < self.slacks.stop)
        return Roles(
            np.where(is_energy, linked.width, share_mw[linked.column]),
            np.where(self.start >= 0, is_slack, below_zero[linked.column]),
            np.r_[self.slacks, self.award_columns.stop : len(linked.port)],
            np.where(is_limit, -1, np.maximum(rows - self.first_service + 1, 0)),
        )

    @classmethod
    def of(cls, problem: Problem, reserves: Reserves) -> "JointBlocks":
        energy = DispatchBlocks.of(problem)
        count, energy_rows = energy.resource_count, len(energy.target)
        links = _Links.of(problem, reserves)
        awards, link_count = links.awards, len(links.rows)

        by_award = np.vstack(
            [
                -reserves.system.per_award[:, awards],
                reserves.service[awards] == np.arange(len(reserves.demand))[:, None],
            ]
        )
        totals = [curve[-1][0] for curve in reserves.demand.values()]
        wanted = np.concatenate([-reserves.system.most_mw, totals])
        reach = np.abs(by_award) @ links.widths + _MARGIN_MW
        slack_low = np.minimum(wanted, 0.0) - reach
        slacks = cut(_slack_curves(reserves), slack_low, np.maximum(wanted, 0.0) + reach)

        # Ports: each distinct bus, the slacks, each distinct kind of award, and one for no entry.
        buses, bus = distinct_columns(energy.matrix[:, :count])
        pools, pool = distinct_columns(by_award)
        dense = energy_rows + len(wanted)
        first_pool = buses.shape[1] + dense
        matrix = np.zeros((dense, first_pool + pools.shape[1] + 1))
        matrix[:energy_rows, : buses.shape[1]] = buses
        matrix[:, buses.shape[1] : first_pool] = np.eye(dense)
        matrix[energy_rows:, first_pool:-1] = pools
        no_entry = np.full(link_count, matrix.shape[1] - 1)
        port = np.concatenate(
            [bus, np.arange(first_pool - dense, first_pool), first_pool + pool, no_entry]
        )

        width = np.concatenate([links.widths, links.room + _MARGIN_MW])
        price = np.concatenate([reserves.price[awards], np.zeros(link_count)])
        zeros = np.zeros(len(width))
        parts = (
            Pieces(energy.column, energy.start, energy.width, energy.price, energy.slope),
            slacks._replace(column=slacks.column + count + energy_rows),
            Pieces(count + dense + np.arange(len(width)), zeros, width, price, zeros),
        )
        joined: list[Any] = [np.concatenate(each) for each in zip(*parts, strict=True)]
        pieces = Pieces(*joined)
        gap = sparse.csr_array((link_count, dense))
        linked = LinkedBlocks(
            column=pieces.column,
            width=pieces.width,
            price=pieces.price,
            slope=pieces.slope,
            matrix=matrix,
            target=np.concatenate([energy.target, wanted - slack_low, links.target]),
            port=port,
            shared=first_pool + np.arange(pools.shape[1]),
            links=sparse.hstack(
                [links.by_resource, gap, links.by_award, sparse.eye_array(link_count)], "csr"
            ),
            own_port=bus[links.resource],
        )
        lowest = np.concatenate([energy.lowest, slack_low, zeros])
        return cls(linked, energy, reserves, pieces.start, lowest, awards, links.rows)

    def point_of(self, answer: Answer) -> Point:
        """Fill each column's blocks, cheapest first, and let the slacks close every row."""
        linked, level, given = self.linked, self.lowest.copy(), answer.reserves
        assert given is not None

        def cleared() -> Floats:
            return np.clip(level[linked.column] - self.start, 0.0, linked.width)

        level[: self.slacks.start] = answer.base_points_mw
        level[self.award_columns] = given.awards_mw[self.awards]
        unmet = linked.target - linked.per_row(cleared())
        level[self.slacks] += unmet[: linked.dense_rows]
        level[self.award_columns.stop :] = unmet[linked.dense_rows :]
        of_links = -np.concatenate([given.limit_prices, given.block_prices])[self.rows]
        # Where nothing is bought, any MCPC above the curve will do. The lowest is wanted.
        mcpcs = np.minimum(given.mcpcs, [curve[0][1] for curve in self.reserves.demand.values()])
        dense = [[answer.system_lambda], answer.shadow_prices, given.system_prices, mcpcs]
        return Point(cleared(), np.concatenate([*dense, of_links]))

    def answer_of(self, point: Point) -> Answer:
        energy, reserves, dense = self.energy, self.reserves, self.linked.dense_rows
        of_energy = Point(point.cleared[: len(energy.width)], point.duals[: len(energy.target)])
        duals, limits = np.round(point.duals, 8) + 0.0, len(reserves.limits.most)
        awards_mw = np.zeros(len(reserves.price))
        awards_mw[self.awards] = self.linked.per_column(point.cleared)[self.award_columns].round(8)
        prices = np.zeros(limits + len(reserves.block_mw))
        prices[self.rows] -= duals[dense:]
        return replace(
            energy.answer_of(of_energy),
            reserves=ReserveAnswer(
                awards_mw=awards_mw,
                mcpcs=duals[self.first_service : dense],
                system_prices=duals[len(energy.target) : self.first_service],
                limit_prices=prices[:limits],
                block_prices=prices[limits:],
            ),
        )


@dataclass(frozen=True)
class _Links:
    """The rows of the resources, less those that the columns' own bounds already keep."""

    awards: Indices
    widths: Floats
    rows: Indices
    resource: Indices
    by_resource: Any
    by_award: Any
    target: Floats  # with each resource at its LDL
    room: Floats  # the most that a row can have to spare

    @classmethod
    def of(cls, problem: Problem, reserves: Reserves) -> "_Links":
        limits, count, blocks = reserves.limits, len(reserves.price), len(reserves.block_mw)
        owner = np.zeros(blocks, np.intp)
        owner[reserves.block] = reserves.resource
        resource = np.concatenate([limits.resource, owner])
        per_mw = np.concatenate([limits.per_mw, np.zeros(blocks)])
        most = np.concatenate([limits.most, reserves.block_mw])
        in_block = sparse.csr_array(
            (np.ones(count), (reserves.block, np.arange(count))), (blocks, count)
        )
        by_award = sparse.vstack([reserves.limit_rows, in_block], "csr")

        at_low, at_high = per_mw * problem.ldl[resource], per_mw * problem.hdl[resource]
        room = most - np.minimum(at_low, at_high)
        entries, widths = by_award.tocoo(), np.full(count, np.inf)
        np.minimum.at(widths, entries.col, room[entries.row] / entries.data)
        widths[widths <= _NOTHING_MW] = 0.0
        rows = np.flatnonzero(by_award @ widths + np.maximum(at_low, at_high) > most + _NOTHING_MW)
        rows = rows[np.argsort(resource[rows], kind="stable")]
        awards = np.flatnonzero(widths)
        by_resource = sparse.csr_array(
            (per_mw[rows], (np.arange(len(rows)), resource[rows])), (len(rows), len(problem.ldl))
        )
        by_resource.eliminate_zeros()
        return cls(
            awards,
            widths[awards],
            rows,
            resource[rows],
            by_resource,
            by_award[rows][:, awards],
            (most - at_low)[rows],
            room[rows],
        )


def _slack_curves(reserves: Reserves) -> CurveSet:
    limits = [((0.0, 0.0), (0.0, price)) for price in reserves.system.penalties.tolist()]
    return CurveSet.of([*limits, *map(_unbought, reserves.demand.values())])


def _unbought(demand: Curve) -> Curve:
    """A demand curve from its far end. Below zero is a surplus, which is worth nothing."""
    total = demand[-1][0]
    return ((0.0, 0.0), *((total - mw, price) for mw, price in reversed(demand)))
