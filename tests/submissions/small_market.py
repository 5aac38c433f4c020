"""A small made-up market, and submissions for it."""

from datetime import date, timedelta

from basepoint.market.calendar import HOUR, at_local
from basepoint.market.resource import Resource
from basepoint.market.rules.parameters import Rules
from basepoint.reference.records import Reference
from basepoint.submissions.hour.hour_book import hour_book
from basepoint.submissions.items import Batch
from basepoint.submissions.validation.validate import keys_needed, validate

DAY = date(2026, 7, 15)
MINUTE = timedelta(minutes=1)
POINTS = ((50.0, 20.0), (100.0, 30.0), (200.0, 50.0))


def at(hour, minute=0, day=DAY):
    """So many hours after the day's start."""
    return at_local(day) + hour * HOUR + minute * MINUTE


def _resource(name, category, qse="ALPHA", **fields):
    return {"name": name, "qse": qse, "category": category, **fields}


REFERENCE = Reference(
    qses=[{"name": "ALPHA", "dsr_qualified": True}, {"name": "BETA"}, {"name": "GAMMA"}],
    owners=[{"name": "North", "affiliate_of": "Holdings"}],
    resources=[
        _resource("GAS", "gas_steam", owner="North", max_mw=250, ramp_mw_per_min=5),
        _resource("COAL", "coal"),
        _resource("WIND", "wind"),
        _resource("COGEN", "qualifying_facility"),
        _resource("DSR1", "combustion_turbine", dsr=True),
        _resource("DSR2", "combustion_turbine", dsr=True),
        _resource("CC_1X1", "combined_cycle", combined_cycle="CC"),
        _resource("CC_2X1", "combined_cycle", combined_cycle="CC"),
        _resource("SMELTER", "other", resource_type="load"),
        _resource("OLD", "gas_steam", rmr=True, rmr_offer_curve=[(0, 90), (80, 95)]),
        _resource("THEIRS", "coal", qse="BETA", max_mw=77),
        _resource("BATTERY", "storage", efficiency=0.85, qualified_mw={"reg_up": 30, "ecrs": 90}),
        _resource("PUMP", "controllable_load"),
        _resource("TIE", "dc_tie", max_mw=200),
    ],
    verifiable_costs=[
        {"name": "GAS", "heat_rate_curve": [(50, 8), (200, 12)], "variable_om": 2},
    ],
    settlement_points=[{"name": "HUB"}, {"name": "ZONE"}],
    fuel_prices=[{"day": date(2020, 1, 1), "fip": 3, "fop": 15}],
)


def _times(fields):
    start = fields.pop("start", at(12))
    return {"start": start, "end": fields.pop("end", start and start + HOUR), **fields}


def _offer_terms(start):
    return {
        "expires": (start or at(0)) + 48 * HOUR,
        "fuel_mix": [{"fip_percent": 100, "fop_percent": 0}],
    }


def offer(resource="GAS", points=POINTS, **fields):
    fields = _times(fields)
    terms = {"curves": [{"points": points}], **_offer_terms(fields["start"])}
    return {"kind": "energy_offer", "resource": resource, **terms, **fields}


def inc_dec(up=((0, 30), (200, 60)), down=((0, 10), (200, 25)), resource="DSR1", **fields):
    fields = _times(fields)
    return {
        "kind": "inc_dec_offer",
        "resource": resource,
        "incremental": [{"points": up}] if up else [],
        "decremental": [{"points": down}] if down else [],
        **_offer_terms(fields["start"]),
        **fields,
    }


def block(mw=10, off_line=False, **prices):
    return {"mw": mw, "off_line": off_line, "prices": prices or {"ecrs": 5}}


def reserve_offer(*blocks, resource="GAS", **fields):
    fields = _times(fields)
    terms = {"blocks": list(blocks or [block()]), "expires": fields["start"] + 48 * HOUR}
    return {"kind": "ancillary_offer", "resource": resource, **terms, **fields}


def load_bid(points=((0, 900), (40, 300)), resource="PUMP", **fields):
    fields = _times(fields)
    terms = {"curves": [{"points": points}], "expires": fields["start"] + 48 * HOUR}
    return {"kind": "load_bid", "resource": resource, **terms, **fields}


