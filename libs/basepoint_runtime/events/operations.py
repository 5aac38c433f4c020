"""Operators' commands with their audited outcomes, alarms, and dead letters."""

from typing import Annotated, ClassVar, Literal

from pydantic import AwareDatetime, Field

from basepoint.market.values import Name, Value
from basepoint_runtime.events.base import Event, Topic

Role = Literal["viewer", "operator", "supervisor", "monitor"]
Severity = Literal["warning", "critical"]
Reason = Annotated[
    str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*[^\s\x00][^\x00]*$")
]


class Command(Event):
    """A control. The gateway offers each subclass under its `control` name, to its `role`."""

    topic = Topic("operator.commands", "Controls, from the gateway", "internal", retention_days=35)
    abstract = True
    control: ClassVar[str]
    role: ClassVar[Role]
    simulated_only: ClassVar[bool] = False  # a market in real time does not list it

    actor: Name
    reason: Reason


class CommandOutcome(Event):
    """Who changed what, when and why, or why it was refused. Old and new values are JSON."""

    topic = Topic("operator.audit", "The outcome of each control", "internal", retention_days=35)

    command_id: str
    control: str
    actor: str
    reason: str
    time: AwareDatetime
    accepted: bool
    target: str = ""
    old: str = "null"
    new: str = "null"
    message: str = ""


class Condition(Value):
    """Something wrong. It is one alarm while its scope reports the same kind and subject."""

    kind: str
    subject: str
    message: str
    severity: Severity = "warning"


class AlarmReport(Event):
    """All that is wrong within a scope. An alarm of that scope that is not listed is cleared."""

    topic = Topic("alarms.reports", "Conditions that the services find", "internal")

    scope: str
    time: AwareDatetime
    conditions: tuple[Condition, ...]
    # One-off events have no end to report: they add to the scope, and clear when acknowledged.
    one_off: bool = False


class AcknowledgeAlarm(Command):
    """Acknowledge an alarm."""

    control = "acknowledge-alarm"
    role = "operator"

    alarm: int = Field(ge=1, lt=2**63, description="Its number")


class AlarmChanged(Event):
    """An alarm was raised, acknowledged or cleared."""

    topic = Topic("operator.alarms", "Each change of an alarm, for paging", "ems reads")

    alarm: int
    change: Literal["raised", "acknowledged", "cleared"]
    time: AwareDatetime
    condition: Condition


class DeadLetter(Event):
    """A message that a service could not read or handle."""

    topic = Topic("dead-letters", "Messages set aside, with reasons", "internal", retention_days=35)

    number: int
    service: str
    source_topic: str
    reason: str
    payload: bytes  # the first 512 KiB; the database has it whole
