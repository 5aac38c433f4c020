"""A resource's telemetry (FR28, FR33), and the rule for values that cannot be true."""

from collections.abc import Container, Iterable, Sequence
from math import isfinite, nan
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from basepoint.market.ancillary import Product
from basepoint.market.codes import Category, Status
from basepoint.market.resource import Resource
from basepoint.market.values import MAX_MW, Name, Value, added

# A failed meter sends NaN, and must not make the whole scan unreadable.
Reading = Annotated[float, Field(allow_inf_nan=True)]
# JSON has no NaN, and writes null for it.
NeededReading = Annotated[Reading, BeforeValidator(lambda mw: nan if mw is None else mw)]
_NO_RAMP = {"suramp": 0.0, "sdramp": 0.0}
_FOR_DISPLAY = ("hel", "lel", "hasl", "lasl", "suramp", "sdramp")
_NO_CHARGE = {"soc_mwh": None, "min_soc_mwh": 0.0, "max_soc_mwh": None}
_CONTROLLABLE = (Status.ONCLR, Status.ONRGL)
_OPPOSITES = (("lsl", "hsl"), ("ldl", "hdl"), ("lel", "hel"), ("lasl", "hasl"))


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
    telemetry: Sequence[Telemetry],
    buses: Container[str],
    before: Iterable[Resource],
    *,
    with_loads: bool = False,
) -> ScreenedScan:
    """The resources of a scan. No fault in one stops the dispatch of the others.

    A Load Resource that is left out stays a part of demand.
    """
    last_good = {each.name: _turned(each) if each.category.is_load else each for each in before}
    resources: dict[str, Resource] = {}
    faults: dict[str, str] = {}
    unplaced_mw: dict[str, float] = {}
    for each in telemetry:
        resource, found = screen(each, last_good.get(each.name))
        if found:
            faults[each.name] = f"Held at {resource.telemetered_mw:g} MW: {'; '.join(found)}"
        elif each.name in resources:
            faults[each.name] = "It is in the scan twice, and the later entry is used"
        elif bad := _capabilities(each)[1]:
            faults[each.name] = f"Not awarded what it has no good capability for: {'; '.join(bad)}"
        if resource.status.of_load_resource:
            if not (with_loads and resource.status.on_line):
                continue
            if why := _unusable_load(resource, buses):
                faults[each.name] = f"Not dispatched: {why}"
            else:
                resources[each.name] = _as_load(resource)
        elif each.bus in buses:
            resources[each.name] = resource
        else:
            faults[each.name] = f"Not dispatched: its bus {each.bus!r} is not in the bus table"
            unplaced_mw[each.name] = resource.telemetered_mw * resource.status.on_line
    for name in sorted(last_good.keys() - {each.name for each in telemetry}):
        last = last_good[name]
        if last.status.on_line and last.bus in buses and not last.status.of_load_resource:
            mw = last.telemetered_mw
            held = {"ldl": mw, "hdl": mw, "ancillary_capability_mw": {}, **_NO_RAMP}
            resources[name] = last.model_copy(update=held)
            faults[name] = f"Held at {mw:g} MW: it was on line, and is missing from the scan"
    return ScreenedScan(tuple(resources.values()), faults, sum(unplaced_mw.values()))


def screen(telemetry: Telemetry, last_good: Resource | None) -> Screened:
    """The resource to dispatch, with no offer yet.

    A resource with a bad status, output, limit or state of charge is held at its output for the
    run, and carries no reserves. Each bad value gives way to the last good one; with none, the
    resource is on line if it is producing.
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
    storage, bad_charge = _storage(telemetry, last_good)
    faults += bad_charge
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
        ancillary_capability_mw={} if faults else _capabilities(telemetry)[0],
        **shown | storage | (_NO_RAMP if faults else {}),
    )
    return Screened(resource, faults)


def _storage(telemetry: Telemetry, last_good: Resource | None) -> tuple[dict[str, Any], list[str]]:
    """The fields that make it storage, and the faults in them. A charge outside its limits is no
    fault: the run narrows the resource to what it can do."""
    given = {field: mwh for field in _NO_CHARGE if (mwh := getattr(telemetry, field)) is not None}
    if not given:
        return {}, []
    faults = [f"{field} is {mwh}" for field, mwh in given.items() if good(mwh) is None]
    if "soc_mwh" not in given:  # JSON writes a failed reading as null
        faults.append("soc_mwh is missing")
    lowest, highest = given.get("min_soc_mwh", 0.0), given.get("max_soc_mwh", MAX_MW)
    if not faults and lowest > highest:
        faults.append(f"max_soc_mwh {highest:g} is below min_soc_mwh {lowest:g}")
    if faults:
        given = {field: getattr(last_good, field) for field in _NO_CHARGE} if last_good else {}
    return {"category": Category.STORAGE, **given}, faults


def _capabilities(telemetry: Telemetry) -> tuple[dict[Product, float], list[str]]:
    """The good ones, and what is wrong with the others."""
    found, faults = {}, []
    for name, mw in telemetry.ancillary_capability_mw.items():
        try:
            product = Product(name)
        except ValueError:
            faults.append(f"{name!r} is none of {', '.join(Product)}")
            continue
        if good(mw) is None or mw < 0:
            faults.append(f"{name} is {mw:g}")
        else:
            found[product] = mw
    return found, faults


def _unusable_load(consuming: Resource, buses: Container[str]) -> str | None:
    if consuming.bus not in buses:
        return f"its bus {consuming.bus!r} is not in the bus table"
    if consuming.lsl < 0:
        return f"its LSL is {consuming.lsl:g}, and a load telemeters its consumption as positive MW"
    return None


def _as_load(consuming: Resource) -> Resource:
    controllable = consuming.status in _CONTROLLABLE
    category = Category.CONTROLLABLE_LOAD if controllable else Category.LOAD_RESOURCE
    return _turned(consuming).model_copy(update={"category": category, **_NO_CHARGE})


def _turned(load: Resource) -> Resource:
    """Between MW consumed and MW injected. The upper and lower limits change places."""

    def minus(field: str) -> float | None:
        mw: float | None = getattr(load, field)
        return None if mw is None else 0.0 - mw  # never -0.0

    turned = {
        "telemetered_mw": minus("telemetered_mw"),
        "suramp": load.sdramp,
        "sdramp": load.suramp,
    }
    for low, high in _OPPOSITES:
        turned |= {low: minus(high), high: minus(low)}
    return load.model_copy(update=turned)


def consumed_mw(resources: Iterable[Resource]) -> float:
    """What the EMS's demand includes, and a run's loads count again in their base points."""
    return -sum(r.telemetered_mw for r in resources if r.category.is_load and r.status.on_line)


def for_energy_alone(resources: Iterable[Resource]) -> tuple[Resource, ...]:
    """Screened resources as an edition that does not co-optimise sees them."""
    plain: dict[str, Any] = {
        "category": Category.OTHER,
        "ancillary_capability_mw": {},
        **_NO_CHARGE,
    }
    return tuple(
        each.model_copy(update=plain)
        if each.ancillary_capability_mw or each.category is Category.STORAGE
        else each
        for each in resources
        if not each.category.is_load
    )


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
