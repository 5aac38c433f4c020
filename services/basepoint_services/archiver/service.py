from basepoint_runtime.context import Context
from basepoint_runtime.events.operations import (
    AcknowledgeAlarm,
    AlarmChanged,
    AlarmReport,
    CommandOutcome,
)
from basepoint_runtime.events.postings import ProjectionMade
from basepoint_runtime.events.runs import RunEnded, RunRequested
from basepoint_runtime.service import Service
from basepoint_services.archiver import alarms, runs
from basepoint_services.archiver.tables import audit

service = Service("archiver", emits=(AlarmChanged,), niceness=5)

service.on(RunRequested)(runs.keep_run)
service.on(RunEnded)(runs.keep_ending)
service.on(ProjectionMade)(runs.keep_projection)
service.on(AlarmReport)(alarms.take_report)
service.command(AcknowledgeAlarm)(alarms.acknowledge)


@service.on(CommandOutcome)
async def keep_outcome(ctx: Context, outcome: CommandOutcome) -> None:
    await ctx.db.execute(audit.insert().values(outcome.model_dump(exclude={"event_id"})))
