"""The study file: a case with the saved outputs of its stages. A case file is a study with none."""

from pathlib import Path

from basepoint.analysis.study import STUDY_FORMAT, Study
from basepoint.formats.case_file import case_from, case_json, json_text, require_format
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.text import read_bytes, write_bytes
from basepoint.market.refusals import validated


def load_study(path: Path) -> Study:
    return study_from(json_text(read_bytes(path), str(path), "a case or a study"), str(path))


def study_from(text: str, source: str) -> Study:
    document = parse_json(text, source)
    if not (
        isinstance(document, dict) and str(document.get("format")).startswith("basepoint.study")
    ):
        return Study(case=case_from(document, source))
    require_format(document, STUDY_FORMAT, source)
    return validated(Study, document, source)


def study_json(study: Study) -> str:
    """A study with no saved output is written as a plain case, which `basepoint solve` takes."""
    if study.model_dump(exclude={"case"}, exclude_defaults=True):
        return study.model_dump_json(exclude_none=True, indent=1)
    return case_json(study.case)


def save_study(study: Study, path: Path) -> None:
    write_bytes(path, study_json(study).encode())
