"""Judging a batch of submissions: the one entry point, for the market and for `basepoint check`."""

from collections import ChainMap
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from itertools import islice
from typing import NamedTuple

from basepoint.market.rules.parameters import Rules
from basepoint.market.spans import Span, day_span
from basepoint.reference.records import Reference
from basepoint.submissions.book.accepted import (
    EMPTY_PAGE,
    UNDATED,
    Accepted,
    Book,
    Page,
    PageKey,
    pages_as_one,
    subject_of,
)
from basepoint.submissions.book.entries import (
    as_stored,
    entered,
    parameters_entered,
    updated_parameters,
)
from basepoint.submissions.book.trade_matching import confirmed, trade_notices
from basepoint.submissions.findings import Fault, FindingKind
from basepoint.submissions.item_times import resolved
from basepoint.submissions.items import (
    Action,
    Batch,
    DcTieSchedule,
    Item,
    Readable,
    ResourceParameters,
    Trade,
    Unreadable,
)
from basepoint.submissions.replies import Finding, ItemReply, ItemStatus, Notice, Reply, Severity
from basepoint.submissions.validation.answering import (
    batch_reply,
    item_reply,
    subject_shown,
    transaction_id,
)
from basepoint.submissions.validation.candidate import Hearing, Need, Rule
from basepoint.submissions.validation.checks import (
    commitments,
    curves,
    identity,
    inc_dec,
    plans,
    quantities,
    schedules,
    timing,
    trades,
)

RULES: list[Rule] = [
    *identity.RULES,
    *timing.RULES,
    *quantities.RULES,
    *curves.RULES,
    *inc_dec.RULES,
    *commitments.RULES,
    *schedules.RULES,
    *plans.RULES,
    *trades.RULES,
]
MAX_FINDINGS_OF_A_CODE = 25

UNREADABLE = FindingKind(
    "UNREADABLE", Severity.ERROR, "FR16", "The item could not be read, so no rule was applied."
)
MORE_FINDINGS = FindingKind(
    "MORE_FINDINGS",
    Severity.INFORMATIVE,
    "FR16",
    f"The item has more than {MAX_FINDINGS_OF_A_CODE} findings of the code in `value`.",
)


class Judgement(NamedTuple):
    reply: Reply
    pages: dict[PageKey, Page]  # those that changed, whole
    notices: tuple[Notice, ...]
    touched: tuple[tuple[str, Span | None], ...] = ()  # each subject changed, and for what times


def judge(
    batch: Batch,
    *,
    sender: str | None,
    received: datetime | None,
    rules: Rules,
    reference: Reference | None,
    book: Book | None,
    yielding: bool = False,
) -> Judgement:
    """Judge each item, in order, as of the time that the batch was received.

    `sender` is a QSE's name, as the transport proves it, or `OPERATOR`. `book` needs to hold only
    `pages_needed`, and is not changed. Outside the market, pass None for what is not known: the
    rules that need it are skipped, and the reply lists them. A `yielding` batch is one that the
    market makes itself: it supersedes nothing that was received before it and is still waiting.
    """
    given = {Need.SENDER: sender, Need.TIME: received, Need.REFERENCE: reference, Need.BOOK: book}
    lacking = frozenset(need for need, value in given.items() if value is None)
    changed: dict[PageKey, Page] = {}
    current = ChainMap(changed, book or {})  # type: ignore[arg-type]
    replies: list[ItemReply] = []
    notices: list[Notice] = []
    touched: list[tuple[str, Span | None]] = []
    for index, item in enumerate(batch.items):
        identifier = transaction_id(sender, received, batch, index, item)
        if isinstance(item, Unreadable):
            faults = (Fault(f"{p.field}: {p.cause}", p.field, p.value) for p in item.problems)
            findings = [UNREADABLE.finding(fault) for fault in faults]
            replies.append(item_reply(index, identifier, item, ItemStatus.REJECTED, findings))
            continue
        hearing = Hearing(
            _plain(item),
            sender,
            received,
            batch.trading_date,
            rules,
            reference,
            current,
            book is not None,
        )
        applying = _rules_for(item.__class__, item.action, lacking)
        findings = [finding for rule in applying for finding in _findings(rule, hearing)]
        if any(finding.severity is Severity.ERROR for finding in findings):
            findings = [f for f in findings if f.code not in _ONLY_IF_ACCEPTED]
            status = ItemStatus.REJECTED
        else:
            entry = _standing(hearing) or Accepted(
                transaction_id=identifier,
                sender=sender or "",
                received=received,
                submission=hearing.item,
            )
            identifier, status = entry.transaction_id, _accepted_status(hearing, findings)
            pages = _pages_after(hearing, entry, None if yielding else received)
            news = any(not _same(new, current.get(k, EMPTY_PAGE)) for k, new in pages.items())
            notices += _notices(hearing, findings) if news else ()
            # A repeat changes only the stamps, but those say which party to a tie spoke last.
            if news or (pages and isinstance(item, DcTieSchedule)):
                touched.append((subject_of(hearing.item), hearing.whole))
            changed.update(pages)
        replies.append(item_reply(index, identifier, item, status, findings))
    reply = batch_reply(batch, sender, received, replies, _skipped(batch, lacking))
    return Judgement(reply, changed, tuple(notices), tuple(touched))


