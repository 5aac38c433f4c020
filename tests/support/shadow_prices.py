"""The rows that NP6-86 should hold, made from a result and not from the archive."""

from basepoint.formats.ercot.postings import ShadowPriceRow


def shadow_price_rows(result, constraints):
    """A run's binding and violated constraints (FR35). An id is the rank by name within the run."""
    given = {constraint.name: constraint for constraint in constraints}
    return [
        ShadowPriceRow(
            time=result.time,
            constraint_id=number,
            name=solved.name,
            contingency=solved.contingency,
            shadow_price=solved.shadow_price,
            max_shadow_price=solved.max_shadow_price,
            limit_mw=solved.limit_mw,
            flow_mw=solved.flow_mw,
            violation_mw=solved.violation_mw,
            from_station=given[solved.name].from_station,
            to_station=given[solved.name].to_station,
            from_kv=given[solved.name].from_kv,
            to_kv=given[solved.name].to_kv,
            competitive=solved.competitive,
        )
        for number, solved in enumerate(sorted(result.constraints, key=lambda c: c.name), 1)
        if solved.binding
    ]
