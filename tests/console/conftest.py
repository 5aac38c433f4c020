"""One whole market for all of the console's tests, and a browser to look at it with.

The tests share its clock, and each leaves it on time and with no control set.
"""

import pytest

from basepoint_services import SERVICES
from basepoint_services.simulator.setup import qse_names
from tests.console.driving import in_chromium, next_run
from tests.support.gateway import caller
from tests.support.market import PATIENCE_S, START


@pytest.fixture(scope="package")
def market(open_market):
    variables = {"BASEPOINT_GATEWAY_WAIT_S": str(PATIENCE_S)}
    with open_market(*SERVICES, qses=qse_names(0, None), variables=variables) as market:
        market.advance_to(START)
        for _ in range(3):
            next_run(market)
        yield market
        assert market.query("SELECT service, reason FROM api.dead_letters") == []
        assert '"level": "ERROR"' not in market.log("gateway")


def _person(name, **grant):
    @pytest.fixture(scope="package")
    def person(market):
        with caller(market, name, **grant) as client:
            yield client

    return person


QSE, OTHER_QSE = qse_names(0, None)[:2]
chief = _person("<b>chief</b>", roles=["supervisor", "monitor"])
viewer = _person("viewer", roles=["viewer"])
trader = _person("trader", qse=QSE)
rival = _person("rival", qse=OTHER_QSE)


@pytest.fixture(scope="package")
def shared_console(market):
    """After the market, whose start cannot share a thread with the driver's event loop."""
    with in_chromium(market) as opened:
        yield opened


@pytest.fixture
def console(shared_console):
    """Any error in the browser fails the test."""
    yield shared_console
    errors = list(shared_console.errors)
    shared_console.leave()
    assert errors == []
