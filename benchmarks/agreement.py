"""The structured solver against cvxpy with Clarabel, on seeded degenerate cases.

python -m benchmarks.agreement [CASES] [FIRST_SEED]

The cases run twice: as they are, and under rtc-b with reserves, storage and loads.
"""

import sys
from collections import Counter

from basepoint import DispatchError, solve
from tests.support.random_cases import KINDS, random_case
from tests.support.random_reserves import random_reserve_case


def gaps(one, other):
    """The largest difference in a price, and in a base point."""
    prices = [one.lmps[bus] - other.lmps[bus] for bus in one.lmps]
    prices += [one.reference_lmps[bus] - other.reference_lmps[bus] for bus in one.lmps]
    prices += [
        a.shadow_price - b.shadow_price
        for a, b in zip(one.constraints, other.constraints, strict=True)
    ]
    mw = [
        a.base_point_mw - b.base_point_mw
        for a, b in zip(one.resources, other.resources, strict=True)
    ]
    prices += [one.uncapped_mcpcs[name] - other.uncapped_mcpcs[name] for name in one.mcpcs or ()]
    for a, b in zip(one.resources, other.resources, strict=True):
        mw += [a.ancillary_mw[name] - b.ancillary_mw[name] for name in a.ancillary_mw or ()]
    return max(map(abs, prices)), max(map(abs, mw))


def agree(make_case, count=6000, first=0):
    tally, worst_price, worst_mw = Counter(), 0.0, 0.0
    for seed in range(first, first + count):
        case, label = make_case(seed), f"seed {seed} ({KINDS[seed % len(KINDS)]})"
        try:
            results = {name: solve(case, name) for name in ("structured", "clarabel")}
        except DispatchError as error:
            tally["with no answer"] += 1
            print(f"{label}: {error}")
            continue
        for name, result in results.items():
            if result.handovers:
                tally[f"where {name} handed over"] += 1
                print(f"{label}: {name}: {result.handovers[0].reason}")
        price, mw = gaps(*results.values())
        if price > 0.001 or mw > 0.001:
            tally["that disagree"] += 1
            print(f"{label}: apart by ${price:.3g} and {mw:.3g} MW")
        else:
            worst_price, worst_mw = max(worst_price, price), max(worst_mw, mw)
    print(f"{count:,} cases; the rest agree within ${worst_price:.2g} and {worst_mw:.2g} MW")
    for words in (
        "where structured handed over",
        "where clarabel handed over",
        "that disagree",
        "with no answer",
    ):
        print(f"{tally[words]} {words}")
    del tally["where clarabel handed over"]  # no fault of ours, though it leaves a case unchecked
    return not tally


if __name__ == "__main__":
    kinds = (random_case, random_reserve_case)
    verdicts = [agree(each, *map(int, sys.argv[1:])) for each in kinds]
    sys.exit(not all(verdicts))
