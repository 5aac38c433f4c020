import bz2
import gzip
import io
import zipfile

import pytest
from openpyxl import Workbook

from basepoint.formats.files.kinds import HEAD_BYTES, Kind, kind_of

TEXTS = [
    (" \n", Kind.EMPTY),
    ('\n {"format": "basepoint.case/1"}', Kind.JSON),
    ('[{"LMP": 1}]', Kind.JSON),
    ('{"general": {}, "network": {"caseid": {}}}', Kind.RAWX),
    ('<?xml version="1.0"?><BidSet/>', Kind.XML),
    ("\n<!DOCTYPE html><html>", Kind.HTML),
    ("% Peña\nfunction mpc = case3\n", Kind.MATPOWER),
    ("mpc.baseMVA = 100;", Kind.MATPOWER),
    ("% a long licence\n" * 5000 + "mpc.bus = []", Kind.MATPOWER),
    ("0, 100.0, 33 / note\r\ntitle\r\n\r\n1,'A',230\r\n", Kind.RAW),
    ("0 100.0\n\n\n1\n0\n", Kind.RAW),
    ("@!IC,SBASE\n", Kind.RAW),
    ("0,1,2\n1,5,6\n", Kind.DELIMITED),
    ("[Report]\n% share;owner\n50;Ash\n", Kind.DELIMITED),
    ("PAR1,PAR2\n1,2\n", Kind.DELIMITED),
    ("1-2-1\n", Kind.TEXT),
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_text_is_known_in_any_encoding(encoding):
    assert [kind_of(text.encode(encoding)) for text, _ in TEXTS] == [kind for _, kind in TEXTS]


def test_binary_files_are_known_by_their_signatures():
    files = {
        gzip.compress(b"{}"): Kind.GZIP,
        bz2.compress(b"{}"): Kind.OTHER_ARCHIVE,
        b"PAR1\x15\x04": Kind.PARQUET,
        b"\xd0\xcf\x11\xe0\xa1": Kind.XLS,
        b"MATLAB 5.0 MAT-file": Kind.MAT,
        b"%PDF-1.7": Kind.PDF,
        b"\x89PNG\r\n\x1a\n\x00\x00": Kind.BINARY,
    }
    assert {data: kind_of(data[:HEAD_BYTES]) for data in files} == files


def test_a_zip_that_stores_a_workbook_is_not_one():
    Workbook().save(book := io.BytesIO())
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as packed:
        packed.writestr("prices.xlsx", book.getvalue())
    assert kind_of(book.getvalue()) is kind_of(book.getvalue()[:100]) is Kind.XLSX
    assert kind_of(archive.getvalue()) is Kind.ZIP


def test_a_refusal_says_what_the_file_is_and_what_reads_it():
    assert str(Kind.RAW.refusal("a.txt", "a case")) == (
        "a.txt: is a PSS/E RAW grid, not a case; `basepoint cct` reads it"
    )
