"""What people download, through the whole of `basepoint spp`."""

import gzip
import json
import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow.csv
import pyarrow.parquet
import pytest

from basepoint.errors import InputError
from basepoint.formats.ercot.postings import lmp_posting
from basepoint.formats.files import archives, xml_document
from basepoint.formats.files.tables import parts
from basepoint.market.calendar import at_local
from basepoint_cli.commands.analysis.spp import command
from basepoint_cli.spp import pricing
from tests.formats.ercot.test_ercot_reports import AUTUMN, written, zipped

HERE = Path(__file__).with_name("downloads")
LMPS, MAPPING = HERE / "lmps-a.csv", [HERE / "mapping.csv"]
BY_POINT, BY_BUS = (HERE / f"{name}-a.expected.csv" for name in ("xml", "capped"))
PUBLISHED = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"


@pytest.fixture
def spp(capsys):
    def run(*files, **options):
        command(list(files), **options)
        return capsys.readouterr()

    return run


@pytest.fixture
def saved(tmp_path):
    def save(name, data):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    return save


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(archives, "LARGE_BYTES", 600)
    monkeypatch.setattr(parts, "PART_BYTES", 2_000)
    monkeypatch.setattr(parts, "PART_ROWS", 40)
    monkeypatch.setattr(xml_document, "_PIECE_BYTES", 300)
    monkeypatch.setattr(pricing, "BATCH_PRICES", 14)


@pytest.mark.parametrize(
    ("name", "mapping", "noted"),
    [
        ("gs-bus-a.csv", MAPPING, "HB_BUSAVG and HB_HUBAVG come from HB_NORTH alone"),
        ("capped-a.csv", MAPPING, "UncappedLMP is not used"),
        ("utc-column-a.csv", None, "only in part"),
        ("xml-a.xml", None, "only in part"),
        ("correction-a", None, "RTM_SPLMP.csv: price corrections are applied to 1 of the LMPs"),
    ],
)
def test_a_download_gives_its_prices(spp, name, mapping, noted):
    out, err = spp(HERE / name, mapping=mapping)
    assert out == (HERE / name).with_suffix(".expected.csv").read_text()
    assert noted in err
    assert "columns are not used" not in err and "missing" not in err


def test_a_lost_run_or_page_is_noted_with_the_intervals_that_it_touches(spp, tmp_path):
    touched = "touches 09/15/2026 hour 11 interval 1:"
    assert f"{touched} a SCED run is missing" in spp(HERE / "missing-run-a.zip").err
    lost = spp(HERE / "missing-page-a").err
    assert f"page 3 of 5 is missing from its reply, which {touched}" in lost
    shutil.copytree(HERE / "missing-page-a", tmp_path / "pages")
    (tmp_path / "pages" / "page1.json").unlink()
    lost = spp(tmp_path).err
    assert "page 1 of 5 is missing" in lost and "hour 11 interval 1 and later ones" in lost


def test_a_run_lost_after_one_out_of_turn_is_noted(spp, saved):
    text = LMPS.read_text().replace("10:05:09", "10:02:40")
    assert "a gap of 8 minutes" in spp(saved("a.csv", text)).err


def test_a_bus_that_one_run_lacks_is_noted_with_its_interval(spp, saved):
    lines = (HERE / "capped-a.csv").read_text().splitlines(keepends=True)
    err = spp(saved("a.csv", "".join(lines[:7] + lines[8:])), mapping=MAPPING).err
    assert "others of their day have, in 09/15/2026 hour 11 interval 1" in err


def test_a_download_may_span_the_change_to_capped_lmps(spp, saved):
    header, *rows = (HERE / "capped-a.csv").read_text().splitlines()
    old = "SCEDTimestamp,RepeatedHourFlag,ElectricalBus,LMP\n"
    old += "".join(f"{row.rpartition(',')[0]}\n" for row in rows[:6])
    new = "\n".join([header, *rows[6:]])
    frame = [f"{header},LMP"]
    frame += ["{},{},{},,,{}".format(*row.split(",")) for row in rows[:6]]
    frame += [f"{row}," for row in rows[6:]]
    for data in (zipped(a_csv=new, b_csv=old), old + new, "\n".join(frame)):
        assert spp(saved("a", data), mapping=MAPPING).out == BY_BUS.read_text()


