"""The plants at any time: which are on line, what they can make, and what they are making."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from basepoint.market.calendar import HOUR, floor_time
from basepoint.market.codes import Category, Status
from basepoint.market.curve import Curve
from basepoint.market.rules.editions import Edition
from basepoint.market.values import Floats, Mask
from basepoint.simulation.systems.system import USUAL_GAS_PRICE, Conduct, Plant, PowerSystem
from basepoint.simulation.weather import Weather

HIGH_OFFER_MARKUP = (5.0, 12.0)  # times cost, at the two ends of the curve
OPENING_CHARGE = 0.6  # of what a battery can hold


class FleetState(NamedTuple):
    """The world's whole state: where each plant was when last told, and what it was told."""

    since: datetime
    from_mw: Floats
    to_mw: Floats
    deployed_mw: dict[str, float]  # of Non-Spin and RRS, by resource
    soc_mwh: Floats  # of each battery, at `since`


class Availability(NamedTuple):
    on_line: Mask
    lsl: Floats
    hsl: Floats
    schedule_mw: Floats  # NaN for a plant that keeps no schedule


class Fleet:
    def __init__(
        self, system: PowerSystem, weather: Weather, edition: Edition = Edition.NPRR520
    ) -> None:
        self.system, self.weather, self.edition = system, weather, edition
        self.plants = system.plants
        self.interruptible_loads = system.interruptible_loads
        self.index = {plant.name: number for number, plant in enumerate(self.plants)}
        self.lsl = np.array([plant.lsl for plant in self.plants])
        self.hsl = np.array([plant.hsl for plant in self.plants])
        self.ramp_mw_per_min = np.array([plant.ramp_mw_per_min for plant in self.plants])
        self.regulation_mw = np.array([plant.regulation_mw for plant in self.plants])
        self.non_spin_mw = np.array([plant.non_spin_mw for plant in self.plants])
        self._starts_at = np.array([plant.starts_at_share for plant in self.plants])
        self._east = np.array([system.places[plant.bus].east for plant in self.plants])
        self._wind = np.array([plant.category is Category.WIND for plant in self.plants])
        self._solar = np.array([plant.category is Category.SOLAR for plant in self.plants])
        self._schedules = np.array([_schedule_line(plant) for plant in self.plants]).T
        self.batteries = [plant for plant in self.plants if plant.conduct is Conduct.STORES]
        self._stores = np.array([plant.conduct is Conduct.STORES for plant in self.plants])
        self._min_soc_mwh = np.array([battery.min_soc_mwh for battery in self.batteries])
        self._max_soc_mwh = np.array([battery.max_soc_mwh for battery in self.batteries])
        self._efficiency = np.array([battery.efficiency for battery in self.batteries])

    def availability(self, time: datetime) -> Availability:
        hour = floor_time(time, HOUR)
        load_shares = [self.weather.load_share(edge) for edge in (hour, hour + HOUR)]
        share = np.where(self._wind, self.weather.wind_share(time, self._east), 1.0)
        share = np.where(self._solar, self.weather.sun_share(time, self._east), share)
        return Availability(
            on_line=max(load_shares) >= self._starts_at,
            lsl=self.lsl,
            hsl=np.round(self.hsl * share, 3),
            schedule_mw=np.round(self._schedules[0] + self._schedules[1] * np.mean(load_shares), 1),
        )

    def outputs(self, fleet_state: FleetState, time: datetime) -> Floats:
        """Each plant ramps straight to its base point. A peaker starts and stops on the hour."""
        reach_mw = self.ramp_mw_per_min * max((time - fleet_state.since).total_seconds(), 0.0) / 60
        moved_mw = np.clip(fleet_state.to_mw - fleet_state.from_mw, -reach_mw, reach_mw)
        on_line, lsl, hsl, _ = self.availability(time)
        mw = np.where(on_line, np.clip(fleet_state.from_mw + moved_mw, lsl, hsl).round(3), 0.0)
        told_mw, soc_mwh = self._battery_mw(fleet_state), self.soc_mwh(fleet_state, time)
        able = np.where(told_mw > 0, soc_mwh > self._min_soc_mwh, soc_mwh < self._max_soc_mwh)
        mw[self._stores] = np.where(able, told_mw.round(3), 0.0)
        return mw

    def soc_mwh(self, fleet_state: FleetState, time: datetime) -> Floats:
        """A battery goes to its base point at once, and stops when it is full or empty."""
        mw, hours = self._battery_mw(fleet_state), max((time - fleet_state.since) / HOUR, 0.0)
        drawn_mwh = hours * np.where(mw > 0, mw, self._efficiency * mw)
        return np.clip(fleet_state.soc_mwh - drawn_mwh, self._min_soc_mwh, self._max_soc_mwh)

    def opening_soc_mwh(self) -> Floats:
        return np.asarray(
            self._min_soc_mwh + OPENING_CHARGE * (self._max_soc_mwh - self._min_soc_mwh)
        )

    def _battery_mw(self, fleet_state: FleetState) -> Floats:
        return np.asarray(np.clip(fleet_state.to_mw, self.lsl, self.hsl)[self._stores])

    def instructed(
        self, fleet_state: FleetState, time: datetime, base_points_mw: Mapping[str, float]
    ) -> FleetState:
        """A plant that is not named keeps its last base point."""
        to_mw = fleet_state.to_mw.copy()
        for name in base_points_mw.keys() & self.index.keys():
            to_mw[self.index[name]] = base_points_mw[name]
        from_mw, soc_mwh = self.outputs(fleet_state, time), self.soc_mwh(fleet_state, time)
        return FleetState(time, from_mw, to_mw, fleet_state.deployed_mw, soc_mwh)

    def offer_curve(self, plant: Plant, day: date) -> Curve:
        mw, price = np.array(plant.cost).T
        if plant.burns_gas:
            price = price * self.weather.gas_price(day) / USUAL_GAS_PRICE
        if plant.conduct is Conduct.OFFERS_HIGH:
            price = price * np.linspace(*HIGH_OFFER_MARKUP, len(price))
        price = np.minimum(price.round(2), self.edition.offer_cap)
        if self.edition.co_optimises:  # at most two points in a row may share a price
            kept = np.r_[True, price[2:] > price[:-2], True]
            mw, price = mw[kept], price[kept]
        return tuple(zip(mw.tolist(), price.tolist(), strict=True))


def status_of(plant: Plant, on_line: bool) -> Status:
    if not on_line:
        return Status.OFF
    if plant.conduct is Conduct.FOLLOWS_OWN_LOAD:
        return Status.ONDSR
    if plant.conduct is Conduct.SCHEDULES:
        return Status.ONOS
    return Status.ONREG if plant.regulation_mw else Status.ON


def load_status(edition: Edition) -> Status:
    return Status.ONL if edition.co_optimises else Status.ONRL


def _schedule_line(plant: Plant) -> tuple[float, float]:
    """A schedule is the first MW plus the second times the hour's share of the peak load."""
    if plant.conduct is Conduct.TIE:
        return plant.lsl - (plant.hsl - plant.lsl) / 2, 1.5 * (plant.hsl - plant.lsl)
    if plant.conduct not in (Conduct.SCHEDULES, Conduct.FOLLOWS_OWN_LOAD):
        return np.nan, np.nan
    if plant.category is Category.NUCLEAR:
        return 0.99 * plant.hsl, 0.0
    return 0.5 * plant.hsl, 0.4 * plant.hsl
