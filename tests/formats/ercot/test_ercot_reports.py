import csv
import io
import json
import zipfile
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

import basepoint
from basepoint.errors import InputError
from basepoint.formats.ercot.lmp_report import read_lmps
from basepoint.formats.ercot.point_mapping import read_mapping
from basepoint.formats.ercot.postings import (
    lmp_posting,
    price_csv,
    price_posting,
    price_rows,
    shadow_price_posting,
)
from basepoint.formats.ercot.spp_report import read_prices
from basepoint.formats.files.archives import ReportFile, listed, unpacked
from basepoint.formats.files.spreadsheet import Sheet, csv_bytes, xlsx_bytes
from basepoint.market.calendar import SETTLEMENT_INTERVAL, at_local, local, periods_of
from basepoint.settlement.prices.comparison import compare
from basepoint.settlement.prices.history import history_of_points
from tests.formats.files.tables.test_table import parquet
from tests.support.places import CASES, ROOT, SHARED, needs_shared
from tests.support.shadow_prices import shadow_price_rows

HEADER = "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n"
AUTUMN, SPRING = date(2024, 11, 3), date(2024, 3, 10)


def files(*contents):
    data = (each.encode() if isinstance(each, str) else each for each in contents)
    return [ReportFile(f"f{number}", each, True) for number, each in enumerate(data, 1)]


def prices_of(reports, note=print):
    history = history_of_points(read_lmps(reports, note).table)
    return history.prices(history.covered()[0])


def written(sheet):
    return csv_bytes(sheet.header, sheet.rows)


def day_of_runs(day):
    first = at_local(day) - timedelta(seconds=288)
    count = 3 * len(periods_of(day, SETTLEMENT_INTERVAL)) + 2
    return [(first + timedelta(minutes=5 * n), "HB_WEST", n * 1.37 - 40) for n in range(count)]


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


@pytest.mark.parametrize(("day", "count"), [(AUTUMN, 100), (SPRING, 92)])
def test_every_form_of_a_day_when_the_clocks_change_gives_the_same_intervals(day, count):
    runs = day_of_runs(day)
    plain = written(lmp_posting(runs))
    expected = written(price_posting(price_rows(prices_of(files(plain)))))
    assert expected.count(b"\n") == count + 1
    assert expected.count(b",Y\n") == (4 if day == AUTUMN else 0)

    api = ["SCEDTimestamp", "repeatHourFlag", "settlementPoint", "LMP"]
    rows = [
        (local(t).replace(tzinfo=None, fold=0), local(t).fold == 1, p, round(v, 2))
        for t, p, v in runs
    ]
    lines = plain.decode().splitlines(keepends=True)
    forms = [
        [csv_bytes(api, rows)],
        [xlsx_bytes([Sheet("a", api, rows[:99]), Sheet("b", api, rows[99:])])],
        [parquet(**dict(zip(api, zip(*rows, strict=True), strict=True)))],
        [
            parquet(
                SCEDTimestamp=[t for t, _, _ in runs],
                Location=[p for _, p, _ in runs],
                LMP=[r[3] for r in rows],
            )
        ],
        [HEADER + "".join(lines[:50:-1]), "".join(lines[:80] + lines[5:9])],
    ]
    for form in forms:
        assert price_csv(prices_of(files(*form))) == expected


def test_a_published_repeated_hour_may_be_y_true_or_counted_up_to_25():
    starts = periods_of(AUTUMN, SETTLEMENT_INTERVAL)
    flagged = written(
        price_posting((start, "P", "RN", n) for n, start in enumerate(starts))
    ).decode()
    counted = "DeliveryDate,HourEnding,DeliveryInterval,SettlementPoint,SettlementPointPrice\n"
    counted += "".join(f"2024-11-03,{n // 4 + 1}:00,{n % 4 + 1},P,{n}\n" for n in range(100))
    for text in (flagged, flagged.replace(",Y\n", ",true\n").replace(",N\n", ",false\n"), counted):
        read = read_prices(files(text), print).whole()
        assert (read.times, read.values[:, 0].tolist()) == (starts, list(range(100)))


def test_a_zone_that_is_published_twice_is_compared_with_the_right_one():
    start = datetime(2026, 7, 15, tzinfo=UTC)
    text = written(
        price_posting([(start, "LZ_W", "LZ", 1), (start, "LZ_W", "LZEW", 2), (start, "N", "RN", 3)])
    )
    assert read_prices(files(text), print).whole().values.tolist() == [[1, 3]]
    assert read_prices(files(text), print, energy_weighted=True).whole().values.tolist() == [[2, 3]]


ROW = "07/15/2026 14:00:14,N,P,{}\n"


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (
            [HEADER + ROW.format(1) + ROW.format(2)],
            "f1: row 2: two different LMPs for P at 07/15/2026 14:00:14 CDT: 1 here and 2 in row 3",
        ),
        ([HEADER + ROW.format(1), HEADER + ROW.format(2)], "f2: row 2: .* 2 here and 1 in f1"),
        ([HEADER + "7/15/2026 14:00,N,P,1\n7/15/2026 14:00,N,P,2"], "have no seconds"),
        (["SCEDTimestamp,SettlementPoint,LMP\n11/03/2024 01:05:00,P,1"], "row 2.*repeated hour"),
        ([HEADER + ROW.format("")], "row 2: LMP: is blank"),
        ([HEADER + ROW.format("1e300")], "row 2: 1e.300 is beyond"),
        ([HEADER], "no rows"),
        (["SCEDTimestamp,LMP\n07/15/2026 14:00:14,1"], "missing column SettlementPoint"),
        (
            [HEADER + ROW.format(1), HEADER.replace("SettlementPoint", "Bus") + ROW.format(1)],
            "one kind at a time",
        ),
    ],
)
def test_bad_lmps_are_refused_by_name(contents, cause):
    with pytest.raises(InputError, match=cause):
        read_lmps(files(*contents), print)


