"""Egret's tight model on HiGHS, on one thread: python -m benchmarks.egret_peer FILE GAP LIMIT_S.

It prints one line of JSON. The CPU seconds run from reading the file, after the imports.
"""

import json
import sys
import time

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs


def main(path, gap, limit_s):
    began = time.process_time()
    model = create_tight_unit_commitment_model(create_ModelData(path))
    solver = Highs()
    solver.config.mip_gap, solver.config.time_limit = float(gap), float(limit_s)
    solver.config.load_solution = False
    solver.highs_options = {"threads": 1}
    solver.set_instance(model)
    built = time.process_time()
    result = solver.solve(model)
    figures = {
        "cpu_s": time.process_time() - began,
        "build_s": built - began,
        "cost": result.best_feasible_objective,
        "bound": result.best_objective_bound,
        "finished": result.termination_condition.name == "optimal",
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
