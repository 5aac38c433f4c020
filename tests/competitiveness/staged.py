"""A case as the blobs of a run, for tests of the cct service and of the archive's reports."""

import numpy as np

from basepoint import Case, load_case
from basepoint.market.constraint import ConstraintLimit
from basepoint.real_time.proxy import proxy_curves
from basepoint_runtime.events.runs import RunInputs
from basepoint_runtime.run_data import BusNames, GridState, RunOffers, Snapshot, SnapshotConstraint
from basepoint_runtime.store.blobs import pack
from tests.support.places import CASES


def pocket(time, rules=None, constraint=None, city=None, **fields):
    """The load pocket: CITY_1 offers $900, is capped at $45 to $60, and must give 100 MW."""
    case = load_case(CASES / "load-pocket.json")
    west, own = case.resources
    changes = {
        "time": time,
        "rules": rules or {},
        "resources": (west, own.model_copy(update=city or {})),
        "constraints": (case.constraints[0].model_copy(update=constraint or {}),),
    }
    return Case(**dict(case) | changes | fields)


def stored(market, case):
    async def put(ctx):
        blobs = ctx.blobs
        constraints = [
            SnapshotConstraint(
                **{name: getattr(each, name) for name in ConstraintLimit.model_fields},
                shift_factors=await blobs.put_bytes(pack(factors)),
            )
            for each, factors in zip(case.constraints, case.shift_factor_matrix(), strict=True)
        ]
        grid = GridState(
            scan_id="scan",
            scan_time=case.time,
            demand_mw=case.demand_mw,
            buses=await blobs.put(BusNames(case.bus_names())),
            loads=await blobs.put_bytes(pack(np.array([bus.load_mw for bus in case.buses]))),
            constraints=constraints,
        )
        curves = proxy_curves(case.resources, case.rules)
        offers = RunOffers(rules=case.rules, resources=case.resources, curves=curves)
        return RunInputs(
            snapshot=await blobs.put(Snapshot(grid=grid, resources=case.resources)),
            offers=await blobs.put(offers),
        )

    return market.within(put)
