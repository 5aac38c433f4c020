"""What the routes of one replica share."""

from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Depends, Request

from basepoint_runtime.node import Node
from basepoint_services.gateway.answers import Answers
from basepoint_services.gateway.rates import Allowances
from basepoint_services.gateway.settings import GatewaySettings

FAILED_SIGN_INS_PER_S = 20.0


class Gateway:
    """Nothing here outlives a request but the allowances, so any replica can take any request."""

    def __init__(self, node: Node, settings: GatewaySettings) -> None:
        self.node, self.settings = node, settings
        # Reads hold no transaction open, which the database would end while a request is slow.
        self.reader = node.engine.execution_options(isolation_level="AUTOCOMMIT")
        self.requests = Allowances(settings.gateway_requests_per_s)
        self.failures = Allowances(FAILED_SIGN_INS_PER_S)
        self.proved: dict[str, int] = {}  # credentials seen to be good, with their identities
        self._answers: dict[str, Answers] = {}

    async def rows(self, sql: str, **parameters: Any) -> list[dict[str, Any]]:
        async with self.reader.connect() as db:
            return [dict(row) for row in (await db.execute(sa.text(sql), parameters)).mappings()]

    def answers(self, sql: str) -> Answers:
        if sql not in self._answers:
            self._answers[sql] = Answers(self.reader, sql)
        return self._answers[sql]


async def gateway_of(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


TheGateway = Annotated[Gateway, Depends(gateway_of)]
