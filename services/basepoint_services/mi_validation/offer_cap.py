"""Keeping the hub's prices, and posting the Peaker Net Margin and the offer caps."""

from datetime import timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from basepoint.market.calendar import HOUR, at_local, operating_day
from basepoint.market.spans import day_span
from basepoint.reference.offer_cap import margin_of_year, offer_cap_at
from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import Condition
from basepoint_runtime.events.reference import OfferCapPosted
from basepoint_runtime.events.settlement import PricesPosted
from basepoint_services.mi_validation.reference_store import reference_and_rules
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


async def post_offer_cap(ctx: Context) -> None:
    """Post today's figures if they are new, and alarm while the margin calls for the low cap."""
    held, today = await reference_and_rules(ctx), operating_day(ctx.now)
    year = hub_prices.c.start >= at_local(today.replace(month=1, day=1))
    rows = await ctx.db.execute(
        sa.select(hub_prices).where(year, hub_prices.c.start < at_local(today))
    )
    prices = {row.start: row.price for row in rows}
    margin, unpriced = await ctx.compute(margin_of_year, prices, held.reference, held.history)
    last_hours = [max(day_span(today + timedelta(days=n)).end - HOUR, ctx.now) for n in (0, 1)]
    caps = [offer_cap_at(hour, held.history.at(hour), held.reference) for hour in last_hours]
    rules = held.history.at(ctx.now).offers
    posting = {
        "day": today,
        "offer_cap": caps[0],
        "next_day_offer_cap": caps[1],
        "peaker_net_margin": round(margin, 2),
        "threshold": rules.peaker_margin_threshold,
    }
    last = (await ctx.db.execute(offer_caps.select().where(offer_caps.c.day == today))).first()
    if last is None or last._asdict() != posting:
        row = insert(offer_caps).values(posting)
        await ctx.db.execute(row.on_conflict_do_update(index_elements=["day"], set_=posting))
        ctx.emit(OfferCapPosted.model_validate(posting))

    conditions = []
    switched = rules.low_cap_from and operating_day(rules.low_cap_from).year == today.year
    if margin > rules.peaker_margin_threshold and not switched:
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
        conditions.append(Condition(kind="no_fuel_price", subject=str(today.year), message=message))
    ctx.alarm("offer cap", conditions)
