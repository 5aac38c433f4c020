"""Freeze a sample of what this release stores, which every later release must open.

python -m tools.freeze

It writes tests/released/VERSION. Run it once for a release, after `tools.generate --release`.
"""

import gzip
import json
import random
import sys
import tempfile
from base64 import b64encode
from importlib.metadata import version
from pathlib import Path

from basepoint import load_case, save_case, solve
from basepoint.analysis.study import Study
from basepoint.formats.study_file import save_study
from basepoint.market.calendar import SCED_INTERVAL
from basepoint_cli.local.servers import EmbeddedPostgres
from basepoint_runtime.events.catalogue import event_types
from basepoint_runtime.events.controls import SetDemandOffset
from basepoint_runtime.wire.codec import encode
from basepoint_services import SERVICES
from basepoint_services.simulator.setup import qse_names
from tests.schemas.samples import sample
from tests.support.gateway import run
from tests.support.market import START, running_market
from tests.support.places import CASES, ROOT

GRID = ROOT / "examples" / "four_bus.m"
SIMULATOR = {"BASEPOINT_SIMULATOR_GRID": str(GRID), "BASEPOINT_SIMULATOR_SEED": "0"}
STEPS = 4


def view_rows(market):
    """Every view's rows as JSON. The clock's and the leaders' are not stored data."""
    names = market.query("SELECT viewname FROM pg_views WHERE schemaname = 'api' ORDER BY 1")
    return {
        name: [row[0] for row in market.query(f"SELECT to_jsonb(v) FROM api.{name} v")]
        for (name,) in names
        if name not in ("clock", "leaders")
    }


def freeze_database(folder, logs):
    with EmbeddedPostgres(logs) as postgres:
        options = {"qses": qse_names(0, GRID), "variables": SIMULATOR}
        with running_market(postgres.url(), logs, *SERVICES, **options) as market:
            for step in range(STEPS):
                market.advance_to(START + step * SCED_INTERVAL)
            market.send(SetDemandOffset(actor="sample", reason="to fill the audit", offset_mw=1))
            assert run("backup", folder / "market.dump", env=market.variables).status == 0
            (folder / "market.dump").chmod(0o644)
            write_json(folder / "views.json.gz", view_rows(market))


def freeze_events(folder):
    events = [
        sample(kind, random.Random(f"{name} {number}"))
        for name, kind in event_types().items()
        for number in range(3)
    ]
    rows = [
        {
            "topic": each.topic.named("Q"),
            "avro": b64encode(encode(each)).decode(),
            "json": encode(each, "json").decode(),
        }
        for each in events
    ]
    write_json(folder / "events.json.gz", rows)


def freeze_files(folder):
    case = load_case(CASES / "load-pocket.json")
    save_case(case, folder / "case.json")
    save_study(Study(case=case).until("mitigation"), folder / "study.json.gz")
    (folder / "result.json").write_text(solve(case).model_dump_json())


def write_json(path, value):
    path.write_bytes(gzip.compress(json.dumps(value).encode(), mtime=0))


if __name__ == "__main__":
    folder = ROOT / "tests" / "released" / version("basepoint")
    if folder.exists():
        sys.exit(f"{folder} exists, and a release's sample is never changed")
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as logs:
        freeze_database(folder, Path(logs))
    freeze_events(folder)
    freeze_files(folder)
