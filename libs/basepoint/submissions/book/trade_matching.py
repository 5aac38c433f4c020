"""A trade counts where buyer and seller have submitted the same MW (FR1)."""

from collections.abc import Iterator

from basepoint.market.period import Period
from basepoint.market.spans import Span, common, joined, span_of, without
from basepoint.submissions.book.accepted import AcceptedDay
from basepoint.submissions.findings import Fault, FindingKind
from basepoint.submissions.items import Trade
from basepoint.submissions.periods import MwPeriod
from basepoint.submissions.replies import Notice, Severity

TRADE_CONFIRMED = FindingKind(
    "TRADE_CONFIRMED", Severity.INFORMATIVE, "FR1", "The other party has matched your trade."
)
TRADE_AWAITS_YOU = FindingKind(
    "TRADE_AWAITS_YOU",
    Severity.INFORMATIVE,
    "FR1",
    "Another QSE has submitted a trade with you that you have not matched.",
)
TRADE_UNDONE = FindingKind(
    "TRADE_UNDONE",
    Severity.WARNING,
    "FR1",
    "The other party has changed or withdrawn a trade that was confirmed.",
)


def other_party(trade: Trade, sender: str | None) -> str | None:
    """The sender itself in a trade with itself, and None if the sender is no party."""
    if sender is None or sender not in (trade.buyer, trade.seller):
        return None
    return trade.seller if sender == trade.buyer else trade.buyer


def levels_of(accepted: AcceptedDay) -> list[MwPeriod]:
    return [level for trade in accepted.of(Trade) for level in trade.levels]


def matched(ours: list[MwPeriod], theirs: list[MwPeriod]) -> list[Span]:
    by_mw: dict[float | None, list[Span]] = {}
    for level in theirs:
        by_mw.setdefault(level.mw, []).append(span_of(level))
    return joined(
        both
        for level in ours
        for span in by_mw.get(level.mw, ())
        if (both := span.overlap(span_of(level)))
    )


def confirmed(ours: AcceptedDay, theirs: AcceptedDay) -> AcceptedDay:
    """Our trades, each marked where theirs match it."""
    others, entries = levels_of(theirs), []
    for entry in ours.entries:
        assert isinstance(entry.submission, Trade)
        spans = matched(list(entry.submission.levels), others)
        marks = tuple(Period(start=span.start, end=span.end) for span in spans)
        entries.append(entry.model_copy(update={"confirmed": marks}))
    return ours.changed(entries=tuple(entries))


def trade_notices(
    party: str,
    sender: str,
    subject: str,
    changed: list[Span],
    theirs: AcceptedDay,
    ours_now: AcceptedDay,
) -> Iterator[Notice]:
    """What the other party is told. `theirs` is marked as it was before the change."""
    before = [span_of(mark) for entry in theirs.entries for mark in entry.confirmed]
    after = matched(levels_of(ours_now), levels_of(theirs))
    waiting = without(common(map(span_of, levels_of(ours_now)), changed), after)
    for kind, spans, message in (
        (TRADE_CONFIRMED, without(after, before), f"{sender} has matched the trade"),
        (TRADE_UNDONE, without(before, after), f"{sender} no longer matches the trade"),
        (TRADE_AWAITS_YOU, waiting, f"{sender} has submitted MW that you have not matched"),
    ):
        if spans:
            parts = "" if len(spans) == 1 else f", in {len(spans)} separate periods"
            whole = Span(spans[0].start, spans[-1].end)
            yield kind.notice(party, subject, Fault(message + parts, span=whole))
