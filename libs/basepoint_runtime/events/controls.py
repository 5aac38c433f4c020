"""Operators' controls of the trigger and of the EMS's data."""

from typing import Annotated, Literal

from pydantic import Field

from basepoint.market.ems.overrides import Reserve
from basepoint.market.values import Mw, Name
from basepoint_runtime.events.operations import Command


class RunNow(Command):
    """Run SCED now, or once more after the run in progress."""

    control = "run-now"
    role = "operator"


class AbortRun(Command):
    """Halt the run in progress. It publishes nothing."""

    control = "abort-run"
    role = "operator"


class HoldTimer(Command):
    """Hold or resume the five-minute timer. Runs on demand go on."""

    control = "hold-timer"
    role = "operator"

    held: bool = Field(description="true holds it, false resumes it")


class SetDemandOffset(Command):
    """Add an offset to the EMS's generation requirement."""

    control = "demand-offset"
    role = "operator"

    offset_mw: Annotated[Mw, Field(ge=-100_000, le=100_000, description="0 removes it")]


class OverrideLimits(Command):
    """Override a resource's HDL and LDL, within its HEL and LEL. Give neither to release it."""

    control = "override-limits"
    role = "operator"

    resource: Name
    hdl: Mw | None = Field(None, description="MW")
    ldl: Mw | None = Field(None, description="MW")


class SetPublishSwitch(Command):
    """Send or withhold base points. Prices are published either way."""

    control = "publish-switch"
    role = "supervisor"

    publish: bool = Field(description="false withholds base points from the EMS and the QSEs")


class DeployReserve(Command):
    """Deploy or recall Non-Spin, or RRS from a Load Resource."""

    control = "deploy-reserve"
    role = "operator"

    resource: Name
    reserve: Reserve
    deployed: bool = Field(True, description="false recalls it")
    mw: Annotated[Mw, Field(gt=0)] | None = Field(None, description="Default: its responsibility")


class PaceClock(Command):
    """Pause simulated time, step it to the next five-minute run, or play it at some speed."""

    control = "pace-clock"
    role = "operator"
    simulated_only = True

    action: Literal["pause", "step", "play"]
    speed: Annotated[float, Field(ge=0.01, le=100_000)] | None = Field(
        None, description="Market seconds in a real second. Default: as it is"
    )
