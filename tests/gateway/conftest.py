"""One whole market for all of the gateway's tests: the four-bus grid, and the examples' QSEs."""

from types import SimpleNamespace

import pytest

from basepoint.market.calendar import SCED_INTERVAL
from basepoint_services import SERVICES
from basepoint_services.simulator.setup import qse_names
from tests.support.gateway import caller
from tests.support.market import PATIENCE_S, START
from tests.support.places import ROOT

GRID = ROOT / "examples" / "four_bus.m"


@pytest.fixture(scope="package")
def market(open_market):
    services = [name for name in SERVICES if name != "look-ahead"]
    variables = {
        "BASEPOINT_SIMULATOR_GRID": str(GRID),
        "BASEPOINT_GATEWAY_WAIT_S": str(PATIENCE_S),
        "BASEPOINT_GATEWAY_REQUESTS_PER_S": "10000",
    }
    qses = ["QALPHA", "QBRAVO", *qse_names(0, GRID)]
    with open_market(*services, qses=qses, variables=variables) as market:
        for step in range(4):
            market.advance_to(START + step * SCED_INTERVAL)
        yield market
        assert market.query("SELECT service, reason FROM api.dead_letters") == []
        assert '"level": "ERROR"' not in market.log("gateway")


@pytest.fixture(scope="package")
def people(market):
    roles = ("viewer", "operator", "supervisor", "monitor")
    callers = {role: caller(market, f"the {role}", roles=[role]) for role in roles}
    callers["alpha"] = caller(market, "alpha desk", qse="QALPHA")
    callers["bravo"] = caller(market, "bravo desk", qse="QBRAVO")
    reference = ROOT / "examples" / "reference"
    loaded = callers["supervisor"].run("reference", "load", reference, "--reason", "registration")
    assert loaded.status == 0, loaded.err
    yield SimpleNamespace(**callers)
    for each in callers.values():
        each.close()
