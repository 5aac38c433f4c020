"""Keeping the hub's prices, and posting the Peaker Net Margin and the offer caps."""

from datetime import date, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from basepoint.market.calendar import HOUR, at_local, operating_day
from basepoint.market.spans import day_span
from basepoint.reference.offer_cap import margin_counts_from, margin_of_year, offer_cap_at
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.events.reference import OfferCapPosted
from basepoint_runtime.events.settlement import PricesPosted
from basepoint_services.mi_validation.reference_store import ReferenceAndRules, reference_and_rules
from basepoint_services.mi_validation.tables import hub_prices, offer_caps


async def keep_hub_price(ctx: Context, posted: PricesPosted) -> None:
    """A price for an earlier day, late or corrected, changes the margin at once."""
    point = (
        (await reference_and_rules(ctx))
        .history.at(posted.interval_start)
        .offers.peaker_margin_point
    )
    price = next((each.price for each in posted.prices if each.settlement_point == point), None)
    if price is None:
        return
    values = {"revision": posted.revision, "price": price}
    row = insert(hub_prices).values(start=posted.interval_start, **values)
    older = hub_prices.c.revision < posted.revision
    await ctx.db.execute(
        row.on_conflict_do_update(index_elements=["start"], set_=values, where=older)
    )
    if operating_day(posted.interval_start) < operating_day(ctx.now):
        await post_offer_cap(ctx)


async def _posting(
    ctx: Context, held: ReferenceAndRules, day: date
) -> tuple[OfferCapPosted, float, list[date]]:
    """With its unrounded margin, and the days that the margin leaves out."""
    start = hub_prices.c.start
    year = (start >= at_local(margin_counts_from(day)), start < at_local(day))
    prices = {
        row.start: row.price for row in await ctx.db.execute(hub_prices.select().where(*year))
    }
    margin, unpriced = await ctx.compute(margin_of_year, prices, held.reference, held.history)
    ends = [day_span(day + timedelta(days=n)).end for n in (0, 1)]
    last_hours = [ctx.now if end - HOUR < ctx.now < end else end - HOUR for end in ends]
    caps = [offer_cap_at(hour, held.history.at(hour), held.reference) for hour in last_hours]
    posting = OfferCapPosted(
        day=day,
        offer_cap=caps[0],
        next_day_offer_cap=caps[1],
        peaker_net_margin=round(margin, 2),
        threshold=held.history.at(min(ctx.now, last_hours[0])).offers.peaker_margin_threshold,
    )
    return posting, margin, unpriced


async def _store(ctx: Context, posting: OfferCapPosted) -> bool:
    """Whether it is news."""
    values = posting.model_dump(include=set(offer_caps.c.keys()))
    last = (
        await ctx.db.execute(offer_caps.select().where(offer_caps.c.day == posting.day))
    ).first()
    if last and last._asdict() == values:
        return False
    row = insert(offer_caps).values(values)
    await ctx.db.execute(row.on_conflict_do_update(index_elements=["day"], set_=values))
    return True


async def post_offer_cap(ctx: Context) -> None:
    """Post today's figures if they are new, and alarm while the margin calls for the low cap."""
    held, today = await reference_and_rules(ctx), operating_day(ctx.now)
    new_year, corrected = today.replace(month=1, day=1), False
    if today.month == 1 and today != new_year:  # last year's prices may still be corrected
        closing, _, _ = await _posting(ctx, held, new_year)
        posted = sa.select(offer_caps.c.peaker_net_margin).where(offer_caps.c.day == new_year)
        if closing.peaker_net_margin != (await ctx.db.scalar(posted) or 0.0):
            corrected = await _store(ctx, closing)
            ctx.emit(closing)
    posting, margin, unpriced = await _posting(ctx, held, today)
    if await _store(ctx, posting) or corrected:  # the last event is always today's
        ctx.emit(posting)

    rules, year = held.history.at(ctx.now).offers, margin_counts_from(today).year
    conditions = []
    switched = rules.low_cap_from and operating_day(rules.low_cap_from).year == today.year
    if margin > rules.peaker_margin_threshold and year == today.year and not switched:
        message = (
            f"the Peaker Net Margin is ${margin:,.2f}/MW, above "
            f"${rules.peaker_margin_threshold:,.0f}/MW: "
            "verify the prices, and switch to the low offer cap"
        )
        conditions.append(
            Condition(
                kind="peaker_net_margin",
                subject=str(today.year),
                message=message,
                severity="critical",
            )
        )
    if unpriced:
        message = f"{len(unpriced)} days from {unpriced[0]} are left out of the Peaker Net Margin"
        conditions.append(Condition(kind="no_fuel_price", subject=str(year), message=message))
    ctx.alarm("offer cap", conditions)
