"""One whole market for all of the console's tests, and a browser to look at it with.

The tests share its clock, and each leaves it on time and with no control set.
"""

import shutil

import pytest

from basepoint_services import SERVICES
from basepoint_services.simulator.setup import qse_names
from tests.console.driving import Console, next_run
from tests.support.gateway import caller, url_of
from tests.support.market import PATIENCE_S, START

BROWSER_PATIENCE_MS = 30_000
QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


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
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=BROWSER_PATIENCE_MS)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        size = {"width": 1280, "height": 800}
        # Its zone is far from the market's.
        page = chromium.new_page(base_url=url_of(market), viewport=size, timezone_id="Asia/Tokyo")
        page.set_default_timeout(BROWSER_PATIENCE_MS)
        yield Console(page)
        chromium.close()


@pytest.fixture
def console(shared_console):
    """Any error in the browser fails the test."""
    yield shared_console
    errors = list(shared_console.errors)
    shared_console.leave()
    assert errors == []
