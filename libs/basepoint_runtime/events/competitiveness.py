"""The daily test's inputs and list, and the market monitor's controls of competitiveness."""

import gzip
from datetime import date
from hashlib import sha256
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field, ValidationError

from basepoint.competitiveness.planning.study import Horizon, PlanningStudy
from basepoint.errors import InputError
from basepoint.formats.files.text import unpacked
from basepoint.market.codes import Designation
from basepoint.market.refusals import describe
from basepoint.market.values import Name, Value, pages
from basepoint_runtime.events.base import Digest, Event, Topic
from basepoint_runtime.events.operations import Command

STUDY_BYTES_A_PAGE = 600_000  # 800,000 as base64 in JSON
MAX_STUDY_PAGES = 50
MAX_STUDY_JSON_BYTES = 64 << 20
CONSTRAINTS_A_PAGE = 500

_POSTINGS = Topic(
    "market.competitiveness",
    "Each day's competitive constraints, and the market monitor's notices",
    "public",
    retention_days=35,
)


class DailyStudySent(Event):
    """A page of one Operating Day's study. Joined in order, the pages are its gzipped JSON."""

    topic = Topic("ems.studies", "The inputs of the daily competitiveness test", "ems writes")

    study_id: Annotated[Digest, Field(description="The SHA-256 of the joined pages")]
    page: Annotated[int, Field(ge=1, le=MAX_STUDY_PAGES)] = 1
    pages: Annotated[int, Field(ge=1, le=MAX_STUDY_PAGES)] = 1
    data: bytes


def study_pages(study: PlanningStudy) -> list[DailyStudySent]:
    study_day(study)
    data = gzip.compress(study.model_dump_json(exclude_defaults=True).encode(), mtime=0)
    if len(data) > MAX_STUDY_PAGES * STUDY_BYTES_A_PAGE:
        raise InputError(f"the study takes {len(data):,} bytes packed, and is too large to send")
    study_id = sha256(data).hexdigest()
    return [
        DailyStudySent(study_id=study_id, page=page, pages=count, data=bytes(part))
        for page, count, part in pages(data, STUDY_BYTES_A_PAGE)
    ]


def unpack_study(study_id: str, data: bytes) -> PlanningStudy:
    if sha256(data).hexdigest() != study_id:
        raise InputError("the study's pages do not have the SHA-256 that is its study_id")
    document = unpacked(data, "the study", MAX_STUDY_JSON_BYTES)
    try:
        return PlanningStudy.model_validate_json(document)
    except ValidationError as error:
        raise InputError(describe(error, PlanningStudy, None, "the study")) from None


def study_day(study: PlanningStudy) -> date:
    if study.horizon is not Horizon.DAILY or len(study.peaks) > 1:
        raise InputError("the market takes only the daily test, and one day at a time")
    return date.fromisoformat(study.peaks[0].period)


class ApproveDailyList(Command):
    """Approve and post the daily test's list of competitive constraints for an Operating Day."""

    control = "approve-daily-list"
    role = "operator"

    day: date
    study: Annotated[int, Field(ge=1, lt=2**63)] | None = Field(
        None, description="The number of the study that you read. It is refused if another is held"
    )


class ListedConstraint(Value):
    name: str
    contingency: str
    element: str
    reverse: bool


class DailyListPosted(Event):
    """A page of an Operating Day's competitive constraints. A higher `study` replaces a lower."""

    topic = _POSTINGS

    day: date
    study: int
    time: AwareDatetime
    page: int
    pages: int
    constraints: tuple[ListedConstraint, ...]


class Designate(Command):
    """Designate a constraint for a period, whatever the test finds. Give none to withdraw it."""

    control = "designate"
    role = "monitor"

    constraint: Name
    designation: Designation | None = None
    start: AwareDatetime | None = Field(None, description="Default: now")
    end: AwareDatetime | None = Field(None, description="Needed with a designation")


class Suspend(Command):
    """Keep a constraint from being competitive for up to 60 days, or lift that early."""

    control = "suspend"
    role = "monitor"

    constraint: Name
    start: AwareDatetime | None = Field(None, description="Default: now")
    end: AwareDatetime | None = Field(None, description="Default: 60 days after the start")
    lift: bool = Field(False, description="true ends it now")


class MonitorNotice(Event):
    """The monitor designated or suspended a constraint. With no period, that was withdrawn."""

    topic = _POSTINGS

    time: AwareDatetime
    action: Literal["designation", "suspension"]
    constraint: str
    designation: Designation | None = None
    start: AwareDatetime | None = None
    end: AwareDatetime | None = None
    reason: str
