"""The check of Dynamically Scheduled Resources before each run (FR9)."""

from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from math import fsum

from pydantic import AwareDatetime, Field

from basepoint.market.ems.telemetry import DsrLoad
from basepoint.market.rules.offers import OfferRules
from basepoint.market.values import Value
from basepoint.real_time.proxy import on_schedule
from basepoint.submissions.findings import Fault
from basepoint.submissions.hour.hour_book import HourBook


class SeenLoad(Value):
    time: AwareDatetime
    mw: float  # with the deployed load resources
    metered_mw: float


class Dispatched(Value, extra="ignore"):
    """The little that the check needs of a resource's result."""

    name: str
    base_point_mw: float
    output_schedule_mw: float | None


def moved_dsrs(results: Iterable[Dispatched], book: HourBook) -> list[str]:
    """Those that a run took off the schedule that it used, which lay within LSL..HSL.

    The published flag goes by the submitted schedule, so a QSE could raise it at will.
    """
    dsrs = {name for r in book.resources if r.dsr for name in (r.name, r.combined_cycle)}
    return [
        each.name
        for each in results
        if each.name in dsrs
        and each.output_schedule_mw is not None
        and not on_schedule(each.base_point_mw, each.output_schedule_mw, book.rules)
    ]


class DsrMemory(Value):
    """What the check carries from one run to the next."""

    loads: dict[str, SeenLoad] = Field(default_factory=dict)  # each QSE's last good telemetry
    # DSRs that SCED moved off their schedules, and since when each has been back on it.
    moved: dict[str, AwareDatetime | None] = Field(default_factory=dict)

    def updated(
        self,
        now: datetime,
        loads: Iterable[DsrLoad],
        last_run: datetime | None,
        off_schedule: Collection[str],
        rules: OfferRules,
    ) -> "DsrMemory":
        """`off_schedule` names the DSRs that the last completed run dispatched off schedule."""
        seen = self.loads | {
            load.qse: SeenLoad(
                time=now, mw=load.mw + load.deployed_load_resources_mw, metered_mw=load.mw
            )
            for load in loads
            if load.mw is not None
        }
        back = {name: since or last_run for name, since in self.moved.items()}
        back |= dict.fromkeys(sorted(off_schedule))
        lost_after = timedelta(minutes=rules.dsr_lost_telemetry_minutes)
        settled_after = timedelta(minutes=rules.dsr_return_minutes)
        return DsrMemory(
            loads={qse: load for qse, load in seen.items() if now - load.time <= lost_after},
            moved={
                n: since for n, since in back.items() if not since or now - since < settled_after
            },
        )


def dsr_fault(
    load: SeenLoad | None,
    schedules_mw: Iterable[float],
    self_trades_mw: float,
    non_spin_mw: Iterable[float],
    rules: OfferRules,
) -> Fault | None:
    """error = schedules + trades with itself − DSR load − its deployments − deployed Non-Spin

    It may be 15 MW or 15% of the load, whichever is more. A QSE whose load is lost is exempt.
    """
    if load is None:
        return None
    error = round(fsum(schedules_mw) + self_trades_mw - load.mw - fsum(non_spin_mw), 6)
    most = round(
        max(rules.dsr_tolerance_mw, rules.dsr_tolerance_fraction * abs(load.metered_mw)), 6
    )
    if abs(error) <= most:
        return None
    message = (
        f"the QSE's DSR schedules miss its load of {load.metered_mw:g} MW by {error:g} MW, where "
        f"{most:g} MW is allowed, so this run uses the telemetered output"
    )
    return Fault(message, "levels", error, most)
