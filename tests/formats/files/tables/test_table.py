import io
import json
from datetime import UTC, date, datetime

import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest

from basepoint.errors import InputError
from basepoint.formats.files.tables.cells import parse_number, parse_time
from basepoint.formats.files.tables.table import Column, parse_table, read_table

COLUMNS = [Column("name", ("Resource",)), Column("mw"), Column("note", required=False)]
CLEAN = "name,mw\nPeña,1.5\nB,-20\n"


def read(data, columns=COLUMNS, **options):
    return parse_table(data.encode() if isinstance(data, str) else data, "t", columns, **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def parquet(**columns):
    data = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(columns), data)
    return data.getvalue()


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 and tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "decimal comma": "name;mw\nPeña;1,5\nB;-20\n",
    "sep line": "sep=|\nname|mw\nPeña|1.5\nB|-20",
    "title and blanks": 'The "plan, by name\n\nRESOURCE, MW \n\nPeña , 1.5\n,\nB,(20)\n\n',
    "quoted and padded": '"name", "mw"\n "Peña", "1.5" \n"B", "−20"\n',
    "indented": ' "name",mw\n "Peña",1.5\n "B",-20\n',
    "ragged": "name,mw,note\nPeña,1.5\nB,-20,,,\n",
    "joined files": "name,mw\nPeña,1.5\nname,mw\nB,-20\n",
    "data frame index": ",name,MW (MW)\n0,Peña,1.5\n1,B,-20\n",
    "xlsx": workbook(
        Notes=[["x"]], Data=[["Title"], [], ["mw", "name"], [1.5, "Peña"], [-20, "B"]]
    ),
    "Parquet": parquet(name=["Peña", "B"], mw=[1.5, -20.0]),
    "records": json.dumps([{"name": "Peña", "mw": 1.5}, {"mw": -20, "name": "B"}]),
    "API reply": json.dumps(
        {"fields": [{"name": "name"}, {"name": "mw"}], "data": [["Peña", 1.5], ["B", -20]]}
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(form):
    table = read(SAVED[form])
    rows = [(row.name("name"), row.number("mw"), row.text("note")) for row in table]
    assert rows == [("Peña", 1.5, ""), ("B", -20, "")]
    assert table.numbers("mw").tolist() == [1.5, -20]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "t: the file is empty"),
        ("name,power\nA,1\n", "missing column mw; the header has 'name', 'power'"),
        ("name,MW (kW)\nA,1\n", "missing column mw"),
        ("name,resource,mw\nA,B,1\n", "'name' and 'resource' both give name"),
        ("Title\nname,mw\nA,1\n\nB,x\n", "t: row 5: mw: 'x' is not a number"),
        ("Title\nname,mw\nA,1\n\nB\n", "t: row 5: mw: is blank"),
        ("name,mw\nA,NaN\n", "row 2: mw: 'NaN' is not a number"),
        ("name,mw\nA,1e999\n", "too large"),
        ("name,mw\nA,1\nB,1,5\n", "row 3: has more cells than the header"),
        ('name,mw\nA,1\n"B,2\n', "row 3: a quotation mark is not closed"),
        ("name;mw\nA;1,234\n", "ambiguous: it may mean 1234 or 1.234"),
        ("name;mw\nA;1.234\n", "ambiguous"),
        ("name,mw" + "," * 3000, "limit of 2,000 columns"),
        (SAVED["xlsx"][:900], "damaged"),
        (SAVED["Parquet"][:-9], "damaged"),
        (workbook(A=[["name", "mw"]], B=[["name", "mw"]]), "2 sheets"),
        ("name,mw\nСело,1\n".encode("cp1251"), "line 2 is not UTF-8 or Windows-1252"),
        (CLEAN.encode() + b"\xe9,1", "line 2 is not UTF-8"),
        ('{"data": 3}', "neither a list of records"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_table_is_refused_with_its_place_and_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data).numbers("mw")


def test_other_numbers_settle_one_that_reads_both_ways():
    assert read("name;mw\nA;1.234\nB;0,5\n").numbers("mw").tolist() == [1234, 0.5]
    assert read("name\tmw\nA\t1.234\nB\t0,5\n").numbers("mw").tolist() == [1234, 0.5]
    assert read("name;mw\nA;1,234\nB;0.5\n").numbers("mw").tolist() == [1234, 0.5]
    assert read('name,mw\nA,"1,234"\n').numbers("mw").tolist() == [1234]
    assert [parse_number(t) for t in ["$1,234.50", "1 234,5", "-$3", "3-"]] == [1234.5] * 2 + [
        -3
    ] * 2


def test_an_unknown_column_can_be_refused_with_the_nearest_name():
    with pytest.raises(InputError, match="unknown column 'nots'; did you mean 'note'"):
        read("name,mw,nots\nA,1,x\n", others="refuse")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: cannot be read"):
        read_table(tmp_path / "absent.csv", COLUMNS)


@pytest.mark.parametrize(
    "text",
    [
        "2024-11-23T13:05:09",
        "2024/11/23 13:05:09.000",
        "11/23/2024 13:05:09",
        "23/11/2024 13:05:09",
        "11/23/24 1:05:09 PM",
        "23.11.2024 13:05:09",
        "23-Nov-24 13:05:09",
        "November 23, 2024 1:05:09 pm",
        "45619.5452430556",
    ],
)
def test_a_time_is_read_in_every_common_spelling(text):
    assert parse_time(text).isoformat() == "2024-11-23T13:05:09"


def test_a_date_that_reads_both_ways_needs_its_column_or_its_reader_to_settle_it():
    def first(text, **options):
        return next(iter(read(f"day\n{text}\n", [Column("day")], **options))).date("day")

    with pytest.raises(InputError, match=r"row 2: day: .* 2026-01-02 or 2026-02-01"):
        first("01/02/2026")
    assert first("01/02/2026", date_order="month_first") == date(2026, 1, 2)
    assert first("01/02/2026\n13/02/2026", date_order="month_first") == date(2026, 2, 1)
    with pytest.raises(InputError, match="ambiguous"):
        first("01/02/2026\n13/02/2026\n02/13/2026", date_order="month_first")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("2024-11-03 01:30,N", 6),
        ("2024-11-03 01:30,true", 7),
        ("2024-11-03 01:30 CST,", 7),
        ("2024-11-03T01:30:00-05:00,", 6),
        ("2024-11-03T07:30:00Z,", 7),
        ("2024-11-03 01:30,", "is in the repeated hour, and has no repeated-hour flag"),
        ("2024-11-03 03:30,Y", "is not in a repeated hour"),
        ("2024-03-10 02:30,N", "does not exist"),
        ("2024-11-03 25:30,N", "no valid time of day"),
    ],
)
def test_a_market_time_is_one_instant_or_is_refused(cells, expected):
    table = read(f"time,flag\n{cells}\n", [Column("time"), Column("flag")])
    for instant in (
        lambda: table.instants("time", "flag")[0][0],
        lambda: next(iter(table)).instant("time", "flag"),
    ):
        if isinstance(expected, str):
            with pytest.raises(InputError, match=f"row 2: time: .*{expected}"):
                instant()
        else:
            assert instant() == datetime(2024, 11, 3, expected, 30, tzinfo=UTC)
