"""A study: everything that one planning test needs."""

from collections import Counter
from collections.abc import Collection, Iterable
from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from basepoint.market.codes import Category, Code
from basepoint.market.constraint import BASE_CASE
from basepoint.market.refusals import unknown
from basepoint.market.values import Mw, Name, Value
from basepoint.network.contingencies import Contingency, check_contingencies
from basepoint.network.grid import Grid

MAX_PAIRS = 20_000
MAX_PERIODS = 400

Capacity = Annotated[Mw, Field(ge=0)]


class Method(Code):
    NODAL_2007 = "nodal-2007"
    NPRR469 = "nprr469"
    NPRR520 = "nprr520"


class Horizon(Code):
    LONG_TERM = "long-term"
    ANNUAL = LONG_TERM  # the original test's word
    MONTHLY = "monthly"
    DAILY = "daily"


class Pair(Value):
    """A contingency and one direction of a limiting element."""

    name: Name
    contingency: Name = BASE_CASE
    element: Name
    reverse: bool = False
    limit_mw: Capacity | None = None  # else the element's rating
    approved: bool = False  # by the Technical Advisory Committee: the monthly test cannot undo it


class Holding(Value):
    """A generator, or one owner's part of a split one."""

    generator: Name
    owner: Name  # the decision-making entity, with its affiliates
    share: Annotated[float, Field(gt=0, le=1)] = 1.0
    category: Category = Category.OTHER
    # Of the whole generator.
    capacity_mw: Capacity
    lsl: Capacity = 0.0
    expected_mw: Capacity = 0.0  # on peak, for wind and solar


class Peak(Value):
    """The peak of a month (2027-07) or of a day (2027-07-15)."""

    period: Annotated[str, Field(pattern=r"^[12]\d{3}-\d\d(-\d\d)?$")]
    # Bus loads are scaled to each area's load, and then all together to `load_mw`.
    load_mw: Annotated[Mw, Field(gt=0)] | None = None
    area_loads_mw: dict[str, Capacity] = Field(default_factory=dict)
    wind_mw: Capacity | None = None  # shared by capacity, in place of each one's `expected_mw`
    branches_out: tuple[Name, ...] = ()
    capacities_mw: dict[str, Capacity] = Field(
        default_factory=dict
    )  # 0 for a generator that is out
    non_competitive: tuple[Name, ...] = ()  # the pairs that the longer test before it did not pass

    @model_validator(mode="after")
    def _on_the_calendar(self) -> Self:
        date.fromisoformat(f"{self.period}-01"[:10])
        return self


class PlanningStudy(Value):
    method: Method = Method.NPRR520
    horizon: Horizon = Horizon.LONG_TERM
    grid: Grid
    holdings: tuple[Holding, ...]
    contingencies: tuple[Contingency, ...] = ()
    pairs: Annotated[tuple[Pair, ...], Field(min_length=1, max_length=MAX_PAIRS)]
    peaks: Annotated[tuple[Peak, ...], Field(min_length=1, max_length=MAX_PERIODS)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_test(self.method, self.horizon)
        check_contingencies(self.contingencies, self.grid)
        _refuse_repeats("pair", (pair.name for pair in self.pairs))
        _refuse_repeats("period", (peak.period for peak in self.peaks))
        self._check_holdings()
        self._check_pairs()
        self._check_peaks()
        return self

    def _check_holdings(self) -> None:
        held: dict[str, float] = {}
        for each in self.holdings:
            held[each.generator] = held.get(each.generator, 0.0) + each.share
        _refuse_strays("owners", "generator", held, {unit.name for unit in self.grid.generators})
        for name, share in held.items():
            if abs(share - 1) > 1e-3:
                raise ValueError(f"the shares of {name} add up to {100 * share:g}%, not 100%")
        # Taking a generator with no owner for an owner of its own would flatter every ECI.
        running = (unit for unit in self.grid.generators if unit.in_service and unit.max_mw > 0)
        if missing := [unit.name for unit in running if unit.name not in held]:
            more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
            raise ValueError(f"no owner is given for {', '.join(missing[:5])}{more}")

    def _check_pairs(self) -> None:
        branches = {branch.name: branch for branch in self.grid.branches}
        lost = {BASE_CASE: ()} | {each.name: each.branches for each in self.contingencies}
        for pair in self.pairs:
            place = f"pair {pair.name}"
            _refuse_strays(place, "branch", [pair.element], branches)
            _refuse_strays(place, "contingency", [pair.contingency], lost)
            if pair.element in lost[pair.contingency]:
                raise ValueError(f"{place}: its contingency takes out its own element")

    def _check_peaks(self) -> None:
        branches = {branch.name for branch in self.grid.branches}
        generators = {each.generator for each in self.holdings}
        areas = {bus.area for bus in self.grid.buses if bus.area}
        pairs = {pair.name for pair in self.pairs}
        for peak in self.peaks:
            _refuse_strays(peak.period, "branch", peak.branches_out, branches)
            _refuse_strays(peak.period, "generator", peak.capacities_mw, generators)
            _refuse_strays(peak.period, "area", peak.area_loads_mw, areas)
            _refuse_strays(peak.period, "pair", peak.non_competitive, pairs)
            daily = self.horizon is Horizon.DAILY
            if daily != (len(peak.period) == len("2027-07-15")):
                wanted = "days" if daily else "months"
                raise ValueError(f"{peak.period}: the {self.horizon} test is of {wanted}")


def check_test(method: Method, horizon: Horizon) -> None:
    if method is Method.NPRR520 and horizon is not Horizon.LONG_TERM:
        raise ValueError(
            f"nprr520 has no {horizon} test, since it tests before each run; "
            "choose the method nodal-2007 or nprr469"
        )


def _refuse_repeats(kind: str, names: Iterable[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"the {kind} {repeated[0]!r} is given more than once")


def _refuse_strays(place: str, kind: str, names: Iterable[str], known: Collection[str]) -> None:
    if strays := [name for name in names if name not in known]:
        raise ValueError(f"{place}: {unknown(kind, strays[0], known)}")
