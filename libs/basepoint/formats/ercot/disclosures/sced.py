"""One run of the 60-day SCED disclosure, as a case without a network and ERCOT's own answer."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path
from typing import Any

from basepoint.analysis.disclosed_run import DisclosedRun
from basepoint.errors import InputError
from basepoint.formats.ercot.disclosures.row_curves import figure
from basepoint.formats.ercot.disclosures.sced_layout import Member
from basepoint.formats.ercot.disclosures.sced_offers import ReserveOffers
from basepoint.formats.ercot.disclosures.sced_resources import BUS, Disclosed, ResourceReader
from basepoint.formats.ercot.disclosures.sced_rows import RunRows, run_rows
from basepoint.formats.ercot.postings import SERVICES
from basepoint.formats.ercot.reserve_reports import (
    is_demand_curves,
    is_run_mcpcs,
    read_demand_curves,
    read_run_mcpcs,
)
from basepoint.formats.ercot.run_table import StoredRuns
from basepoint.formats.ercot.wording import some, stamp
from basepoint.formats.files.archives import Note, ReportFile, listed, unpacked
from basepoint.market.ancillary import Service
from basepoint.market.calendar import HOUR, floor_time, operating_day
from basepoint.market.case import Case
from basepoint.market.codes import Category
from basepoint.market.curve import Curve
from basepoint.market.refusals import validated
from basepoint.market.rules.editions import Edition
from basepoint.market.rules.parameters import Rules

USUAL_EFFICIENCY = 0.85
_FIRST_CO_OPTIMISED_DAY = date(2025, 12, 5)


def read_disclosure(
    paths: Iterable[Path], at: datetime | None, note: Note, efficiency: float = USUAL_EFFICIENCY
) -> DisclosedRun:
    """Demand curves (NP4-212) and MCPCs (NP6-332) may be among the files."""
    paths, reports = list(paths), _Reports()
    run = run_rows(unpacked(listed(paths, note), note), at, note, reports.take)
    co_optimised = _is_co_optimised(run)
    disclosed = _resources(run, co_optimised, efficiency, note)
    note(
        "demand is the sum of ERCOT's base points, and the curves are those of its step 2, "
        "which are already mitigated"
    )
    case: dict[str, Any] = {
        "time": run.time,
        "demand_mw": round(sum(each.base_point_mw for each in disclosed), 4),
        "buses": [{"name": BUS}],
        "resources": [each.resource for each in disclosed],
    }
    offered = co_optimised and bool(run.rows[Member.OFFERS])
    if co_optimised:
        case["rules"] = rules = Rules(edition=Edition.RTC_B)
        curves = reports.demand_curves(run.time, note) if offered else {}
        case["ancillary_demand"] = _demand(curves, disclosed, rules, note)
    else:
        # The offer cap has been as high as $9,000.
        prices = [price for each in disclosed for _, price in each.resource.offer_curve or ()]
        case["rules"] = Rules(offer_cap=max([Rules().offer_cap, *prices]))
        note("this run is from before co-optimisation: HDL and LDL hold the reserves back")
    if not offered and (reports.curves or reports.mcpcs):
        note("without reserve offers, the demand curves and MCPCs are not used")
    awards_mw = {each.resource.name: each.awards_mw for each in disclosed if not each.faulty}
    return DisclosedRun(
        case=validated(Case, case, some([str(path) for path in paths])),
        base_points_mw={each.resource.name: each.base_point_mw for each in disclosed},
        dispatched=frozenset(each.resource.name for each in disclosed if each.dispatched),
        awards_mw=awards_mw if offered else None,
        mcpcs=reports.published_mcpcs(run.time, note) if offered else {},
    )


def prices_of_run(posted: StoredRuns, time: datetime) -> dict[str, float]:
    """Empty if no run has that very time stamp."""
    runs = posted.around(time, time).between(time, time)
    cells = (pair for row in runs.values.tolist() for pair in zip(runs.names, row, strict=True))
    return {name: price for name, price in cells if price == price}


def _is_co_optimised(run: RunRows) -> bool:
    supply = run.rows[Member.SUPPLY]
    if any(figure(row, "HASL") is not None for row in supply):
        return False
    return bool(run.rows[Member.OFFERS]) or operating_day(run.time) >= _FIRST_CO_OPTIMISED_DAY


def _resources(run: RunRows, co_optimised: bool, efficiency: float, note: Note) -> list[Disclosed]:
    offer_rows = run.rows[Member.OFFERS] if co_optimised else []
    offers = ReserveOffers(offer_rows, note) if offer_rows else None
    reader, found = ResourceReader(co_optimised, offers, efficiency), dict[str, Disclosed]()
    for member, read in ((Member.SUPPLY, reader.supply), (Member.LOADS, reader.load)):
        for row in run.rows[member]:
            each = read(row)
            if not co_optimised and each.resource.category is Category.LOAD_RESOURCE:
                continue
            if found.setdefault(each.resource.name, each) != each:
                raise row.error(f"{each.resource.name} has two different rows in this run")
    reader.note_assumptions(note)
    if not run.rows[Member.LOADS]:
        note("no Load Resources are given")
    if co_optimised and all(e.resource.category is not Category.STORAGE for e in found.values()):
        note("no batteries are given (60d_ESR_Data_in_SCED)")
    if offers:
        note(
            "capabilities in MW a minute count for 5 minutes (regulation), 10 (ECRS) or 30 "
            "(Non-Spin); the system's limits on kinds of reserve are not disclosed, and not held"
        )
        if offers.have_proxies:
            note(
                "a resource is taken as qualified for what its offers or ERCOT's proxy block price"
            )
        if stray := sorted(offers.names - found.keys()):
            note(f"the reserve offers of resources with no row are not used: {some(stray)}")
    elif co_optimised:
        note(
            "no reserve offers are given (60d_SCED_Resource_AS_OFFERS), so each resource keeps "
            "ERCOT's awards at no cost: awards are not compared, and the MCPCs mean nothing"
        )
    return [found[name] for name in sorted(found)]


def _demand(
    curves: dict[Service, Curve], disclosed: list[Disclosed], rules: Rules, note: Note
) -> dict[Service, Curve]:
    totals: dict[Service, float] = defaultdict(float)
    for each in disclosed:
        for product, mw in each.awards_mw.items():
            totals[product.service] += mw
    if fixed := [service for service in Service if service not in curves]:
        note(
            f"with no demand curve (NP4-212), the demand for {', '.join(fixed)} is the total that "
            "ERCOT awarded, at the value of lost load; an MCPC that a curve set comes out too low"
        )
    return curves | {s: ((round(totals[s], 4), rules.rtc.voll),) for s in fixed if totals[s] > 0}


class _Reports:
    """The other reports among the files, kept until the run is known."""

    def __init__(self) -> None:
        self.curves: list[ReportFile] = []
        self.mcpcs: list[ReportFile] = []

    def take(self, file: ReportFile, titles: set[str]) -> bool:
        if not (is_demand_curves(titles) or is_run_mcpcs(titles)):
            return False
        with file.open() as stream:
            whole = file._replace(data=stream.read(), path=None)
        (self.mcpcs if is_run_mcpcs(titles) else self.curves).append(whole)
        return True

    def demand_curves(self, time: datetime, note: Note) -> dict[Service, Curve]:
        found = read_demand_curves(self.curves, floor_time(time, HOUR), note) if self.curves else {}
        if not found:
            _missing(self.curves, f"no demand curves for the hour of {stamp(time)}", note)
        return found

    def published_mcpcs(self, time: datetime, note: Note) -> dict[Service, float]:
        found = prices_of_run(read_run_mcpcs(self.mcpcs, note), time) if self.mcpcs else {}
        if not found:
            _missing(self.mcpcs, f"no MCPCs for the run of {stamp(time)}", note)
        return {SERVICES[name]: price for name, price in found.items()}


def _missing(files: list[ReportFile], cause: str, note: Note) -> None:
    message = f"{some([file.source for file in files])}: {cause}"
    if any(file.named for file in files):
        raise InputError(message)
    if files:
        note(message)
