"""Why a price, or a base point, is what it is."""

from collections.abc import Callable, Sequence

from rich.console import Console

from basepoint.analysis.awards import NAMES
from basepoint.analysis.explain_awards import Award
from basepoint.analysis.explain_price import ConstraintPart, PriceExplanation
from basepoint.analysis.explain_resource import ResourceExplanation
from basepoint.analysis.suggestion_plan import SuggestionPlan
from basepoint_cli.show.tables import dollars, show_table


def show_parts(
    out: Console,
    system_lambda: float,
    set_by: str,
    parts: Sequence[ConstraintPart],
    last: tuple[str, float],
) -> None:
    penalty = "" if set_by == "offers" else f"the {set_by} penalty"
    rows = [("System lambda", "", "", dollars(system_lambda), penalty)]
    rows += [
        (
            p.constraint,
            f"{p.shift_factor:+.4f}",
            dollars(p.shadow_price),
            dollars(p.amount),
            "at its maximum" if p.at_maximum else "",
        )
        for p in parts
    ]
    if last[1]:
        rows.append((last[0], "", "", dollars(last[1]), ""))
    show_table(out, "Its parts", ("Part", "Shift factor>", "Shadow $>", "Adds $>", ""), rows, None)


def show_price(
    out: Console, price: PriceExplanation, bus_label: Callable[[str], str] = str
) -> None:
    out.print(f"LMP at {bus_label(price.place)}: ${dollars(price.lmp)}/MWh", style="bold")
    cut = ("Cut to VOLL", price.cut_to_voll)
    show_parts(out, price.uncut_lambda, price.lambda_set_by, price.parts, cut)
    marginal = [
        (
            r.resource,
            bus_label(r.bus),
            f"{r.response_mw:+.3f}",
            f"{r.base_point_mw:,.1f}",
            dollars(r.lmp),
            "mitigated" if r.mitigated else "proxy" if r.proxy else "offer",
        )
        for r in price.marginal
    ]
    columns = ("Resource", "Bus", "MW per MW of load>", "Base point MW>", "Price $>", "Curve")
    show_table(out, "Marginal resources", columns, marginal)
    traded = [(r.resource, *each) for r in price.marginal for each in r.awards_mw.items()]
    traded += [("Bought on the demand curve", *each) for each in price.reserves_bought_mw.items()]
    if traded:
        rows = [(who, NAMES[product], f"{mw:+.3f}") for who, product, mw in traded]
        show_table(out, "Reserves that move with them", ("", "Service", "MW per MW of load>"), rows)
    if price.price_adder:
        adder = dollars(price.price_adder)
        out.print(f"\nSettlement adds the reliability deployment adder of ${adder}/MWh.")


def show_resource(
    out: Console, resource: ResourceExplanation, bus_label: Callable[[str], str] = str
) -> None:
    out.print(
        f"{resource.resource} at {bus_label(resource.bus)}: {resource.base_point_mw:,.1f} MW",
        style="bold",
    )
    out.print(resource.base_point)
    for words in resource.reserves:
        out.print(words)
    out.print(resource.mitigation)
    for cause in resource.causes:
        out.print(f"{cause.constraint} is non-competitive: {'; '.join(cause.why_non_competitive)}.")
    if resource.awards:
        rows = [
            (NAMES[a.product], f"{a.mw:,.2f}", dollars(a.mcpc), _offer(a), a.limited_by)
            for a in resource.awards
        ]
        show_table(out, "Awards", ("Service", "MW>", "MCPC $>", "Offer $>", "Set by"), rows)


def _offer(award: Award) -> str:
    return "proxy " * award.proxy + dollars(award.offer)


def show_plan(out: Console, plan: SuggestionPlan) -> None:
    over = f", {plan.violation_mw:,.1f} MW over" if plan.violation_mw else ""
    out.print(
        f"{plan.constraint}: {plan.flow_mw:,.1f} MW against {plan.limit_mw:,.1f} MW{over}",
        style="bold",
    )
    rows = [
        (
            s.resource,
            s.qse,
            f"{s.shift_factor:+.4f}",
            *(f"{mw:,.1f}" for mw in (s.base_point_mw, s.ldl, s.hdl, s.contribution_mw, s.room_mw)),
            dollars(s.hdl_shadow_price + s.ldl_shadow_price),
        )
        for s in plan.suggestions
    ]
    columns = (
        "Resource",
        "QSE",
        "Shift factor>",
        "MW>",
        "LDL>",
        "HDL>",
        "Flow MW>",
        "Room MW>",
        "Limit $>",
    )
    show_table(out, "Suggestion Plan", columns, rows)
    held = [(s.resource, s.held_by.replace("_", " ")) for s in plan.suggestions if s.held_by]
    if held:
        show_table(out, "Held within their dispatch limits", ("Resource", "By its"), held)
