"""A worked hour of the DAM disclosure, written as ERCOT and gridstatus write it.

GAS forgoes $5 of energy for each MW of Reg-Up that it offers at $1, so Reg-Up costs 6. BATTERY's
one block serves Reg-Up or RRS, so RRS costs 6 too. Each other service has one offer, partly taken.
"""

import csv

MCPCS = {"reg_up": 6, "reg_down": 0.7, "rrs": 6, "ecrs": 3, "non_spin": 0.5}
AWARDED = ("RegUp", "RegDown", "RRSPFR", "RRSFFR", "RRSUFR", "ECRSSD", "NonSpin")
PUBLISHED = dict(zip(("RegUp", "RegDown", "RRS", "ECRS", "NonSpin"), MCPCS.values(), strict=True))
OFFERED = ("RRSPFR", "RRSFFR", "RRSUFR", "ECRS", "OFFEC", "ONLINE NONSPIN", "REGUP", "REGDOWN")
OFFERED += ("OFFLINE NONSPIN",)


def awards(**mw):
    cells = {f"{each} Awarded": "" for each in AWARDED} | {f"{k} Awarded": v for k, v in mw.items()}
    return cells | {f"{service} MCPC": price for service, price in PUBLISHED.items()}


def generator(name, hsl, *, lsl=0, kind="PWRSTR", status="ON", curve=(), start="", energy="", **mw):
    row = {"Resource Name": name, "Resource Type": kind, "Resource Status": status}
    for number in (1, 2):
        point = curve[number - 1] if curve else ("", "")
        row[f"QSE submitted Curve-MW{number}"], row[f"QSE submitted Curve-Price{number}"] = point
    row |= {"Start Up Hot": start, "Min Gen Cost": start and 20, "HSL": hsl, "LSL": lsl}
    row |= {"Awarded Quantity": energy, "Settlement Point Name": f"{name}_RN"}
    return row | {"Energy Settlement Point Price": 25} | awards(**mw)


def load(name, most, **mw):
    limits = {
        f"{end} Power Consumption for Load Resource": x for end, x in (("Max", most), ("Low", 0))
    }
    return {"Load Resource Name": name} | limits | awards(**mw)


def offer(name, *blocks, indicator="V"):
    row = {"Resource Name": name, "Multi-Hour Block Flag": "N"}
    for number, (mw, prices) in enumerate([*blocks, ("", {})][:2], start=1):
        row[f"BLOCK INDICATOR{number}"] = mw and indicator
        row |= {f"PRICE{number} {each}": prices.get(each, "") for each in OFFERED}
        row[f"QUANTITY MW{number}"] = mw
    return row


def hour():
    gas = {"kind": "SCGT90", "curve": [(50, 20), (100, 20)], "start": 900, "energy": 90}
    return {
        "generators": [
            generator("GAS", 100, lsl=50, **gas, RegUp=10, RegDown=15),
            generator("BATTERY", 30, RegUp=10, RRSPFR=20),
            generator("PEAKER", 40, lsl=20, kind="SCLE90", status="OFF", NonSpin=25),
        ],
        "loads": [load("RELAY", 10, RRSUFR=8), load("MILL", 10, ECRSSD=4)],
        "offers": [
            offer("GAS", (20, {"REGUP": 1})),
            offer("GAS", (30, {"REGDOWN": 0.7})),
            offer("BATTERY", (30, {"REGUP": 2, "RRSPFR": 2})),
            offer("PEAKER", (40, {"OFFLINE NONSPIN": 0.5})),
            offer("RELAY", (10, {"RRSUFR": 0})),
            offer("MILL", (10, {"ECRS": 3})),
        ],
    }


def write(folder, hours, date="01/30/2025"):
    """`hours` pair an hour ending, or the cells that stand for it, with that hour's files."""
    folder.mkdir(exist_ok=True)
    for member in hours[0][1]:
        rows = [
            (when if isinstance(when, dict) else {"Delivery Date": date, "Hour Ending": when}) | row
            for when, files in hours
            for row in files[member]
        ]
        with (folder / f"{member}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
    return folder


def as_gridstatus(files):
    """Curves are lists, and a resource's offers are one row of [price, MW] lists."""
    generators, offers = [], {}
    for row in files["generators"]:
        cells = [value for key, value in row.items() if "Curve" in key and value != ""]
        curve = [cells[at : at + 2] for at in range(0, len(cells), 2)]
        rest = {key: value for key, value in row.items() if "Curve" not in key}
        generators.append(rest | {"QSE submitted Curve": curve or ""})
    for row in files["offers"]:
        blank = {"Resource Name": row["Resource Name"]} | {f"{x} Offer Curve": "" for x in OFFERED}
        own = offers.setdefault(row["Resource Name"], blank)
        for each in OFFERED:
            pairs = [[row[f"PRICE{n} {each}"], row[f"QUANTITY MW{n}"]] for n in (1, 2)]
            if any(price != "" for price, _ in pairs):
                own[f"{each} Offer Curve"] = [[price or 0, mw] for price, mw in pairs if mw]
    return files | {"generators": generators, "offers": list(offers.values())}
