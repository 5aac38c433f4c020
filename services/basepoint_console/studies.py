"""Study mode (FR61, FR62). These routes store nothing and emit nothing.

The browser holds the study's file and sends it with each request, so any replica can answer, and
going back a step is the browser's own business.
"""

from base64 import b64encode
from collections.abc import Callable
from typing import Any, TypeVar

from fastapi import Request, Response
from pydantic import Field

from basepoint.analysis.change_of_edition import edition_notes
from basepoint.analysis.comparison import differences
from basepoint.analysis.edits import edited
from basepoint.analysis.study import OUTPUTS, Stage, Study
from basepoint.formats.files.json_document import parse_json
from basepoint.formats.files.spreadsheet import XLSX_MEDIA_TYPE, xlsx_bytes
from basepoint.formats.files.text import decode
from basepoint.formats.result_sheets import difference_sheet, result_sheets
from basepoint.market.refusals import validated
from basepoint.market.result import Result
from basepoint.market.values import Value
from basepoint_console.host import TheHost
from basepoint_console.responses import as_json, staff_router
from basepoint_console.study_bytes import GZIP_MEDIA_TYPE, parse_study, study_bytes
from basepoint_console.work_queues import STUDIES, read_on_thread
from basepoint_runtime.live_inputs import live_case

_SOURCE = "the request"
_BULKY_INPUTS: Any = {"case": {"constraints": {"__all__": {"shift_factors"}}}}
_CURVES: Any = {"resources": {"__all__": {"step1_curve", "step2_curve"}}}
Asked = TypeVar("Asked", bound=Value)

router = staff_router("/v1/studies")


class HeldStudy(Value):
    name: str = Field(max_length=256)
    content: bytes  # base64 in JSON

    def opened(self) -> Study:
        return parse_study(self.content, self.name)


class StudyStep(Value):
    study: HeldStudy
    edits: dict[str, Any] = Field(default_factory=dict)
    until: Stage | None = None


class StudyPair(Value):
    study: HeldStudy
    baseline: HeldStudy

    def results(self) -> tuple[Result, Result]:
        """The baseline's, and the study's."""
        after = self.study.opened().solve()
        same = self.baseline.content == self.study.content
        return after if same else self.baseline.opened().solve(), after


async def _answered(
    request: Request, kind: type[Asked], answer: Callable[[Asked], Response]
) -> Response:
    body = await request.body()
    return await STUDIES.run(
        lambda: answer(validated(kind, parse_json(decode(body, _SOURCE), _SOURCE), _SOURCE))
    )


@router.get("/live")
async def live_inputs(host: TheHost) -> Response:
    packed = await STUDIES.run(lambda: study_bytes(Study(case=read_on_thread(host, live_case))))
    return Response(packed, media_type=GZIP_MEDIA_TYPE)


@router.post("/step")
async def step(request: Request) -> Response:
    """Make some edits, and then run as far as a stage if one is given."""

    def stepped(asked: StudyStep) -> Response:
        opened = asked.study.opened()
        study = edited(opened, asked.edits)
        if asked.until:
            study = study.until(asked.until)
        outputs = (name for names in OUTPUTS.values() for name in names)
        return as_json(
            {
                "content": b64encode(study_bytes(study)).decode(),
                "values": study.model_dump(exclude=_BULKY_INPUTS)
                | {"co_optimises": study.case.rules.edition.co_optimises},
                "dropped": [n for n in outputs if getattr(opened, n) and not getattr(study, n)],
                "notes": edition_notes(opened.case, study.case.rules.edition),
            }
        )

    return await _answered(request, StudyStep, stepped)


@router.post("/comparison")
async def comparison(request: Request) -> Response:
    def compared(asked: StudyPair) -> Response:
        before, after = asked.results()
        found = [each._asdict() | {"change": each.change} for each in differences(before, after)]
        sides = {"before": before, "after": after}
        return as_json(
            {side: result.model_dump(exclude=_CURVES) for side, result in sides.items()}
            | {"differences": found}
        )

    return await _answered(request, StudyPair, compared)


@router.post("/workbook")
async def workbook(request: Request) -> Response:
    def exported(asked: StudyPair) -> Response:
        before, after = asked.results()
        sheets = [
            difference_sheet(differences(before, after)),
            *result_sheets(after, asked.study.opened().case),
        ]
        return Response(xlsx_bytes(sheets), media_type=XLSX_MEDIA_TYPE)

    return await _answered(request, StudyPair, exported)
