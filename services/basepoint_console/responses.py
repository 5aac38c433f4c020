"""The console's routers and responses."""

from typing import Any

from fastapi import APIRouter, Depends, Response
from pydantic_core import to_json

from basepoint_console.host import Host, viewer


def staff_router(prefix: str) -> APIRouter:
    """Each of its routes needs a role, which no QSE has."""
    return APIRouter(prefix=prefix, dependencies=[Depends(viewer)], include_in_schema=False)


async def query_as_json(host: Host, sql: str, order: str, **parameters: Any) -> Response:
    """PostgreSQL writes the JSON of the query's rows, which may be many thousands."""
    array = f"SELECT coalesce(json_agg(r ORDER BY {order}), '[]')::text AS body FROM ({sql}) r"
    (row,) = await host.rows(array, **parameters)
    return Response(row["body"], media_type="application/json")


def as_json(value: Any) -> Response:
    """FastAPI's own encoder walks every cell in Python, on the event loop."""
    return Response(to_json(value, inf_nan_mode="null"), media_type="application/json")
