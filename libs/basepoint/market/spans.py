"""Arithmetic on stretches of time, in UTC, so that days of 23 and 25 hours need no care."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple, TypeVar

from basepoint.market.calendar import HOUR, at_local, floor_time, local, operating_day
from basepoint.market.period import Period

P = TypeVar("P", bound=Period)


class Span(NamedTuple):
    start: datetime
    end: datetime

    def __str__(self) -> str:
        return f"{market_time(self.start)} to {market_time(self.end)}"

    def holds(self, instant: datetime) -> bool:
        return self.start <= instant < self.end

    def overlap(self, other: "Span") -> "Span | None":
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Span(start, end) if start < end else None

    def steps(self, period: timedelta) -> list[datetime]:
        """The starts of the hours or intervals that it touches."""
        first = floor_time(self.start, period)
        return [first + number * period for number in range(-((first - self.end) // period))]

    def whole_hours(self) -> "Span":
        return Span(floor_time(self.start, HOUR), floor_time(self.end - _TICK, HOUR) + HOUR)

    def days(self) -> list[date]:
        first, last = operating_day(self.start), operating_day(self.end - _TICK)
        return [first + timedelta(days=number) for number in range((last - first).days + 1)]


_TICK = timedelta(microseconds=1)


def market_time(instant: datetime) -> str:
    return local(instant).isoformat(timespec="seconds")


def day_span(day: date) -> Span:
    return Span(at_local(day), at_local(day + timedelta(days=1)))


def hour_span(start: datetime) -> Span:
    return Span(start, start + HOUR)


def span_of(period: Period) -> Span:
    """Only for a period whose times are known."""
    if period.start is None or period.end is None:
        raise ValueError("the period has no start or no end")
    return Span(period.start, period.end)


def joined(spans: Iterable[Span]) -> list[Span]:
    """In order, with those that touch made one."""
    result: list[Span] = []
    for span in sorted(spans):
        if result and span.start <= result[-1].end:
            result[-1] = Span(result[-1].start, max(result[-1].end, span.end))
        else:
            result.append(span)
    return result


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    ordered = joined(holes)
    return [piece for span in joined(spans) for piece in _pieces(span, ordered)]


def common(first: Iterable[Span], second: Iterable[Span]) -> list[Span]:
    others = joined(second)
    return [both for span in joined(first) for other in others if (both := span.overlap(other))]


def _pieces(span: Span, ordered_holes: list[Span]) -> Iterator[Span]:
    start = span.start
    for hole in ordered_holes:
        if hole.start >= span.end:
            break
        if hole.start > start:
            yield Span(start, hole.start)
        start = max(start, hole.end)
    if start < span.end:
        yield Span(start, span.end)


def over(period: P, span: Span) -> P:
    """The same terms for other times."""
    if (period.start, period.end) == span:
        return period
    return period.model_copy(update={"start": span.start, "end": span.end})


def cut(periods: Iterable[P], ordered_holes: list[Span]) -> tuple[P, ...]:
    return tuple(over(p, piece) for p in periods for piece in _pieces(span_of(p), ordered_holes))


def within(periods: Iterable[P], spans: list[Span]) -> tuple[P, ...]:
    return tuple(over(p, both) for p in periods for s in spans if (both := span_of(p).overlap(s)))


def covering(periods: Iterable[P], instant: datetime) -> P | None:
    return next((period for period in periods if span_of(period).holds(instant)), None)
