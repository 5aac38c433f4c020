"""The cut of prices to VOLL after a co-optimised run (Protocols 6.5.7.3(14)(d))."""

from typing import NamedTuple

from basepoint.real_time.sced import Run


class Prices(NamedTuple):
    system_lambda: float
    lmps: dict[str, float]
    mcpcs: dict[str, float]


def posted_prices(run: Run) -> Prices:
    """λ and the MCPCs are cut to VOLL. An LMP above it loses what λ lost, down to VOLL."""
    rules, uncapped = run.case.rules, run.step2.answer.system_lambda
    if not rules.edition.co_optimises:
        return Prices(uncapped, run.lmps, {})
    voll = rules.rtc.voll
    lmps = run.lmps
    if uncapped > voll:
        lmps = {bus: cut_lmp(lmp, uncapped, voll) for bus, lmp in lmps.items()}
    return Prices(min(uncapped, voll), lmps, {name: min(p, voll) for name, p in run.mcpcs.items()})


def cut_lmp(lmp: float, uncapped_lambda: float, voll: float) -> float:
    """With λ $4,000 above VOLL:

    >>> [cut_lmp(lmp, 9000.0, 5000.0) for lmp in (4000.0, 8000.0, 9500.0)]
    [4000.0, 5000.0, 5500.0]
    """
    return lmp if lmp <= voll else max(voll, round(lmp - max(0.0, uncapped_lambda - voll), 8))
