"""`basepoint spp` on MCPCs by run."""

import json
import os

import pytest

from tests.support.command import basepoint, refusal
from tests.support.gateway import run

RUNS = {"13:55:20": 90, "14:00:20": 3, "14:05:20": 10, "14:15:20": 1}


def report(path, titles="CappedMCPC,UncappedMCPC", service="NSPIN"):
    rows = [
        f"07/15/2026 {time},N,{name},{price}" + f",{price + 7}" * ("," in titles)
        for time, mcpc in RUNS.items()
        for name, price in ((service, mcpc), ("REGUP", 2))
    ]
    path.write_text("\n".join([f"SCEDTimestamp,RepeatedHourFlag,ASType,{titles}", *rows, ""]))
    return path


@pytest.mark.parametrize("titles", ["CappedMCPC,UncappedMCPC", "MCPC"])
def test_np6_332_becomes_np6_331_and_a_lost_run_is_noted(tmp_path, titles):
    done = basepoint("spp", report(tmp_path / "mcpcs.csv", titles))
    # (90 × 20 + 3 × 300 + 10 × 580) / 900 = 9.444
    assert done.stdout.splitlines() == [
        "DeliveryDate,DeliveryHour,DeliveryInterval,RepeatedHourFlag,ASType,MCPC",
        "07/15/2026,15,1,N,NSPIN,9.44",
        "07/15/2026,15,1,N,REGUP,2.00",
    ]
    assert "the last MCPCs are carried" in done.stderr


def test_each_service_takes_its_own_adder_and_is_compared_and_traced(tmp_path):
    mcpcs, adders, published = (tmp_path / f"{name}.csv" for name in "map")
    header = "SCEDTimestamp,RTRDPA,RTRDPARUS,RTRDPARDS,RTRDPARRS,RTRDPAECRS,RTRDPANSS"
    adders.write_text("\n".join([header, *(f"07/15/2026 {time},50,1,0,0,0,2" for time in RUNS)]))
    given = (report(mcpcs), "--adders", adders)
    rows = json.loads(basepoint("spp", *given, "--output", published, "--json").stdout)
    assert {row["service"]: row["mcpc"] for row in rows} == {"non_spin": 11.44, "reg_up": 3}
    assert "1 of 1 intervals agree" in basepoint("spp", *given, "--compare", published).stdout
    assert "0 of 1 intervals agree" in basepoint("spp", mcpcs, "--compare", published).stdout
    (trace,) = json.loads(basepoint("spp", *given, "--trace", "non-spin", "--json").stdout)
    assert (trace["price"], trace["runs"][0]["mcpc"], trace["runs"][0]["adder"]) == (11.44, 90, 2)


def test_an_unknown_service_is_refused(tmp_path):
    message = refusal("spp", report(tmp_path / "mcpcs.csv", service="NSPINN"))
    assert "row 2: ASType: unknown service 'NSPINN'; did you mean 'NSPIN'?" in message


def test_a_pipe_reads_like_the_file(tmp_path):
    path = report(tmp_path / "mcpcs.csv")
    reading, writing = os.pipe()
    os.write(writing, path.read_bytes())
    os.close(writing)
    try:
        done = run("spp", f"/dev/fd/{reading}")
    finally:
        os.close(reading)
    assert "07/15/2026,15,1,N,NSPIN,9.44" in done.out, done.err


def test_lmps_among_mcpcs_are_refused_rather_than_dropped(tmp_path):
    lmps = tmp_path / "lmps.csv"
    lmps.write_text("SCEDTimestamp,SettlementPoint,LMP\n07/15/2026 14:00:20,HB_WEST,20\n")
    assert "error: " + str(lmps) in run("spp", lmps, report(tmp_path / "mcpcs.csv")).err
