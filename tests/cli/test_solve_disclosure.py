"""`basepoint solve` on ERCOT's 60-day SCED disclosure."""

import json
import re
import shutil

import pyarrow as pa
import pytest
from pyarrow import parquet

from basepoint.formats.files.tables import parts
from tests.support.disclosure import BASE_POINTS, NEW, OLD, STAMP, day, generators, write
from tests.support.gateway import run
from tests.support.places import ROOT

MCPCS = {"reg_up": 19, "rrs": 4, "ecrs": 181, "non_spin": 3}
REAL = ROOT.parent / "shared" / "ercot" / "sced"


def solved(*arguments):
    done = run("solve", *arguments, "--json")
    assert done.out, done.err
    return json.loads(done.out)


def assert_worked_answer(result):
    assert result["system_lambda"] == pytest.approx(45)
    assert result["mcpcs"] == pytest.approx(MCPCS)
    assert result["comparison"]["differences"] == []
    agreeing = {each["product"]: each["agreeing"] for each in result["comparison"]["agreement"]}
    assert agreeing == {"energy": 4, "reg_up": 1, "rrs_ufr": 1, "ecrs": 1, "non_spin": 1}


def without(rows, pattern):
    return [{k: v for k, v in row.items() if not re.search(pattern, k)} for row in rows]


def test_ercots_zip_gives_the_worked_answer_and_says_what_is_unproven(tmp_path):
    other = [{"Interval Time": STAMP, "Resource Code": "COAL_1", "Interval Value": 1}]
    folder = write(tmp_path / "day", day() | {"meters": other})
    result = solved(shutil.make_archive(tmp_path / "day", "zip", folder))
    assert_worked_answer(result)
    assert "meters.csv" in result["notes"][0]
    done = run("solve", folder)
    assert "Differences from ERCOT: none" in done.out
    assert re.search(r"State of charge.*BAT_1\W+12\.0\W+6\.0\W+1\.0\W+40\.0", done.out, re.S)
    assert "no whole real run" in done.err


def test_the_first_files_spellings_zeros_and_missing_columns_are_read(tmp_path):
    files = day(OLD, blank=0)
    files = {name: without(rows, "Offer Type|Capability RRS") for name, rows in files.items()}
    result = solved(write(tmp_path, files))
    assert_worked_answer(result)
    assert "write 0 for a service" in " ".join(result["notes"])


def test_gridstatus_frames_with_curves_in_cells_are_read(tmp_path):
    def pairs(row, mw, price, count):
        cells = [(row[mw.format(n)], row[price.format(n)]) for n in range(1, count + 1)]
        return [[float(a), float(b)] for a, b in cells if b != ""] or None

    def framed(row):
        curves = {"SCED2 Offer Curve": ("SCED2 Curve", 35)}
        curves["SCED Bid to Buy Curve"] = ("SCED Bid to Buy Curve", 10)
        made = {
            title: pairs(row, f"{name}-MW{{}}", f"{name}-Price{{}}", count)
            for title, (name, count) in curves.items()
            if f"{name}-MW1" in row
        }
        for each in NEW * ("QUANTITY_MW1" in row):
            made[f"{each} Offer Curve"] = pairs(row, "QUANTITY_MW{}", f"PRICE{{}}_{each}", 6)
        (plain,) = without([row], r"Curve-|PRICE|QUANTITY|Offer Type|Flag")
        plain = {k.replace("NSPIN", "NonSpin"): None if v == "" else v for k, v in plain.items()}
        return plain | made | {"SCED Time Stamp": "2026-07-08 14:05:21-05:00"}

    frames = {name: list(map(framed, rows)) for name, rows in day().items()}
    assert_worked_answer(solved(write(tmp_path / "csv", frames)))
    for name, rows in frames.items():
        parquet.write_table(pa.Table.from_pylist(rows), tmp_path / f"{name}.parquet")
    assert_worked_answer(solved(*tmp_path.glob("*.parquet")))


@pytest.mark.parametrize(("year", "blank"), [(2014, 0), (2025, "")])
def test_a_run_before_co_optimisation_clears_within_its_dispatch_limits(tmp_path, year, blank):
    old = {"SCED Time Stamp": f"07/08/{year} 14:05:21", "HASL": 180}
    rows = [row | old for row in generators(blank)]
    rows[0]["HDL"] = 180
    result = solved(write(tmp_path, {"gen": rows}) / "gen.csv")
    assert (result["edition"], result["system_lambda"]) == ("nprr520", pytest.approx(45))
    assert result["comparison"]["agreement"][0]["agreeing"] == 2


def test_at_picks_one_run_of_many_and_errors_keep_their_row_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 5_000)
    stamps = [f"07/08/2026 14:{minute:02}:21" for minute in range(0, 60, 5)]
    files = {
        name: [row | {"SCED Time Stamp": stamp} for stamp in stamps for row in rows]
        for name, rows in day().items()
    }
    files["gen"][-2]["HDL"] = "high"
    folder = write(tmp_path, files)
    result = solved(folder, "--at", "2026-07-08 14:50")
    assert_worked_answer(result)
    assert result["time"] == "2026-07-08T19:50:21Z"
    assert "gen.csv: row 36: HDL: 'high'" in run("solve", folder, "--at", stamps[-1]).err
    assert "one of 12 runs, from 07/08/2026 14:00:21 CDT" in run("solve", folder).err
    assert "no run is within five minutes" in run("solve", folder, "--at", "2026-07-09 00:00").err


