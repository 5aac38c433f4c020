"""The commitment model against worked cases, and against every schedule that the checker passes."""

import itertools

import numpy as np
import pytest

from basepoint.commitment.check import NO_START, TRANSITION, broken_rules, starts
from basepoint.commitment.model import add_commitment
from basepoint.commitment.units import Units
from basepoint.errors import InputError
from basepoint.solver.budget import Budget
from basepoint.solver.programme import Programme, solve_integer


def units_of(count, hours, *, after=(0, 1, 1), costs=(0, 0, 0), transitions=(), **given):
    each = {"min_up_h": 1, "min_down_h": 1, "max_up_h": np.inf, "initial_h": -100}
    each |= {"train": -1, "together": -1}
    hourly = {
        name: np.broadcast_to(given.pop(name, False), (count, hours)).astype(bool)
        for name in ("must_run", "unavailable")
    }
    return Units(
        names=tuple("ABC"[:count]),
        start_after_h=np.broadcast_to(after, (count, 3)),
        start_cost=np.broadcast_to(np.array(costs, float)[..., None], (count, 3, hours)),
        transitions=transitions,
        **hourly,
        **{name: np.broadcast_to(value, count) for name, value in (each | given).items()},
    )


def cheapest(units, hourly_cost):
    """The schedule, its cost and the notes, where each hour on costs so much."""
    programme = Programme()
    commitment = add_commitment(programme, units)
    arrays = programme.arrays()
    arrays.cost[commitment.on] += hourly_cost
    found = solve_integer(arrays, Budget(), within=1e-9)
    if found is None:
        return None, np.inf, commitment.notes
    on = found.values[commitment.on] > 0.5
    assert broken_rules(units, on) == []
    assert found.objective == pytest.approx((on * hourly_cost).sum() + starts(units, on).cost.sum())
    return on.astype(int).tolist(), found.objective, commitment.notes


def random_units(random, count, hours):
    min_up_h = random.integers(1, 4, count)
    initial_h = random.integers(1, 4, count) * random.choice([-1, 1], count)
    must_run = random.random((count, hours)) < random.choice([0, 0.3])
    groups = {}
    if count > 1 and random.random() < 0.3:
        groups, initial_h = {"together": 4}, np.abs(initial_h) * np.sign(initial_h[0])
    elif count > 1:
        pairs = [pair for pair in itertools.permutations(range(count), 2) if random.random() < 0.5]
        moves = tuple((*pair, float(random.integers(9))) for pair in pairs)
        groups = {"train": 7, "transitions": moves}
        initial_h[1:], must_run[1:] = -np.abs(initial_h[1:]), False
    return units_of(
        count,
        hours,
        after=np.sort(random.integers(1, 6, (count, 3)) * [0, 1, 1]),
        costs=random.integers(0, 9, (count, 3)),
        min_up_h=min_up_h,
        min_down_h=random.integers(1, 4, count),
        max_up_h=min_up_h + random.choice([0, 1, np.inf], count),
        initial_h=initial_h,
        must_run=must_run,
        unavailable=random.random((count, hours)) < random.choice([0, 0.2]),
        **groups,
    )


@pytest.mark.parametrize(("count", "hours", "cases"), [(1, 7, 150), (2, 4, 60), (3, 3, 15)])
def test_the_model_finds_the_cheapest_of_all_the_schedules_that_keep_the_rules(count, hours, cases):
    random = np.random.default_rng(count)
    every = np.array(list(itertools.product([False, True], repeat=count * hours)))
    for _ in range(cases):
        units = random_units(random, count, hours)
        hourly_cost = random.integers(-14, 10, (count, hours))
        costs = [
            (on * hourly_cost).sum() + starts(units, on).cost.sum()
            for on in every.reshape(-1, count, hours)
            if not broken_rules(units, on)
        ]
        assert costs or count > 1  # one unit alone always has a schedule
        assert cheapest(units, hourly_cost)[1] == pytest.approx(min(costs, default=np.inf))


