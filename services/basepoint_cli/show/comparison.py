"""Two results side by side."""

from collections.abc import Sequence
from typing import Any

from rich.console import Console

from basepoint.analysis.comparison import Difference
from basepoint.market.ancillary import Product
from basepoint_cli.show.tables import show_table

_TITLES = {
    "system": "System",
    "service": "Ancillary Services",
    "constraint": "Constraints",
    "resource": "Resources",
    "bus": "Buses",
}
# Flags, curves and reference prices are in --json and in the workbook.
_HEADLINES = {
    "shadow_price",
    "violation_mw",
    "competitive",
    "base_point_mw",
    "subject_to_mitigation",
    "lmp",
    "mcpc",
    "adder",
    "awarded_mw",
    *(f"{product}_mw" for product in Product),
}


def show_differences(out: Console, found: Sequence[Difference], before: str, after: str) -> None:
    out.print(f"{len(found):,} differences" if found else "No differences", style="bold")
    for section, title in _TITLES.items():
        shown = [
            each
            for each in found
            if each.section == section
            and (section == "system" or each.field in _HEADLINES)
            and (section, each.field) != ("resource", "lmp")
        ]
        if section != "system":
            shown.sort(key=lambda each: -abs(each.change or float("inf")))
        rows = [
            (
                each.name,
                each.field,
                _value(each.before),
                _value(each.after),
                "" if each.change is None else f"{each.change:+,.2f}",
            )
            for each in shown
        ]
        if rows:
            show_table(out, title, ("Name", "Field", f"{before}>", f"{after}>", "Change>"), rows)


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return "; ".join(map(str, value)) or "-"
    return f"{value:,.2f}" if isinstance(value, float) else "-" if value is None else str(value)
