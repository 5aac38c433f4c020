"""Why a price, or a base point, is what it is."""

from collections.abc import Callable

from rich.console import Console

from basepoint.analysis.explain_price import PriceExplanation
from basepoint.analysis.explain_resource import ResourceExplanation
from basepoint.analysis.suggestion_plan import SuggestionPlan
from basepoint_cli.show.tables import dollars, show_table


def show_price(
    out: Console, price: PriceExplanation, bus_label: Callable[[str], str] = str
) -> None:
    out.print(f"LMP at {bus_label(price.place)}: ${dollars(price.lmp)}/MWh", style="bold")
    penalty = "" if price.lambda_set_by == "offers" else f"the {price.lambda_set_by} penalty"
    parts = [("System lambda", "", "", dollars(price.system_lambda), penalty)]
    parts += [
        (
            p.constraint,
            f"{p.shift_factor:+.4f}",
            dollars(p.shadow_price),
            dollars(p.amount),
            "at its maximum" if p.at_maximum else "",
        )
        for p in price.parts
    ]
    show_table(out, "Its parts", ("Part", "Shift factor>", "Shadow $>", "Adds $>", ""), parts, None)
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


def show_resource(
    out: Console, resource: ResourceExplanation, bus_label: Callable[[str], str] = str
) -> None:
    out.print(
        f"{resource.resource} at {bus_label(resource.bus)}: {resource.base_point_mw:,.1f} MW",
        style="bold",
    )
    out.print(resource.base_point)
    out.print(resource.mitigation)
    for cause in resource.causes:
        out.print(f"{cause.constraint} is non-competitive: {'; '.join(cause.why_non_competitive)}.")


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
