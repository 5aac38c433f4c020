"""A resource's telemetry (FR28, FR33), and the rule for values that cannot be true."""

from collections.abc import Container, Iterable, Sequence
from math import isfinite, nan
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field

from basepoint.market.codes import Status
from basepoint.market.resource import Resource
from basepoint.market.values import MAX_MW, Name, Value, added

# A failed meter sends NaN, and must not make the whole scan unreadable.
Reading = Annotated[float, Field(allow_inf_nan=True)]
# JSON has no NaN, and writes null for it.
NeededReading = Annotated[Reading, BeforeValidator(lambda mw: nan if mw is None else mw)]
_NO_RAMP = {"suramp": 0.0, "sdramp": 0.0}
_FOR_DISPLAY = ("hel", "lel", "hasl", "lasl", "suramp", "sdramp")


class Telemetry(Value):
    """As the EMS sent it. MW, and MW a minute."""

    name: Name
    bus: Name
    status: Annotated[str, Field(max_length=32)]
    mw: NeededReading
    hsl: NeededReading
    lsl: NeededReading
    hdl: NeededReading
    ldl: NeededReading
    hel: Reading | None = None
    lel: Reading | None = None
    hasl: Reading | None = None
    lasl: Reading | None = None
    suramp: Reading | None = None
    sdramp: Reading | None = None
    estimated_mw: Reading | None = None  # the State Estimator's (FR27)
    configuration: Name | None = None  # of a combined-cycle block (FR44)
    dsr_schedule_mw: Reading | None = None  # null unless its quality is good (FR9-1)
    non_spin_responsibility_mw: Reading | None = None
    non_spin_schedule_mw: Reading | None = None
    rrs_responsibility_mw: Reading | None = None
    # MW by product. A storage resource's state of charge is in MWh.
    ancillary_capability_mw: Annotated[dict[Name, NeededReading], Field(max_length=16)] = added({})
    soc_mwh: Reading | None = added(None)
    min_soc_mwh: Reading | None = added(None)
    max_soc_mwh: Reading | None = added(None)


class Readings(Value):
    """What offers need of a resource's telemetry beyond its limits. A bad value is left out."""

    configuration: Name | None = None
    dsr_schedule_mw: float | None = None
    non_spin_responsibility_mw: float | None = None
    non_spin_schedule_mw: float | None = None


class DsrLoad(Value):
    """A QSE's telemetered DSR Load (FR9). `mw` is null while the telemetry is lost."""

    qse: Name
    mw: Reading | None
    deployed_load_resources_mw: NeededReading = 0.0

    def screened(self) -> "DsrLoad":
        """A bad value counts as lost telemetry."""
        whole = None not in (good(self.mw), good(self.deployed_load_resources_mw))
        return self if whole else DsrLoad(qse=self.qse, mw=None)


class Screened(NamedTuple):
    resource: Resource
    faults: list[str]


class ScreenedScan(NamedTuple):
    resources: tuple[Resource, ...]
    faults: dict[str, str]  # by resource, with what was done
    unplaced_mw: float  # output that meets demand, from resources that cannot be dispatched


def screen_all(
    telemetry: Sequence[Telemetry], buses: Container[str], before: Iterable[Resource]
) -> ScreenedScan:
    """The generation resources of a scan. No fault in one stops the dispatch of the others."""
    last_good = {resource.name: resource for resource in before}
    resources: dict[str, Resource] = {}
    faults: dict[str, str] = {}
    unplaced_mw: dict[str, float] = {}
    for each in telemetry:
        resource, found = screen(each, last_good.get(each.name))
        if found:
            faults[each.name] = f"Held at {resource.telemetered_mw:g} MW: {'; '.join(found)}"
        elif each.name in resources:
            faults[each.name] = "It is in the scan twice, and the later entry is used"
        if resource.status.of_load_resource:
            continue
        if each.bus in buses:
            resources[each.name] = resource
        else:
            faults[each.name] = f"Not dispatched: its bus {each.bus!r} is not in the bus table"
            unplaced_mw[each.name] = resource.telemetered_mw * resource.status.on_line
    for name in sorted(last_good.keys() - {each.name for each in telemetry}):
        last = last_good[name]
        if last.status.on_line and last.bus in buses:
            mw = last.telemetered_mw
            resources[name] = last.model_copy(update={"ldl": mw, "hdl": mw, **_NO_RAMP})
            faults[name] = f"Held at {mw:g} MW: it was on line, and is missing from the scan"
    return ScreenedScan(tuple(resources.values()), faults, sum(unplaced_mw.values()))


def screen(telemetry: Telemetry, last_good: Resource | None) -> Screened:
    """The resource to dispatch, with no offer yet.

    A resource with a bad status, output or limit is held at its output for the run. Each bad value
    gives way to the last good one; with none, the resource is on line if it is producing.
    """
    faults = [
        f"{field} is {getattr(telemetry, field)}"
        for field in ("mw", "hsl", "lsl", "hdl", "ldl")
        if good(getattr(telemetry, field)) is None
    ]
    if telemetry.lsl > telemetry.hsl:
        faults.append(f"HSL {telemetry.hsl:g} is below LSL {telemetry.lsl:g}")
    if telemetry.ldl > telemetry.hdl:
        faults.append(f"HDL {telemetry.hdl:g} is below LDL {telemetry.ldl:g}")

    mw = good(telemetry.mw)
    if mw is None:
        mw = last_good.telemetered_mw if last_good else 0.0
    try:
        status = Status(telemetry.status)
    except ValueError:
        faults.append(f"the status {telemetry.status!r} is unknown")
        status = last_good.status if last_good else Status.ON if mw else Status.OFF

    lsl, hsl = good(telemetry.lsl), good(telemetry.hsl)
    if lsl is None or hsl is None or lsl > hsl:
        lsl, hsl = (last_good.lsl, last_good.hsl) if last_good else (mw, mw)
    shown = {field: good(getattr(telemetry, field)) for field in _FOR_DISPLAY}
    resource = Resource(
        name=telemetry.name,
        bus=telemetry.bus,
        status=status,
        telemetered_mw=mw,
        lsl=lsl,
        hsl=hsl,
        ldl=mw if faults else telemetry.ldl,
        hdl=mw if faults else telemetry.hdl,
        **shown | (_NO_RAMP if faults else {}),
    )
    return Screened(resource, faults)


def readings(telemetry: Telemetry) -> Readings | None:
    found = (
        good(telemetry.dsr_schedule_mw),
        good(telemetry.non_spin_responsibility_mw),
        good(telemetry.non_spin_schedule_mw),
    )
    if telemetry.configuration is None and found == (None, None, None):
        return None
    return Readings(
        configuration=telemetry.configuration,
        dsr_schedule_mw=found[0],
        non_spin_responsibility_mw=found[1],
        non_spin_schedule_mw=found[2],
    )


def good(reading: float | None) -> float | None:
    return reading if reading is not None and isfinite(reading) and abs(reading) <= MAX_MW else None
