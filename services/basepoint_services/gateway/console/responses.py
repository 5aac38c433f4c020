"""The console's routers and responses."""

from typing import Any

from fastapi import APIRouter, Depends, Response
from pydantic_core import to_json

from basepoint_services.gateway.access import holding


def staff_router(prefix: str) -> APIRouter:
    """Each of its routes needs a role, which no QSE has."""
    viewer = Depends(holding("viewer"))
    return APIRouter(prefix=prefix, dependencies=[viewer], include_in_schema=False)


def as_json(value: Any) -> Response:
    """FastAPI's own encoder walks every cell in Python, on the event loop."""
    return Response(to_json(value, inf_nan_mode="null"), media_type="application/json")
