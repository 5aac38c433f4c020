"""Dead-lettering a message whose fault lies in Kafka's own framing, and not in its payload."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from basepoint.errors import InputError
from basepoint_runtime.delivery import Delivery, Message, _Decoded


@dataclass(frozen=True)
class Unreadable(Message):
    reason: str = ""


class BusDelivery(Delivery):
    def _decoded(self, messages: Sequence[Message]) -> Iterator[_Decoded]:
        for message in messages:
            if isinstance(message, Unreadable):
                yield _Decoded(message, InputError(message.reason))
            else:
                yield from super()._decoded([message])
