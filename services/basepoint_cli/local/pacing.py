"""Moving the demo's clock, and reporting each run and each settled interval as it comes."""

import asyncio
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from time import monotonic

import sqlalchemy as sa

from basepoint.market.calendar import floor_time, local
from basepoint_cli.show.tables import dollars
from basepoint_runtime.node import Node
from basepoint_runtime.simulated_time import SimulatedClock

HEADING = "Market time          Demand MW    Lambda $   Lowest $  Highest $  Binding  Mitigated"
_STEPS_S = (300, 60, 30, 15, 10, 5, 1)
_RUNS = sa.text("""
    SELECT r.*,
        (SELECT count(*) FROM api.constraints WHERE sequence = r.sequence AND binding) AS binding,
        (SELECT count(*) FROM api.base_points WHERE sequence = r.sequence AND mitigated) AS capped
    FROM api.runs r WHERE sequence > :after AND status <> 'running' ORDER BY sequence""")
_PRICES = sa.text("""
    SELECT interval_start, array_agg(settlement_point ORDER BY settlement_point) AS points,
           array_agg(price ORDER BY settlement_point) AS prices
    FROM api.settlement_prices WHERE interval_start > :after AND point_type = 'HU'
    GROUP BY interval_start ORDER BY interval_start""")


def ticks(start: datetime, end: datetime | None, speed: float) -> Iterator[datetime]:
    """About one tick a second of real time. Every five-minute mark is among them."""
    step = timedelta(seconds=next((each for each in _STEPS_S if each <= speed), 1))
    time = start
    while end is None or time < end:
        yield time
        time = floor_time(time, step) + step
    yield end


async def play(
    node: Node, start: datetime, end: datetime | None, speed: float, check: Callable[[], None]
) -> None:
    """`check` raises if a service has died, which would otherwise hold the clock for ever."""
    clock, reporter = SimulatedClock(node), _Reporter(node, start)
    last_time, last_tick_at = start, monotonic()
    for time in ticks(start, end, speed):
        await asyncio.sleep(last_tick_at + (time - last_time).total_seconds() / speed - monotonic())
        last_time, last_tick_at = time, monotonic()
        advancing = asyncio.create_task(clock.advance_to(time))
        try:
            while not (await asyncio.wait([advancing], timeout=0.5))[0]:
                check()
            advancing.result()
        finally:
            advancing.cancel()
        await reporter.report()


class _Reporter:
    def __init__(self, node: Node, start: datetime) -> None:
        self._node, self._sequence, self._interval = node, 0, start - timedelta(hours=1)

    async def report(self) -> None:
        async with self._node.engine.connect() as db:
            intervals = (await db.execute(_PRICES, {"after": self._interval})).all()
            runs = (await db.execute(_RUNS, {"after": self._sequence})).all()
        for row in intervals:
            self._interval = row.interval_start
            hubs = (
                f"{name} {dollars(float(price))}"
                for name, price in zip(row.points, row.prices, strict=True)
            )
            print(f"  settled {local(row.interval_start):%H:%M}  {'  '.join(hubs)}", flush=True)
        for run in runs:
            self._sequence, outcome = run.sequence, f" {run.status}: {run.reason}"
            if run.status == "completed":
                prices = (run.system_lambda, run.lowest_lmp, run.highest_lmp)
                shown = "".join(f"{dollars(price):>11}" for price in prices)
                outcome = f"{run.demand_mw:>11,.0f} {shown}{run.binding:>9}{run.capped:>11}"
            print(f"{local(run.time):%Y-%m-%d %H:%M:%S}{outcome}", flush=True)
