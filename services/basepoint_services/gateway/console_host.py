"""The gateway as the console's host."""

from dataclasses import dataclass
from typing import Any

from fastapi import Request

from basepoint.market.spans import Span
from basepoint_runtime.settings import DatabaseSettings
from basepoint_services.gateway.auth.access import holding, identified, own_qse
from basepoint_services.gateway.routes.spans import asked_span
from basepoint_services.gateway.state import Gateway


@dataclass(frozen=True)
class ConsoleHost:
    gateway: Gateway

    def database_settings(self) -> DatabaseSettings:
        return self.gateway.node.settings

    async def rows(self, sql: str, **parameters: Any) -> list[dict[str, Any]]:
        return await self.gateway.rows(sql, **parameters)

    async def require_viewer(self, request: Request) -> None:
        await holding("viewer")(await identified(request))

    async def require_qse(self, request: Request) -> str:
        return await own_qse(await identified(request))

    async def span(self, day: str | None, start: str | None, end: str | None) -> Span:
        return await asked_span(self.gateway, day, start, end)
