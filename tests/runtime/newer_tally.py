"""The tally service as a later release would be: `RunTriggered` has gained a field."""

import asyncio
import sys

from pydantic import create_model

from basepoint.market.values import added
from basepoint_runtime.events import runs

NewerTriggered = create_model(
    "RunTriggered",
    __base__=runs.RunTriggered,
    __module__=runs.__name__,
    urgent=(bool, added(False)),
)

if __name__ == "__main__":
    runs.RunTriggered = NewerTriggered
    from tally import run_service, service

    from basepoint_runtime.settings import DatabaseSettings
    from basepoint_runtime.store.migrate import migrate
    from basepoint_services import SERVICES, package_of

    if sys.argv[1:] == ["setup"]:
        asyncio.run(migrate(DatabaseSettings.from_environment(), [*map(package_of, SERVICES)]))
    else:
        run_service(service)
