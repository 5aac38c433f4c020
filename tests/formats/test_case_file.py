import gzip
import json

import pytest

from basepoint import InputError, load_case, save_case, solve
from tests.support.cases import document, worked
from tests.support.random_cases import random_case

TEXT = json.dumps(document("load-pocket"))


def refusal(tmp_path, data):
    path = tmp_path / "bad.json"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    with pytest.raises(InputError) as caught:
        load_case(path)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "[1200, 32]",
            "[1200, 12]",
            "resources[0] (WEST_1): offer_curve: the price falls from 20 to 12",
        ),
        ("[1200, 32]", "[-5, 32]", "offer_curve: MW falls from 0 to -5 at point 2"),
        ("[1200, 32]", "[1200]", "resources[0] (WEST_1): offer_curve[1][1]: is missing"),
        (
            '"hsl": 300',
            '"hsl": NaN',
            "resources[1] (CITY_1): hsl: must be a finite number, not NaN",
        ),
        ('"hsl": 300', '"hsl": true', "hsl: must be a valid number, not true"),
        ('"hsl": 300', '"hsl": -1', "(CITY_1): lsl 0 is above hsl -1"),
        ('"hsl": 300', '"hsl": 300, "ldl": 90, "hdl": 80', "(CITY_1): ldl 90 is above hdl 80"),
        ('"hsl": 300', '"hsl": 300, "hsl": 200', "the key 'hsl' is repeated in CITY_1"),
        (
            '"hsl": 300',
            '"hsl": 300, "ofer_curve": 1',
            "unknown field 'ofer_curve'; did you mean 'offer_curve'?",
        ),
        ('"name": "CITY_1"', '"name": "WEST_1"', "resources: the name 'WEST_1' is repeated"),
        ('"name": "CITY_1"', '"name": "\\u001b[2J"', "holds a control character"),
        (
            '"bus": "CITY"',
            '"bus": "CITI"',
            "resource CITY_1: unknown bus 'CITI'; did you mean 'CITY'?",
        ),
        ('"CITY": -0.5', '"TOWN": -0.5', "constraint WEST_CITY: shift_factors: unknown bus 'TOWN'"),
        (
            '"CITY": -0.5',
            '"CITY": Infinity',
            "(WEST_CITY): shift_factors: CITY: must be a finite number",
        ),
        ('"combustion_turbine"', '"turbine"', "(CITY_1): category: must be 'nuclear'"),
        ("case/1", "case/2", "upgrade Basepoint to read a later format"),
        ("-05:00", "", "time: must have timezone info"),
        (
            '"demand_mw"',
            '"rules": {"offer_kap": 1}, "demand_mw"',
            "rules: offer_kap: unknown field 'offer_kap'; did you mean 'offer_cap'?",
        ),
        (
            '"demand_mw"',
            '"rules": {"shortfall_penalty": [[9, 5], [3, 6]]}, "demand_mw"',
            "rules: shortfall_penalty must rise in MW",
        ),
    ],
)
def test_a_bad_case_is_refused_with_the_file_the_item_and_the_cause(tmp_path, old, new, words):
    assert old in TEXT
    assert words in refusal(tmp_path, TEXT.replace(old, new))


def test_a_file_that_is_cut_short_anywhere_says_so(tmp_path):
    for length in range(1, len(TEXT), 7):
        assert "cut short" in refusal(tmp_path, TEXT[:length]), length
    assert "cut short" in refusal(tmp_path, gzip.compress(TEXT.encode())[:-20])
    assert "empty" in refusal(tmp_path, "")
    assert "nested too deeply" in refusal(tmp_path, "[" * 200_000)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_case_reads_the_same_in_any_encoding_and_letter_case(tmp_path, encoding):
    path = tmp_path / "case.json"
    text = TEXT.replace("QSE_CITY_1", "Énergie").replace("combined_cycle", "Combined Cycle")
    path.write_bytes(text.replace('"ON"', '"on"').encode(encoding))
    case = load_case(path)
    assert case.resources[1].qse == "Énergie"
    assert case.resources[0] == worked("load-pocket").resources[0]


def test_names_in_another_code_page_are_refused_rather_than_garbled(tmp_path):
    assert "save it as UTF-8" in refusal(tmp_path, TEXT.replace("CITY_1", "Город").encode("cp1251"))


@pytest.mark.requirement("FR61")
def test_a_saved_case_solves_to_the_same_result(tmp_path):
    for seed in range(24):
        save_case(random_case(seed), tmp_path / "case.json.gz")
        assert solve(load_case(tmp_path / "case.json.gz")) == solve(random_case(seed))
