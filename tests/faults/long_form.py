"""The long form of the fault suite: every fault, on every service, with two replicas of each.

python -m tests.faults.long_form [SEED] [ROUNDS]

Beyond the audit, every price must equal that of the same market played with no faults.
"""

import sys
import tempfile
from pathlib import Path
from time import monotonic

from basepoint_services import SERVICES
from tests.faults.scenario import Storm, stormy_market

# A second gateway would need a port of its own, and it takes nothing from the bus.
REPLICATED = [name for name in SERVICES if name != "gateway"]
PAUSED = ("trigger", "ems-adapter", "cct", "spp-calculator", "archiver")
PRICES = "SELECT interval_start, settlement_point, price FROM api.settlement_prices ORDER BY 1, 2"


def plan():
    return [
        *((Storm.kill_working, name) for name in SERVICES),
        *((Storm.pause_working, name) for name in PAUSED),
        (Storm.kill, list(SERVICES)),
        (Storm.restart_database,),
        (Storm.cut_broker,),
        (Storm.repeat_events,),
        (Storm.poison,),
        (Storm.hang_solver,),
    ]


def main(seed=1, rounds=1):
    with tempfile.TemporaryDirectory() as folder:
        with stormy_market(Path(folder), seed, [f"{name}#2" for name in REPLICATED]) as storm:
            faults = plan() * rounds
            storm.rng.shuffle(faults)
            for fault, *arguments in faults:
                began = monotonic()
                storm.step(fault, *arguments)
                struck = f"{fault.__name__} {' '.join(map(str, arguments))}"
                print(f"{struck[:40]:<42}{monotonic() - began:5.1f} s", flush=True)
            storm.step()
            findings, prices = storm.audit(), storm.market.query(PRICES)
            runs = storm.market.query("SELECT time, status FROM api.runs ORDER BY sequence")
        with stormy_market(Path(folder), seed) as calm:
            calm.play_runs([run.time for run in runs])
            if calm.market.query(PRICES) != prices:
                findings.append("the prices differ from those of the market with no faults")
    completed = sum(run.status == "completed" for run in runs)
    print(f"seed {seed}: {len(faults)} faults, {completed} of {len(runs)} runs completed")
    print(
        "\n".join(findings)
        or f"the audit found nothing, and all {len(prices):,} prices are as with no faults"
    )
    return not findings


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
