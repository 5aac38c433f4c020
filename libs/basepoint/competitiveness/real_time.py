"""The competitiveness test before each run (Protocols 3.19.4)."""

from dataclasses import replace

import numpy as np

from basepoint.competitiveness.conditions import nprr520_failures
from basepoint.competitiveness.measures import (
    Fleet,
    eci,
    must_run_mw,
    owner_shares,
    pivotal_owners,
    strongest_relief,
)
from basepoint.market.codes import Category, Designation
from basepoint.market.constraint import Constraint
from basepoint.market.indexed_case import IndexedCase
from basepoint.market.result import ConstraintTest
from basepoint.market.rules.parameters import Rules
from basepoint.market.values import Floats, Value


class Competitiveness(Value):
    """Which constraints step 1 holds, and which resources step 2 caps."""

    constraints: tuple[ConstraintTest, ...]
    subject_to_mitigation: tuple[str, ...]


def assess(case: IndexedCase) -> Competitiveness:
    rules = case.rules
    owners = sorted({resource.owner for resource in case.resources})
    number = {name: index for index, name in enumerate(owners)}
    capacity = [max(r.hsl, 0.0) if r.status.on_line else 0.0 for r in case.resources]
    fleet = Fleet(
        owners,
        np.array([number[r.owner] for r in case.resources], dtype=np.intp),
        np.array(capacity),
        np.array(
            [
                must_run_mw(r.category, mw, r.lsl)
                for r, mw in zip(case.resources, capacity, strict=True)
            ]
        ),
    )
    dc_tie = np.array([r.category is Category.DC_TIE for r in case.resources], dtype=bool)

    tests = tuple(
        _test(
            constraint,
            # A DC tie counts on the export side only.
            replace(fleet, capacity_mw=np.where(dc_tie & (factors < 0), 0.0, fleet.capacity_mw)),
            factors,
            headroom_mw,
            case,
        )
        for constraint, factors, headroom_mw in zip(
            case.constraints, case.shift_factors, case.headroom_mw, strict=True
        )
    )
    if not rules.edition.tests_each_run:
        subject = {r.name for r in case.resources if r.status.on_line}
    else:
        subject = {r.name for r in case.resources if r.mitigated_this_hour}
        subject.update(*(test.mitigated_resources for test in tests))
    return Competitiveness(constraints=tests, subject_to_mitigation=tuple(sorted(subject)))


def _test(
    constraint: Constraint, fleet: Fleet, factors: Floats, headroom_mw: float, case: IndexedCase
) -> ConstraintTest:
    rules = case.rules
    shares = owner_shares(fleet, -factors, rules.eci_shift_factor)
    index = None if shares is None else eci(shares)
    if shares is None:
        shares = np.zeros(len(fleet.owners))
    pivotal = pivotal_owners(fleet, factors, case.demand_mw, headroom_mw)
    pivotal_names = tuple(fleet.owners[owner] for owner in np.flatnonzero(pivotal).tolist())
    available = fleet.capacity_mw > 0
    strongest = strongest_relief(fleet, -factors)

    failures = nprr520_failures(index, rules.eci_limit, pivotal_names, strongest, rules)
    competitive, reasons = _verdict(constraint, failures, rules)

    # Ten equal owners hold 10% each, not a rounding error more.
    powerful = pivotal | (shares > rules.mitigation_owner_share + 1e-12)
    selected = available & powerful[fleet.owner] & (factors < -rules.mitigation_shift_factor)
    selects = not competitive and rules.edition.tests_each_run
    return ConstraintTest(
        name=constraint.name,
        competitive=competitive,
        reasons=reasons,
        eci=index,
        pivotal_entities=pivotal_names,
        owner_shares={
            fleet.owners[o]: round(float(shares[o]), 8) for o in np.flatnonzero(powerful).tolist()
        },
        mitigated_resources=tuple(
            case.resources[r].name for r in np.flatnonzero(selected & selects)
        ),
    )


def _verdict(
    constraint: Constraint, failures: tuple[str, ...], rules: Rules
) -> tuple[bool, tuple[str, ...]]:
    if constraint.designation is not None:
        words = constraint.designation.replace("_", "-")
        return constraint.designation is Designation.COMPETITIVE, (f"designated {words}",)
    if not rules.edition.tests_each_run:
        listed = constraint.on_daily_list
        return listed, () if listed else ("not on the list of competitive constraints",)
    if constraint.non_competitive_this_hour:
        return False, ("found non-competitive earlier in the Operating Hour", *failures)
    return not failures, failures
