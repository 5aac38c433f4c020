"""sced-engine, with a first solver that never returns."""

import threading

from basepoint.clearing.solvers import SOLVERS
from basepoint_runtime.runner import run_service
from basepoint_services import load_service

if __name__ == "__main__":
    import basepoint.clearing.cvxpy_model  # noqa: F401  (so that its import meets no deadline)

    SOLVERS["structured"] = lambda *_: threading.Event().wait()
    run_service(load_service("sced-engine"))
