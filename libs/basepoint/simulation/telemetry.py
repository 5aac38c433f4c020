"""Each resource's telemetry, with the limits that the EMS works out from it (FR28, FR33)."""

from collections.abc import Iterator, Mapping
from datetime import datetime

import numpy as np

from basepoint.market.ancillary import Product
from basepoint.market.ems.limits import ramp_limits, reserve_limits, sced_ramp
from basepoint.market.ems.telemetry import Telemetry
from basepoint.market.rules.editions import Edition
from basepoint.market.values import Floats
from basepoint.simulation.fleet import Fleet, load_status, status_of
from basepoint.simulation.reserves import capability_mw
from basepoint.simulation.systems.system import Conduct, InterruptibleLoad


def plant_telemetry(
    fleet: Fleet,
    time: datetime,
    outputs_mw: Floats,
    soc_mwh: Floats,
    deployed_mw: Mapping[str, float],
) -> Iterator[Telemetry]:
    """Unless reserves are co-optimised, Non-Spin is held back from SCED until it is deployed."""
    on_line, lsl, hsl, schedule_mw = fleet.availability(time)
    ramps = [sced_ramp(plant.ramp_mw_per_min, plant.regulation_mw) for plant in fleet.plants]
    held_mw = np.maximum(fleet.non_spin_mw - [deployed_mw.get(name, 0) for name in fleet.index], 0)
    lasl, hasl = reserve_limits(lsl, hsl, fleet.regulation_mw + held_mw, fleet.regulation_mw)
    ldl, hdl = ramp_limits(outputs_mw, lasl, hasl, ramps, ramps)
    columns = {
        "mw": outputs_mw,
        "estimated_mw": outputs_mw,
        "suramp": ramps,
        "sdramp": ramps,
        "lsl": lsl,
        "lel": lsl,
        "lasl": lasl,
        "ldl": ldl * on_line,
        "hsl": hsl,
        "hel": hsl,
        "hasl": hasl,
        "hdl": hdl * on_line,
    }
    if fleet.edition.co_optimises:
        del columns["lasl"], columns["hasl"]
    charges = {
        battery.name: {
            "soc_mwh": round(mwh, 4),
            "min_soc_mwh": battery.min_soc_mwh,
            "max_soc_mwh": battery.max_soc_mwh,
        }
        for battery, mwh in zip(fleet.batteries, soc_mwh.tolist(), strict=True)
    }
    rows = np.round(np.array(list(columns.values())), 3).T.tolist()
    for number, (plant, row) in enumerate(zip(fleet.plants, rows, strict=True)):
        dynamic = plant.conduct is Conduct.FOLLOWS_OWN_LOAD
        yield Telemetry(
            name=plant.name,
            bus=plant.bus,
            status=status_of(plant, on_line[number]).value,
            dsr_schedule_mw=float(schedule_mw[number]) if dynamic else None,
            non_spin_responsibility_mw=plant.non_spin_mw or None,
            non_spin_schedule_mw=float(held_mw[number]) if plant.non_spin_mw else None,
            ancillary_capability_mw=capability_mw(plant, on_line[number]),
            **dict(zip(columns, row, strict=True)) | charges.get(plant.name, {}),
        )


def load_telemetry(load: InterruptibleLoad, dropped_mw: float, edition: Edition) -> Telemetry:
    mw = load.mw - dropped_mw
    return Telemetry(
        name=load.name,
        bus=load.bus,
        status=load_status(edition).value,
        mw=mw,
        hsl=load.mw,
        lsl=0.0,
        hdl=mw,
        ldl=mw,
        rrs_responsibility_mw=load.mw,
        ancillary_capability_mw={Product.RRS_UFR.value: mw} if edition.co_optimises else {},
    )
