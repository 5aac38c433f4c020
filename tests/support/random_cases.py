"""Small seeded cases that aim at degeneracy: round numbers, ties, steps, twins and shortfalls."""

import random

from basepoint import Case

KINDS = (
    "mixed",
    "all flat",
    "vertical steps",
    "zero width",
    "negative MW",
    "twins",
    "contradictory",
    "shortfall",
    "surplus",
    "no constraints",
    "one resource",
    "near ties",
)
CATEGORIES = ("combined_cycle", "coal", "nuclear", "wind", "combustion_turbine", "dc_tie", "other")


def random_case(seed):
    return Case.model_validate(random_document(seed))


def random_document(seed):
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    # Round numbers put demand on steps and flows on limits; ragged ones stress the arithmetic.
    grain = rng.choice([10, 10, 1, 0.01])

    def number(low, high):
        return round(round(rng.uniform(low, high) / grain) * grain, 2)

    buses = [f"B{index}" for index in range(rng.randint(1, 8))]
    count = 1 if kind == "one resource" else rng.choice([2, 3, 5, 8, 15, 40])
    resources = [_resource(rng, kind, number, f"R{index}", buses) for index in range(count)]
    low, high = (sum(each[limit] for each in resources) for limit in ("lsl", "hsl"))
    demand = {"shortfall": high + number(0, 150), "surplus": low - number(0, 100)}
    rules = {
        "edition": rng.choice(["nprr520", "nodal-2007"]),
        "offer_cap": rng.choice([5000, 2000]),
    }
    if rng.random() < 0.25:
        rules["shortfall_penalty"] = [[5, 250], [10, 300], [20, 400], [50, 2250], [100, 4500]]
    return {
        "format": "basepoint.case/1",
        "time": "2026-07-15T16:05:00-05:00",
        "rules": rules,
        "demand_mw": demand.get(kind, number(low, high)),
        "buses": [{"name": bus, "load_mw": number(0, 100)} for bus in buses],
        "resources": resources,
        "constraints": [] if kind == "no constraints" else _constraints(rng, kind, number, buses),
    }


def _curve(rng, kind, number, lsl, hsl):
    if kind == "near ties":
        price = 30 + rng.choice([0, 1e-8, 3e-7, 1e-5, 1e-3])
        return [[lsl, price], [hsl, price + rng.choice([0, 0, 1e-8, 1e-4])]]
    if kind == "all flat" or rng.random() < 0.25:
        price = rng.choice([-250, 0, 20, 20, 30, 30, 50, 250, 5000])
        return [[lsl, price], [hsl, price]]
    points = rng.randint(1, 6)
    mw = sorted(number(lsl - 10, hsl + 10) for _ in range(points))
    prices = sorted(number(-20, rng.choice([60, 60, 900])) for _ in range(points))
    if kind == "vertical steps":
        edges = [min(lsl, mw[0]), *mw]
        return [[edges[at + side], prices[at]] for at in range(points) for side in (0, 1)]
    return [list(point) for point in zip(mw, prices, strict=True)]


def _resource(rng, kind, number, name, buses):
    lsl = number(-200, 0) if kind == "negative MW" else rng.choice([0, number(0, 50)])
    hsl = lsl if kind == "zero width" and rng.random() < 0.6 else lsl + number(0, 300)
    resource = {
        "name": name,
        "bus": rng.choice(buses),
        "entity": f"E{rng.randint(0, 9)}",
        "category": rng.choice(CATEGORIES) if kind == "mixed" else "other",
        "status": rng.choice(["ON"] * 12 + ["OFF", "ONTEST"]),
        "lsl": lsl,
        "hsl": hsl,
        "telemetered_mw": number(lsl, hsl),
    }
    if rng.random() < 0.3:
        resource["ldl"], resource["hdl"] = sorted(number(lsl - 5, hsl + 5) for _ in range(2))
    if kind in ("all flat", "near ties") or rng.random() < 0.75:
        resource["offer_curve"] = _curve(rng, kind, number, lsl, hsl)
    elif rng.random() < 0.7:
        resource["output_schedule_mw"] = number(lsl, hsl)
        if rng.random() < 0.4:
            resource["decremental_curve"] = [[0, 10], [300, 20]]
            resource["incremental_curve"] = [[0, 30], [300, number(30, 90)]]
    if rng.random() < 0.7:
        resource["mitigated_offer_cap"] = [[lsl, number(20, 70)], [hsl, number(20, 70)]]
    if rng.random() < 0.5:
        resource["mitigated_offer_floor"] = rng.choice([-250, -100, -20, 3, 18])
    return resource


def _constraints(rng, kind, number, buses):
    constraints = []
    for _ in range(rng.randint(1, 6)):
        coarse = rng.random() < 0.5
        factors = {
            bus: rng.choice([-0.5, -0.25, 0, 0.25, 0.5])
            if coarse
            else round(rng.uniform(-1, 1) ** 3, 5)
            for bus in buses
        }
        limit = number(0, 200)
        constraint = {
            "limit_mw": limit,
            "flow_mw": limit + number(-60, 30),
            "max_shadow_price": rng.choice([5251, 4500, 2800, 100, 20]),
            "shift_factors": factors,
            "designation": rng.choice([None, "competitive", "non_competitive"]),
        }
        constraints.append(constraint)
        if kind == "twins":
            scale = rng.choice([1, 1, 2])
            scaled = {name: scale * constraint[name] for name in ("limit_mw", "flow_mw")}
            noise = rng.choice([0, 0, 1e-15, 1e-5])
            twin = {bus: scale * sf + noise * rng.random() for bus, sf in factors.items()}
            constraints.append(constraint | scaled | {"shift_factors": twin})
        if kind == "contradictory":
            opposite = {"limit_mw": -limit - number(0, 20), "flow_mw": -constraint["flow_mw"]}
            constraints.append(
                constraint | opposite | {"shift_factors": {b: -sf for b, sf in factors.items()}}
            )
    return [each | {"name": f"C{index}"} for index, each in enumerate(constraints)]
