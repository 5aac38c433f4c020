"""What the routes of one replica share."""

import asyncio
import contextlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Depends, HTTPException, Request

from basepoint_runtime.node import Node
from basepoint_services.gateway.auth.identities import Identity, Proof, find
from basepoint_services.gateway.auth.rates import SharedAllowances
from basepoint_services.gateway.batching.answers import Answers
from basepoint_services.gateway.batching.grouping import Grouped
from basepoint_services.gateway.batching.sending import Sender
from basepoint_services.gateway.batching.turns import Places
from basepoint_services.gateway.settings import GatewaySettings

FAILED_SIGN_INS_PER_S = 20.0
MAX_VALIDATING = 50  # of one sender, which is as many as can be ahead of another's
MAX_IN_PROGRESS = 1_000
MAX_IN_PROGRESS_BODIES = 8  # times the largest body
_LOOK_UP_REST_S = (0.005, 0.03)


class Gateway:
    """It holds limits and caches only, so any replica can take any request."""

    def __init__(self, node: Node, settings: GatewaySettings) -> None:
        self.node, self.settings = node, settings
        # Reads hold no transaction open, which the database would end while a request is slow.
        self.reader = node.engine.execution_options(isolation_level="AUTOCOMMIT")
        self.sender = Sender(node)
        self.identity_of = Grouped(self._identities, _LOOK_UP_REST_S)
        per_s = settings.gateway_requests_per_s
        self.requests = SharedAllowances(self.reader, "requests", per_s)
        self.failures = SharedAllowances(self.reader, "failures", min(FAILED_SIGN_INS_PER_S, per_s))
        self.validating = Places(MAX_VALIDATING)
        self.proved: dict[str, int] = {}  # credentials seen to be good, with their identities
        self._answers: dict[str, Answers] = {}
        self._in_progress: dict[str, list[int]] = defaultdict(list)
        self._turns: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def _identities(self, asked: Sequence[tuple[Proof, str]]) -> list[Identity | None]:
        async with self.reader.connect() as db:
            return await find(db, asked)

    async def rows(self, sql: str, **parameters: Any) -> list[dict[str, Any]]:
        async with self.reader.connect() as db:
            return [dict(row) for row in (await db.execute(sa.text(sql), parameters)).mappings()]

    def answers(self, sql: str) -> Answers:
        if sql not in self._answers:
            self._answers[sql] = Answers(self.reader, sql)
        return self._answers[sql]

    @contextlib.contextmanager
    def in_progress(self, sender: str, size_bytes: int) -> Iterator[None]:
        """Bounds the memory that one sender's unanswered submissions can hold."""
        sizes = self._in_progress[sender]
        most_bytes = MAX_IN_PROGRESS_BODIES * self.settings.gateway_max_body_bytes
        if len(sizes) >= MAX_IN_PROGRESS or sum(sizes) + size_bytes > most_bytes:
            limits = f"{MAX_IN_PROGRESS:,} requests or {most_bytes:,} bytes"
            words = f"too many submissions await replies: the limit is {limits}"
            raise HTTPException(429, words, {"Retry-After": "1"})
        sizes.append(size_bytes)
        try:
            yield
        finally:
            sizes.remove(size_bytes)

    def reading_turn(self, sender: str) -> asyncio.Lock:
        """A sender's large files are read one at a time, so that it cannot take every thread."""
        return self._turns[sender]


async def gateway_of(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


TheGateway = Annotated[Gateway, Depends(gateway_of)]
