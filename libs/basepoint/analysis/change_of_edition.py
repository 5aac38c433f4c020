"""A case under another edition's rules, without the inputs that the edition has no use for."""

from typing import TypeVar

from basepoint.market.case import Case
from basepoint.market.rules.editions import Edition
from basepoint.market.values import Value

_CO_OPTIMISED = (
    "ancillary_demand",
    "ancillary_plan",
    "ancillary_limits",
    "deployments",
    "ancillary_offers",
    "ancillary_capability_mw",
    "self_provided_mw",
    "soc_mwh",
    "max_soc_mwh",
)
_ENERGY_ONLY = ("incremental_curve", "decremental_curve")
Model = TypeVar("Model", bound=Value)


def suited_to(case: Case, edition: Edition) -> Case:
    """Its rules are left for the caller to change."""
    if not (unused := _unused(case, edition)):
        return case
    resources = tuple(_without(each, unused) for each in case.resources)
    return _without(case, unused).model_copy(update={"resources": resources})


def edition_notes(case: Case, edition: Edition) -> list[str]:
    """What `suited_to` drops, and what that leaves of the reserves."""
    if not (unused := _unused(case, edition)):
        return []
    given = {field for each in (case, *case.resources) for field in _given(each, unused)}
    notes = [
        f"{edition} buys reserves on demand curves, which the {case.rules.edition} case lacks; "
        "its HDLs and LDLs still leave room for the reserves that were held"
        if edition.co_optimises
        else f"{edition} clears energy alone: no room is held for reserves, "
        "and only its MW limits hold storage"
    ]
    if given:
        notes.append(f"dropped under {edition}: {', '.join(sorted(given))}")
    return notes


def _unused(case: Case, edition: Edition) -> tuple[str, ...]:
    if edition.co_optimises == case.rules.edition.co_optimises:
        return ()
    return _ENERGY_ONLY if edition.co_optimises else _CO_OPTIMISED


def _given(value: Value, fields: tuple[str, ...]) -> list[str]:
    return [field for field in fields if getattr(value, field, None) not in (None, (), {})]


def _without(value: Model, fields: tuple[str, ...]) -> Model:
    known = type(value).model_fields
    return value.model_copy(update={name: known[name].default for name in _given(value, fields)})
