"""Changes to the reference data and to the rules, and what is posted about them."""

from datetime import date
from typing import Annotated, Any

from pydantic import AwareDatetime, Field, field_validator
from pydantic_core import to_json

from basepoint.market.period import Instant, Text
from basepoint.reference.records import Reference
from basepoint_runtime.events.base import Event, Topic
from basepoint_runtime.events.operations import Command

POSTINGS = Topic("market.rules", "Rule changes and the offer cap", "public", retention_days=35)


class ReferenceSent(Event):
    """Records from registration, settlement, the DAM or RUC. They are taken whole or not at all."""

    topic = Topic("reference.updates", "Reference data from other systems", "ems writes")

    reference: Reference


class ReferenceAnswered(Event):
    """Whether an update to the reference data was taken."""

    topic = Topic("reference.answers", "Whether each update was taken", "ems reads")

    request_id: str  # empty if the update could not be read
    accepted: bool
    message: str = ""


class LoadReference(Command):
    """Add records to the reference data. Each replaces one of the same name and first day."""

    control = "load-reference"
    role = "supervisor"

    reference: Reference


class ChangeRules(Command):
    """Change penalties and other parameters, now or from a later time, and post it (FR47)."""

    control = "change-rules"
    role = "supervisor"

    changes: Annotated[
        dict[Text, Annotated[str, Field(max_length=4000)]],
        Field(
            min_length=1, max_length=100, description="By name, as in offers.max_mw; JSON values"
        ),
    ]
    effective: Instant | None = None

    @field_validator("changes", mode="before")
    @classmethod
    def _as_json(cls, changes: Any) -> Any:
        if not isinstance(changes, dict):
            return changes
        return {k: v if isinstance(v, str) else to_json(v).decode() for k, v in changes.items()}


class SwitchToLowCap(Command):
    """Put the low offer cap in effect from the start of an hour to the end of its year."""

    control = "low-cap"
    role = "operator"

    effective: Instant


class RulesPosted(Event):
    """A change to the rules, as soon as it is made."""

    topic = POSTINGS

    time: AwareDatetime
    effective: AwareDatetime
    changes: dict[str, str]  # JSON values
    rules: str  # JSON: all of them, from `effective`


class OfferCapPosted(Event):
    """The offer caps of today and tomorrow, and the year's Peaker Net Margin up to yesterday."""

    topic = POSTINGS

    day: date
    offer_cap: float
    next_day_offer_cap: float
    peaker_net_margin: float  # $/MW
    threshold: float
