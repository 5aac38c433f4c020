from fastapi import APIRouter

from basepoint_services.gateway.console import assets, operations, prices, runs, status, studies

ROUTERS: tuple[APIRouter, ...] = tuple(
    module.router for module in (assets, status, prices, runs, operations, studies)
)
