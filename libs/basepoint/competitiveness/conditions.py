"""The conditions that make a constraint non-competitive. Each gives its failures in words."""

from collections.abc import Sequence

from basepoint.market.rules.parameters import Rules

Failures = tuple[str, ...]


def nprr520_failures(
    index: float | None, eci_limit: float, pivotal: Sequence[str], strongest: float, rules: Rules
) -> Failures:
    """Protocols 3.19.3(3) for the long term, and 3.19.4(2) before each run."""
    failures = []
    if index is not None and index >= eci_limit:
        failures.append(f"ECI {index:.0f} is not below {eci_limit:g}")
    failures += pivotal_failures(pivotal)
    if index is None or strongest < rules.competitive_shift_factor:
        failures.append(f"no import-side shift factor reaches {_threshold(rules)}")
    return tuple(failures)


def pivotal_failures(pivotal: Sequence[str]) -> Failures:
    if len(pivotal) > 1:
        return (f"{len(pivotal)} owners are pivotal",)
    return tuple(f"{owner} is pivotal" for owner in pivotal)


def concentration_failures(side: str, index: float | None, eci_limit: float) -> Failures:
    """Before NPRR520 an ECI may equal its limit. A side with no capacity has no competition."""
    if index is None:
        return (f"no capacity on the {side} side",)
    return (f"{side}-side ECI {index:.0f} is above {eci_limit:g}",) if index > eci_limit else ()


def leverage_failures(strongest: float, rules: Rules) -> Failures:
    """NPRR469 asks for one resource, on either side, that can move the flow."""
    if strongest < rules.competitive_shift_factor:
        return (f"no shift factor on either side reaches {_threshold(rules)}",)
    return ()


def _threshold(rules: Rules) -> str:
    return f"{100 * rules.competitive_shift_factor:g}%"
