"""What every event is, and how topics are named."""

import re
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal
from uuid import uuid4

from pydantic import Field

from basepoint.errors import InputError
from basepoint.market.values import Value

QSE_NAME = "[A-Za-z0-9_-]{1,64}"
Digest = Annotated[str, Field(pattern="^[0-9a-f]{64}$", description="A blob's SHA-256")]


@dataclass(frozen=True)
class Topic:
    """A topic, without the deployment's prefix. `{qse}` in its name makes one for each QSE."""

    name: str
    about: str
    # Who outside the market may use it. Services may use what they declare.
    access: Literal["internal", "ems writes", "ems reads", "qse writes", "qse reads", "public"]
    retention_days: int = 7
    partitions: int = 1

    @property
    def per_qse(self) -> bool:
        return "{qse}" in self.name

    def named(self, qse: str | None = None) -> str:
        if self.per_qse and not re.fullmatch(QSE_NAME, qse or ""):
            raise InputError(f"the QSE name {qse!r} must be 1 to 64 letters, digits, _ or -")
        return self.name.replace("{qse}", qse or "")

    @property
    def pattern(self) -> str:
        return self.name.replace(".", r"\.").replace("{qse}", "([A-Za-z0-9_-]+)")


class Event(Value):
    """A class that sets `topic` is an event type; one that only inherits it is too."""

    topic: ClassVar[Topic]
    abstract: ClassVar[bool] = False  # true only in the class that sets it

    event_id: Annotated[str, Field(max_length=128, pattern=r"^[!-~]*$")] = Field(
        default_factory=lambda: uuid4().hex,
        description="Unique on its topic. An event that comes again with the same id is ignored.",
    )

    def key(self) -> str | None:
        """Events with the same key keep their order on a topic of several partitions."""
        return None
