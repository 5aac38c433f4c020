"""A worked run, written in the layouts of ERCOT's 60-day SCED disclosure.

Lambda is 45: COAL gives 180 MW and keeps 20 for Reg-Up, GAS gives 25, the battery can give only
the 12 MW that its charge has left after 4 MW of ECRS, and the mine takes 15. Reg-Up costs COAL's
offer of 2 and the 17 that it forgoes. ECRS costs the battery's 1 and 15 a MW for 12 MW forgone.
"""

import csv

STAMP = "07/08/2026 14:05:21"
NEW = ("REGUP", "REGDN", "RRSPFR", "RRSUFR", "RRSFFR", "NSPIN", "ECRS")
OLD = ("URS", "DRS", "RRSPF", "RRSUF", "RRSFF", "NS", "ECRS")
BASE_POINTS = {"BAT_1": 12, "COAL_1": 180, "GAS_CC1_2": 25, "MINE_1": -15, "PEAK_1": 0}


def across(name, points, count, blank=""):
    padded = [*points, *[(blank, blank)] * (count - len(points))]
    return {
        f"{name}-{part}{number}": value
        for number, point in enumerate(padded, 1)
        for part, value in zip(("MW", "Price"), point, strict=True)
    }


def identity(name, stamp=STAMP):
    return {"SCED Time Stamp": stamp, "Repeated Hour Flag": "N", "Resource Name": name}


def reserves(title, given):
    return {f"{title} {each}": given.get(each, "") for each in NEW}


def unit(name, kind, curve, status="ON", blank=""):
    (low, _), (high, _) = curve[0], curve[-1]
    return {
        **identity(name),
        "Resource Type": kind,
        **across("SCED1 Curve", [(mw, price + 500) for mw, price in curve], 35, blank),
        **across("SCED2 Curve", curve, 35, blank),
        "HSL": high,
        "HDL": high,
        "LSL": low,
        "LDL": low,
        "Telemetered Resource Status": status,
        "Base Point": BASE_POINTS[name],
        "Telemetered Net Output ": BASE_POINTS[name],
    }


def generators(blank=""):
    return [
        unit("COAL_1", "CLLIG", [(0, 10), (200, 30)], blank=blank),
        unit("GAS_CC1_2", "CCGT90", [(0, 40), (100, 60)], blank=blank),
        unit("PEAK_1", "SCLE90", [(0, 1), (50, 1)], "OFF", blank),
    ]


def load(name, consumed, bid=()):
    return {
        **identity(name),
        "Telemetered Resource Status": "ONL",
        "Max Power Consumption": 30,
        "Low Power Consumption": 0,
        "Real Power Consumption": consumed,
        **across("SCED Bid to Buy Curve", bid, 10),
        "HDL": 30 if bid else consumed,
        "LDL": 0 if bid else consumed,
        "Base Point": consumed if bid else "",
    }


def offer(name, kind, mw, prices, spelling=NEW, blank=""):
    row = identity(name)
    for block in range(1, 7):
        for new, suffix in zip(NEW, spelling, strict=True):
            row[f"PRICE{block}_{suffix}"] = prices.get(new, blank) if block == 1 else blank
        row[f"QUANTITY_MW{block}"] = mw if block == 1 else 0
    return row | {"Offer Type": kind}


def day(spelling=NEW, blank=""):
    """Rows by file."""

    def with_reserves(row, capability=None, award=None):
        able = dict.fromkeys(NEW, 0) | (capability or {})
        return row | reserves("AS Capability", able) | reserves("AS Awards", award or {})

    coal, gas, peaker = generators()
    battery = unit("BAT_1", "ESR", [(-20, 5), (0, 5), (0, 30), (20, 30)])
    battery |= {"State of Charge": 6, "Minimum SOC": 1, "Maximum SOC": 40}
    offers = [
        ("COAL_1", "ONRES", 50, {"REGUP": 2}),
        ("PEAK_1", "OFFNS", 50, {"NSPIN": 3}),
        ("BAT_1", "ONRES", 20, {"ECRS": 1}),
        ("MILL_1", "ONRES", 10, {"RRSUFR": 4}),
    ]
    return {
        "gen": [
            with_reserves(coal, {"REGUP": 5}, {"REGUP": 20}),
            with_reserves(gas),
            with_reserves(peaker, {"NSPIN": 1}, {"NSPIN": 25}),
        ],
        "esr": [with_reserves(battery, {"ECRS": 0.5}, {"ECRS": 4})],
        "load": [
            with_reserves(load("MINE_1", 15, [(0, 60), (30, 30)])),
            with_reserves(load("MILL_1", 12), {"RRSUFR": 12}, {"RRSUFR": 8}),
        ],
        "offers": [offer(*each, spelling, blank) for each in offers],
    }


def write(folder, files):
    folder.mkdir(exist_ok=True)
    for name, rows in files.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), quoting=csv.QUOTE_ALL)
            writer.writeheader()
            writer.writerows(rows)
    return folder
