"""One caller's flood against another's request, and limits that replicas share."""

import asyncio
import json
import signal
from http.client import HTTPConnection

import pytest

from basepoint_cli.local.processes import free_port
from basepoint_services.gateway.batching.turns import TakingTurns
from tests.gateway.test_submissions import offer
from tests.support.gateway import Caller, caller
from tests.support.market import PATIENCE_S, eventually

RELAYED = "SELECT count(*) FROM runtime.outbox WHERE type = 'BatchRelayed'"


def begun(market, who, method, path, body=None):
    """A request that has been sent, and whose answer is yet to be read."""
    port = int(market.variables["BASEPOINT_GATEWAY_PORT"])
    connection = HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)
    headers = {"Authorization": f"Bearer {who.token}"}
    connection.request(method, path, body and json.dumps(body).encode(), headers)
    return connection


def status(connection):
    with connection.getresponse() as answer:
        connection.close()
        return answer.status


def test_a_submission_passes_all_but_50_of_another_qse_s_flood(market, people):
    def post(who, label):
        body = {"items": [offer("NOWHERE", 20, external_id=label)]}
        return begun(market, who, "POST", "/v1/submissions", body)

    ((before,),) = market.query(RELAYED)
    validation = market.services.children["mi-validation"].process
    validation.send_signal(signal.SIGSTOP)
    try:
        posts = [post(people.alpha, "fair") for _ in range(120)]
        assert status(begun(market, people.alpha, "GET", "/v1/session")) == 200
        eventually(lambda: market.query(RELAYED)[0][0] >= before + 50)
        posts.append(post(people.bravo, "fair"))
        eventually(lambda: market.query(RELAYED)[0][0] >= before + 51)
    finally:
        validation.send_signal(signal.SIGCONT)
    assert {status(each) for each in posts} == {200}
    sql = """SELECT qse FROM mi_validation.batches
             WHERE reply::text LIKE '%"fair"%' ORDER BY number"""
    senders = [qse for (qse,) in market.query(sql)]
    assert (senders.index("QBRAVO"), len(senders)) == (50, 121)


def test_callers_take_turns_to_begin_their_requests():
    order = []

    async def app(scope, *_):
        order.append(scope["path"])

    async def play():
        gate = TakingTurns(app)
        asked = [(b"a", f"flood {number}") for number in range(100)] + [(b"b", "other")]
        scopes = [
            {"type": "http", "path": path, "headers": [(b"authorization", b"Bearer " + token)]}
            for token, path in asked
        ]
        await asyncio.gather(*(gate(scope, None, None) for scope in scopes))

    asyncio.run(play())
    assert order.pop(1) == "other"
    assert order == [f"flood {number}" for number in range(100)]


@pytest.fixture
def two_replicas(market):
    """Each allows one request, and then one in 1,000 s."""
    ports = {name: free_port() for name in ("gateway#3", "gateway#4")}
    for name, port in ports.items():
        own = {"BASEPOINT_GATEWAY_PORT": str(port), "BASEPOINT_GATEWAY_REQUESTS_PER_S": "0.001"}
        market.start(name, variables=own)
    yield [f"http://127.0.0.1:{port}" for port in ports.values()]
    for name in ports:
        market.kill(name)


def test_what_a_caller_spends_on_one_replica_counts_on_another(market, two_replicas):
    with (
        caller(market, "spread", roles=["viewer"]) as issued,
        Caller(two_replicas[0], issued.token) as first,
        Caller(two_replicas[1], issued.token) as second,
    ):
        assert [each.get("/v1/session").status_code for each in (first, second)] == [200, 200]

        def wait_s():
            return max(int(c.get("/v1/session").headers["retry-after"]) for c in (first, second))

        eventually(lambda: wait_s() > 1000)  # whichever reported last charges for both requests
        assert 1900 < wait_s() <= 2000
