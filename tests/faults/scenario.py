"""The simulated market, with a fault struck at a seeded point inside each five-minute step.

The clock stands still until the work is done, so a fault may delay a run but must not change it.
"""

import contextlib
import random
import re
import signal
import sys
from pathlib import Path
from urllib.request import urlopen

from basepoint.market.calendar import HOUR, SCED_INTERVAL, floor_time
from basepoint_cli.local.servers import EmbeddedBroker, EmbeddedPostgres
from basepoint_runtime.events.catalogue import topics
from basepoint_runtime.events.controls import RunNow
from basepoint_runtime.events.submissions import BatchSubmitted
from basepoint_services import SERVICES, load_service
from basepoint_services.simulator.setup import qse_names
from tests.faults.audit import audit
from tests.faults.wire import Wire
from tests.support.market import EMBEDDED_SETTINGS, START, eventually, running_market

EVENTS = "SELECT count(*) FROM runtime.outbox"


@contextlib.contextmanager
def stormy_market(logs, seed, replicas=()):
    """It has servers of its own, whatever the suite is pointed at, because it stops them."""
    wire, qses = Wire(), qse_names(seed, None)
    variables = {
        "BASEPOINT_SIMULATOR_SEED": str(seed),
        "BASEPOINT_LOOK_AHEAD_STEPS": "3",
        **EMBEDDED_SETTINGS,
    }
    with EmbeddedPostgres(logs) as postgres, EmbeddedBroker(logs, wire.port) as broker:
        wire.connect(broker.port)
        options = {"qses": qses, "variables": variables, "broker": broker.address}
        with running_market(postgres.url(), logs, *SERVICES, *replicas, **options) as market:
            market.advance_to(START)
            yield Storm(market, postgres, broker, wire, qses, random.Random(seed))


def working_replicas(market, work):
    """For each service, the replica that handled the most events during `work()`."""

    def handled(replica):
        with urlopen(f"http://127.0.0.1:{market.services.health_ports[replica]}/metrics") as page:
            found = re.search(r'events_total{outcome="handled"} (\S+)', page.read().decode())
        return float(found[1]) if found else 0

    before = {name: handled(name) for name in market.services.children}
    work()
    busiest_last = sorted(before, key=lambda name: handled(name) - before[name])
    return {name.partition("#")[0]: name for name in busiest_last}


class Storm:
    def __init__(self, market, postgres, broker, wire, qses, rng):
        self.market, self.postgres, self.broker, self.wire = market, postgres, broker, wire
        self.qses, self.rng, self.now = qses, rng, START

    def step(self, fault=None, *arguments):
        """Five minutes with a submission and an extra run. The fault strikes inside the runs."""
        market = self.market
        self.now += SCED_INTERVAL
        self.working = working_replicas(market, lambda: market.advance_to(self.now))
        strike_at = market.query(EVENTS)[0][0] + self.rng.randint(3, 10)
        market.wait(market.node.send(self._trade(), qse=self.qses[0]))
        market.wait(market.node.send(RunNow(actor="storm", reason="a run to strike")))
        if fault:
            eventually(lambda: market.query(EVENTS)[0][0] >= strike_at, poll_s=0.002)
            fault(self, *arguments)
        market.settle()

    def audit(self):
        return audit(self.market, self.qses, START, self.now)

    def _trade(self):
        """With no batch id, so that only the inbox stands between a repeat and a second effect."""
        start = floor_time(self.now, HOUR) + 3 * HOUR
        span = {"start": start, "end": start + HOUR}
        parties = {"buyer": self.qses[0], "seller": self.qses[1]}
        trade = {
            "kind": "capacity_trade",
            **span,
            **parties,
            "levels": [{**span, "mw": self.rng.randint(1, 99)}],
        }
        return BatchSubmitted(batch={"items": [trade]})

    def play_runs(self, stamps):
        """Run at these times, as the timer and the operators of another storm did."""
        for stamp in stamps[1:]:
            if stamp == floor_time(stamp, SCED_INTERVAL):
                self.market.advance_to(stamp)
            else:
                self.market.send(RunNow(actor="storm", reason="as in the storm"))

    def kill_working(self, service):
        self.kill([self.working[service]])

    def pause_working(self, service):
        self.pause(self.working[service])

    def kill(self, replicas):
        for replica in replicas:
            self.market.kill(replica)
        self.market.start(*replicas)

    def pause(self, replica):
        """The other replica must finish the work while this one still believes that it has it."""
        process = self.market.services.children[replica].process
        process.send_signal(signal.SIGSTOP)
        try:
            self.market.settle()
            self.market.send(RunNow(actor="storm", reason="while a replica is paused"))
        finally:
            process.send_signal(signal.SIGCONT)
        self.market.services.wait_until_ready()

    def restart_database(self):
        self.postgres.stop()
        self._until_none_is_ready()
        self.postgres.start()
        self.market.wait(self.market.node.engine.dispose())
        self.market.services.wait_until_ready()

    def cut_broker(self):
        self.wire.cut()
        self._until_none_is_ready()
        self.wire.connect(self.broker.port)
        self.market.services.wait_until_ready()

    def _until_none_is_ready(self):
        services = self.market.services
        eventually(lambda: not any(map(services.ready, services.children)))
        services.require_running()

    def repeat_events(self, share=0.3, types=None):
        """Send old events again, long after those that followed them."""
        rows = self.market.query(
            "SELECT id, type FROM runtime.outbox WHERE expires_at IS NULL ORDER BY id"
        )
        chosen = [
            row.id
            for row in rows
            if self.rng.random() < share and row.type in (types or [row.type])
        ]
        self.market.query(
            "UPDATE runtime.outbox SET sent_at = NULL WHERE id = ANY(:ids)", ids=chosen
        )
        eventually(
            lambda: not self.market.query("SELECT 1 FROM runtime.outbox WHERE sent_at IS NULL")
        )

    def poison(self):
        """Garbage, and a schema that nobody knows, on every topic."""
        before = self.market.query("SELECT count(*) FROM api.dead_letters")[0][0]
        for topic in topics():
            for payload in (self.rng.randbytes(40), b"\xc3\x01" + self.rng.randbytes(30)):
                self.market.send_raw(topic.named(self.qses[0]), payload)
        taken = sum(len(load_service(name).topics()) for name in SERVICES)
        eventually(
            lambda: (
                self.market.query("SELECT count(*) FROM api.dead_letters")[0][0]
                == before + 2 * taken
            )
        )

    def hang_solver(self):
        """The step's run, and one more, meet an engine whose first solver never returns."""
        engines = [name for name in self.market.services.children if name.startswith("sced-engine")]
        for name in engines:
            self.market.kill(name)
        hung = [sys.executable, str(Path(__file__).with_name("hung_engine.py"))]
        self.market.start(engines[0], command=hung, variables={"BASEPOINT_SOLVER_DEADLINE_S": "3"})
        self.market.send(RunNow(actor="storm", reason="with a hung solver"))
        assert self.market.query(
            "SELECT 1 FROM api.alarms WHERE kind = 'solver_fallback' AND cleared_at IS NULL"
        )
        self.market.kill(engines[0])
        self.market.start(*engines)

    def switch_inbox_off(self):
        self.market.query("""
            CREATE FUNCTION forget() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                DELETE FROM runtime.inbox
                WHERE (service, topic, event_id) = (NEW.service, NEW.topic, NEW.event_id);
                RETURN NEW;
            END $$""")
        self.market.query("""
            CREATE TRIGGER forget BEFORE INSERT ON runtime.inbox
            FOR EACH ROW EXECUTE FUNCTION forget()""")
