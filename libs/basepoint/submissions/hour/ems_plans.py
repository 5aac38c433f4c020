"""What the EMS is told of each resource for an hour (FR28-2)."""

from collections.abc import Collection

from basepoint.market.calendar import operating_day
from basepoint.market.codes import Category, Status
from basepoint.market.spans import hour_span, within
from basepoint.market.values import Value
from basepoint.reference.records import Reference
from basepoint.submissions.book.accepted import (
    UNDATED,
    Book,
    accepted_on,
)
from basepoint.submissions.hour.hour_book import HourBook
from basepoint.submissions.hour.schedule_limits import normal_ramp
from basepoint.submissions.periods import PlannedLimits, PlannedReserves, RampPoint


class EmsPlan(Value):
    resource: str
    status: Status | None
    limits: PlannedLimits | None
    reserves: PlannedReserves | None
    normal_ramp: tuple[RampPoint, ...]
    emergency_ramp: tuple[RampPoint, ...]
    tie_schedule_mw: tuple[float, ...]  # a DC tie's net import in each five-minute interval


def ems_plans(
    hour: HourBook, book: Book, reference: Reference, only: Collection[str] | None = None
) -> list[EmsPlan]:
    """For every resource, or for the DC ties and the resources named."""
    day, times, plans = operating_day(hour.start), [hour_span(hour.start)], []
    for booked in hour.resources:
        tie = booked.category is Category.DC_TIE
        if only is not None and booked.name not in only and not tie:
            continue
        accepted = accepted_on(book, booked.qse, booked.name, day)
        parameters = accepted_on(book, booked.qse, booked.name, UNDATED).parameters
        plan = EmsPlan(
            resource=booked.name,
            status=booked.planned_status,
            limits=next(iter(within(accepted.limits, times)), None),
            reserves=next(iter(within(accepted.reserves, times)), None),
            normal_ramp=normal_ramp(parameters, reference.resource(booked.name, day)),
            emergency_ramp=parameters.emergency_ramp if parameters else (),
            tie_schedule_mw=tuple(mw or 0.0 for mw in booked.schedule_mw) if tie else (),
        )
        plans.append(plan)
    return plans
