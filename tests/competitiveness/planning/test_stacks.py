"""The fast stacks against the Protocols' steps done one resource at a time, on seeded cases."""

from collections import Counter

import numpy as np
import pytest
from pytest import approx

from basepoint.competitiveness.measures import Fleet, pivotal_owners
from basepoint.competitiveness.planning.assessment import run_study
from basepoint.competitiveness.planning.study import Holding, Pair, Peak, PlanningStudy
from basepoint.market.rules.parameters import Rules
from basepoint.network.contingencies import Contingency
from basepoint.network.grid import Generator, Grid, GridBus
from tests.competitiveness.ring import line


def stacked(factors, capacities, demand_mw):
    dispatch = np.zeros(len(factors))
    for index in sorted(range(len(factors)), key=lambda index: factors[index]):
        dispatch[index] = min(capacities[index], demand_mw - dispatch.sum())
    return dispatch


@pytest.mark.requirement("3.19.4")
@pytest.mark.parametrize("own_side", [False, True])
def test_pivotal_owners_are_those_of_a_stack_built_again_for_each_owner(own_side):
    rng, verdicts = np.random.default_rng(8), Counter()
    for _ in range(600):
        count, owners = rng.integers(0, 12), rng.integers(1, 5)
        factors = rng.integers(-4, 5, count) / 8  # with ties and zeros
        capacity = rng.integers(0, 6, count) * 50.0
        must_run = capacity * rng.choice([0, 0, 0.5, 1], count)
        owner = rng.integers(0, owners, count)
        side = rng.random(count) < 0.5 if own_side else factors < 0
        demand, headroom = rng.integers(0, 30) * 50.0, rng.integers(-16, 8) * 12.5
        expected = []
        for each in range(owners):
            held = (owner == each) & side & (capacity > 0)
            dispatch = stacked(factors, np.where(held, must_run, capacity), demand)
            expected.append(bool(held.any() and dispatch @ factors > headroom))
        fleet = Fleet([str(each) for each in range(owners)], owner, capacity, must_run)
        given = pivotal_owners(fleet, factors, demand, headroom, side if own_side else None)
        assert given.tolist() == expected
        verdicts.update(expected)
    assert min(verdicts[True], verdicts[False]) > 300


def random_study(rng, method, shift_degrees):
    """A ring of seven buses with three chords, so that no one outage splits it."""
    ends = [(n, (n + 1) % 7) for n in range(7)] + [(0, 3), (1, 5), (2, 6)]
    branches = [
        line(str(a), str(b), reactance_pu=rng.uniform(0.05, 0.3), shift_degrees=shift)
        for (a, b), shift in zip(ends, rng.uniform(-1, 1, 10) * shift_degrees, strict=True)
    ]
    units = [Generator(name=f"G{n}", bus=str(n), min_mw=0, max_mw=1) for n in range(7)]
    element, lost = rng.choice(10, 2, replace=False)
    pair = {"element": branches[element].name, "reverse": bool(rng.integers(2))}
    return PlanningStudy(
        method=method,
        grid=Grid(
            buses=[GridBus(name=str(n), load_mw=rng.uniform(0, 150)) for n in range(7)],
            branches=branches,
            generators=units,
        ),
        holdings=[
            Holding(generator=g.name, owner=f"O{n % 5}", capacity_mw=rng.uniform(250, 400))
            for n, g in enumerate(units)
        ],
        contingencies=[Contingency(name="LOSS", branches=[branches[lost].name])],
        pairs=[Pair(name="P", contingency="LOSS", limit_mw=rng.uniform(0, 60), **pair)],
        peaks=[Peak(period="2027-07")],
    )


def flow_of(study, injection_mw):
    """The pair's flow on the grid without the lost line, by a dense solve."""
    (pair,), (contingency,) = study.pairs, study.contingencies
    left = [each for each in study.grid.branches if each.name not in contingency.branches]
    incidence = np.array([np.eye(7)[int(b.from_bus)] - np.eye(7)[int(b.to_bus)] for b in left])
    weight = np.array([100 / each.reactance_pu for each in left])
    shift = np.radians([each.shift_degrees for each in left])
    angles = np.linalg.pinv(incidence.T * weight @ incidence) @ (
        injection_mw + incidence.T @ (weight * shift)
    )
    flows = dict(zip((b.name for b in left), weight * (incidence @ angles - shift), strict=True))
    return -flows[pair.element] if pair.reverse else flows[pair.element]


def arrays(study):
    return (
        np.array([bus.load_mw for bus in study.grid.buses]),
        np.array([each.capacity_mw for each in study.holdings]),
        np.array([each.owner for each in study.holdings]),
    )


def side_shares(owner, capacity, stack_factors, need_mw, factors):
    aside = set()
    for bus in np.argsort(-stack_factors):
        tied = any(abs(stack_factors[bus] - stack_factors[other]) < 1e-9 for other in aside)
        if (need_mw > 0 or tied) and stack_factors[bus] > 1e-9:
            aside.add(bus)
            need_mw -= capacity[bus] * stack_factors[bus]
    effective = Counter()
    for bus in set(np.flatnonzero(factors > factors.max() / 3)) - aside:
        effective[owner[bus]] += capacity[bus] * factors[bus]
    return {name: mw / effective.total() for name, mw in effective.items()}


@pytest.mark.requirement("3.19.1")
def test_the_original_shares_are_those_of_factors_solved_against_each_terminal():
    rng, eye = np.random.default_rng(19), np.eye(7)
    for _ in range(40):
        study = random_study(rng, "nodal-2007", 0)
        (load, capacity, owner), (pair,) = arrays(study), study.pairs
        start, end = map(int, pair.element.split("-")[:: -1 if pair.reverse else 1])
        push = np.array([flow_of(study, bus - eye[end]) for bus in eye])
        pull = np.abs([flow_of(study, bus - eye[start]) for bus in eye])
        imports = side_shares(owner, capacity, push, load @ push + pair.limit_mw, pull)
        exports = side_shares(owner, capacity, pull, load @ pull - pair.limit_mw, push)
        (finding,) = run_study(study, Rules()).findings
        assert finding.import_shares == approx(imports, abs=1e-7)
        assert finding.export_shares == approx(exports, abs=1e-7)


@pytest.mark.requirement("3.19.3")
def test_a_pivotal_owner_leaves_a_real_overload_with_phase_shifters_too():
    rng, pivotal = np.random.default_rng(20), 0
    for _ in range(60):
        study = random_study(rng, "nprr520", 15)
        load, capacity, owner = arrays(study)
        idle = flow_of(study, np.zeros(7))
        factors = np.array([flow_of(study, bus - load / load.sum()) - idle for bus in np.eye(7)])
        expected = []
        for name in sorted(set(owner[factors < 0])):
            left = np.where((owner == name) & (factors < 0), 0, capacity)
            if flow_of(study, stacked(factors, left, load.sum()) - load) > study.pairs[0].limit_mw:
                expected.append(name)
        assert list(run_study(study, Rules()).findings[0].pivotal_entities) == expected
        pivotal += bool(expected)
    assert 5 < pivotal < 55
