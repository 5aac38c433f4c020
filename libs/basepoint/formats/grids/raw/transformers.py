"""The transformers of a RAW file as branches.

PSS/E puts the impedance between two ideal transformers, with ratios t₁ and t₂ per unit of the bus
voltages. That equals one tap of t₁ / t₂ and a reactance of X × t₂².
Three windings meet at a star bus.
"""

from collections.abc import Iterator, Mapping
from math import sqrt

import numpy as np

from basepoint.formats.grids.raw.records import RawFile, Record
from basepoint.market.refusals import validated
from basepoint.network.grid import Branch, GridBus

_Corrections = dict[int, list[tuple[float, complex]]]
_OPEN_WINDINGS = {0: (1, 2, 3), 1: (), 2: (2,), 3: (3,), 4: (1,)}


def ratings(record: Record) -> dict[str, float | None]:
    """The first rating is the normal one and the second the emergency one. Zero means none."""
    return {
        "rating_mw": record.number("RATE1", 0.0) or None,
        "emergency_rating_mw": record.number("RATE2", 0.0) or None,
    }


def transformers(raw: RawFile, buses: Mapping[str, GridBus]) -> Iterator[Branch | GridBus]:
    corrections = _corrections(raw)
    lines = iter(raw.records("transformer"))
    for head in lines:
        ends = [head.bus(end) for end in ("IJK" if head.code("K", 0) else "IJ")]
        if strays := [end for end in ends if end not in buses]:
            raise head.error(f"unknown bus {strays[0]}")
        impedances = raw.following(lines, head, "impedance")
        windings = [raw.following(lines, head, "winding") for _ in ends]
        ratios = [_ratio(head, w, buses[end]) for w, end in zip(windings, ends, strict=True)]
        factors = [_correction(w, t, corrections) for w, t in zip(windings, ratios, strict=True)]
        name = raw.name(head, "branch", ends, "CKT")
        for winding in windings:
            if winding.code("COD", 0) in (3, 5) and head.code("STAT", 1):
                held = f"{name} controls its MW flow; its angle is held as in the file"
                raw.note(winding, "phase shifters held at their angles", held)
        if len(ends) == 2:
            reactance = (_impedance(head, impedances, "1-2", raw.base_mva) * factors[0]).imag
            tap, closed = ratios[0] / ratios[1], head.on("STAT")
            yield _branch(name, ends, reactance * ratios[1] ** 2, tap, windings[0], closed)
            continue
        opened = _OPEN_WINDINGS[head.code("STAT", 1, range(5))]
        first = buses[ends[0]]
        star = {"name": name, "station": first.station, "area": first.area}
        yield validated(GridBus, star | {"in_service": len(opened) < 3}, head.place)
        for leg, reactance in enumerate(_star(head, impedances, factors, raw.base_mva)):
            yield _branch(
                f"{name}-W{leg + 1}",
                [ends[leg], name],
                reactance,
                ratios[leg],
                windings[leg],
                leg + 1 not in opened,
            )


def _branch(
    name: str, ends: list[str], reactance_pu: float, tap: float, winding: Record, closed: bool
) -> Branch:
    fields = {
        "name": name,
        "from_bus": ends[0],
        "to_bus": ends[1],
        "reactance_pu": reactance_pu,
        "tap": tap,
        "shift_degrees": winding.number("ANG", 0.0),
        "in_service": closed,
    }
    return validated(Branch, fields | ratings(winding), winding.place)


def _ratio(head: Record, winding: Record, bus: GridBus) -> float:
    """WINDV is per unit of the bus voltage (CW 1), in kV (2), or per unit of NOMV (3)."""
    code, nominal_kv = head.code("CW", 1, range(1, 4)), winding.number("NOMV", 0.0)
    given = winding.number("WINDV", 0.0)  # MATPOWER writes 0 for a nominal ratio
    ratio = given or 1.0
    if (code == 2 and given) or (code == 3 and nominal_kv):
        if not bus.kv:
            raise winding.error(f"CW is {code}, which needs a base voltage at bus {bus.name}")
        ratio *= (nominal_kv if code == 3 else 1.0) / bus.kv
    if not 1e-6 < ratio < 1e6:
        raise winding.error(f"WINDV gives a ratio of {ratio:g}; it must be near 1")
    return ratio


def _impedance(head: Record, line: Record, pair: str, system_mva: float) -> complex:
    """Given on the system's MVA base (CZ 1), on the winding's (2), or as watts lost and |Z| (3)."""
    code = head.code("CZ", 1, range(1, 4))
    resistance, reactance = line.number(f"R{pair}", 0.0), line.number(f"X{pair}")
    if code == 1:
        return complex(resistance, reactance)
    winding_mva = line.number(f"SBASE{pair}", system_mva)
    if winding_mva < 1e-6:
        raise line.error(f"SBASE{pair} must be above 0, not {winding_mva:g}")
    if code == 3:
        resistance /= 1e6 * winding_mva
        if abs(resistance) > abs(reactance):
            raise line.error(f"the load loss R{pair} is more than the impedance X{pair} allows")
        reactance = sqrt(reactance**2 - resistance**2)
    return complex(resistance, reactance) * system_mva / winding_mva


def _star(head: Record, line: Record, factors: list[complex], system_mva: float) -> list[float]:
    """Each winding's reactance. ZCOD 1 corrects the measured impedances, not the windings'."""
    measured = np.array([_impedance(head, line, p, system_mva) for p in ("1-2", "2-3", "3-1")])
    between_buses = head.code("ZCOD", 0, range(2)) == 1
    if between_buses:
        measured *= factors
    legs = measured.sum() / 2 - np.roll(measured, -1)
    return [float(leg.imag) for leg in (legs if between_buses else legs * factors)]


def _correction(winding: Record, ratio: float, corrections: _Corrections) -> complex:
    """A phase shifter's table goes by its angle, and any other's by its ratio."""
    table = winding.code("TAB", 0)
    if not table:
        return 1.0
    if not corrections.get(table):
        raise winding.error(f"there is no impedance correction table {table}")
    at = winding.number("ANG", 0.0) if abs(winding.code("COD", 0)) in (3, 5) else ratio
    steps, factors = zip(*sorted(corrections[table], key=lambda point: point[0]), strict=True)
    return complex(np.interp(at, steps, factors))


def _corrections(raw: RawFile) -> _Corrections:
    """From version 34 factors are complex, and a table runs over lines until a point of zeros."""
    tables: _Corrections = {}
    width = 2 if raw.version < 34 else 3
    points: list[tuple[float, complex]] = []
    for line in raw.records("correction"):
        values = line.numbers()
        if width == 2 or len(values) % width:
            points = tables[int(values.pop(0))] = []
        rows = (values[start : start + width] for start in range(0, len(values), width))
        points += [(row[0], complex(*row[1:])) for row in rows if any(row[1:])]
    return tables
