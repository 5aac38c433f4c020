"""The path of a run. Bulky values travel as blobs; `basepoint_runtime.run_data` reads them."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from basepoint.market.values import Name, Value
from basepoint_runtime.events.base import Digest, Event, Topic

RunStatus = Literal["completed", "failed", "aborted", "timed_out"]


class RunHeader(Value):
    run_id: str
    sequence: int  # rises by one with each run, completed or not
    time: AwareDatetime  # its time stamp, in whole seconds: its prices hold from then
    deadline: AwareDatetime
    causes: tuple[str, ...] = ()
    # The last run that completed before this one began.
    previous_run_id: str | None = None
    previous_time: AwareDatetime | None = None
    previous_result: Digest | None = None
    traceparent: str | None = None


class RunInputs(Value):
    """The versions of the inputs that a run used, as far as it got."""

    snapshot: Digest | None = None
    offers: Digest | None = None
    findings: Digest | None = None


class RunEvent(Event):
    abstract = True

    run: RunHeader
    inputs: RunInputs = Field(default_factory=RunInputs)

    def key(self) -> str:
        return self.run.run_id


class RunTriggered(Event):
    """LFC or another system asks for a run (FR51-1)."""

    topic = Topic("ems.triggers", "Requests for a run from LFC and other systems", "ems writes")

    source: Name
    reason: Annotated[str, Field(max_length=500)] = ""


class RunRequested(RunEvent):
    """A run begins."""

    topic = Topic("run.requests", "One run request at a time", "internal")


class SnapshotTaken(RunEvent):
    """The EMS's data and the operators' overrides are frozen."""

    topic = Topic("run.snapshots", "Each run's frozen snapshot", "internal")


class OffersReady(RunEvent):
    """The snapshot's resources have their offers and step 1 curves."""

    topic = Topic("run.offers", "Each run's offers and proxy curves", "internal")


class CaseReady(RunEvent):
    """The constraints are tested, and the case is whole."""

    topic = Topic("run.cases", "Each run's finished case", "internal", partitions=2)


_OUTCOMES = Topic("run.outcomes", "Results and failures, for the trigger to rule on", "internal")


class RunSolved(RunEvent):
    """A certified result. It binds nobody until the trigger ends the run as completed."""

    topic = _OUTCOMES

    result: Digest


class RunFailed(RunEvent):
    """A stage could not do its work."""

    topic = _OUTCOMES

    stage: str
    reason: str


class RunDispatched(RunEvent):
    """The EMS has been sent a run's base points. The QSEs' copies follow from this."""

    topic = Topic("run.dispatches", "Runs whose base points went to the EMS", "internal")

    result: Digest


class RunEnded(RunEvent):
    """Every run ends with exactly one of these. Only a completed one has a result."""

    topic = Topic("run.ends", "The end of each run, in order", "internal", retention_days=35)

    status: RunStatus
    ended_at: AwareDatetime
    result: Digest | None = None
    reason: str = ""
