"""The thresholds of the planning tests that measure both sides of a constraint."""

from typing import Annotated

from pydantic import Field

from basepoint.market.values import Value

_Eci = Annotated[float, Field(ge=0, le=10_000)]


class PlanningRules(Value):
    """A pair fails where a side's ECI is above its limit. NPRR520 has `eci_limit_long_term`."""

    long_term_import_eci: _Eci = 2000.0
    long_term_export_eci: _Eci = 2500.0
    monthly_import_eci: _Eci = 2500.0
    monthly_export_eci: _Eci = 3000.0
    daily_import_eci: _Eci = 2500.0
    daily_export_eci: _Eci = 3000.0
    # The original test counts the resources above this part of a side's highest shift factor.
    terminal_shift_factor_share: Annotated[float, Field(ge=0, lt=1)] = 1 / 3
