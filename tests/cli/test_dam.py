import json
import re
import signal
import subprocess
import sys

import pytest

from basepoint import DayResult
from tests.support.command import basepoint, refusal
from tests.support.small_days import DAYS, document, flat


def written(tmp_path, day):
    (tmp_path / "day.json").write_text(json.dumps(day))
    return tmp_path / "day.json"


def test_the_tables_show_prices_commitments_and_make_whole():
    done = basepoint("dam", DAYS / "make-whole.json")
    assert done.returncode == 0
    assert re.search(r"^ +2 +01:00 CDT +33\.00 ", done.stdout, re.MULTILINE)
    assert re.search(r"^PEAKER +2 +intermediate +50\.0 +1,900\.00", done.stdout, re.MULTILINE)


def test_json_stands_alone_on_standard_output_and_progress_on_standard_error():
    done = basepoint("dam", DAYS / "two-buses.json", "--json", "--gap", "1e-6")
    assert DayResult.model_validate_json(done.stdout).prices["CITY"] == pytest.approx([15, 52.5])
    assert re.search(r"\d s +\w", done.stderr)


def test_the_repeated_hour_and_a_shortfall_are_shown_and_a_name_stays_text(tmp_path):
    day = document(
        25,
        start="2026-11-01T00:00:00-05:00",
        demand_mw=[50] * 24 + [130],
        resources=[flat("[bold]G", 100, 20)],
    )
    shown = basepoint("dam", written(tmp_path, day)).stdout
    assert re.search(r" 2 +01:00 CDT.*\n +3 +01:00 CST", shown)
    assert "up to 30.000 MW, in hours 25" in shown
    assert "[bold]G" in shown


def test_at_the_time_limit_it_gives_its_best_schedule_and_says_so():
    done = basepoint("dam", DAYS / "mixed.json", "--gap", "0", "--time-limit", "0.001")
    assert done.returncode == 0
    assert "time limit was reached" in done.stdout


def test_ctrl_c_gives_the_best_schedule_and_says_so():
    words = [sys.executable, "-m", "basepoint_cli", "dam", DAYS / "mixed.json", "--json", "--gap=0"]
    with subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job ignores it
    ) as running:
        running.stderr.readline()
        running.send_signal(signal.SIGINT)
        out, err = running.communicate(timeout=120)
    assert (running.returncode, json.loads(out)["stopped"]) == (0, "interrupted")
    assert "it was interrupted" in err


def test_bad_input_is_refused_in_words(tmp_path):
    day = written(tmp_path, document(2, resources=[flat("G", 100, 20, lsl=[0, 120])]))
    assert "resources[0] (G): lsl: hour 2: 120 MW is above" in refusal("dam", day)
    assert "cannot be read" in refusal("dam", tmp_path / "none.json")
    assert "'basepoint.day/1'" in refusal("dam", DAYS.parent / "cases" / "five-bus.json")
    assert "gap" in refusal("dam", DAYS / "blocks.json", "--gap", "nan")
