"""What overrides the test before each run: the daily list, and the market monitor."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta

from basepoint.errors import InputError
from basepoint.market.calendar import at_local, local
from basepoint.market.codes import Designation
from basepoint.market.rules.history import RulesHistory

LONGEST_SUSPENSION = timedelta(days=60)  # Protocols 3.19(5)


def list_due(day: date) -> datetime:
    """An Operating Day's list is posted by 06:00 on the day before (Protocols 3.19.3(2))."""
    return at_local(day - timedelta(days=1), 6)


def needs_list(day: date, now: datetime, history: RulesHistory) -> bool:
    """A day needs a list if any of what is left of it is under the 2007 rules."""
    start, end = max(at_local(day), now), at_local(day + timedelta(days=1))
    times = [start, *(each.effective for each in history.changes if start < each.effective < end)]
    return not all(history.at(time).edition.tests_each_run for time in times)


def run_designations(
    designated: Mapping[str, Designation], suspended: Iterable[str]
) -> dict[str, Designation]:
    """A suspension outranks a designation. Both outrank the test and the daily list."""
    return {**designated, **dict.fromkeys(suspended, Designation.NON_COMPETITIVE)}


def designation_period(
    now: datetime, start: datetime | None, end: datetime | None
) -> tuple[datetime, datetime]:
    start = start or now
    if end is None or end <= max(start, now):
        raise InputError("end: a designation needs an end that is after its start, and not past")
    return start, end


def suspension_period(
    now: datetime, start: datetime | None, end: datetime | None, standing_since: datetime | None
) -> tuple[datetime, datetime]:
    """A suspension that has begun keeps its start, so renewing it cannot outlast the limit."""
    if standing_since is not None and start not in (None, standing_since):
        raise InputError(f"start: the suspension began at {local(standing_since)}; give no start")
    if standing_since is None and start is not None and start < now:
        raise InputError("start: is past, and the market must be told before a suspension begins")
    start = standing_since or start or now
    try:
        latest = start + LONGEST_SUSPENSION
        shown = local(latest)
    except OverflowError:
        raise InputError("start: is too far ahead") from None
    if end is not None and end <= max(start, now):
        raise InputError("end: must be after the start, and not past")
    if end is not None and end > latest:
        raise InputError(f"end: a suspension lasts at most 60 days, which is until {shown}")
    return start, end or latest
