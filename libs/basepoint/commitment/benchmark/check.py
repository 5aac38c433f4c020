"""Whether a schedule solves an instance, and what it costs. It shares no code with the model."""

import numpy as np

from basepoint.commitment import check
from basepoint.commitment.benchmark.instance import Instance, Schedule

TOLERANCE_MW = 1e-4


def broken_rules(instance: Instance, schedule: Schedule) -> list[str]:
    on, energy, reserve, renewable = schedule
    was_on = np.c_[instance.units.initial_h > 0, on[:, :-1]]
    lsl, hsl = instance.lsl[:, None], instance.hsl[:, None]
    before = np.c_[instance.initial_mw, energy[:, :-1]] * was_on
    held_before = before + np.c_[np.zeros(len(on)), reserve[:, :-1]]
    rise = (energy - lsl * on) - (before - lsl * was_on)
    thermal = {
        "below LSL": lsl * on - energy,
        "above HSL": energy + reserve - hsl * on,
        "of negative reserve": -reserve,
        "over its ramp up": rise + reserve - instance.ramp_up_mw[:, None],
        "over its ramp down": -rise - instance.ramp_down_mw[:, None],
        "over its start-up limit": (energy + reserve - instance.start_up_mw[:, None])
        * (on & ~was_on),
        "over its shut-down limit": (held_before - instance.shut_down_mw[:, None]) * (was_on & ~on),
    }
    renewables = {
        "below its minimum": instance.renewable_min_mw - renewable,
        "above its maximum": renewable - instance.renewable_max_mw,
    }
    system = {
        "from the demand": np.abs(energy.sum(0) + renewable.sum(0) - instance.demand_mw)[None],
        "short of reserve": (instance.reserve_mw - reserve.sum(0))[None],
    }
    groups = (
        (instance.units.names, thermal),
        (instance.renewables, renewables),
        (["system"], system),
    )
    return check.broken_rules(instance.units, on) + [
        f"{names[index]}, hour {hour + 1}: {excess[index, hour]:.4f} MW {text}"
        for names, rules in groups
        for text, excess in rules.items()
        for index, hour in np.argwhere(~(excess <= TOLERANCE_MW)).tolist()
    ]


def cost_of(instance: Instance, schedule: Schedule) -> float:
    unit, from_mw, width_mw, price = instance.segments
    above_lsl = schedule.energy_mw - instance.lsl[:, None]
    filled_mw = np.clip(above_lsl[unit] - from_mw[:, None], 0, width_mw[:, None])
    running = instance.minimum_cost @ schedule.on.sum(axis=1) + price @ filled_mw.sum(axis=1)
    return float(running + check.starts(instance.units, schedule.on).cost.sum())