def pages_needed(
    batch: Batch, *, sender: str, received: datetime, rules: Rules, reference: Reference
) -> set[PageKey]:
    """The pages that `judge` may read or change."""
    return {
        key
        for item in batch.items
        if not isinstance(item, Unreadable)
        for key in Hearing(
            _plain(item), sender, received, None, rules, reference, {}, True
        ).page_keys()
    }


# These tell what accepting the item does.
_ONLY_IF_ACCEPTED = {
    commitments.offer_cancelled.code,
    commitments.schedule_cancelled.code,
    timing.nothing_to_withdraw.code,
    timing.superseded.code,
    plans.other_parameters_withdrawn.code,
    trades.trade_unmatched.code,
}


@cache
def _rules_for(kind: type[Item], action: Action, lacking: frozenset[Need]) -> list[Rule]:
    missing = lacking - {Need.BOOK}
    return [rule for rule in RULES if rule.applies(kind, action) and not rule.needs & missing]


def _plain(item: Readable) -> Readable:
    return quantities.with_plain_codes(resolved(item))


def _findings(rule: Rule, hearing: Hearing) -> Iterator[Finding]:
    faults = iter(rule.test(hearing.item, hearing))
    yield from map(rule.finding, islice(faults, MAX_FINDINGS_OF_A_CODE))
    if next(faults, None):
        message = f"only the first {MAX_FINDINGS_OF_A_CODE} findings of {rule.code} are listed"
        yield MORE_FINDINGS.finding(Fault(message, None, rule.code, MAX_FINDINGS_OF_A_CODE))


def _accepted_status(hearing: Hearing, findings: list[Finding]) -> ItemStatus:
    if hearing.item.action is Action.WITHDRAW:
        return ItemStatus.CANCELED
    unmatched = any(finding.code == trades.trade_unmatched.code for finding in findings)
    unknown = isinstance(hearing.item, Trade) and hearing.sender is None
    return ItemStatus.UNCONFIRMED if unmatched or unknown else ItemStatus.ACCEPTED


def _standing(hearing: Hearing) -> Accepted | None:
    """The entry of this very submission, if it was accepted before and is still whole."""
    item = hearing.item
    if item.action is Action.WITHDRAW:
        return None
    if isinstance(item, ResourceParameters):
        wanted: dict[PageKey, Readable | None] = {
            hearing.key(UNDATED): updated_parameters(hearing.parameters_page, item)
        }
    else:
        wanted = {key: as_stored(item, day_span(key.day)) for key in hearing.own_keys}
    found = [
        next((e for e in hearing.book.get(key, EMPTY_PAGE).entries if e.submission == piece), None)
        for key, piece in wanted.items()
        if piece
    ]
    if found[0] and all(e and e.transaction_id == found[0].transaction_id for e in found):
        return found[0].model_copy(update={"submission": item})
    return None


def _pages_after(
    hearing: Hearing, entry: Accepted, received: datetime | None
) -> dict[PageKey, Page]:
    def page(key: PageKey) -> Page:
        return hearing.book.get(key, EMPTY_PAGE)

    if isinstance(hearing.item, ResourceParameters):
        pages = {hearing.key(UNDATED): parameters_entered(hearing.parameters_page, entry, received)}
    else:
        pages = {
            key: entered(page(key), entry, day_span(key.day), received, hearing.struck)
            for key in hearing.own_keys
        }
    for ours, theirs in zip(hearing.own_keys, hearing.other_keys, strict=False):
        other = pages.get(theirs, page(theirs))
        pages[ours], pages[theirs] = confirmed(pages[ours], other), confirmed(other, pages[ours])
    return {
        key: new
        for key, new in pages.items()
        if new.stamps != page(key).stamps or not _same(new, page(key))
    }


def _same(first: Page, second: Page) -> bool:
    return {e.transaction_id: e for e in first.entries} == {
        e.transaction_id: e for e in second.entries
    }


def _notices(hearing: Hearing, findings: list[Finding]) -> Iterator[Notice]:
    subject, sender, party = subject_shown(hearing.item), hearing.sender, hearing.other_party
    for finding in findings:
        if finding.code == commitments.schedule_cancelled.code and sender:
            yield Notice(qse=sender, subject=subject, finding=finding)
    if sender and party and party != sender:
        theirs = pages_as_one(hearing.book, hearing.other_keys)
        subject = f"{hearing.item.kind}: {subject}"
        yield from trade_notices(party, sender, subject, hearing.spans, theirs, hearing.after)


def _skipped(batch: Batch, lacking: frozenset[Need]) -> dict[str, tuple[str, ...]]:
    items = {(type(item), item.action) for item in batch.items if not isinstance(item, Unreadable)}
    skipped = {
        need.value: tuple(
            r.code for r in RULES if need in r.needs and any(r.applies(*each) for each in items)
        )
        for need in Need
        if need in lacking
    }
    return {need: codes for need, codes in skipped.items() if codes}
