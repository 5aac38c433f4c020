"""What must exist before the services start: the database's schema, and the topics."""

from collections.abc import Iterable

from basepoint_runtime.bus.topics import create_topics, topic_names
from basepoint_runtime.settings import Settings
from basepoint_runtime.store.migrate import migrate
from basepoint_services import SERVICES, package_of


async def provision(settings: Settings, qses: Iterable[str] = ()) -> list[str]:
    """Safe to repeat. Returns the topics that it created."""
    await migrate(settings, [package_of(name) for name in SERVICES])
    return await create_topics(settings, topic_names(qses))
