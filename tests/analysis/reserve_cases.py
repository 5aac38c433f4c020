"""One bus with a cheap unit and a dear one, under rtc-b."""

from basepoint import Case


def market(demand, cheap, *others, **fields):
    units = [
        {"name": "CHEAP", "hsl": 100, "offer_curve": [[0, 20], [100, 20]], **cheap},
        {"name": "DEAR", "hsl": 200, "offer_curve": [[0, 30], [200, 50]]},
        *others,
    ]
    given = {
        "time": "2026-07-15T16:05:00-05:00",
        "rules": {"edition": "rtc-b"},
        "buses": [{"name": "A"}],
        "demand_mw": 150,
        "ancillary_demand": demand,
        "resources": [{"bus": "A", "lsl": 0, **each} for each in units],
    }
    return Case.model_validate(given | fields)


def selling(mw, **prices):
    return {
        "ancillary_offers": [{"mw": mw, "prices": prices}],
        "ancillary_capability_mw": dict.fromkeys(prices, mw),
    }


def battery(soc_mwh, **fields):
    return {
        "name": "BATTERY",
        "category": "storage",
        "hsl": 50,
        "lsl": -50,
        "soc_mwh": soc_mwh,
        "max_soc_mwh": 100,
        "offer_curve": [[-50, 45], [0, 50], [0, 80], [50, 90]],
        **fields,
    }
