from datetime import date
from pathlib import Path

import pytest

from basepoint.formats.files.tables.hours import parse_hour_ending
from basepoint.formats.files.tables.table import parse_table
from basepoint.formats.submissions.row_cells import TIME_COLUMNS, times_of
from basepoint.market.calendar import local


@pytest.mark.parametrize("star", ["2*", "02*", "02:00*", "HE 2 *"])
def test_a_star_marks_the_repeated_hour_and_the_plain_hour_is_then_the_first(star):
    text = Path(__file__).with_name("hour-star-a.csv").read_text().replace("2*", star)
    rows = parse_table(text.encode(), "a.csv", TIME_COLUMNS)
    starts = [f"{local(times_of(row)['start']):%H%z}" for row in rows]
    assert starts == ["00-0500", "01-0500", "01-0600", "02-0600"]


@pytest.mark.parametrize(
    ("text", "day", "flag", "cause"),
    [
        ("3*", 1, None, "only the repeated hour"),
        ("2*", 2, None, "not in a repeated hour"),
        ("2*", 1, False, "the flag says"),
        ("2", 1, None, "which of the two"),
    ],
)
def test_a_misplaced_or_absent_star_is_refused(text, day, flag, cause):
    with pytest.raises(ValueError, match=cause):
        parse_hour_ending(text).start(date(2026, 11, day), flag)