def schedule(resource="GAS", mw=100, **fields):
    """A list of MW is one for each five minutes, and the last holds to the end."""
    fields = _times(fields)
    each = mw if isinstance(mw, list) else [mw]
    levels = [{"start": fields["start"] + 5 * n * MINUTE, "mw": mw} for n, mw in enumerate(each)]
    return {"kind": "output_schedule", "resource": resource, "levels": levels, **fields}


def plan(resource="GAS", status="ON", limits=None, reserves=None, **fields):
    return {
        "kind": "operating_plan",
        "resource": resource,
        "statuses": [{"status": status}],
        "limits": [{"lel": 40, "lsl": 50, "hsl": 200, "hel": 260, **(limits or {})}],
        "reserves": [reserves] if reserves else [],
        **_times(fields),
    }


def ramp(*points):
    return [{"mw": mw, "up_mw_per_min": up, "down_mw_per_min": down} for mw, up, down in points]


def parameters(resource="GAS", **fields):
    return {"kind": "resource_parameters", "resource": resource, **fields}


def trade(kind="energy_trade", mw=25, buyer="ALPHA", seller="BETA", **fields):
    own = {"energy_trade": {"settlement_point": "HUB"}, "ancillary_trade": {"service": "Reg-Up"}}
    terms = {"buyer": buyer, "seller": seller, "levels": [{"mw": mw}], **own.get(kind, {})}
    return {"kind": kind, **terms, **_times(fields)}


def self_schedule(source="HUB", sink="ZONE", **fields):
    ends = {"source": source, "sink": sink}
    return {"kind": "self_schedule", **ends, "levels": [{"mw": 10}], **_times(fields)}


def tie_schedule(mw=50, tie="TIE", **fields):
    return {"kind": "dc_tie_schedule", "tie": tie, "levels": [{"mw": mw}], **_times(fields)}


def withdrawal(item, **fields):
    kept = {name: value for name, value in item.items() if not isinstance(value, list)}
    return {**kept, "action": "withdraw", **fields}


def telemetry(name, mw=120.0, status="ON"):
    return Resource(name=name, bus="B", lsl=50, hsl=200, telemetered_mw=mw, status=status)


def codes(findings):
    return [getattr(each, "finding", each).code for each in findings]


class SmallMarket:
    """Validates as the service does: with only the keys that a batch is said to need."""

    def __init__(self, now=None, **changes):
        self.now, self.reference, self.rules = now or at(8), REFERENCE, Rules().changed(changes)
        self.book, self.notices = {}, []

    def send(self, *items, sender="ALPHA", **fields):
        batch = Batch(items=items, **fields)
        known = {
            "sender": sender,
            "received": self.now,
            "rules": self.rules,
            "reference": self.reference,
        }
        needed = keys_needed(batch, **known)
        result = validate(batch, book={k: self.book[k] for k in needed if k in self.book}, **known)
        assert set(result.changed) <= needed
        self.book |= {
            key: accepted.model_validate_json(accepted.model_dump_json())
            for key, accepted in result.changed.items()
        }
        self.notices += result.notices
        return result.reply

    def last(self, *items, **fields):
        """The reply to the last item. Those before it must be taken."""
        *earlier, last = self.send(*items, **fields).items
        assert all(item.status != "REJECTED" for item in earlier), earlier
        return last

    def accept(self, *items, **fields):
        reply = self.last(*items, **fields)
        assert reply.status != "REJECTED", reply
        return reply

    def planned(self, *resources, end=None):
        """Off-line for the day, so that a schedule has a plan and need not cover it."""
        now, self.now = self.now, at(-6)
        for name in resources:
            self.accept(plan(name, "OFF", start=at(0), end=end or at(24)))
        self.now = now
        return self

    def load(self, **lists):
        self.reference = self.reference.merged(
            self.reference.as_loaded(Reference(**lists), self.now)
        )

    def commit(self, resource="GAS", market="DAM", **fields):
        self.load(commitments=[{"resource": resource, "market": market, **_times(fields)}])

    def hour(self, start=None, at_close=None):
        return hour_book(start or at(12), self.book, self.reference, self.rules, at_close or {})
