"""A row of the SCED disclosure as a resource, with what ERCOT gave it."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

from basepoint.formats.ercot.disclosures import sced_layout as layout
from basepoint.formats.ercot.disclosures.row_curves import figure
from basepoint.formats.ercot.disclosures.sced_offers import ReserveOffers
from basepoint.formats.ercot.wording import counted, some
from basepoint.formats.files.archives import Note
from basepoint.formats.files.tables.table import Column, Row
from basepoint.market.ancillary import Product
from basepoint.market.codes import Category, Status
from basepoint.market.curve import Curve, non_decreasing
from basepoint.market.refusals import validated
from basepoint.market.resource import Resource

BUS = "ERCOT"
_CATEGORIES = {
    "WIND": Category.WIND,
    "PVGR": Category.SOLAR,
    "NUC": Category.NUCLEAR,
    "HYDRO": Category.HYDRO,
    "CLLIG": Category.COAL,
    "RENEW": Category.OTHER_RENEWABLE,
    "ESR": Category.STORAGE,
    **dict.fromkeys(("CCGT90", "CCLE90"), Category.COMBINED_CYCLE),
    **dict.fromkeys(("SCGT90", "SCLE90"), Category.COMBUSTION_TURBINE),
    **dict.fromkeys(("GSREH", "GSNONR", "GSSUP"), Category.GAS_STEAM),
}
# These capabilities are telemetered in MW a minute. Those of RRS are in MW.
_MINUTES = {Product.REG_UP: 5, Product.REG_DOWN: 5, Product.ECRS: 10, Product.NON_SPIN: 30}
_ROUNDING = 0.0101  # $/MWh by which a posted curve can fall
_HOLDING_PRICE = 20_000.0  # beyond any penalty, so no price moves a resource along such a curve
Fields = dict[str, Any]


class Disclosed(NamedTuple):
    resource: Resource
    base_point_mw: float
    awards_mw: dict[Product, float]
    dispatched: bool  # SCED chose its base point, which can therefore be compared
    faulty: bool  # its row contradicts itself, so it keeps ERCOT's awards too


class ResourceReader:
    def __init__(self, co_optimised: bool, offers: ReserveOffers | None, efficiency: float) -> None:
        self._co_optimised, self._offers, self._efficiency = co_optimised, offers, efficiency
        self._assumed: dict[str, dict[str, None]] = defaultdict(dict)
        self._faults: list[str] = []  # of the row being read

    def note_assumptions(self, note: Note) -> None:
        for words, names in self._assumed.items():
            note(f"{words} ({counted(len(names), 'resource', 'resources')}): {some([*names])}")

    def supply(self, row: Row) -> Disclosed:
        status = self._status(row)
        active = status.on_line or status is Status.OFFQS
        hsl, hdl, lsl, ldl, base_point = (
            _needed(row, column) if active else figure(row, column) or 0.0
            for column in ("HSL", "HDL", "LSL", "LDL", layout.BASE_POINT)
        )
        soc, kind = figure(row, layout.SOC), row.text(layout.TYPE).upper()
        category = _CATEGORIES.get(kind, Category.OTHER) if soc is None else Category.STORAGE
        fields: Fields = {
            "category": category,
            "status": status,
            "hsl": hsl,
            "hdl": hdl,
            "lsl": lsl,
            "ldl": ldl,
            "telemetered_mw": figure(row, layout.OUTPUT) or 0.0,
            "output_schedule_mw": figure(row, layout.SCHEDULE),
        }
        if active:
            fields["offer_curve"] = self._offer_curve(row)
        if active and category is Category.STORAGE:
            fields |= self._charge(row, soc)
        return self._finished(row, fields, base_point, active)

    def load(self, row: Row) -> Disclosed:
        """Its MW become negative, so that its highest limits are the lowest."""
        status, bid = self._status(row), layout.BID_CURVE.read(row)
        most, least, consumed = (
            _needed(row, column) if status.on_line else figure(row, column) or 0.0
            for column in (layout.MOST, layout.LEAST, layout.CONSUMED)
        )
        high, low, base_point = (figure(row, each) for each in ("HDL", "LDL", layout.BASE_POINT))
        fields: Fields = {"status": status, "telemetered_mw": -consumed}
        controllable = bool(bid or (base_point and high != low))
        if controllable and base_point is not None and high is not None and low is not None:
            curve = tuple(sorted((0.0 - mw, price) for mw, price in bid))
            fields |= {
                "category": Category.CONTROLLABLE_LOAD,
                "offer_curve": self._rising(layout.BID_CURVE.name, curve, "rises"),
                "lsl": -most,
                "hsl": -max(least, 0.0),
                "ldl": -high,
                "hdl": -low,
            }
            return self._finished(row, fields, -base_point * status.on_line, status.on_line)
        held = -max(consumed, 0.0) * status.on_line
        regulates = any(
            figure(row, layout.CAPABILITIES[p].name) for p in (Product.REG_UP, Product.REG_DOWN)
        )
        fields |= {
            "category": Category.CONTROLLABLE_LOAD if regulates else Category.LOAD_RESOURCE,
            "lsl": min(-most, held),
            "hsl": min(max(-least, held), 0.0),
            "ldl": held,
            "hdl": held,
        }
        return self._finished(row, fields, held, False)

    def _finished(self, row: Row, fields: Fields, base_point: float, dispatched: bool) -> Disclosed:
        name = row.name(layout.NAME)
        if fields["lsl"] > fields["hsl"]:
            self._assume(row, "LSL is above HSL, and is lowered to it")
            fields["lsl"] = fields["hsl"]
        if base_point and not (dispatched or fields["status"].on_line):
            self._assume(row, "off line with a base point, and held at it")
            fields |= {"status": Status.ONHOLD, "ldl": base_point, "hdl": base_point}
            fields["telemetered_mw"] = base_point
        elif fields["ldl"] > fields["hdl"]:
            if dispatched:
                self._assume(row, "LDL is above HDL, so it is held at ERCOT's base point")
            fields["ldl"] = fields["hdl"] = base_point
            dispatched = False
        faults, self._faults = self._faults, []
        for fault in faults:
            self._assume(row, f"{fault}, so it is held at ERCOT's base point and not compared")
        if faults:
            fields, dispatched = fields | self._held(fields, base_point), False
        awards = _by_product(row, layout.AWARDS)
        if self._co_optimised:
            fields |= self._reserves(row, fields, awards, held=bool(faults))
        fields |= {"name": name, "bus": BUS}
        fields |= {"qse": row.text("QSE") or None, "entity": row.text("DME") or None}
        resource = validated(Resource, fields, f"{row.place}: {name}")
        return Disclosed(resource, base_point + 0.0, awards, dispatched, bool(faults))

    def _held(self, fields: Fields, mw: float) -> Fields:
        if not self._co_optimised:
            return {"offer_curve": None, "ldl": mw, "hdl": mw}
        # Equal dispatch limits would leave no ramp for its regulation, so a step holds it.
        low, high = min(fields["lsl"], mw), max(fields["hsl"], mw)
        bid, ask = -_HOLDING_PRICE, _HOLDING_PRICE
        return {"offer_curve": ((low, bid), (mw, bid), (mw, ask), (high, ask))}

    def _rising(self, name: str, curve: Curve, wrongly: str) -> Curve | None:
        for (mw, price), (next_mw, next_price) in pairwise(curve):
            if next_mw < mw or next_price < price - _ROUNDING:
                what = "MW falls" if next_mw < mw else f"the price {wrongly}"
                self._faults.append(f"{what} along its {name}")
                return None
        return non_decreasing(curve) if curve else None

    def _status(self, row: Row) -> Status:
        text = row.text(layout.STATUS).upper()
        try:
            status = Status(text)
        except ValueError:
            on_line = text.startswith("ON") or bool(figure(row, layout.BASE_POINT))
            status = Status.ON if on_line else Status.OUT
            self._assume(row, f"the unknown status {text[:20]!r} is taken as {status}")
        # The disclosed curves already have RUC's floor, and the limits a quick start's range.
        if status is Status.ONRUC or (status is Status.OFFQS and not self._co_optimised):
            return Status.ON
        return status

    def _offer_curve(self, row: Row) -> Curve | None:
        for layer in layout.OFFER_CURVES:
            if curve := layer.read(row):
                if layer is not layout.OFFER_CURVES[0]:
                    self._assume(row, f"with no SCED2 curve, the {layer.name} is used")
                return self._rising(layer.name, curve, "falls")
        if figure(row, "HDL") != figure(row, "LDL"):
            self._assume(row, "with no curve, a proxy curve is made")
        return None

    def _charge(self, row: Row, soc: float | None) -> Fields:
        if soc is None:
            self._assume(row, "no state of charge is given, so only MW limits hold")
            return {}
        least, most = figure(row, layout.MIN_SOC) or 0.0, figure(row, layout.MAX_SOC)
        if most is not None and least > most:
            self._faults.append("its Minimum SOC is above its Maximum SOC")
            return {}
        self._assume(row, f"efficiency is not published, and is taken as {self._efficiency:g}")
        return {
            "soc_mwh": soc,
            "min_soc_mwh": least,
            "max_soc_mwh": most,
            "efficiency": self._efficiency,
        }

    def _reserves(
        self, row: Row, fields: Fields, awards: dict[Product, float], held: bool
    ) -> Fields:
        status = fields["status"]
        on_line = status.on_line or status is Status.OFFQS
        if self._offers is None or held:
            kept = [
                {"mw": mw, "prices": {p: 0.0}, "off_line": not on_line} for p, mw in awards.items()
            ]
            return {"ancillary_offers": kept, "ancillary_capability_mw": awards}
        blocks = self._offers.of(row.name(layout.NAME), on_line)
        own = _by_product(row, layout.SELF_PROVIDED)
        priced = {product for block, _ in blocks for product in block.prices} | {*own}
        capability = {}
        for product, column in layout.CAPABILITIES.items():
            rate = figure(row, column.name)
            if rate is None and product in priced:
                self._assume(row, "a capability is not given, so offers and MW limits alone hold")
                capability[product] = fields["hsl"] - min(fields["lsl"], 0.0)
            # Qualification is not published, but ERCOT's proxy block prices all that it covers.
            elif rate and rate > 0 and (product in priced or not self._offers.have_proxies):
                capability[product] = round(rate * _MINUTES.get(product, 1), 4)
        return {
            "ancillary_offers": [
                {"mw": block.mw, "prices": block.prices, "off_line": off} for block, off in blocks
            ],
            "ancillary_capability_mw": capability,
            "self_provided_mw": own,
        }

    def _assume(self, row: Row, words: str) -> None:
        self._assumed[words][row.name(layout.NAME)] = None


def _needed(row: Row, column: str) -> float:
    if (number := figure(row, column)) is None:
        raise row.error(f"is blank for {row.name(layout.NAME)}, which is on line", column)
    return number


def _by_product(row: Row, columns: dict[Product, Column]) -> dict[Product, float]:
    return {product: mw for product, each in columns.items() if (mw := figure(row, each.name))}
