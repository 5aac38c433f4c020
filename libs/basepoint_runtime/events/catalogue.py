"""Every event type and topic, found in the modules of this package."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from basepoint_runtime import events
from basepoint_runtime.events.base import Event, Topic


@cache
def event_types() -> dict[str, type[Event]]:
    found: dict[str, type[Event]] = {}
    for module in iter_modules(events.__path__, f"{events.__name__}."):
        for member in vars(import_module(module.name)).values():
            is_event = isinstance(member, type) and issubclass(member, Event)
            if not (is_event and member.__module__ == module.name and _concrete(member)):
                continue
            if found.setdefault(member.__name__, member) is not member:
                raise TypeError(f"two events are called {member.__name__}")
    return dict(sorted(found.items()))


def _concrete(kind: type[Event]) -> bool:
    return hasattr(kind, "topic") and not vars(kind).get("abstract")


def topics() -> list[Topic]:
    return sorted({kind.topic for kind in event_types().values()}, key=lambda topic: topic.name)


def types_on(topic: Topic) -> list[type[Event]]:
    return [kind for kind in event_types().values() if kind.topic == topic]
