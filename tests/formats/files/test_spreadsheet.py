import io
from datetime import UTC, datetime
from decimal import Decimal

import openpyxl

from basepoint.formats.files.spreadsheet import Sheet, csv_bytes, xlsx_bytes
from basepoint.formats.files.tables.table import Column, parse_table

NAMES = ["=1+1", "+A", "-B", "@SUM(A1)", "'=C", "0001", "#N/A", 'say "x", twice']


def test_no_name_in_a_csv_starts_a_formula_and_each_reads_back():
    data = csv_bytes(["name", "price"], [[name, Decimal("-1.50")] for name in NAMES])
    assert not any(line.startswith((b"=", b"+", b"-", b"@")) for line in data.splitlines())
    assert data.splitlines()[1] == b"'=1+1,-1.50"
    assert [row.name("name") for row in parse_table(data, "t", [Column("name")])] == NAMES


def test_names_in_a_workbook_stay_text_and_numbers_stay_numbers():
    rows = [[name, Decimal("-1.50")] for name in NAMES]
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx_bytes([Sheet("a/b", ["=n", "p"], rows)]))).active
    assert sheet.title == "a_b"
    assert [(c.value, c.data_type) for c in sheet["A"]] == [(n, "s") for n in ["=n", *NAMES]]
    assert sheet["B2"].value == -1.5


def test_the_two_repeated_hours_stay_apart():
    rows = [[datetime(2024, 11, 3, hour, 30, tzinfo=UTC)] for hour in (6, 7)]
    for data in (csv_bytes(["time"], rows), xlsx_bytes([Sheet("s", ["time"], rows)])):
        assert [[row.instant("time")] for row in parse_table(data, "t", [Column("time")])] == rows
