"""Output Schedules, when they are submitted (FR6 to FR8, FR14)."""

from collections.abc import Iterator

from basepoint.market.calendar import SCED_INTERVAL, floor_time
from basepoint.market.codes import Category
from basepoint.market.spans import Span, common, day_span, span_of, without
from basepoint.submissions.book.expiry import live_offers
from basepoint.submissions.findings import Fault
from basepoint.submissions.hour.schedule_limits import beyond_limits, normal_ramp, too_steep
from basepoint.submissions.items import OutputSchedule
from basepoint.submissions.replies import Severity
from basepoint.submissions.validation.candidate import Candidate
from basepoint.submissions.validation.checks.timing import closed_fault, first_open_hour
from basepoint.submissions.validation.rule import EITHER, Need, rule


def _offered(candidate: Candidate) -> list[Span]:
    return [live.span for live in candidate.offers_before]


@rule("FR14", OutputSchedule, Need.BOOK)
def offer_exists(schedule: OutputSchedule, candidate: Candidate) -> Iterator[Fault]:
    """An offer curve is in force for some of the schedule's times, and `cancel_offers` is unset."""
    if not schedule.cancel_offers:
        for span in common(candidate.spans, _offered(candidate)):
            message = "an Energy Offer Curve is in force; set cancel_offers to replace it"
            yield Fault(message, "cancel_offers", "false", "true", span)


@rule("FR14", OutputSchedule, Need.TIME, Need.BOOK)
def offer_closed(schedule: OutputSchedule, candidate: Candidate) -> Iterator[Fault]:
    """Not even a DSR's schedule may cancel an offer curve after the Adjustment Period."""
    if schedule.cancel_offers:
        for span in common((s.whole_hours() for s in candidate.spans), _offered(candidate)):
            if span.start < (first := first_open_hour(candidate.received, candidate.rules)):
                yield closed_fault(
                    Span(span.start, min(span.end, first)), candidate, "cancel_offers"
                )


@rule("FR6, FR8", OutputSchedule, Need.BOOK, on=EITHER, severity=Severity.WARNING)
def schedule_incomplete(_: OutputSchedule, candidate: Candidate) -> Iterator[Fault]:
    """Some of the day's remaining intervals are planned on-line, with no schedule and no curve."""
    if candidate.whole is None:
        return
    after, days = candidate.after, candidate.whole.days()
    start, end = day_span(days[0]).start, day_span(days[-1]).end
    if candidate.received:
        now = floor_time(candidate.received, SCED_INTERVAL)
        first_open = first_open_hour(candidate.received, candidate.rules)
        start = max(start, now if candidate.dsr else first_open)
    given = [
        *map(span_of, after.schedule),
        *(o.span for o in live_offers(after, candidate.commitments)),
    ]
    for span in without(common(after.planned(lambda s: s.on_line), [Span(start, end)]), given):
        yield Fault("the plan is on-line, with no schedule and no offer curve", "levels", span=span)


@rule("FR8", OutputSchedule, Need.BOOK, severity=Severity.WARNING)
def schedule_without_plan(_: OutputSchedule, candidate: Candidate) -> Iterator[Fault]:
    """An hour of the schedule has no Current Operating Plan, so its limits are not checked."""
    planned = map(span_of, (*candidate.before.statuses, *candidate.before.limits))
    for span in without(candidate.spans, planned) if candidate.whole_book else ():
        yield Fault("there is no Current Operating Plan", "levels", span=span.whole_hours())


@rule("FR24", OutputSchedule, Need.REFERENCE, severity=Severity.WARNING)
def schedule_not_followed(schedule: OutputSchedule, candidate: Candidate) -> Iterator[Fault]:
    """SCED dispatches wind with no offer curve up to its HSL, whatever its schedule; and solar
    too, where reserves are co-optimised."""
    if candidate.resource is None:
        return
    category, rules = candidate.resource.category, candidate.rules
    runs_free = category.intermittent if rules.edition.co_optimises else category is Category.WIND
    if runs_free and category not in rules.held_categories:
        message = f"{category} is dispatched up to its HSL; submit an offer curve to hold it lower"
        yield Fault(message, "resource", schedule.resource)


@rule("FR6, FR8", OutputSchedule, Need.BOOK, severity=Severity.WARNING)
def schedule_beyond_limits(_: OutputSchedule, candidate: Candidate) -> Iterator[Fault]:
    """A level is at or above the plan's HSL, or at or below its LSL."""
    return beyond_limits(candidate.after, candidate.spans)


@rule("FR8", OutputSchedule, Need.BOOK, severity=Severity.WARNING)
def schedule_too_steep(_: OutputSchedule, candidate: Candidate) -> Iterator[Fault]:
    """A step between intervals is more than ten times SURAMP or SDRAMP."""
    ramp = normal_ramp(candidate.accepted_parameters.parameters, candidate.resource)
    return too_steep(candidate.after, candidate.spans, ramp, candidate.rules.offers, equal=False)
