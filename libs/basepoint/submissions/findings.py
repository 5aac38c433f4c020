"""A kind of finding, which has a stable code, and a fault, which is one case of it."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from basepoint.market.spans import Span, market_time
from basepoint.submissions.items import shown
from basepoint.submissions.replies import Finding, Notice, Severity


class Fault(NamedTuple):
    message: str
    field: str | None = None
    value: object = None
    limit: object = None
    span: Span | None = None


@dataclass(frozen=True)
class FindingKind:
    code: str
    severity: Severity
    requirement: str
    meaning: str

    def finding(self, fault: Fault) -> Finding:
        return Finding(
            code=self.code,
            severity=self.severity,
            message=shown(fault.message + (f" ({fault.span})" if fault.span else ""), 600),
            field=fault.field and shown(fault.field),
            value=_text(fault.value),
            limit=_text(fault.limit),
            start=fault.span.start if fault.span else None,
            end=fault.span.end if fault.span else None,
        )

    def notice(self, qse: str, subject: str | None, fault: Fault) -> Notice:
        return Notice(qse=qse, subject=subject, finding=self.finding(fault))


def _text(value: object) -> str | None:
    if isinstance(value, datetime):
        return market_time(value)
    if isinstance(value, float):
        return f"{value:.10g}"
    return None if value is None else shown(value)
