"""MCPCs, awards and state of charge, and why an MCPC is what it is."""

from rich.console import Console

from basepoint.analysis.awards import NAMES, products_of, resource_awards, service_totals
from basepoint.analysis.explain_mcpc import McpcExplanation
from basepoint.market.case import Case
from basepoint.market.result import Result
from basepoint_cli.show.tables import dollars, show_table


def show_mcpcs(out: Console, result: Result) -> None:
    rows = [
        (
            NAMES[each.service],
            dollars(each.mcpc),
            dollars(each.uncapped_mcpc),
            dollars(each.adder),
            f"{each.awarded_mw:,.1f}",
        )
        for each in service_totals(result)
    ]
    columns = ("Service", "MCPC $>", "Uncapped $>", "Adder $>", "Awarded MW>")
    show_table(out, "Ancillary Services", columns, rows)
    limits = result.ancillary_limit_prices or {}
    if binding := [(name, dollars(price)) for name, price in limits.items() if price]:
        show_table(out, "Binding limits on reserves", ("Limit", "Shadow $>"), binding)


def show_awards(out: Console, result: Result, case: Case | None) -> None:
    found = resource_awards(result, case)
    products = products_of(found)
    awards = [
        (each.resource, _mw(each.base_point_mw), *(_mw(each.awards_mw.get(p)) for p in products))
        for each in found
        if any(each.awards_mw.values())
    ]
    if result.mcpcs:
        columns = ("Resource", "Base point MW>", *(f"{NAMES[each]}>" for each in products))
        show_table(out, "Awards in MW", columns, awards)
    storage = [
        (
            each.resource,
            *map(_mw, (each.base_point_mw, each.soc_mwh, each.min_soc_mwh, each.max_soc_mwh)),
            (each.binding_limit or "").upper().replace("_", " "),
        )
        for each in found
        if each.soc_mwh is not None
    ]
    if storage:
        columns = ("Resource", "Base point MW>", "Stored MWh>", "Least>", "Most>", "Limit")
        show_table(out, "State of charge", columns, storage)
    if narrowed := [(each.resource, each.narrowed) for each in found if each.narrowed]:
        show_table(out, "Narrowed to what is feasible", ("Resource", "Why"), narrowed)


def show_mcpc(out: Console, why: McpcExplanation) -> None:
    out.print(f"{NAMES[why.service]} MCPC: ${dollars(why.mcpc)}/MW for an hour", style="bold")
    out.print(why.summary)
    rows = [(each.title, dollars(each.amount), each.why) for each in why.parts]
    if why.cut_to_voll:
        rows.append(("Uncapped MCPC", dollars(why.uncapped_mcpc), ""))
        rows.append(("Cut to VOLL", dollars(why.cut_to_voll), ""))
    show_table(out, "Its parts", ("Part", "Adds $>", "Why"), rows, None)
    if why.adder:
        adder = dollars(why.adder)
        out.print(f"\nSettlement adds the reliability deployment adder of ${adder}.")


def _mw(value: float | None) -> str:
    return "" if value is None else f"{round(value, 1) + 0.0:,.1f}"
