"""The seeded degenerate cases under `rtc-b`, with reserves, storage and loads."""

import random

from basepoint import Case
from tests.support.random_cases import random_document

SERVICES = ("reg_up", "reg_down", "rrs", "ecrs", "non_spin")
PRODUCTS = (*SERVICES, "rrs_ffr", "rrs_ufr")


def random_reserve_case(seed):
    return Case.model_validate(random_reserve_document(seed))


def random_reserve_document(seed):
    case, rng = random_document(seed), random.Random(f"reserves {seed}")
    grain = rng.choice([10, 10, 1, 0.01])

    def number(low, high):
        return round(round(rng.uniform(low, high) / grain) * grain, 2)

    def some(names):
        return rng.sample(names, rng.randint(1, len(names)))

    case["rules"] = {"edition": "rtc-b", "co_optimisation": {"pfr_share": rng.choice([None, 0.2])}}
    buses = [bus["name"] for bus in case["buses"]]
    for n in range(rng.choice([0, 1, 2, 5])):
        case["resources"].append(
            _battery(rng, number) | {"name": f"S{n}", "bus": rng.choice(buses)}
        )
    for n in range(rng.choice([0, 0, 2])):
        most = number(10, 80)
        load = {"name": f"L{n}", "bus": rng.choice(buses), "lsl": -most, "hsl": 0}
        load |= {"category": rng.choice(["controllable_load", "load_resource"])}
        load |= {
            "telemetered_mw": number(-most, 0),
            "offer_curve": [[-most, 30], [0, number(30, 90)]],
        }
        case["resources"].append(load)
    for resource in case["resources"]:
        for refused in ("incremental_curve", "decremental_curve"):
            resource.pop(refused, None)
        if rng.random() < 0.75:
            resource["ancillary_capability_mw"] = {each: number(0, 60) for each in some(PRODUCTS)}
            resource["ancillary_offers"] = [
                {
                    "mw": number(0, 50),
                    "prices": {
                        each: rng.choice([0, 5, 5, number(0, 40)]) for each in some(PRODUCTS)
                    },
                    "off_line": resource.get("status") == "OFF",
                }
                for _ in range(rng.randint(0, 3))
            ]
    case["ancillary_demand"] = {each: _demand(rng, number) for each in some(SERVICES)}
    if rng.random() < 0.3:
        limits = ("min_pfr_mw", "max_ffr_mw", "max_ffr_and_ufr_mw", "max_load_ecrs_mw")
        case["ancillary_limits"] = {each: number(0, 40) for each in some(limits)}
    return case


def _battery(rng, number):
    mw, mwh = number(10, 100), number(10, 200)
    bid, ask = sorted(number(0, 60) for _ in range(2))
    curve = [[-mw, bid - number(0, 10)], [0, bid], [0, ask], [mw, ask + number(0, 30)]]
    return {
        "category": "storage",
        "lsl": -mw,
        "hsl": mw,
        "soc_mwh": rng.choice([0, mwh, number(0, mwh), number(0, 10), number(-10, mwh + 10)]),
        "max_soc_mwh": mwh,
        "efficiency": rng.choice([1, 0.85]),
        "offer_curve": rng.choice([curve, curve, curve[2:], None]),
    }


def _demand(rng, number):
    points = rng.randint(1, 4)
    mw = sorted(number(0, 150) for _ in range(points))
    prices = [rng.choice([0, 5, 5000, 9052, number(0, 300)]) for _ in range(points)]
    return [list(point) for point in zip(mw, sorted(prices, reverse=True), strict=True)]
