"""What an operator may do to a resource: override its limits (FR48), and deploy its reserves."""

from collections.abc import Collection
from typing import Literal

from basepoint.errors import InputError
from basepoint.market.codes import Status
from basepoint.market.ems.telemetry import Telemetry, good
from basepoint.market.refusals import unknown
from basepoint.market.resource import Resource

Reserve = Literal["non_spin", "rrs"]


def check_override(resource: Resource, ldl: float | None, hdl: float | None) -> None:
    lel, hel = _emergency_limits(resource)
    for name, mw in (("LDL", ldl), ("HDL", hdl)):
        if mw is not None and not lel <= mw <= hel:
            limit = f"above its HEL of {hel:g}" if mw > hel else f"below its LEL of {lel:g}"
            raise InputError(f"{resource.name}: an {name} of {mw:g} MW is {limit} MW")
    if ldl is not None and hdl is not None and ldl > hdl:
        raise InputError(f"{resource.name}: the LDL of {ldl:g} MW is above the HDL of {hdl:g} MW")


def overridden(resource: Resource, ldl: float | None, hdl: float | None) -> Resource:
    """An override stays within HEL and LEL even if they have moved since it was entered."""
    lel, hel = _emergency_limits(resource)
    limits = {"ldl_override": ldl, "hdl_override": hdl}
    return resource.model_copy(
        update={name: min(max(mw, lel), hel) for name, mw in limits.items() if mw is not None}
    )


def _emergency_limits(resource: Resource) -> tuple[float, float]:
    return (
        resource.lsl if resource.lel is None else resource.lel,
        resource.hsl if resource.hel is None else resource.hel,
    )


def no_reserves(name: str, generators: Collection[str], holders: Collection[str]) -> str:
    """Why nothing can be deployed from a resource that is not among the holders of reserves."""
    listed = ", ".join(sorted(holders)[:10]) + (" and others" if len(holders) > 10 else "")
    others = f"those that do are {listed}" if holders else "no resource does"
    if name in generators:
        return f"{name}: it telemeters no Non-Spin or RRS responsibility; {others}"
    guess = unknown("resource", name, [*generators, *holders])
    return f"{guess} (or it is a Load Resource that telemeters no responsibility; {others})"


def deployable_mw(telemetry: Telemetry, reserve: Reserve, asked_mw: float | None) -> float:
    """The MW to deploy: what was asked, or else the whole responsibility (FR28-1, FR28-2)."""
    if reserve == "rrs" and telemetry.status.upper() not in (Status.ONRL, Status.ONL):
        raise InputError(
            f"{telemetry.name}: operators deploy RRS only from a Load Resource that is not "
            f"controllable (status ONRL or ONL), and its status is {telemetry.status}"
        )
    words = "RRS" if reserve == "rrs" else "Non-Spin"
    held = (
        telemetry.rrs_responsibility_mw
        if reserve == "rrs"
        else telemetry.non_spin_responsibility_mw
    )
    held = good(held)
    if not held or held < 0:
        raise InputError(f"{telemetry.name}: it telemeters no {words} responsibility")
    if asked_mw is not None and asked_mw > held:
        raise InputError(f"{telemetry.name}: {asked_mw:g} MW is above its {held:g} MW of {words}")
    return held if asked_mw is None else asked_mw
