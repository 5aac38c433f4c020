"""Why these awards, and what holds a resource back where reserves are co-optimised."""

import numpy as np

from basepoint.analysis.awards import NAMES
from basepoint.analysis.holdings import REACHED, Holding
from basepoint.clearing.certificate import TOLERANCE
from basepoint.market.ancillary import Product
from basepoint.market.resource import Resource
from basepoint.market.result import ResourceResult, Result
from basepoint.market.values import Value

_LIMITS = {
    "hsl": "its HSL",
    "lsl": "its LSL",
    "hdl": "its ramp up",
    "ldl": "its ramp down",
    "stored_energy": "its state of charge",
    "free_energy": "its room to charge",
    "capability": "its capability",
    "block": "the MW that it offered",
}
_OF_CHARGE = {"stored_energy": "state_of_charge", "free_energy": "full"}


class Award(Value):
    product: Product
    mw: float
    mcpc: float
    offer: float  # the dearest that was taken, or else the cheapest
    proxy: bool
    limited_by: str  # in words


def awards_of(holding: Holding, result: Result) -> tuple[Award, ...]:
    """One for each product that it could have sold."""
    awards, found = holding.awards, []
    for product in sorted(set(awards.product), key=list(Product).index):
        own = np.array([each is product for each in awards.product])
        taken = own & (awards.mw > REACHED)
        at = np.where(taken, awards.price, -np.inf).argmax()
        if not taken.any():
            at = np.where(own, awards.price, np.inf).argmin()
        award = Award(
            product=product,
            mw=round(float(awards.mw[own].sum()), 6),
            mcpc=(result.mcpcs or {})[product.service],
            offer=float(awards.price[at]),
            proxy=bool(awards.proxy[at]),
            limited_by=_limited_by(holding, int(at)),
        )
        found.append(award)
    return tuple(found)


def _limited_by(holding: Holding, at: int) -> str:
    awards, reached = holding.awards, holding.reached
    margin = awards.worth[at] - awards.price[at]
    if margin < -TOLERANCE:
        return "its offer, which is above the price"
    if margin <= TOLERANCE:
        return "its offer, which is the price"
    rows = np.flatnonzero(reached.rows[:, 1 + at] > 0)
    return " and ".join(dict.fromkeys(_LIMITS[reached.kind[row]] for row in rows))


def held_back(
    resource: Resource, outcome: ResourceResult, holding: Holding
) -> tuple[tuple[str, ...], str]:
    """What keeps it from following its LMP, with words unless that is its HDL or LDL."""
    if holding.fixed:
        return (), ""
    if max(holding.gain_up, holding.gain_down) <= TOLERANCE:
        return ("curve",), ""
    up, mw = holding.gain_up > TOLERANCE, holding.base_point_mw
    ldl, hdl = resource.dispatch_limits
    if outcome.binding_limit == "state_of_charge" and not ldl - TOLERANCE <= mw <= hdl + TOLERANCE:
        ramp = f"its LDL is {ldl:,.1f} MW" if mw < ldl else f"its HDL is {hdl:,.1f} MW"
        why = f"{ramp}, but {_charge_words(resource, mw < ldl, '')}"
        return ("state_of_charge" if mw < ldl else "full",), why
    if abs(mw - (hdl if up else ldl)) <= TOLERANCE:
        set_to = (
            (resource.hsl, resource.hdl_override) if up else (resource.lsl, resource.ldl_override)
        )
        at_limit = any(each is not None and abs(mw - each) <= TOLERANCE for each in set_to)
        return ("limit" if at_limit else "ramp",), ""
    causes, words = [], []
    for row in np.flatnonzero(holding.reached.rows[:, 0] * (1 if up else -1) > 0):
        kind, held = holding.reached.kind[row], _held_in(holding, int(row))
        if kind in _OF_CHARGE:
            causes.append(_OF_CHARGE[kind])
            words.append(_charge_words(resource, up, held))
        elif held:
            words.append(f"it keeps room for {held} within {_LIMITS[kind]}")
            causes += ["ramp"] * (kind in ("hdl", "ldl"))
        causes += ["reserves"] * bool(held)
    if not words and outcome.binding_limit == "state_of_charge":
        return ("state_of_charge" if up else "full",), _charge_words(resource, up, "")
    return tuple(dict.fromkeys(causes)), ", and ".join(words)


def reserve_words(resource: Resource, outcome: ResourceResult, holding: Holding) -> tuple[str, ...]:
    """Its state of charge, the awards that this limits, and any narrowing of its limits."""
    words = []
    if resource.soc_mwh is not None:
        most = (
            "" if resource.max_soc_mwh is None else f" and a maximum of {resource.max_soc_mwh:,.1f}"
        )
        words.append(
            f"Its state of charge is {resource.soc_mwh:,.1f} MWh, "
            f"with a minimum of {resource.min_soc_mwh:,.1f}{most}."
        )
    for row, kind in enumerate(holding.reached.kind):
        if kind in _OF_CHARGE and (held := _held_in(holding, row)):
            words.append(f"What its base point leaves of {_LIMITS[kind]} all goes to {held}.")
    if outcome.narrowed:
        words.append(f"It was narrowed to what is feasible: {outcome.narrowed.rstrip('.')}.")
    return tuple(words)


def _charge_words(resource: Resource, up: bool, held: str) -> str:
    stored = f"{resource.soc_mwh or 0.0:,.1f} MWh"
    if held:
        needs = "to back" if up else "to leave room for"
        return f"its state of charge of {stored} has {needs} {held}"
    if up:
        return f"its state of charge of {stored} allows no more in five minutes"
    return f"from {stored}, it would be full in five minutes"


def _held_in(holding: Holding, row: int) -> str:
    """The awards that take up a limit."""
    totals: dict[Product, float] = {}
    counted = holding.awards.mw * (holding.reached.rows[row, 1:] > 0)
    for product, mw in zip(holding.awards.product, counted.tolist(), strict=True):
        totals[product] = totals.get(product, 0.0) + mw
    held = [f"{mw:,.1f} MW of {NAMES[p]}" for p, mw in totals.items() if mw > REACHED]
    return " and ".join(filter(None, [", ".join(held[:-1]), *held[-1:]]))
