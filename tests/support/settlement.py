"""The spp-calculator, fed with made-up runs."""

from datetime import timedelta
from decimal import Decimal
from itertools import count
from uuid import uuid4

import numpy as np
from pydantic_core import to_json

from basepoint.market.rules.parameters import Rules
from basepoint.reference.points import SettlementPoints
from basepoint_runtime.events.operations import AlarmReport, CommandOutcome
from basepoint_runtime.events.runs import RunEnded, RunInputs
from basepoint_runtime.events.settlement import (
    PricesPosted,
    definition_pages,
    latest_prices,
)
from basepoint_runtime.run_data import BusNames, GridState, RunOffers, Snapshot
from basepoint_runtime.store.blobs import pack
from basepoint_services.spp_calculator.tables import metadata
from tests.support.runs import header

POINTS = SettlementPoints(
    resource_nodes=[{"name": "RN", "bus": "A"}],
    load_zones=[{"name": "LZ", "buses": ["A", "B"]}],
    hubs=[{"name": "HB", "hub_buses": [{"name": "H", "buses": ["A"]}]}],
    net_meters=[{"name": "M", "transformers": [{"name": "T", "bus": "A"}], "resources": ["G"]}],
    voltage_levels=[{"station": "S", "voltage_kv": 345, "buses": ["A", "B"]}],
)
SEQUENCE = count(1)


class Settlement:
    """The service with empty tables, on a day of its own. Times are seconds from `start`."""

    def __init__(self, market, start):
        self.market, self.start = market, start
        market.query(f"TRUNCATE {', '.join(metadata.tables)}, runtime.dead_letters")
        market.wait(market.clock.set(start))

    def at(self, second):
        return self.start + timedelta(seconds=second)

    def define(self, points=POINTS):
        self.market.send(*definition_pages(points, self.at(-1)))

    def run(self, second, lmp, mw=100.0, *, lmps=None, rules=None, solved=(), **grid):
        """Bus A has the LMP and a load of `mw`; bus B has 100 $/MWh and 100 MW."""
        lmps, time = lmps or {"A": lmp, "B": 100.0}, self.at(second)

        async def stored(ctx):
            state = GridState(
                scan_id="s",
                scan_time=time,
                demand_mw=0,
                buses=await ctx.blobs.put(BusNames(tuple(lmps))),
                loads=await ctx.blobs.put_bytes(pack(np.array([mw] + [100] * (len(lmps) - 1)))),
                **grid,
            )
            resources = [{"name": "G", "bus": "A", "base_point_mw": mw}]
            result = {"system_lambda": 55, "lmps": lmps, "resources": resources}
            offers = RunOffers(rules=rules or Rules(), resources=(), curves={})
            return RunEnded(
                run=header(next(SEQUENCE), time).model_copy(update={"run_id": uuid4().hex}),
                inputs=RunInputs(
                    snapshot=await ctx.blobs.put(Snapshot(grid=state, resources=())),
                    offers=await ctx.blobs.put(offers),
                ),
                status="completed",
                ended_at=time,
                result=await ctx.blobs.put_bytes(to_json(result | dict(solved))),
            )

        return self.market.within(stored)

    def failed(self, second):
        run = header(next(SEQUENCE), self.at(second))
        return RunEnded(run=run, status="timed_out", ended_at=run.deadline)

    def first_interval(self):
        """10 $/MWh at 100 MW for a third of it, then 40 $/MWh at 200 MW."""
        self.define()
        runs = [self.run(-288, 10), self.run(300, 40, 200)]
        self.market.send(*runs)
        self.market.advance_to(self.at(900))
        return runs

    def prices(self, point):
        sql = "SELECT price FROM api.settlement_prices WHERE settlement_point = :p"
        return [
            float(row.price) for row in self.market.query(f"{sql} ORDER BY interval_start", p=point)
        ]

    def revisions(self, second=0):
        sql = "SELECT revision, reason FROM api.settlement_intervals WHERE interval_start = :s"
        return self.market.query(f"{sql} ORDER BY revision", s=self.at(second))

    def posted(self, kind=PricesPosted):
        day = (self.start, self.at(26 * 3600))
        return [e for e in self.market.events(kind) if day[0] <= e.published_at < day[1]]

    def command(self, kind, **fields):
        command = kind(actor="sam", reason="a bad shift factor", **fields)
        self.market.send(command)
        return next(
            e for e in self.market.events(CommandOutcome) if e.command_id == command.event_id
        )

    def alarms(self):
        reports = [each for each in self.market.events(AlarmReport) if each.time >= self.start]
        return [condition.kind for report in reports for condition in report.conditions]

    def assert_the_topic_rebuilds_the_archive(self):
        events = self.posted()
        assert len({(e.interval_start, e.revision, e.page) for e in events}) == len(events)
        rebuilt = {
            (start, each.settlement_point): Decimal(str(each.price))
            for start, prices in latest_prices(events[::-1] + events).items()
            for each in prices
        }
        sql = "SELECT interval_start, settlement_point, price FROM api.settlement_prices"
        assert rebuilt == {(start, point): price for start, point, price in self.market.query(sql)}
