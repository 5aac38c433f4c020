"""The trigger's state machine, driven by seeded sequences of everything that can happen to it."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from basepoint.real_time.triggering import RERUN, SECOND, TIMER, Trigger

NOON = datetime(2026, 7, 15, 17, tzinfo=UTC)


@pytest.mark.requirement("FR51", "FR51-1", "FR51-2")
@pytest.mark.parametrize("seed", range(20))
def test_runs_never_overlap_and_any_number_of_triggers_during_one_give_exactly_one_rerun(seed):
    rng, state, now = random.Random(seed), Trigger(), NOON
    running, owed, held, last_mark, stamps = False, False, False, None, []
    for _ in range(1000):
        now += timedelta(seconds=rng.choice([0, 0.3, 2, 40, 1000]))
        action = rng.choice(["ask", "ask", "burst", "tick", "end", "hold"])
        if action in ("ask", "burst"):
            for number in range(1 if action == "ask" else 50):
                state = state.asked(f"source {number}", now)
            owed = True
        elif action == "tick":
            mark = now.timestamp() // 300
            state, owed, last_mark = (
                state.ticked(now),
                owed or (mark != last_mark and not held),
                mark,
            )
        elif action == "end":
            state, running = state.ended(), False
        else:
            held = rng.random() < 0.3
            state = state.holding(held)

        new_second = not stamps or now >= stamps[-1] + SECOND
        assert state.may_start(now) == (owed and not running and new_second)
        if state.may_start(now):
            state, running, owed = state.started(now), True, False
            stamps.append(state.stamp)
    assert len(stamps) == state.sequence > 50
    assert stamps == sorted(set(stamps))


@pytest.mark.requirement("FR51")
def test_the_timer_gives_288_runs_a_day_and_one_after_an_outage():
    def play(state, times):
        for now in times:
            state = state.ticked(now)
            state = state.started(now).ended() if state.may_start(now) else state
        return state

    day = play(Trigger(), (NOON + timedelta(seconds=s) for s in range(0, 86_400, 20)))
    assert day.sequence == 288
    back = NOON + timedelta(days=2, seconds=10)
    assert play(day, (back + timedelta(seconds=s) for s in range(200))).sequence == 289


@pytest.mark.requirement("FR51-2")
def test_a_trigger_that_waited_on_the_bus_is_served_by_the_run_that_began_after_it():
    state = Trigger().asked("LFC", NOON).started(NOON + SECOND).ended()
    assert state.asked("LFC", NOON).waiting == ()
    assert state.asked("LFC", NOON + SECOND).waiting == ("LFC",)


@pytest.mark.requirement("FR51", "FR51-2")
@pytest.mark.parametrize(("deadline_s", "runs"), [(1, 24), (60, 24), (290, 13)])
def test_a_market_whose_runs_always_time_out_runs_each_again_once(deadline_s, runs):
    state, causes = Trigger(), ()
    for now in (NOON + second * SECOND for second in range(3600)):
        if state.running and now >= state.started_at + deadline_s * SECOND:
            state = state.timed_out(causes, now)
        state = state.ticked(now)
        if state.may_start(now):
            causes, state = state.waiting, state.started(now)
    assert state.sequence == runs


@pytest.mark.requirement("FR51-2")
def test_a_time_out_shares_the_one_rerun_and_does_not_overrule_a_held_timer():
    running = Trigger().ticked(NOON).started(NOON)
    assert running.asked("LFC", NOON).timed_out([TIMER], NOON).waiting == ("LFC", RERUN)
    assert running.holding(True).timed_out([TIMER], NOON).waiting == ()
    assert running.holding(True).timed_out(["LFC"], NOON).waiting == (RERUN,)
