"""Answering a QSE that asks what it has in the book."""

from itertools import zip_longest

from basepoint.submissions.book.accepted import UNDATED
from basepoint.submissions.hour.read_back import mitigated_offers_of
from basepoint_runtime.context import Context
from basepoint_runtime.events.submissions import (
    ReadBack,
    ReadBackRequested,
    pages_by_size,
)
from basepoint_services.mi_validation.book_store import (
    read_days,
)
from basepoint_services.mi_validation.reference_store import reference_and_rules


async def answer_read_back(ctx: Context, qse: str, request: ReadBackRequested) -> None:
    held, only = await reference_and_rules(ctx), [request.resource] if request.resource else None
    book = await read_days(ctx, (request.day, UNDATED), qse=qse, resources=only)
    entries = [entry for key in sorted(book) for entry in book[key].entries]
    names = only or held.reference.resource_names(qse)
    mitigated = await ctx.compute(
        mitigated_offers_of, qse, names, request.day, ctx.now, book, held.reference, held.history
    )
    parts = list(zip_longest(pages_by_size(entries), pages_by_size(mitigated)))
    for page, (some_entries, some_mitigated) in enumerate(parts, start=1):
        part = ReadBack(
            request_id=request.event_id,
            page=page,
            pages=len(parts),
            day=request.day,
            entries=some_entries[-1] if some_entries else (),
            mitigated_offers=some_mitigated[-1] if some_mitigated else (),
        )
        ctx.emit(part, qse=qse)
