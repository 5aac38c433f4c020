import pytest

from basepoint.errors import InputError
from basepoint.formats.files.tables.table import Column, parse_table

STAMPS = [
    "07/15/2026 14:05:09",
    "7/15/26 2:59:59 PM",
    "07/15/2026 12:00:01 am",
    "2026-07-15T23:10:07.25-05:00",
    "2026-11-01 01:30:45-06:00",
    "2026-07-15 14:05+05:30",
    "2026-07-15 14:05",
    "2026-07-15 24:00:00",
    "2026-07-15",
    "46218.5",
]


def table_of(*stamps):
    return parse_table("\n".join(["time", *stamps]).encode(), "a.csv", [Column("time")])


def test_a_column_of_times_reads_as_its_cells_do():
    table = table_of(*STAMPS)
    instants, of_row = table.instants("time")
    assert [instants[n] for n in of_row] == [row.instant("time") for row in table]


@pytest.mark.parametrize("clock", ["24:05:00", "14:60:00", "14:05:60", "25:05:09"])
def test_a_time_that_no_clock_shows_is_named_as_written(clock):
    with pytest.raises(InputError, match=f"row 3: time: '2026-07-15 {clock}'"):
        table_of(STAMPS[0], f"2026-07-15 {clock}").times("time")
