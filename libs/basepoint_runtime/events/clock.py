"""In simulated time, each move of the clock is announced in three phases, one after another."""

from pydantic import AwareDatetime

from basepoint_runtime.events.base import Event, Topic


class Tick(Event):
    topic = Topic("clock.ticks", "Moves of the simulated clock", "public", retention_days=1)
    abstract = True

    time: AwareDatetime


class InputsDue(Tick):
    """The world outside the market may send what is due."""


class JobsDue(Tick):
    """The market's timed jobs may run."""


class RunsDue(Tick):
    """SCED may run."""


PHASES = (InputsDue, JobsDue, RunsDue)
