"""What a planning test found."""

from typing import Literal

from pydantic import Field

from basepoint.competitiveness.planning.study import Horizon, Method
from basepoint.market.values import Value


class PairFinding(Value):
    """One pair in one month or day. Shares are of a side's effective capacity, 0 to 1."""

    period: str
    pair: str
    contingency: str
    element: str
    reverse: bool
    limit_mw: float | None = None  # None while the element is out of service
    competitive: bool
    reasons: tuple[str, ...]
    import_eci: float | None = None
    export_eci: float | None = None
    pivotal_entities: tuple[str, ...] = ()
    import_shares: dict[str, float] = Field(default_factory=dict)
    export_shares: dict[str, float] = Field(default_factory=dict)


class PlanningResult(Value):
    format: Literal["basepoint.cct/1"] = "basepoint.cct/1"
    method: Method
    horizon: Horizon
    findings: tuple[PairFinding, ...]
    # NPRR469's long-term test alone rules on the year: the pairs that pass in any month.
    competitive_for_year: tuple[str, ...] | None = None
