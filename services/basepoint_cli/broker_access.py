"""Who may read and write each topic, as Kafka ACLs. Nothing else is allowed to anyone."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from basepoint_runtime.events.base import Topic
from basepoint_runtime.events.catalogue import topics
from basepoint_runtime.events.operations import AlarmReport, Command, CommandOutcome, DeadLetter
from basepoint_runtime.events.runs import RunFailed
from basepoint_runtime.service import Service

Operation = Literal["Read", "Write", "Create", "Describe", "DescribeConfigs"]
_SUPER_USERS = """\
# First name the brokers, the controllers and whoever runs this in `super.users`, on every broker
# and controller. No rule here lets them in."""


class Acl(NamedTuple):
    principal: str
    operation: Operation  # Read and Write imply Describe; Write allows an idempotent producer
    resource: Literal["topic", "group"]
    pattern: Literal["literal", "prefixed"]
    name: str


def topics_written(service: Service) -> set[Topic]:
    """Those of the events that it declares, and of those that the runtime emits for it."""
    kinds = set(service.emits)
    for kind, route in service.routes.items():
        kinds |= {AlarmReport, DeadLetter}
        if route.failed:
            kinds.add(CommandOutcome if issubclass(kind, Command) else RunFailed)
    return {kind.topic for kind in kinds}


def acls(services: Iterable[Service], qses: Sequence[str], prefix: str) -> list[Acl]:
    def allow(
        user: str, operation: Operation, allowed: Iterable[Topic], of: Sequence[str] = ()
    ) -> Iterator[Acl]:
        # Each QSE's topic by name: the prefix `qse.` would let any service forge submissions.
        for topic in allowed:
            for name in map(topic.named, of) if topic.per_qse else [topic.name]:
                yield Acl(f"User:{user}", operation, "topic", "literal", prefix + name)

    def open_to(*accesses: str) -> list[Topic]:
        return [topic for topic in topics() if topic.access in accesses]

    found: set[Acl] = set()
    for service in services:
        user, taken = f"basepoint-{service.name}", service.topics()
        found.update(allow(user, "Read", taken, qses))
        # A dead letter is sent again by the service that set it aside, on the topic it came on.
        found.update(allow(user, "Write", topics_written(service).union(taken), qses))
        if taken:
            found.add(Acl(f"User:{user}", "Read", "group", "literal", prefix + service.name))

    outsiders: list[tuple[str, str, str, list[str]]] = [("basepoint-ems", "ems", "ems.", [])]
    outsiders += [(f"qse-{qse}", "qse", f"qse.{qse}.", [qse]) for qse in qses]
    for user, party, groups, own in outsiders:
        found.update(allow(user, "Read", open_to("public", f"{party} reads"), own))
        found.update(allow(user, "Write", open_to(f"{party} writes"), own))
        # A QSE's name has no dot, so one QSE's groups never begin with another's prefix.
        found.add(Acl(f"User:{user}", "Read", "group", "prefixed", prefix + groups))

    setting_up: tuple[Operation, ...] = ("Create", "Describe", "DescribeConfigs")
    pattern: Literal["literal", "prefixed"] = "prefixed" if prefix else "literal"
    found.update(
        Acl("User:basepoint-setup", operation, "topic", pattern, prefix or "*")
        for operation in setting_up
    )
    return sorted(found)


def shell_script(rules: Iterable[Acl]) -> str:
    """Calls of Kafka's own tool. The script's arguments say how to reach the brokers."""
    resources = defaultdict(list)
    for rule in rules:
        resources[rule.principal, rule.operation, rule.pattern].append(
            f"--{rule.resource}={shlex.quote(rule.name)}"
        )
    lines = ["#!/bin/sh", _SUPER_USERS, "set -eu"]
    for (principal, operation, pattern), names in resources.items():
        call = (
            f'kafka-acls.sh "$@" --add --allow-principal={shlex.quote(principal)} '
            f"--operation={operation} --resource-pattern-type={pattern}"
        )
        lines.append(" \\\n  ".join([call, *names]))
    return "\n".join(lines)