def test_runs_across_midnight_show_that_the_day_is_first():
    text = HEADER + "09/05/2024 23:55:10,N,P,1\n10/05/2024 00:00:10,N,P,2\n"
    times = read_lmps(files(text), print).table.times
    assert [local(time).date() for time in times] == [date(2024, 5, 9), date(2024, 5, 10)]


@pytest.mark.requirement("FR35")
def test_binding_constraints_are_posted_as_np6_86():
    case = basepoint.load_case(CASES / "load-pocket.json")
    ends = {"from_station": "=WEST", "to_station": "CITY", "from_kv": 345.0, "to_kv": 138.0}
    line = case.constraints[0].model_copy(update=ends)
    slack = line.model_copy(update={"name": "ZZ_SLACK", "limit_mw": 9e5})
    case = case.model_copy(update={"constraints": (slack, line)})
    result = basepoint.solve(case)
    text = written(shadow_price_posting(shadow_price_rows(result, case.constraints))).decode()
    [row] = csv.DictReader(io.StringIO(text))
    expected = json.loads((CASES / "load-pocket.expected.json").read_text())["constraints"][0]
    assert float(row["ShadowPrice"]) == pytest.approx(expected["shadow_price"], abs=0.005)
    assert float(row["Limit"]) == float(row["Value"]) == line.limit_mw
    assert list(row.values())[1:4] == ["N", "1", line.name]
    assert list(row.values())[9:] == ["0", "'=WEST", "CITY", "345", "138", "NONCOMP"]


def test_folders_and_nested_zips_are_read_and_what_is_skipped_is_noted(tmp_path):
    inner = zipped(a_csv=HEADER + ROW.format(1), a_xml="<x/>")
    (tmp_path / "all.zip").write_bytes(zipped(one_zip=inner, two_zip=inner))
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    (tmp_path / "spp.csv").write_bytes(written(price_posting([])))
    notes = []
    read = read_lmps(unpacked(listed([tmp_path], notes.append), notes.append), notes.append)
    assert read.table.values.tolist() == [[1]]
    for words in ("all.zip: one.zip: a.xml: skipped", "spp.csv: skipped", "1 repeated row was"):
        assert words in "\n".join(notes)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped(a_zip=zipped(b_zip=zipped(c_zip=zipped(d_csv="x")))), "nested more than 3 deep"),
        (zipped(a_csv=HEADER)[:-9], "damaged or cut short"),
        (zipped(a_csv="SCEDTimestamp,SettlementPoint\n"), "a.csv: missing column LMP"),
    ],
    ids=["deep", "cut", "column"],
)
def test_a_bad_zip_is_refused(tmp_path, data, cause):
    (tmp_path / "a.zip").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_lmps(unpacked([(tmp_path / "a.zip", True)], print), print)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("SUBSTATION", "PLACE", "missing column SUBSTATION"),
        ("HARBOR_L,138", "HARBOR_1,138", "row 4: bus HARBOR_1 is listed again"),
        ("138,HARBOR,LZ_EAST,,", "138,HARBOR,LZ_EAST,MESA_WIND_RN,", "row 7: resource node"),
        (",PRAIRIE,HB_EAST", ",,HB_EAST", "row 5: HUB_BUS_NAME: is blank"),
    ],
)
def test_a_bad_mapping_is_refused(tmp_path, old, new, cause):
    text = (ROOT / "examples/settlement/mapping.csv").read_text()
    (tmp_path / "m.csv").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_mapping([tmp_path / "m.csv"], print)


@pytest.mark.requirement("FR67")
def test_a_posted_hub_average_is_kept_and_an_absent_one_is_derived():
    hubs = {"HB_HOUSTON": 10, "HB_NORTH": 20, "HB_SOUTH": 30, "HB_WEST": 40, "HB_PAN": -99}
    times = [at_local(SPRING) + n * SETTLEMENT_INTERVAL for n in range(3)]
    rows = [(time, *hub) for time in times for hub in hubs.items()] + [(times[0], "HB_HUBAVG", 7)]
    prices = prices_of(files(written(lmp_posting(rows))))
    assert [row[2:] for row in price_rows(prices) if row[1] == "HB_HUBAVG"] == [
        ("AH", 7),
        ("AH", 25),
    ]


@needs_shared
@pytest.mark.requirement("FR66", "FR67")
@pytest.mark.parametrize(
    ("day", "agreeing", "of"), [("2024-05-10", 96, 96), ("2024-11-03", 97, 100)]
)
def test_ercots_lmps_give_ercots_prices(day, agreeing, of):
    def report(kind):
        return files((SHARED / "ercot" / "prices" / f"{kind}_{day}.csv").read_bytes())

    found = compare(prices_of(report("lmp")), read_prices(report("spp"), print).whole())
    assert (found.agreeing_intervals, found.intervals) == (agreeing, of)
    assert np.all([each.published > each.computed for each in found.differences])
