"""What an accepted submission does to its pages (FR14, FR15, FR78, FR79)."""

from basepoint.offers.book import EMPTY_PAGE, Accepted, Page, piece_of
from basepoint.offers.item_times import parts_of
from basepoint.offers.periods import CurvePeriod
from basepoint.offers.spans import Span, joined, span_of, within
from basepoint.offers.submissions import (
    Action,
    EnergyOffer,
    IncDecOffer,
    OutputSchedule,
    Readable,
    ResourceParameters,
)


def curves_of(offer: EnergyOffer | IncDecOffer) -> list[tuple[str, CurvePeriod]]:
    """Each curve with its path."""
    parts = ("curves",) if isinstance(offer, EnergyOffer) else ("incremental", "decremental")
    return [
        (f"{part}[{number}]", curve)
        for part in parts
        for number, curve in enumerate(getattr(offer, part))
    ]


def as_stored(item: Readable, day: Span) -> Readable | None:
    """A day's piece of a submission. A fuel mix is kept only for the times of its curves."""
    if isinstance(item, EnergyOffer | IncDecOffer):
        offered = joined(span_of(curve) for _, curve in curves_of(item))
        item = item.model_copy(update={"fuel_mix": within(item.fuel_mix, offered)})
    return piece_of(item, day)


def entered(page: Page, entry: Accepted, day: Span) -> Page:
    """A day's page once a submission, which may reach into other days, is in effect."""
    item = entry.submission
    if item.action is Action.WITHDRAW:
        assert item.start and item.end
        return page.without(type(item), dict.fromkeys(item.PARTS, (Span(item.start, item.end),)))
    piece = as_stored(item, day)
    if piece is None:
        return page
    times = {part: [span_of(p) for p in periods] for part, periods in parts_of(piece).items()}
    page = page.without(type(piece), times)
    if isinstance(piece, EnergyOffer):
        page = page.without(OutputSchedule, {"levels": times["curves"]})
    if isinstance(piece, OutputSchedule) and piece.cancel_offers:
        hours = [span.whole_hours() for span in times["levels"]]
        page = page.without(EnergyOffer, {"curves": hours, "fuel_mix": hours})
    return page.plus(entry.model_copy(update={"submission": piece}))


def updated_parameters(page: Page, item: ResourceParameters) -> ResourceParameters:
    last = page.parameters or item
    kept = {
        "normal_ramp": item.normal_ramp or last.normal_ramp,
        "emergency_ramp": item.emergency_ramp or last.emergency_ramp,
        "details": last.details | item.details,
    }
    return item.model_copy(update=kept)


def parameters_entered(page: Page, entry: Accepted) -> Page:
    item = entry.submission
    if item.action is Action.WITHDRAW or not isinstance(item, ResourceParameters):
        return EMPTY_PAGE
    return EMPTY_PAGE.plus(entry.model_copy(update={"submission": updated_parameters(page, item)}))
