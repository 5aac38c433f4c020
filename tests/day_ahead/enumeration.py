"""A reference for the seeded days: every choice is tried, and each is a QP for Clarabel.

It reads the day's JSON, and uses nothing of Basepoint's.
"""

from collections import defaultdict
from itertools import pairwise, product

import clarabel
import numpy as np
from scipy import sparse


def at(value, hour, depth=0):
    return value[hour] if np.ndim(value) > depth else value


class Qp:
    def __init__(self):
        self.costs, self.slopes, self.constant = [], [], 0.0
        self.limits, self.equations = [], []

    def variable(self, cost, most, slope=0.0):
        self.costs.append(cost)
        self.slopes.append(slope)
        column = len(self.costs) - 1
        self.limits += [([(column, 1)], most), ([(column, -1)], 0)]
        return column

    def along(self, curve, low, high, sign=1):
        """Terms that add up to the MW above `low`, at the curve's price."""
        terms = []
        for (x0, p0), (x1, p1) in pairwise([(min(low, curve[0][0]), curve[0][1]), *curve]):
            left, right = max(x0, low), min(x1, high)
            if right > left:
                slope = (p1 - p0) / (x1 - x0)
                cost = p0 + slope * (left - x0)
                terms.append((self.variable(sign * cost, right - left, sign * slope), 1))
        return terms

    def least_cost(self):
        rows = self.equations + self.limits
        entries = [(r, c, v) for r, (terms, _) in enumerate(rows) for c, v in terms]
        row, column, value = zip(*entries, strict=True)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        answer = clarabel.DefaultSolver(
            sparse.diags(self.slopes, format="csc"),
            np.array(self.costs, float),
            sparse.csc_matrix((np.array(value, float), (row, column))),
            np.array([limit for _, limit in rows], float),
            [clarabel.ZeroConeT(len(self.equations)), clarabel.NonnegativeConeT(len(self.limits))],
            settings,
        ).solve()
        return self.constant + answer.obj_val if "Solved" in str(answer.status) else np.inf


def times(terms, factor):
    return [(column, value * factor) for column, value in terms]


def start_costs(unit, on):
    """None if the hours break a minimum time."""
    running, lasted, cost = unit["initial_h"] > 0, abs(unit["initial_h"]), 0.0
    for now in on:
        if now != running:
            if lasted < unit["min_up_h" if running else "min_down_h"]:
                return None
            kind = "intermediate" if lasted >= unit["intermediate_after_h"] else "hot"
            cost += now * unit["start_up"]["cold" if lasted >= unit["cold_after_h"] else kind]
            running, lasted = now, 0
        lasted += 1
    return cost


def best_welfare(day):
    units = [each for each in day["resources"] if "start_up" in each]
    patterns = list(product((False, True), repeat=day["hours"]))
    allowed = [[on for on in patterns if start_costs(unit, on) is not None] for unit in units]
    return max(
        welfare(day, dict(zip((unit["name"] for unit in units), on, strict=True)), taken)
        for on in product(*allowed)
        if not (units[0]["train"] and np.sum(on, axis=0).max() > 1)
        for taken in ((), ("FIXED",), ("RELAY",), ("FIXED", "RELAY"))
    )


def welfare(day, on, taken, more_load=None):
    """With these commitments and fixed blocks, and MW `more_load` at (point, hour)."""
    qp, hours = Qp(), range(day["hours"])
    one = qp.variable(0, 2)
    qp.equations.append(([(one, 1)], 1))
    injected, sold = defaultdict(list), defaultdict(list)
    for place, mw in (more_load or {}).items():
        injected[place].append((one, -mw))
    for each in day["resources"]:
        qp.constant += start_costs(each, on[each["name"]]) if "start_up" in each else 0
        for hour in hours:
            if at(each.get("status"), hour) != "OUT":
                running = on[each["name"]][hour] if "start_up" in each else True
                energy = add_energy(qp, each, hour, one) if running else []
                injected[each["bus"], hour] += energy
                add_reserves(qp, each, hour, running, energy, sold, each["name"] in taken)
    for field, sign in (("energy_bids", -1), ("energy_offers", 1), ("ptp_bids", -1)):
        for bid in day[field]:
            for hour, terms in add_bid(qp, bid, sign, bid["name"] in taken):
                injected[bid.get("point") or bid["sink"], hour] += times(terms, sign)
                if "source" in bid:
                    injected[bid["source"], hour] += terms
    for offer in day["ancillary_only_offers"]:
        for hour, terms in add_bid(qp, offer, 1, False):
            sold[offer["product"], hour] += terms
    for hour in hours:
        for service, curve in day["ancillary_demand"].items():
            arranged = at(day["self_arranged_mw"].get(service, 0), hour)
            bought = qp.along(curve, arranged, np.inf, -1)
            bought.append((qp.variable(0, 99), 1))  # a fixed block may overshoot
            qp.equations.append((sold[service, hour] + times(bought, -1), 0))
        add_network(qp, day, hour, injected, one)
    return -qp.least_cost()


