"""When SCED runs: every five minutes and on demand, one run at a time (FR51 to FR51-2)."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from pydantic import AwareDatetime

from basepoint.market.calendar import SCED_INTERVAL, floor_time
from basepoint.market.values import Value

TIMER = "timer"
RERUN = "time-out"
SECOND = timedelta(seconds=1)
_MAX_CAUSES = 20


class Trigger(Value):
    """The state machine. Each method gives the next state.

    >>> now = datetime.fromisoformat("2026-07-15T16:00:00-05:00")
    >>> state = Trigger().ticked(now).started(now).asked("LFC", now).asked("operator", now)
    >>> state.running, state.waiting, state.may_start(now + SECOND)
    (True, ('LFC', 'operator'), False)
    >>> state.ended().started(now + SECOND).waiting
    ()
    """

    running: bool = False
    waiting: tuple[str, ...] = ()  # the causes of the one run that is owed
    held: bool = False
    next_due: AwareDatetime | None = None
    # Of the latest run:
    sequence: int = 0
    stamp: AwareDatetime | None = None
    started_at: AwareDatetime | None = None

    def asked(self, cause: str, at: datetime) -> "Trigger":
        """A request that was made before the latest run began has been served by that run."""
        if self.started_at and at < self.started_at:
            return self
        waiting = tuple(dict.fromkeys([*self.waiting, cause]))[:_MAX_CAUSES]
        return self.model_copy(update={"waiting": waiting})

    def ticked(self, now: datetime) -> "Trigger":
        """However many five-minute marks have passed, they are worth one run."""
        if self.next_due and now < self.next_due:
            return self
        state = self.model_copy(update={"next_due": floor_time(now, SCED_INTERVAL) + SCED_INTERVAL})
        return state if self.held else state.asked(TIMER, now)

    def holding(self, held: bool) -> "Trigger":
        return self.model_copy(update={"held": held})

    def next_stamp(self, now: datetime) -> datetime:
        """Reports name a run by its second, so no two runs share one."""
        second = floor_time(now, SECOND)
        return max(second, self.stamp + SECOND) if self.stamp else second

    def may_start(self, now: datetime, lead: timedelta = timedelta()) -> bool:
        """`lead` lets a stamp be ahead of a clock that stands still between its moves."""
        return bool(self.waiting) and not self.running and self.next_stamp(now) <= now + lead

    def started(self, now: datetime) -> "Trigger":
        run = {"sequence": self.sequence + 1, "stamp": self.next_stamp(now), "started_at": now}
        return self.model_copy(update={"running": True, "waiting": (), **run})

    def ended(self) -> "Trigger":
        return self.model_copy(update={"running": False})

    def timed_out(self, causes: Iterable[str], now: datetime) -> "Trigger":
        """The run's `causes` are still owed a result. A time-out alone earns no further run, so
        there are at most two for each trigger."""
        owed = set(causes) - ({RERUN, TIMER} if self.held else {RERUN})
        return self.ended().asked(RERUN, now) if owed else self.ended()