def test_a_unit_one_hour_into_a_four_hour_minimum_stays_as_it_is_for_exactly_three():
    assert cheapest(units_of(1, 5, min_up_h=4, initial_h=1), 1)[0] == [[1, 1, 1, 0, 0]]
    assert cheapest(units_of(1, 5, min_down_h=4, initial_h=-1), -1)[0] == [[0, 0, 0, 1, 1]]


def test_a_start_in_the_last_hour_is_allowed_and_binds_the_next_days():
    units = units_of(1, 3, min_up_h=6)
    days = []
    for hourly_cost in ([5, 5, -1], 1, 1):
        days += cheapest(units, np.array(hourly_cost))[0]
        units = units.after(np.array(days[-1:]))
    assert days == [[0, 0, 1], [1, 1, 1], [1, 1, 0]]
    assert units.initial_h.tolist() == [-1]


@pytest.mark.parametrize(("initial_h", "cost"), [(-5, 30 - 200), (5, -200)])
def test_the_first_hour_pays_a_start_only_if_the_unit_was_off(initial_h, cost):
    assert cheapest(units_of(1, 2, costs=(10, 20, 30), initial_h=initial_h), -100)[1] == cost


@pytest.mark.parametrize(("off_h", "kind"), [(2, 0), (3, 1), (4, 1), (5, 2)])
def test_the_kind_of_start_changes_at_exactly_its_hour(off_h, kind):
    kinds = {"after": (0, 3, 5), "costs": (10, 20, 30)}
    within = units_of(1, off_h + 1, initial_h=1, unavailable=[1] * off_h + [0], **kinds)
    for units in (within, units_of(1, 1, initial_h=-off_h, **kinds)):
        on, cost, _ = cheapest(units, -100)
        assert cost == kinds["costs"][kind] - 100
        assert starts(units, on).kind[0, -1] == kind


def test_an_outage_wins_over_a_minimum_time_and_over_must_run_with_notes():
    units = units_of(1, 3, min_up_h=4, initial_h=1, unavailable=[0, 1, 0], must_run=[0, 1, 0])
    on, _, notes = cheapest(units, 1)
    assert on == [[1, 0, 0]]
    assert notes == (
        "A, hour 2: it is unavailable, so it is off though it must run",
        "A, hour 2: its outage ends its run before its minimum up time",
    )


def test_no_unit_is_started_that_an_outage_would_cut_short():
    assert cheapest(units_of(1, 3, min_up_h=3, unavailable=[0, 0, 1]), -1) == ([[0, 0, 0]], 0, ())


def test_must_run_wins_over_the_maximum_up_time_with_a_note():
    on, _, notes = cheapest(units_of(1, 4, max_up_h=2, must_run=[1, 1, 1, 0]), -1)
    assert on == [[1, 1, 1, 0]]
    assert notes == ("A, hour 3: it must run beyond its maximum up time",)


def test_a_train_changes_only_along_its_transitions_and_pays_them_in_place_of_a_start():
    units = units_of(2, 3, costs=(50, 50, 50), train=0, transitions=((0, 1, 7.0),))
    on, cost, _ = cheapest(units, np.array([[-100, 0, -200], [0, -300, -1]]))
    assert (on, cost) == ([[1, 0, 0], [0, 1, 1]], 50 + 7 - 401)
    assert starts(units, on).kind[1].tolist() == [NO_START, TRANSITION, NO_START]
    assert broken_rules(units, [[1, 0, 1], [0, 1, 0]]) == [
        "A, hour 3: there is no transition from B"
    ]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"initial_h": [1, 0]}, "B: initial_h is 0"),
        ({"min_up_h": 3, "max_up_h": 2}, "A: max_up_h is below min_up_h"),
        ({"after": (0, 3, 2)}, "A: a colder start"),
        ({"train": 0, "initial_h": 1}, "A: initial_h has it on with another"),
        ({"train": 0, "must_run": [0, 1]}, "A, hour 2: it must run, and so must another"),
        ({"together": 0, "initial_h": [1, -1]}, "B: initial_h has it off"),
        ({"transitions": ((0, 1, 0.0),)}, "from A to B does not join"),
    ],
)
def test_contradictory_units_are_refused_by_name(given, cause):
    with pytest.raises(InputError, match=cause):
        units_of(2, 2, **given)