def add_energy(qp, resource, hour, one):
    lsl, hsl, curve = resource["lsl"], at(resource["hsl"], hour), resource.get("offer_curve")
    if not curve:
        return [(one, at(resource.get("schedule_mw", 0), hour))]
    if "start_up" in resource:
        qp.constant += lsl * at(resource["minimum_energy"], hour)
        return [(one, lsl), *qp.along(curve, lsl, hsl)]
    mirrored = [(-mw, price) for mw, price in reversed(curve)]
    charging = qp.along(mirrored, 0, -lsl, -1) if lsl < 0 else []
    return qp.along(curve, 0, hsl) + times(charging, -1)


def add_reserves(qp, resource, hour, running, energy, sold, taken):
    awards = defaultdict(list)
    for block in resource["ancillary_offers"]:
        if block.get("off_line", False) != running:
            mw = at(block["mw"], hour)
            terms = {name: (qp.variable(price, mw), 1) for name, price in block["prices"].items()}
            qp.limits.append((list(terms.values()), mw))
            if block.get("fixed"):
                qp.equations.append((list(terms.values()), mw * taken))
            for name, term in terms.items():
                awards[name].append(term)
                sold[name.removesuffix("_ufr"), hour].append(term)
    if "ancillary_capability_mw" in resource:
        most = resource["ancillary_capability_mw"]
        qp.limits += [(terms, most.get(name, 0)) for name, terms in awards.items()]
    down, hsl = awards.pop("reg_down", []), at(resource["hsl"], hour)
    up = [term for terms in awards.values() for term in terms]
    qp.limits.append((energy + up, hsl))
    if resource["lsl"] < 0 or ("start_up" in resource and running):
        qp.limits.append((down + times(energy, -1), -resource["lsl"]))
    else:
        qp.limits.append((up + down, hsl))


def add_bid(qp, bid, sign, taken):
    hours = range(bid["first_hour"] - 1, bid["last_hour"])
    if "curve" in bid:
        return [(hour, qp.along(at(bid["curve"], hour, 2), 0, np.inf, sign)) for hour in hours]
    awards = []
    for group in [hours] if bid.get("multi_hour") else [[hour] for hour in hours]:
        terms = [(qp.variable(sign * sum(at(bid["price"], h) for h in group), bid["mw"]), 1)]
        if bid.get("block") == "fixed":
            qp.equations.append((terms, bid["mw"] * taken))
        awards += [(hour, terms) for hour in group]
    return awards


def add_network(qp, day, hour, injected, one):
    penalty = 11_052.01 if day["rules"]["edition"] == "rtc-b" else 5001
    unserved = [(qp.variable(penalty, day["demand_mw"][hour]), 1), (qp.variable(250, 2000), -1)]
    spread = [({bus["name"]: 1}, injected[bus["name"], hour]) for bus in day["buses"]]
    spread += [(point["weights"], injected[point["name"], hour]) for point in day["points"]]
    loads = {bus["name"]: bus["load_mw"] for bus in day["buses"]}
    spread.append((loads, [(one, -day["demand_mw"][hour])]))
    qp.equations.append((unserved + [term for _, terms in spread for term in terms], 0))
    for limit in day["constraints"]:
        flow = [(qp.variable(limit["max_shadow_price"], 2000), -1)]
        for weights, terms in spread:
            factor = sum(limit["shift_factors"][bus] * weight for bus, weight in weights.items())
            flow += times(terms, factor / sum(weights.values()))
        qp.limits.append((flow, limit["limit_mw"][hour]))
