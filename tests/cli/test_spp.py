import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support.command import basepoint, refusal
from tests.support.places import ROOT

EXAMPLES = ROOT / "examples" / "settlement"
LMPS = EXAMPLES / "lmps.csv"
BY_BUS = (EXAMPLES / "bus-lmps.csv", "--mapping", EXAMPLES / "mapping.csv")


@pytest.mark.requirement("FR63")
def test_lmps_become_np6_905_and_partial_intervals_are_noted():
    done = basepoint("spp", LMPS, "--floor", "0")
    # (31.2 × 14 + 32.05 × 297 + 48.6 × 149 + 112.4 × 153 + 64.75 × 287) / 900 = 58.864
    assert done.stdout.splitlines()[:2] == [
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
        "SettlementPointPrice,DSTFlag",
        "07/15/2026,15,1,HB_HOUSTON,HU,58.86,N",
    ]
    assert "15,1,MESA_WIND_RN,RN,0.00,N" in done.stdout
    assert (
        "only in part: 07/15/2026 hour 14 interval 4, 07/15/2026 hour 15 interval 3" in done.stderr
    )


def test_a_comparison_lists_what_differs_and_the_adder_explains_it(tmp_path):
    done = basepoint("spp", LMPS, "--compare", EXAMPLES / "published.csv")
    assert "0 of 2 intervals agree" in done.stdout
    assert "hour 15 interval 1  HB_HOUSTON" in done.stdout
    adders = ("--adders", EXAMPLES / "adders.csv")
    basepoint("spp", LMPS, *adders, "--output", tmp_path / "spp.xlsx")
    found = json.loads(basepoint("spp", LMPS, *adders, "--compare", tmp_path, "--json").stdout)
    assert (found["agreeing_intervals"], found["exact_prices"], found["differences"]) == (2, 12, [])


@pytest.mark.requirement("FR32", "FR65")
def test_a_zone_from_bus_lmps_needs_loads_and_is_traced_to_its_runs():
    without = basepoint("spp", *BY_BUS)
    assert "HB_EAST,HU,47.42" in without.stdout and "LZ_EAST" not in without.stdout
    assert "load zones are left out" in without.stderr
    trace = ("--trace", "LZ_EAST", "--at", "2026-07-15 14:05", "--json")
    [traced] = json.loads(
        basepoint("spp", *BY_BUS, "--loads", EXAMPLES / "loads.csv", *trace).stdout
    )
    assert [run["seconds"] for run in traced["runs"]] == [14, 297, 149, 153, 287]
    assert {run["weight"] for run in traced["runs"]} == {2070.5}
    assert traced["price"] == round(sum(r["lmp"] * r["share"] for r in traced["runs"]), 2) == 53


def test_gaps_and_missing_lmps_are_reported(tmp_path):
    runs = [("15 01:00", "PQ"), ("15 02:00", "P"), ("15 02:15", "PQ"), ("17 00:00", "PQ")]
    rows = [f"2026-07-{time}:00,{point},5\n" for time, points in runs for point in points]
    (tmp_path / "a.csv").write_text("SCEDTimestamp,SettlementPoint,LMP\n" + "".join(rows))
    done = basepoint("spp", tmp_path)
    assert (done.stdout.count(",P,"), done.stdout.count(",Q,")) == (5, 4)
    for words in ("a gap of 60 minutes", "its intervals are left out", "hour 3 interval 1: Q"):
        assert words in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([BY_BUS[0]], "give --mapping"),
        ([LMPS, "--trace", "HB_WST"], "did you mean 'HB_WEST'"),
        ([EXAMPLES / "published.csv"], "published.csv: missing column SCEDTimestamp, LMP"),
    ],
)
def test_a_mistake_is_named(arguments, cause):
    assert cause in refusal("spp", *arguments)


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "a.csv").write_bytes(LMPS.read_bytes())
    assert "would overwrite" in refusal("spp", tmp_path / "a.csv", "--output", tmp_path / "a.csv")


def test_a_terminal_shows_progress_apart_from_the_prices():
    terminal, device = pty.openpty()
    command = [sys.executable, "-m", "basepoint_cli", "spp", LMPS]
    env = {**os.environ, "TERM": "xterm"}
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=device, env=env, timeout=120)
    os.close(device)
    shown = b""
    with os.fdopen(terminal, "rb", buffering=0) as screen, suppress(OSError):
        while chunk := screen.read(4096):
            shown += chunk
    assert b"100%" in shown
    assert done.stdout.startswith(b"DeliveryDate")


@pytest.mark.requirement("FR67")
def test_a_trace_says_what_the_floor_added_to_the_hub_average(tmp_path):
    def run(lmps):
        rows = [f"07/15/2026 14:{m}:00,{p},{lmp}" for m in ("00", "15") for p, lmp in lmps.items()]
        (tmp_path / "a.csv").write_text("\n".join(["SCEDTimestamp,SettlementPoint,LMP", *rows]))
        return basepoint("spp", tmp_path / "a.csv", "--floor", "-251", "--trace", "HB_HUBAVG")

    done = run({"HB_HOUSTON": 20, "HB_NORTH": 20, "HB_SOUTH": 20, "HB_WEST": -1000})
    assert "-47.75 $/MWh" in done.stdout and "adds 187.25 $/MWh, through its hubs" in done.stdout
    assert "itself" not in done.stderr
    assert "the floor applies to HB_HUBAVG itself" in run({"HB_HUBAVG": -235}).stderr


def test_a_repeated_hour_flagged_n_is_refused_but_an_outage_of_it_is_a_gap(tmp_path):
    def day(*hours):
        rows = [
            f"11/03/2024 {hour:02}:{minute:02}:{second},N,P,{second}"
            for hour, second in hours
            for minute in range(0, 60, 5)
        ]
        header = "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP"
        (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
        return tmp_path / "a.csv"

    assert "a.csv: RepeatedHourFlag" in refusal("spp", day((0, 12), (1, 12), (1, 10), (2, 12)))
    assert "a gap of 65 minutes" in basepoint("spp", day((0, 12), (1, 12), (2, 12))).stderr
