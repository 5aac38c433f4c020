"""The planning tests: the original ones, NPRR469's and NPRR520's (Protocols 3.19.1 to 3.19.5)."""

from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from basepoint.competitiveness import conditions, measures
from basepoint.competitiveness.measures import Fleet
from basepoint.competitiveness.planning.available_capacity import AvailableCapacity
from basepoint.competitiveness.planning.peak_network import PairNetwork, PeakNetwork
from basepoint.competitiveness.planning.study import Horizon, Method, Pair, Peak, PlanningStudy
from basepoint.competitiveness.planning.study_result import PairFinding, PlanningResult
from basepoint.competitiveness.planning.terminal_reference import effective_capacities
from basepoint.market.rules.parameters import Rules
from basepoint.market.values import Floats


class _Measured(NamedTuple):
    import_shares: Floats | None
    export_shares: Floats | None
    pivotal: tuple[str, ...]


def run_study(
    study: PlanningStudy, rules: Rules, on_finding: Callable[[], object] = lambda: None
) -> PlanningResult:
    """Test every pair at every peak. Findings come by period, and then in the pairs' order."""
    findings: list[PairFinding] = []
    for peak in sorted(study.peaks, key=attrgetter("period")):
        found = {}
        for finding in _test_peak(study, peak, rules):
            found[finding.pair] = finding
            on_finding()
        findings += (found[pair.name] for pair in study.pairs)
    year = None
    if (study.method, study.horizon) == (Method.NPRR469, Horizon.LONG_TERM):
        year = tuple(sorted({each.pair for each in findings if each.competitive}))
    return PlanningResult(
        method=study.method,
        horizon=study.horizon,
        findings=tuple(findings),
        competitive_for_year=year,
    )


def _test_peak(study: PlanningStudy, peak: Peak, rules: Rules) -> Iterator[PairFinding]:
    networks, available = PeakNetwork(study, peak), AvailableCapacity(study, peak)
    lost_already = set(peak.non_competitive)
    for pair in sorted(study.pairs, key=attrgetter("contingency")):
        network = networks.of(pair)
        if network is None:
            finding = _finding(pair, peak, ("the element is out of service",))
        else:
            finding = _test_pair(pair, peak, network, available.fleet(network), study, rules)
        if pair.approved and study.horizon is Horizon.MONTHLY:
            reasons = ("approved as competitive", *finding.reasons)
            finding = finding.model_copy(update={"competitive": True, "reasons": reasons})
        elif pair.name in lost_already:
            reasons = ("not competitive in the test before this one", *finding.reasons)
            finding = finding.model_copy(update={"competitive": False, "reasons": reasons})
        yield finding


def _test_pair(
    pair: Pair, peak: Peak, network: PairNetwork, fleet: Fleet, study: PlanningStudy, rules: Rules
) -> PairFinding:
    measured = _measure(network, fleet, study.method, rules)
    import_eci, export_eci = (None if each is None else measures.eci(each) for each in measured[:2])
    factors = network.shift_factors
    if study.method is Method.NPRR520:
        strongest = measures.strongest_relief(fleet, -factors)
        failures = conditions.nprr520_failures(
            import_eci, rules.eci_limit_long_term, measured.pivotal, strongest, rules
        )
    else:
        import_limit, export_limit = _eci_limits(study.horizon, rules)
        failures = (
            *conditions.concentration_failures("import", import_eci, import_limit),
            *conditions.concentration_failures("export", export_eci, export_limit),
            *conditions.pivotal_failures(measured.pivotal),
        )
    if study.method is Method.NPRR469:
        failures += conditions.leverage_failures(
            measures.strongest_relief(fleet, np.abs(factors)), rules
        )
        if study.horizon is Horizon.LONG_TERM and not measures.can_be_overloaded(
            fleet, factors, network.demand_mw, network.headroom_mw
        ):
            failures += ("it cannot be overloaded",)
    return _finding(pair, peak, failures).model_copy(
        update={
            "limit_mw": network.limit_mw,
            "import_eci": import_eci,
            "export_eci": export_eci,
            "pivotal_entities": measured.pivotal,
            "import_shares": _largest_first(fleet, measured.import_shares),
            "export_shares": _largest_first(fleet, measured.export_shares),
        }
    )


def _measure(network: PairNetwork, fleet: Fleet, method: Method, rules: Rules) -> _Measured:
    factors, import_side = network.shift_factors, None
    if method is Method.NODAL_2007:
        share = rules.planning.terminal_shift_factor_share
        sides = effective_capacities(fleet.capacity_mw, network, share)
        imports, exports = (measures.shares_of(fleet, mw) if mw.any() else None for mw in sides)
        import_side = sides[0] > 0
    else:
        imports = measures.owner_shares(fleet, -factors, rules.eci_shift_factor)
        exports = None
        if method is Method.NPRR469:
            exports = measures.owner_shares(fleet, factors, rules.eci_shift_factor)
    pivotal = measures.pivotal_owners(
        fleet, factors, network.demand_mw, network.headroom_mw, import_side
    )
    return _Measured(
        imports, exports, tuple(fleet.owners[o] for o in np.flatnonzero(pivotal).tolist())
    )


def _eci_limits(horizon: Horizon, rules: Rules) -> tuple[float, float]:
    limits = rules.planning
    return {
        Horizon.LONG_TERM: (limits.long_term_import_eci, limits.long_term_export_eci),
        Horizon.MONTHLY: (limits.monthly_import_eci, limits.monthly_export_eci),
        Horizon.DAILY: (limits.daily_import_eci, limits.daily_export_eci),
    }[horizon]


def _finding(pair: Pair, peak: Peak, failures: tuple[str, ...]) -> PairFinding:
    return PairFinding(
        period=peak.period,
        pair=pair.name,
        contingency=pair.contingency,
        element=pair.element,
        reverse=pair.reverse,
        competitive=not failures,
        reasons=failures,
    )


def _largest_first(fleet: Fleet, shares: Floats | None) -> dict[str, float]:
    if shares is None:
        return {}
    rounded = shares.round(8)
    order = np.argsort(-rounded, kind="stable")[: np.count_nonzero(rounded)]
    return dict(
        zip((fleet.owners[o] for o in order.tolist()), rounded[order].tolist(), strict=True)
    )
