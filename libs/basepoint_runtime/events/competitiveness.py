"""The market monitor's controls of competitiveness."""

from pydantic import AwareDatetime, Field

from basepoint.market.codes import Designation
from basepoint.market.values import Name
from basepoint_runtime.events.operations import Command


class Designate(Command):
    """Designate a constraint for a period, whatever the test finds. Give none to withdraw it."""

    control = "designate"
    role = "monitor"

    constraint: Name
    designation: Designation | None = None
    start: AwareDatetime | None = Field(None, description="Default: now")
    end: AwareDatetime | None = Field(None, description="Needed with a designation")
