"""Of two submissions for the same times, the one received later wins, whichever is handled first.

HTTP and Kafka are two queues, so a submission can be overtaken. The book therefore stamps each
part and time with when its latest submission was received, even a withdrawal or a repeat.
"""

from collections.abc import Iterable, Mapping
from datetime import datetime

from basepoint.market.spans import Span, joined, without
from basepoint.submissions.book.accepted import AcceptedDay, Stamp, same_parties

Claims = Mapping[str, Iterable[Span]]  # by the name of a kind and its part: "energy_offer.curves"


def decided_later(
    accepted: AcceptedDay, part: str, parties: tuple[str, ...], received: datetime | None
) -> list[Span]:
    return joined(
        stamp.span
        for stamp in accepted.stamps
        if received and stamp.received > received
        if stamp.part == part and same_parties(stamp.parties, parties)
    )


def stamped(
    accepted: AcceptedDay, claims: Claims, parties: tuple[str, ...], received: datetime | None
) -> AcceptedDay:
    if received is None:
        return accepted
    won = {
        part: without(spans, decided_later(accepted, part, parties, received))
        for part, spans in claims.items()
    }
    stamps = []
    for old in accepted.stamps:
        taken = won.get(old.part, []) if old.parties == parties else []
        if any(old.span.overlap(span) for span in taken):
            stamps += [old.model_copy(update=s._asdict()) for s in without([old.span], taken)]
        else:
            stamps.append(old)
    stamps += [
        Stamp(part=part, parties=parties, start=span.start, end=span.end, received=received)
        for part, spans in won.items()
        for span in spans
    ]
    return accepted.changed(stamps=tuple(stamps))
