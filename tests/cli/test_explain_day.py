"""`basepoint explain` on a day."""

import json

import pytest

from basepoint.day_ahead.clearing import clear
from basepoint.formats.day_file import load_day
from tests.support.command import basepoint, refusal
from tests.support.places import CASES, SHARED, needs_shared

pytestmark = needs_shared
DAYS = SHARED / "days"


@pytest.mark.parametrize(
    ("day", "options", "expected"),
    [
        ("make-whole", "--resource PEAKER", "made whole by $1,900.00. Forced out in hours 1-3"),
        ("reserves", "--resource CHEAP", "it commits itself"),
        ("blocks", "--bid ALL_OR_NONE --gap 0", "With it cleared in hour 2, welfare falls by $305"),
        ("blocks", "--bid BOTH_HOURS", "against the mean price over them, $40.00"),
        ("two-buses", "--bus CITY --hour 2", "LINE -0.5000 35.00 17.50"),
        ("reserves", "--service rrs --hour 1", "offer of $2.00, and $17.00 of margin forgone"),
    ],
)
def test_each_question_is_answered_in_words(day, options, expected):
    done = basepoint("explain", DAYS / f"{day}.json", *options.split())
    assert expected in " ".join(done.stdout.split()), done.stderr


def test_a_saved_result_is_explained_without_clearing_again_unless_asked(tmp_path):
    day, saved = DAYS / "make-whole.json", tmp_path / "result.json"
    saved.write_text(clear(load_day(day)).model_dump_json())
    asked = ("explain", day, "--result", saved, "--resource", "PEAKER", "--json")
    why = json.loads(basepoint(*asked).stdout)
    assert (why["make_whole"], why["what_ifs"]) == (1900, [])
    assert len(json.loads(basepoint(*asked, "--what-if").stdout)["what_ifs"]) == 1

    edited = tmp_path / "edited.json"
    edited.write_text(day.read_text().replace("[80, 180, 80]", "[80, 190, 80]"))
    assert "not a result of this day: balance_mw" in refusal("explain", edited, "--result", saved)
    assert "names or hours differ" in refusal("explain", DAYS / "blocks.json", "--result", saved)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--bid ALL_OR_NON", "did you mean 'ALL_OR_NONE'?"),
        ("--bid GEN", "is a resource"),
        ("--bus A --hour 0", "hours are 1 to 2"),
        ("--service rrs", "no demand curve"),
        ("--resource GEN --hour 1", "--hour goes with"),
        ("--constraint LINE", "no Suggestion Plan"),
    ],
)
def test_a_question_that_a_day_cannot_answer_is_refused(options, cause):
    assert cause in refusal("explain", DAYS / "blocks.json", *options.split())


def test_a_days_options_are_refused_for_a_case():
    assert "--hour needs a day file" in refusal("explain", CASES / "scarcity.json", "--hour", "1")
