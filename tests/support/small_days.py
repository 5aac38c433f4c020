"""Small days: worked ones, written ones, and seeded ones with every feature."""

import json
import random

from basepoint.formats.day_file import day_from
from tests.support.places import ROOT

DAYS = ROOT / "tests" / "days"
WORKED = sorted(path.stem for path in DAYS.glob("*.json") if ".expected" not in path.name)
SERVICES = ("reg_up", "reg_down", "rrs", "ecrs", "non_spin")


def worked(name):
    return json.loads((DAYS / f"{name}.json").read_text("utf-8"))


def document(hours=1, **fields):
    head = {"format": "basepoint.day/1", "start": "2026-07-15T00:00:00-05:00", "hours": hours}
    return head | {"buses": [{"name": "A"}]} | fields


def day_of(hours=1, **fields):
    return day_from(document(hours, **fields), "day", ROOT)


def flat(name, mw, price, bus="A", **fields):
    return {"name": name, "bus": bus, "hsl": mw, "lsl": 0, "offer_curve": [[mw, price]]} | fields


def block(name, mw, price, hours=(1, 1), **fields):
    span = {"name": name, "first_hour": hours[0], "last_hour": hours[1]}
    return span | {"point": "A", "block": "variable", "mw": mw, "price": price} | fields


def seeded(seed):
    """Three hours on three buses, with so few yes-or-no choices that all can be tried."""
    rng, hours, buses = random.Random(seed), 3, ["A", "B", "C"]
    points = [*buses, "ZONE"]

    def number(low, high):
        return round(rng.uniform(low, high), 2)

    def hourly(low, high):
        return [number(low, high) for _ in range(hours)]

    def curve(mw, prices, falling=False):
        prices = sorted((number(*prices) for _ in range(3)), reverse=falling)
        return [list(point) for point in zip(sorted(number(*mw) for _ in range(3)), prices)]  # noqa: B905

    def linked(**fields):
        prices = {service: number(0, 15) for service in rng.sample(SERVICES, 2)}
        return {"mw": hourly(5, 30), "prices": prices} | fields

    def resource(name, lsl, hsl, **fields):
        limits = {"name": name, "bus": rng.choice(buses), "lsl": lsl, "hsl": hsl}
        return limits | {"ancillary_offers": [linked(), linked()]} | fields

    def three_part(name, initial_h, train):
        lsl, hot = number(10, 40), number(50, 900)
        return resource(
            name,
            lsl,
            hourly(70, 120),
            offer_curve=curve((lsl - 5, 140), (15, 60)),
            start_up={"hot": hot, "intermediate": 1.4 * hot, "cold": 2 * hot},
            minimum_energy=hourly(15, 60),
            min_up_h=rng.randint(1, 3),
            min_down_h=rng.randint(1, 2),
            intermediate_after_h=2,
            cold_after_h=4,
            initial_h=initial_h,
            train=train,
            ancillary_offers=[
                linked(),
                linked(),
                {"mw": number(20, 150), "prices": {"non_spin": number(0, 9)}, "off_line": True},
            ],
        )

    def span(name, **fields):
        first = rng.randint(1, hours)
        return {"name": name, "first_hour": first, "last_hour": rng.randint(first, hours)} | fields

    def blocks(prefix):
        return [
            span(f"{prefix}{tied}", point=rng.choice(points), block="variable", multi_hour=tied)
            | {"mw": number(5, 40), "price": hourly(20, 70)}
            for tied in (False, True)
        ]

    train = rng.choice([None, "CC"])
    relay = {"mw": [0, number(5, 20), 0], "prices": {"rrs_ufr": number(0, 20)}, "fixed": True}
    whole = {"first_hour": 1, "last_hour": hours}
    return document(
        hours,
        rules={"edition": rng.choice(["nprr520", "rtc-b"])},
        buses=[{"name": name, "load_mw": number(1, 5)} for name in buses],
        points=[{"name": "ZONE", "weights": {"A": 1, "C": 3}}],
        constraints=[
            {"name": name, "limit_mw": hourly(5, 40), "max_shadow_price": rng.choice([30, 4500])}
            | {"shift_factors": {bus: number(-0.6, 0.6) for bus in buses}}
            for name in ("L0", "L1")
        ],
        demand_mw=hourly(40, rng.choice([250, 600])),
        resources=[
            three_part("G0", rng.choice([-5, -2, -1, 1, 4]), train),
            three_part("G1", rng.choice([-5, -3, -1]), train),
            resource("SELF", 20, 150, offer_curve=curve((0, 180), (20, 120)))
            | {"ancillary_capability_mw": {s: number(0, 20) for s in rng.sample(SERVICES, 4)}},
            resource("WIND", 0, hourly(0, 120), offer_curve=[[0, -20], [200, 0]])
            | {"status": rng.choice(["OFF", ["ON", "OUT", "OFF"]])},
            resource("STORE", -30, 30, category="storage")
            | {"offer_curve": [[-25, 10], [0, number(15, 35)], [0, number(35, 50)], [30, 90]]},
            resource("TIE", -40, 40, category="dc_tie", schedule_mw=hourly(-30, 30))
            | {"ancillary_offers": []},
            resource("RELAY", 0, 25, ancillary_offers=[relay]),
        ],
        energy_bids=[
            whole
            | {"name": "CURVE", "point": rng.choice(points)}
            | {"curve": [curve((5, 90), (0, 200), falling=True) for _ in range(hours)]},
            span("FIXED", point="ZONE", block="fixed", multi_hour=True)
            | {"mw": number(10, 60), "price": number(30, 120)},
            *blocks("BID"),
        ],
        energy_offers=[
            span("VIRTUAL", point="B", curve=curve((5, 60), (10, 90))),
            *blocks("OFFER"),
        ],
        ptp_bids=[
            span(f"PTP{n}", mw=number(5, 50), price=hourly(-3, 15), multi_hour=n == 0)
            | dict(zip(("source", "sink"), rng.sample(points, 2), strict=True))
            for n in range(3)
        ],
        ancillary_only_offers=[
            span("ONLY", product=rng.choice(SERVICES), mw=number(2, 15), price=hourly(0, 30))
        ],
        ancillary_demand={s: curve((5, 70), (0, 150), falling=True) for s in SERVICES},
        self_arranged_mw={"rrs": hourly(0, 10)},
    )
