"""The gateway as a service. It consumes nothing: it emits events, and reads the `api` views."""

from basepoint_runtime.events.submissions import BatchRelayed
from basepoint_runtime.service import Service
from basepoint_services.gateway.routes.controls import controls
from basepoint_services.gateway.server import serve
from basepoint_services.gateway.settings import GatewaySettings

service = Service(
    "gateway",
    emits=(BatchRelayed, *controls().values()),
    settings=GatewaySettings,
    single_writer=False,
    tasks=[serve],
)
