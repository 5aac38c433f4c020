"""`basepoint demo` from start to finish."""

import asyncio
import contextlib
import os
import signal
import sys
import webbrowser
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa

from basepoint.errors import InputError
from basepoint.formats.case_file import save_case
from basepoint.formats.ercot.postings import lmp_posting, price_posting
from basepoint.formats.files.spreadsheet import csv_bytes
from basepoint.formats.files.text import write_bytes
from basepoint_cli.local.pacing import HEADING, play
from basepoint_cli.local.stack import Stack, local_stack
from basepoint_runtime.archive import Archive
from basepoint_runtime.node import Node
from basepoint_runtime.store.database import create_engine
from basepoint_services.simulator.setup import qse_names

_LMPS = sa.text("""
    SELECT time, settlement_point, lmp FROM api.point_lmps
    ORDER BY time, settlement_point COLLATE "C" """)
_PRICES = sa.text("""
    SELECT interval_start, settlement_point, point_type, price FROM api.settlement_prices
    ORDER BY interval_start, settlement_point COLLATE "C" """)


@dataclass(frozen=True)
class Demo:
    start: datetime
    end: datetime | None
    speed: float
    seed: int
    grid: Path | None
    port: int
    output: Path | None
    save_cases: bool
    browse: bool

    def run(self) -> None:
        qses = qse_names(self.seed, self.grid)
        if self.output:
            try:
                self.output.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(
                    f"{self.output}: cannot be made a folder: {error.strerror}"
                ) from None
        simulator = {
            "BASEPOINT_SIMULATOR_SEED": str(self.seed),
            "BASEPOINT_SIMULATOR_GRID": str(self.grid.resolve()) if self.grid else "",
        }
        print("Starting the broker, PostgreSQL and the services...", file=sys.stderr, flush=True)
        with local_stack(self.start, qses, self.port, simulator) as stack:
            self._welcome(stack)
            with contextlib.suppress(KeyboardInterrupt):
                asyncio.run(self._play(stack))
            for stop in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
                signal.signal(stop, signal.SIG_IGN)  # stopping is short, and must finish
            if self.output:
                asyncio.run(self._write(stack, self.output))

    def _welcome(self, stack: Stack) -> None:
        print(f"\nConsole   {stack.url}/")
        print(f"Sign in   {stack.token}")
        print(f"Commands  source {stack.environment_file}   (logs are beside it)")
        print(f"Stop      Ctrl-C\n\n{HEADING}", flush=True)
        has_screen = sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
        if self.browse and has_screen:
            webbrowser.open(stack.url)

    async def _play(self, stack: Stack) -> None:
        async with Node("demo", stack.settings) as node:
            await play(node, self.start, self.end, self.speed, stack.services.require_running)

    async def _write(self, stack: Stack, folder: Path) -> None:
        engine = create_engine(stack.settings, "demo", fenced=False)
        async with engine.connect() as db:
            reports = {
                "lmps.csv": lmp_posting(await db.execute(_LMPS)),
                "spp.csv": price_posting(await db.execute(_PRICES)),
            }
            for name, sheet in reports.items():
                write_bytes(folder / name, csv_bytes(sheet.header, sheet.rows))
            archive = Archive(db)
            for run_id in await archive.completed() if self.save_cases else ():
                _, case, result = await archive.load(run_id)
                assert result is not None
                save_case(case, folder / f"{run_id}.json.gz")
                write_bytes(folder / f"{run_id}.result.json.gz", result.model_dump_json().encode())
        await engine.dispose()
        print(f"Wrote {' and '.join(reports)} to {folder}", file=sys.stderr)
