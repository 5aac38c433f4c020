import csv
import shutil
from datetime import UTC, date, datetime

import pytest

from basepoint.errors import InputError
from basepoint.formats.files.spreadsheet import Sheet, xlsx_bytes
from basepoint.formats.reference_file import read_reference
from tests.support.places import ROOT

FOLDER = ROOT / "examples" / "reference"
DAY = date(2026, 7, 15)


def read(tmp_path, text, name="mine.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return read_reference([tmp_path / name])


def test_a_folder_of_tables_is_read():
    reference = read_reference([FOLDER])
    peaker = reference.resource("ALPHA_CT1", DAY)
    assert (peaker.qse, peaker.dsr, peaker.max_mw) == ("QALPHA", True, 120)
    assert reference.entity(peaker, DAY) == "Alpha Power"
    assert reference.configurations("ALPHA_CC1") == ["ALPHA_CC1_1X1", "ALPHA_CC1_2X1"]
    assert reference.verifiable_cost("ALPHA_ST1", DAY).heat_rate_curve == ((100, 9.8), (400, 11.2))
    assert reference.fuel_price(DAY).fip == 3.25
    assert reference.commitments[0].start == datetime(2026, 7, 15, 19, tzinfo=UTC)
    assert reference.stray_names() == []


def test_a_workbook_and_json_hold_the_same_as_the_folder(tmp_path):
    expected = read_reference([FOLDER])
    tables = [list(csv.reader(path.read_text().splitlines())) for path in sorted(FOLDER.iterdir())]
    (tmp_path / "all.xlsx").write_bytes(xlsx_bytes(Sheet("Sheet", t[0], t[1:]) for t in tables))
    assert read_reference([tmp_path / "all.xlsx"]) == expected
    assert read(tmp_path, expected.model_dump_json(), "all.json") == expected
    assert read_reference([tmp_path, FOLDER]) == expected  # the same records thrice


def test_titles_and_cells_may_be_spelled_as_people_do(tmp_path):
    text = "Our units\nName;QSE;Category;Max MW;RMR;MW 1;Price 1;Notes\n"
    text += "A;Q;Gas Steam;1.200,5;yes;10;2,5;old\n"
    (unit,) = read(tmp_path, text).resources
    assert (unit.category, unit.max_mw, unit.rmr_offer_curve) == ("gas_steam", 1200.5, ((10, 2.5),))
    assert read(tmp_path, "name\nHB_NORTH\n", "Settlement Points.csv").settlement_points
    (hour,) = read(tmp_path, "resource,market,day,hour ending\nA,ruc,2026-07-15,1\n").commitments
    assert (hour.market, hour.start.hour, hour.end.hour) == ("RUC", 5, 6)


@pytest.mark.parametrize("written", ["1958-06-21", "6/21/1958", "21.06.1958", "21357", "19580621"])
def test_a_plant_may_be_older_than_1970(tmp_path, written):
    text = f"resource,qse,owner,commercial_operation\nA,Q,Old\xa0Steam,{written}\n"
    (unit,) = read(tmp_path, text).resources
    assert (unit.owner, unit.commercial_operation) == ("Old Steam", date(1958, 6, 21))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("resource,qse,commercial_operation\nA,Q,6/21/98\n", "row 2: .*four-digit year"),
        ("resource,qse,commercial_operation\nA,Q,6/1/1958\n", "row 2: .*'6/1/1958' is ambiguous"),
        ("resource,qse,category\nA,Q,steam\n", "row 2: category: must be"),
        ("resource,qse\nA,\n", "row 2: qse: is missing"),
        ("day,fip,fop\n01/02/2026,1,2\n", "row 2: day: '01/02/2026' is ambiguous"),
        (
            "day,fip,fop\n2026-01-02,1,2\n2026-01-02,1,3\n",
            "row 3: has the name and date of .*row 2",
        ),
        ("qse,max_mw\nQ,1\n", "a table of qses has no column max_mw"),
        ("resource,qse,catagory\nA,Q,wind\n", "unknown column 'catagory'"),
        ("name\nA\n", "no column says which list"),
        (
            "qse,first_day,last_day\nQ,2026-02-01,2026-01-31\n",
            "row 2: last_day 2026-01-31 is before",
        ),
        ('{"qses": [{"name": "Q", "dsr": true}]}', r"qses\[0\] \(Q\): dsr: unknown field"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"mine\.csv: {cause}"):
        read(tmp_path, text)


@pytest.mark.parametrize("never", ["12/31/9999", "9999-12-31"])
def test_a_last_day_in_9999_is_no_end(tmp_path, never):
    (resource,) = read(tmp_path, f"resource,qse,last_day\nA,Q,{never}\n").resources
    assert resource.last_day is None


def test_what_a_folder_holds_besides_is_named(tmp_path):
    folder, notes = shutil.copytree(FOLDER, tmp_path / "in"), []
    (folder / "fuel.txt").write_text("day,fip\n2026-07-15,3\n")
    (folder / "older").mkdir()
    assert read_reference([folder], notes.append) == read_reference([FOLDER])
    [note] = notes
    assert "fuel.txt, older" in note