def test_a_utc_column_needs_no_offset_and_must_agree_with_a_local_one(spp, saved):
    text = (HERE / "utc-column-a.csv").read_text().replace("+00:00", "")
    assert spp(saved("a.csv", text)).out == BY_POINT.read_text()
    with pytest.raises(InputError, match=r"row 2: .* are different times"):
        spp(saved("a.csv", text.replace("interval_start_utc", "sced_timestamp_local")))


def test_the_latest_correction_holds_and_those_of_other_reports_are_noted(spp, saved, tmp_path):
    first = (HERE / "correction-a" / "RTM_SPLMP.csv").read_text()
    saved("z.csv", first.replace("35.00,11/04", "99.00,10/04"))
    saved("bus.csv", first.replace("SettlementPoint", "ElectricalBus"))
    saved("spp.csv", f"{PUBLISHED}SPPOriginal,SPPCorrected\n")
    out, err = spp(HERE / "correction-a", tmp_path)
    assert out == (HERE / "correction-a.expected.csv").read_text()
    for words in ("1 more is superseded", "bus.csv: skipped", "give it to --compare"):
        assert words in err


def test_a_correction_of_published_prices_is_of_one_kind_of_zone_price(spp, saved):
    wrong = saved("a.csv", BY_POINT.read_text().replace("44.80", "50"))
    rows = ["HB_NORTH,HU,50,44.8", "LZ_WEST,LZEW,33,70"]
    text = f"{PUBLISHED}SPPOriginal,SPPCorrected,PriceCorrectionTime\n"
    text += "".join(f"09/15/2026,11,1,{row},11/04/2026 16:00:00\n" for row in rows)
    assert "0 of 1 intervals" in spp(LMPS, compare=[wrong]).out
    assert "1 of 1 intervals" in spp(LMPS, compare=[saved("b.csv", text), wrong]).out


def test_gridstatus_prices_are_compared_unless_they_are_of_the_day_ahead(spp, saved, tmp_path):
    frame = HERE / "gs-spp-a.csv"
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(frame), tmp_path / "a.parquet")
    for path in (frame, tmp_path / "a.parquet"):
        found = json.loads(spp(LMPS, compare=[path], as_json=True).out)
        assert (found["agreeing_intervals"], found["exact_prices"]) == (1, 2)
    for old, new, cause in [
        ("REAL_TIME_15_MIN", "DAY_AHEAD_HOURLY", "no rows"),
        ("10:15:00", "11:00:00", "not for a 15-minute"),
    ]:
        with pytest.raises(InputError, match=cause):
            spp(LMPS, compare=[saved("b.csv", frame.read_text().replace(old, new))])


def test_a_published_repeated_hour_may_have_a_star(spp, saved):
    runs = [(at_local(AUTUMN, 1) + timedelta(minutes=15 * n), "P", n) for n in range(6)]
    text = f"{PUBLISHED}SPP\n11/03/2024,02:00,1,P,RN,0\n11/03/2024,02:00*,1,P,RN,4\n"
    done = spp(saved("a.csv", written(lmp_posting(runs))), compare=[saved("b.csv", text)])
    assert "2 of 2 intervals" in done.out


def test_partitions_are_columns_and_a_writers_markers_are_passed_over(spp, saved, tmp_path):
    table = pyarrow.csv.read_csv(LMPS)
    pyarrow.parquet.write_to_dataset(table, tmp_path, partition_cols=["SettlementPoint"])
    pyarrow.parquet.write_metadata(table.schema, tmp_path / "_metadata")
    for name in ("_SUCCESS", ".part-0.parquet.crc", "_common_metadata"):
        saved(name, b"")
    out, err = spp(tmp_path)
    assert out == BY_POINT.read_text() and "skipped" not in err


def test_an_unknown_column_is_named(spp, saved):
    text = LMPS.read_text().replace("\n", ",1\n").replace("LMP,1", "LMP,Revision")
    assert "these columns are not used: Revision" in spp(saved("a.csv", text)).err


