"""Every difference between two results."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from basepoint.analysis.awards import awarded_mw
from basepoint.market.result import Result

# Results are unique to well within this, whichever solver or machine made them.
SAME = 1e-5
_NOT_COMPARED = {"format", "time", "solver", "reference_solver", "handovers", "certificate"}
_SECTIONS = {"resources", "constraints"}
# The result's fields that are keyed by a name, and the section and field of their differences
_BY_NAME = {
    "lmps": ("bus", "lmp"),
    "reference_lmps": ("bus", "reference_lmp"),
    "uncapped_lmps": ("bus", "uncapped_lmp"),
    "mcpcs": ("service", "mcpc"),
    "uncapped_mcpcs": ("service", "uncapped_mcpc"),
    "mcpc_adders": ("service", "adder"),
    "ancillary_limit_prices": ("service", "limit_price"),
}


class Difference(NamedTuple):
    section: str  # system, service, bus, resource or constraint
    name: str
    field: str
    before: Any  # None where the item is in one result only
    after: Any

    @property
    def change(self) -> float | None:
        numbers = isinstance(self.before, float) and isinstance(self.after, float)
        return self.after - self.before if numbers else None


def differences(before: Result, after: Result) -> list[Difference]:
    old, new = dict(_values(before)), dict(_values(after))
    return [
        Difference(*key, old.get(key), new.get(key))
        for key in old | new
        if not _same(old.get(key), new.get(key))
    ]


def _values(result: Result) -> Iterator[tuple[tuple[str, str, str], Any]]:
    for field, value in result:
        if field not in _NOT_COMPARED | _SECTIONS | _BY_NAME.keys():
            yield ("system", "", field), value
    for source, (section, field) in _BY_NAME.items():
        prices = getattr(result, source) or {}
        yield from (((section, name, field), price) for name, price in prices.items())
    for service, mw in awarded_mw(result).items():
        yield ("service", service, "awarded_mw"), mw
    for section, items in (("resource", result.resources), ("constraint", result.constraints)):
        for item in items:
            fields = dict(item)
            name, awards = fields.pop("name"), fields.pop("ancillary_mw", None) or {}
            fields |= {f"{product}_mw": mw for product, mw in awards.items()}
            yield from (((section, name, field), value) for field, value in fields.items())


def _same(one: Any, other: Any) -> bool:
    if one == other:
        return True
    if isinstance(one, float) and isinstance(other, float):
        return abs(one - other) <= SAME
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    both = isinstance(one, tuple) and isinstance(other, tuple)
    return both and len(one) == len(other) and all(map(_same, one, other))
