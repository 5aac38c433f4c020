"""A study from its files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from basepoint.competitiveness.planning.study import (
    Horizon,
    Method,
    Peak,
    PlanningStudy,
    check_test,
)
from basepoint.errors import InputError
from basepoint.formats.grids.contingency_file import load_contingencies
from basepoint.formats.grids.elements import Elements
from basepoint.formats.grids.grid_file import read_grid
from basepoint.formats.planning.owners import read_holdings
from basepoint.formats.planning.pairs import read_pairs
from basepoint.formats.planning.periods import parse_period, read_peaks, with_outages, with_prior
from basepoint.market.refusals import validated


@dataclass(frozen=True)
class PlanningFiles:
    grid: Path
    owners: Path
    pairs: Path
    affiliates: Path | None = None
    contingencies: Path | None = None
    peaks: Path | None = None
    outages: Path | None = None
    prior: Path | None = None


def load_planning_study(
    files: PlanningFiles, method: Method, horizon: Horizon, periods: Sequence[str] = ()
) -> PlanningStudy:
    """`periods` picks among the peaks. With no file of peaks, each has the grid's own loads."""
    try:
        check_test(method, horizon)
        wanted = [parse_period(text, daily=horizon is Horizon.DAILY) for text in periods]
    except ValueError as error:
        raise InputError(str(error)) from None
    if files.prior and horizon is Horizon.LONG_TERM:
        raise InputError(f"{files.prior}: only the monthly and daily tests follow an earlier one")
    peaks = _peaks(files.peaks, wanted, horizon)
    grid = read_grid(files.grid)
    elements = Elements(grid)
    holdings = read_holdings(files.owners, files.affiliates, elements)
    defined = load_contingencies(files.contingencies, grid) if files.contingencies else ()
    pairs, contingencies = read_pairs(files.pairs, elements, defined)
    for path, rows in ((files.owners, holdings), (files.pairs, pairs), (files.peaks, peaks)):
        if not rows:
            raise InputError(f"{path}: has no rows under its header")
    if files.outages:
        peaks = with_outages(peaks, files.outages, elements, {each.generator for each in holdings})
    if files.prior:
        peaks = with_prior(peaks, files.prior, pairs)
    fields = {"method": method, "horizon": horizon, "grid": grid, "holdings": holdings}
    fields |= {"contingencies": contingencies, "pairs": pairs}
    # Checked twice, so that a fault of the owners and one of the peaks each names its own file.
    validated(PlanningStudy, fields | {"peaks": [Peak(period=peaks[0].period)]}, str(files.owners))
    return validated(PlanningStudy, fields | {"peaks": peaks}, str(files.peaks or files.grid))


def _peaks(path: Path | None, wanted: Sequence[str], horizon: Horizon) -> list[Peak]:
    if path is None:
        if not wanted:
            raise InputError("give a table of peak loads, or a period to test at the grid's loads")
        return [Peak(period=period) for period in dict.fromkeys(wanted)]
    peaks = read_peaks(path, daily=horizon is Horizon.DAILY)
    if missing := sorted(set(wanted) - {peak.period for peak in peaks}):
        raise InputError(f"{path}: has no peak for {missing[0]}")
    return [peak for peak in peaks if not wanted or peak.period in wanted]