def test_published_lmps_explain_a_congested_run(tmp_path):
    files = day()
    files["gen"][1]["Base Point"] = 75  # at its own LMP of 55
    folder = write(tmp_path / "day", files)
    assert solved(folder)["comparison"]["differences"][0]["resource"] == "GAS_CC1_2"
    lmps = [
        {"SCEDTimestamp": STAMP, "SettlementPoint": point, "LMP": lmp}
        for point, lmp in {"COAL_RN": 45, "BAT_RN": 45, "GAS_CC1": 55}.items()
    ]
    units = [
        {"RESOURCE_NODE": f"{name}_RN", "UNIT_SUBSTATION": name, "UNIT_NAME": 1}
        for name in ("COAL", "BAT")
    ]
    write(tmp_path, {"lmps": lmps, "units": units})
    result = solved(folder, "--lmps", tmp_path / "lmps.csv", "--mapping", tmp_path / "units.csv")
    assert result["comparison"]["differences"] == []
    assert result["comparison"]["lmp_difference"] == pytest.approx(0, abs=1e-6)
    by_name = {each["name"]: each for each in result["resources"]}
    assert by_name["GAS_CC1_2"]["lmp"] == pytest.approx(55)
    assert by_name["MINE_1"]["base_point_mw"] == pytest.approx(BASE_POINTS["MINE_1"])
    assert "is not compared: MINE_1" in " ".join(result["notes"])


def test_a_demand_curve_sets_the_price_and_ercots_mcpcs_are_compared(tmp_path):
    curves = [
        {"DeliveryDate": "07/08/2026", "HourEnding": hour, "ASType": "NSPIN"}
        | {"DemandCurvePoint": number, "Quantity": mw, "Price": price}
        for hour, top in (("14:00", 900), ("15:00", 100))
        for number, (mw, price) in enumerate([(0, top), (100, 0)], 1)
    ]
    mcpcs = [{"SCEDTimestamp": STAMP, "ASType": "NSPIN", "MCPC": 3}]
    found = solved(write(tmp_path, day() | {"curves": curves, "mcpcs": mcpcs}))["comparison"]
    # The peaker's 1 MW a minute makes 30 MW, where the curve is at 70.
    assert found["mcpcs"] == [
        {"service": "non_spin", "computed": pytest.approx(70), "published": 3}
    ]
    assert [(d["resource"], round(d["computed_mw"])) for d in found["differences"]] == [
        ("PEAK_1", 30)
    ]


@pytest.mark.parametrize(
    ("file", "column", "value", "words"),
    [
        ("gen", "Base Point", "", "Base Point: is blank for COAL_1"),
        ("gen", "SCED2 Curve-Price2", "", "SCED2 Curve-Price2: is blank"),
        ("gen", "Resource Name", "PEAK_1", "PEAK_1 has two different rows"),
        ("offers", "Offer Type", "ONRE", "unknown offer type 'ONRE'"),
    ],
)
def test_a_bad_row_is_refused_by_name(tmp_path, file, column, value, words):
    files = day()
    files[file][0][column] = value
    assert words in run("solve", write(tmp_path, files)).err


@pytest.mark.parametrize(
    ("file", "column", "value", "name", "words"),
    [
        ("esr", "SCED2 Curve-Price4", 2, "BAT_1", "the price falls along its SCED2 Curve"),
        ("esr", "Minimum SOC", 50, "BAT_1", "its Minimum SOC is above its Maximum SOC"),
        ("gen", "SCED2 Curve-MW1", 300, "COAL_1", "MW falls along its SCED2 Curve"),
        (
            "load",
            "SCED Bid to Buy Curve-Price2",
            90,
            "MINE_1",
            "the price rises along its SCED",
        ),
    ],
)
def test_a_row_that_contradicts_itself_is_held_and_named(
    tmp_path, file, column, value, name, words
):
    files = day()
    files[file][0][column] = value
    result = solved(write(tmp_path, files))
    (note,) = (each for each in result["notes"] if "is held at ERCOT's base point" in each)
    assert note.startswith(words)
    assert note.endswith(f"(1 resource): {name}")
    by_name = {each["name"]: each for each in result["resources"]}
    assert {n: by_name[n]["base_point_mw"] for n in BASE_POINTS} == pytest.approx(BASE_POINTS)
    assert by_name["COAL_1"]["ancillary_mw"]["reg_up"] == pytest.approx(20)
    assert by_name["BAT_1"]["ancillary_mw"]["ecrs"] == pytest.approx(4)
    compared = {each["product"]: each["compared"] for each in result["comparison"]["agreement"]}
    assert compared["energy"] == 3
    assert ("ecrs" in compared, "reg_up" in compared) == (name != "BAT_1", name != "COAL_1")


def test_a_falling_curve_is_held_before_co_optimisation_too(tmp_path):
    rows = [row | {"SCED Time Stamp": "07/08/2025 14:05:21", "HASL": 180} for row in generators()]
    rows[0]["SCED2 Curve-Price2"] = 1
    result = solved(write(tmp_path, {"gen": rows}))
    assert result["system_lambda"] == pytest.approx(45)
    assert result["comparison"]["agreement"][0]["compared"] == 1


@pytest.mark.skipif(not REAL.is_dir(), reason="ERCOT's files are not in ../shared")
def test_ercots_own_few_rows_are_read():
    result = solved(REAL)
    agreeing = {each["product"]: each["agreeing"] for each in result["comparison"]["agreement"]}
    assert (agreeing, result["comparison"]["differences"]) == ({"energy": 6, "rrs_ufr": 2}, [])
