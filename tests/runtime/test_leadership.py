"""In real time one replica runs the timer, and one that was paused cannot act on waking."""

import signal
import sys
from datetime import timedelta
from pathlib import Path

import pytest

from basepoint_runtime.events.ems import BasePoints
from basepoint_runtime.events.operations import AlarmReport
from tests.support.market import START, eventually

METRONOME = [sys.executable, str(Path(__file__).with_name("metronome.py"))]


@pytest.fixture(scope="module")
def market(open_market):
    with open_market(start=None) as market:
        yield market


@pytest.mark.long
def test_a_leader_that_is_paused_inside_its_work_is_fenced_and_its_work_is_lost(market):
    market.query("CREATE TABLE beats (number serial, pid int, frozen boolean)")
    market.query("CREATE TABLE doomed (pid int)")
    market.start("metronome", "metronome#2", command=METRONOME)

    def beats():
        return market.query("SELECT pid, frozen FROM beats ORDER BY number")

    ((leader, _),) = set(eventually(lambda: len(beats()) > 5 and beats()))
    market.query("INSERT INTO doomed VALUES (:pid)", pid=leader)
    eventually(lambda: beats()[-1].pid != leader)
    assert market.query("SELECT epoch FROM api.leaders") == [(2,)]

    paused = next(
        name for name, child in market.services.children.items() if child.process.pid == leader
    )
    market.services.children[paused].process.send_signal(signal.SIGCONT)
    eventually(lambda: "the timer failed" in market.log(paused))
    seen = len(beats())
    pids = [beat.pid for beat in eventually(lambda: len(beats()) > seen + 5 and beats())]
    assert not any(beat.frozen for beat in beats())
    assert pids == sorted(pids, key=lambda pid: pid != leader)


@pytest.mark.long
def test_a_failing_timer_alarms_and_another_leader_clears_it(market):
    def standing():
        return [each.kind for each in market.events(AlarmReport)[-1].conditions]

    market.query("ALTER TABLE doomed RENAME TO gone")
    eventually(lambda: standing() == ["timer_failed"])
    for replica in list(market.services.children):
        market.kill(replica)
    market.query("ALTER TABLE gone RENAME TO doomed")
    market.start("metronome", command=METRONOME)
    eventually(lambda: standing() == [])


def test_an_instruction_that_expired_or_was_overtaken_in_the_outbox_is_withheld(market):
    async def send(ctx, waits_s):
        for sequence, wait_s in waits_s.items():
            deadline = ctx.now + timedelta(seconds=wait_s)
            page = BasePoints(
                run_id="run", sequence=sequence, time=START, deadline=deadline, base_points=()
            )
            ctx.emit(page, expires_at=deadline)

    for waits_s in ({1: -1}, {2: 600, 3: 600}):
        market.within(lambda ctx, waits_s=waits_s: send(ctx, waits_s))
        market.settle()
    last = {market.events(BasePoints)[-1].event_id}
    assert [each.sequence for each in market.read_topic(BasePoints.topic, None, last)] == [3]
