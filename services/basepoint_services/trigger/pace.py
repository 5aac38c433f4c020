"""How fast simulated time is to go. Whoever moves the clock reads it in `api.pace`."""

from pydantic import AwareDatetime, BaseModel

from basepoint.errors import BasepointError
from basepoint.market.calendar import SCED_INTERVAL, floor_time, local
from basepoint_runtime.context import Context
from basepoint_runtime.events.controls import PaceClock
from basepoint_runtime.service import Change
from basepoint_services.trigger.tables import documents


class Pace(BaseModel):
    speed: float | None = None  # None is as fast as the work allows
    paused: bool = False
    step_to: AwareDatetime | None = None  # a paused clock still goes this far

    def words(self) -> str:
        speed = f"speed {self.speed:g}" if self.speed else "full speed"
        until = f" at {local(self.step_to):%H:%M}" if self.step_to else ""
        return f"{'paused' if self.paused else 'playing'}{until}, {speed}"


async def change_pace(ctx: Context, command: PaceClock) -> Change:
    if not ctx.simulated:
        raise BasepointError("this market runs in real time, which cannot be paced")
    old = await documents.get(ctx.db, Pace) or Pace()
    new = Pace(speed=command.speed or old.speed, paused=command.action != "play")
    if command.action == "step":
        reached = max(ctx.now, old.step_to or ctx.now)
        new.step_to = floor_time(reached, SCED_INTERVAL) + SCED_INTERVAL
    await documents.put(ctx.db, new)
    return Change("simulated time", old.words(), new.words())
