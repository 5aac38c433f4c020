"""The CPU cost of judging a submission as the book grows, and of making an hour's book."""

from datetime import date
from time import process_time

from basepoint.market.calendar import HOUR, at_local
from basepoint.market.rules import Rules
from basepoint.offers.book import Page, PageKey
from basepoint.offers.hour_book import hour_book
from basepoint.offers.judge import judge, pages_needed
from basepoint.offers.reference import Reference
from basepoint.offers.submissions import Batch

TARGET_MS = 3.0  # leaves most of the 10 ms that 100 a second allow to the database and the bus
DAY = date(2026, 7, 15)
MIDNIGHT = at_local(DAY)
RULES = Rules()
SAMPLES = 300


def offer(number: int, price: float, curves: int) -> Batch:
    """A day's offer, of ten points, as one curve or as one for each hour."""
    length = 24 // curves * HOUR
    periods = [
        {
            "start": MIDNIGHT + n * length,
            "end": MIDNIGHT + (n + 1) * length,
            "points": [(20 * point + 20, price + n + point) for point in range(10)],
        }
        for n in range(curves)
    ]
    item = {
        "kind": "energy_offer",
        "resource": f"R{number}",
        "expires": MIDNIGHT + 24 * HOUR,
        "curves": periods,
        "fuel_mix": [{"fip_percent": 100, "fop_percent": 0}],
    }
    return Batch.model_validate({"items": [item]})


def submit(batch: Batch, stored: dict[PageKey, str], reference: Reference) -> None:
    """As the service does: read the pages, judge, and write those that changed."""
    now = MIDNIGHT - 3 * HOUR
    keys = pages_needed(batch, sender="Q", received=now, rules=RULES, reference=reference)
    book = {key: Page.model_validate_json(stored[key]) for key in keys if key in stored}
    judgement = judge(batch, sender="Q", received=now, rules=RULES, reference=reference, book=book)
    assert judgement.pages and not judgement.reply.rejected
    stored.update({key: page.model_dump_json() for key, page in judgement.pages.items()})


def main() -> None:
    worst_ms = 0.0
    for resources, curves in ((300, 1), (1200, 1), (12_000, 1), (1200, 24)):
        reference = Reference.model_validate(
            {
                "qses": [{"name": "Q"}],
                "resources": [{"name": f"R{number}", "qse": "Q"} for number in range(resources)],
                "fuel_prices": [{"day": DAY, "fip": 3, "fop": 15}],
            }
        )
        stored: dict[PageKey, str] = {}
        for number in range(resources):
            submit(offer(number, 20, curves), stored, reference)
        updates = [offer(number, 21, curves) for number in range(SAMPLES)]
        began = process_time()
        for batch in updates:
            submit(batch, stored, reference)
        each_ms, began = (process_time() - began) / SAMPLES * 1000, process_time()
        book = {key: Page.model_validate_json(page) for key, page in stored.items()}
        hour_book(MIDNIGHT, book, reference, RULES, {}).model_dump_json()
        print(
            f"{resources:>6} resources, {curves:>2} curves a day: {each_ms:.2f} ms a submission, "
            f"{process_time() - began:.2f} s an hour's book"
        )
        worst_ms = max(worst_ms, each_ms)
    print(f"target of {TARGET_MS:g} ms a submission: {'met' if worst_ms < TARGET_MS else 'missed'}")


if __name__ == "__main__":
    main()
