"""Of two submissions for the same times, the one received later stands, whichever is handled first.

HTTP and Kafka are two queues, so a submission can be overtaken. Each page therefore remembers when
the last word on each part and time was received, even if that was a withdrawal or a repeat.
"""

from collections.abc import Iterable, Mapping
from datetime import datetime

from basepoint.market.spans import Span, joined, without
from basepoint.submissions.book.accepted import Page, Stamp, same_parties

Claims = Mapping[str, Iterable[Span]]  # by the name of a kind and its part: "energy_offer.curves"


def decided_later(
    page: Page, part: str, parties: tuple[str, ...], received: datetime | None
) -> list[Span]:
    return joined(
        stamp.span
        for stamp in page.stamps
        if received and stamp.received > received
        if stamp.part == part and same_parties(stamp.parties, parties)
    )


def stamped(
    page: Page, claims: Claims, parties: tuple[str, ...], received: datetime | None
) -> Page:
    if received is None:
        return page
    won = {
        part: without(spans, decided_later(page, part, parties, received))
        for part, spans in claims.items()
    }
    stamps = []
    for old in page.stamps:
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
    return page.changed(stamps=tuple(stamps))
