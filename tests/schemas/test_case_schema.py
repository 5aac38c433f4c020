import json

import pytest
from jsonschema import Draft202012Validator

from basepoint.formats.case_file import case_json, load_case
from tests.support.places import CASES, ROOT

SCHEMA = json.loads((ROOT / "schemas" / "case.schema.json").read_text("utf-8"))
VALIDATOR = Draft202012Validator(SCHEMA)
FILES = sorted(path for path in CASES.glob("*.json") if ".expected" not in path.name)


def test_the_schema_is_valid_json_schema():
    Draft202012Validator.check_schema(SCHEMA)
    assert FILES


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_case_validates_as_written_and_as_saved(path):
    VALIDATOR.validate(json.loads(path.read_text("utf-8")))
    VALIDATOR.validate(json.loads(case_json(load_case(path))))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda case: case.pop("format"),
        lambda case: case.update(demand_mw="high"),
        lambda case: case["resources"][0].update(hsl_mw=5),
        lambda case: case["constraints"][0].update(shift_factors=[0.5]),
    ],
)
def test_a_spoiled_case_does_not(spoil):
    case = json.loads((CASES / "five-bus.json").read_text("utf-8"))
    spoil(case)
    assert not VALIDATOR.is_valid(case)