def test_xml_is_read_in_parts_from_a_zip_and_refused_if_cut_short(spp, saved, small_parts):
    data = (HERE / "xml-a.xml").read_bytes()
    assert spp(saved("a.zip", zipped(a_zip=zipped(a_xml=data)))).out == BY_POINT.read_text()
    with pytest.raises(InputError, match="cut short"):
        spp(saved("a.xml", data[:-40]))


def test_parts_batches_and_the_order_of_rows_change_nothing(spp, saved, request, tmp_path):
    generator = np.random.default_rng(7)
    seconds = np.cumsum(generator.integers(100, 330, 500)).tolist()
    runs = [
        (at_local(AUTUMN) + timedelta(seconds=second), point, generator.uniform(-50, 90))
        for second in seconds
        for point in "PQ"
    ]
    header, *rows = written(lmp_posting(runs)).splitlines(keepends=True)
    whole = spp(saved("a.csv", b"".join([header, *rows]))).out
    as_json = spp(tmp_path / "a.csv", as_json=True).out
    request.getfixturevalue("small_parts")
    shuffled = b"".join([header, *generator.permutation(rows)])
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(saved("b.csv", shuffled)), tmp_path / "c")
    for path in (tmp_path / "b.csv", tmp_path / "c", saved("d.gz", gzip.compress(shuffled))):
        assert spp(path).out == whole
    assert spp(tmp_path / "b.csv", as_json=True).out == as_json
    assert len(json.loads(as_json)) == whole.count("\n") - 1 > 200
    with pytest.raises(InputError, match="row 1002: LMP"):
        spp(saved("e.csv", shuffled + rows[0].rpartition(b",")[0] + b",x\n"))


def test_links_that_are_not_followed_are_named(spp, saved):
    folder = saved("in/lmps.csv", LMPS.read_text()).parent
    (folder / "later").symlink_to(HERE)
    (folder / "lost.csv").symlink_to("nowhere")
    out, err = spp(folder)
    assert out == BY_POINT.read_text()
    assert "later: skipped: it is a link to a folder" in err
    assert "lost.csv: skipped: it is a broken link" in err


def test_a_sheet_that_is_not_read_is_named(spp, tmp_path):
    book = openpyxl.Workbook()
    for line in LMPS.read_text().splitlines():
        book.active.append(line.split(","))
    book.create_sheet("fixes").append(["SCEDTimestamp", "SettlementPoint", "New price"])
    book.create_sheet("unused")
    book.save(tmp_path / "a.xlsx")
    out, err = spp(tmp_path / "a.xlsx")
    assert out == BY_POINT.read_text()
    assert "sheet fixes: skipped" in err
    assert "unused" not in err


@pytest.mark.parametrize(("lost", "noted"), [(0, False), (1, True), (3, True)])
def test_a_file_cut_inside_its_last_number_gets_a_note(spp, saved, lost, noted):
    text = LMPS.read_text().rstrip()
    assert ("cut short" in spp(saved("a.csv", text[: len(text) - lost])).err) == noted


def test_a_star_puts_a_time_in_the_repeated_hour(spp, saved):
    stamps = ["01:45", "01:50", "01:55", "01:00*", "01:05*", "01:10*", "01:15*"]
    rows = "".join(
        f"2026-11-01 {at},{'NY'['*' in at]},HB_NORTH,{20 if '*' in at else 10}\n" for at in stamps
    )
    path = saved("a.csv", "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n" + rows)
    assert spp(path).out.split()[1:] == [
        "11/01/2026,2,4,HB_NORTH,HU,10.00,N",
        "11/01/2026,2,1,HB_NORTH,HU,20.00,Y",
    ]
    assert "01:05:00 CST" in spp(path, trace="HB_NORTH", at="2026-11-01 01:05*").out
    for at in ("2026-11-01 2*", "2026-11-02 01:05*", "2026-11-01 01:05 CDT*"):
        with pytest.raises(InputError, match=r"2\* runs from 01:00\*"):
            spp(path, trace="HB_NORTH", at=at)
