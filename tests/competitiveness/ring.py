"""Three buses in a ring of equal reactances, with 300 MW of load at bus 1 and 600 MW at bus 3.

A MW from bus 1 to bus 3 puts 2/3 on line 1-3, and one from bus 2 puts 1/3. The loads' own mean is
2/9, so against the distributed load the line's shift factors are 4/9, 1/9 and -2/9.
"""

from basepoint.competitiveness.planning.assessment import run_study
from basepoint.competitiveness.planning.study import Holding, Pair, Peak, PlanningStudy
from basepoint.market.rules.parameters import Rules
from basepoint.network.contingencies import Contingency
from basepoint.network.grid import Branch, Generator, Grid, GridBus


def unit(name, bus, mw, owner=None, **fields):
    return bus, Holding(generator=name, owner=owner or name, capacity_mw=mw, **fields)


WEST = [unit(f"W{n}", "1", 200) for n in range(1, 7)]
TOWN = [unit("T1", "2", 150, "W1"), unit("T2", "2", 150, "W2")]
CITY = [unit(f"C{n}", "3", 100) for n in range(1, 7)]
EVERYONE = WEST + TOWN + CITY
JULY = Peak(period="2027-07")
DAY = Peak(period="2027-07-15")


def line(start, end, **fields):
    fields = {"reactance_pu": 0.1, "rating_mw": 250, "emergency_rating_mw": 280} | fields
    return Branch(name=f"{start}-{end}", from_bus=start, to_bus=end, **fields)


def ring_study(method, horizon="long-term", units=EVERYONE, peaks=None, lost=(), **pair):
    buses = {holding.generator: bus for bus, holding in units}
    grid = Grid(
        buses=[
            GridBus(name="1", load_mw=300, area="west"),
            GridBus(name="2", area="west"),
            GridBus(name="3", load_mw=600, area="east"),
        ],
        branches=[line("1", "2"), line("1", "3"), line("2", "3")],
        generators=[Generator(name=n, bus=bus, min_mw=0, max_mw=1) for n, bus in buses.items()],
    )
    branches, generators = [n for n in lost if "-" in n], [n for n in lost if "-" not in n]
    return PlanningStudy(
        method=method,
        horizon=horizon,
        grid=grid,
        holdings=[holding for _, holding in units],
        contingencies=[Contingency(name="LOSS", branches=branches, generators=generators)]
        if lost
        else [],
        pairs=[Pair(name="TIE", element="1-3", contingency="LOSS" if lost else "BASECASE", **pair)],
        peaks=peaks or [DAY if horizon == "daily" else JULY],
    )


def found(*arguments, rules=None, **options):
    (finding,) = run_study(ring_study(*arguments, **options), Rules().changed(rules or {})).findings
    return finding
