"""A second replica of the gateway, with TLS, client certificates and tight limits."""

import shutil
import ssl

import httpx
import pytest

from basepoint.errors import InputError
from basepoint_cli.local.processes import free_port
from basepoint_services.gateway.auth.certificates import read_subject
from basepoint_services.gateway.server import tls_context
from basepoint_services.gateway.settings import GatewaySettings
from tests.support.gateway import Caller, caller, make_certificate, run
from tests.support.market import eventually
from tests.support.places import ROOT

pytestmark = pytest.mark.skipif(
    not shutil.which("openssl"), reason="openssl makes the certificates"
)
OFFER = ROOT / "examples" / "submissions" / "offer.json"


class Replica:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"https://127.0.0.1:{self.port}"

    def caller(self, token=None, certificate=None):
        context = ssl.create_default_context(cafile=self.folder / "ca.pem")
        if certificate:
            context.load_cert_chain(certificate, certificate.with_suffix(".key"))
        client = Caller(self.url, token, verify=context)
        client.env["BASEPOINT_CA_FILE"] = str(self.folder / "ca.pem")
        return client


@pytest.fixture(scope="module")
def replica(market, tmp_path_factory):
    replica = Replica(folder := tmp_path_factory.mktemp("tls"))
    variables = {
        "CLIENT_CA_FILE": make_certificate(folder, "ca", "/CN=Test CA"),
        "TLS_CERT_FILE": make_certificate(folder, "server", "/CN=gateway", "ca"),
        "TLS_KEY_FILE": folder / "server.key",
        "PORT": replica.port,
        "MAX_BODY_BYTES": 2000,
        "REQUESTS_PER_S": 2,
        "WAIT_S": 0.001,
    }
    market.start(
        "gateway#2", variables={f"BASEPOINT_GATEWAY_{n}": str(v) for n, v in variables.items()}
    )
    yield replica
    market.kill("gateway#2")


def register(market, *arguments):
    return run("token", "register", *arguments, env=market.variables)


def test_a_token_works_over_tls_and_its_session_on_any_replica(replica, people):
    with replica.caller(people.viewer.token) as viewer:
        answer = viewer.post("/v1/session")
    assert "max-age" in answer.headers["strict-transport-security"]
    assert "Secure" in answer.headers["set-cookie"]
    with Caller(people.viewer.url) as browser:
        cookie = {"Cookie": answer.headers["set-cookie"].partition(";")[0]}
        assert browser.get("/v1/session", headers=cookie).json()["name"] == "the viewer"


def test_the_command_does_not_trust_an_unknown_server_or_speak_plainly_to_it(replica, people):
    untrusting = run("control", "--url", replica.url, env=people.viewer.env)
    assert untrusting.status == 1 and "CERTIFICATE_VERIFY_FAILED" in untrusting.err
    with Caller(replica.url.replace("https", "http")) as plain, pytest.raises(httpx.TransportError):
        plain.get("/v1/session")


def test_a_certificate_counts_from_its_registration_to_its_revocation(market, replica):
    certificate = make_certificate(replica.folder, "one", "/CN=one", "ca")
    with replica.caller(certificate=certificate) as desk:  # one connection throughout
        assert desk.get("/v1/session").status_code == 401
        assert register(market, "one", "--qse", "QALPHA", "--certificate", certificate).status == 0
        assert desk.get("/v1/session").json()["qse"] == "QALPHA"
        assert (
            desk.post("/v1/submissions", headers={"Origin": "https://a.example"}).status_code == 403
        )
        again = register(market, "two", "--qse", "QBRAVO", "--certificate", certificate)
        assert "already registered to one" in again.err
        run("token", "revoke", "one", env=market.variables)
        assert desk.get("/v1/session").status_code == 401


def test_a_subject_counts_only_whole_and_from_the_client_ca(market, replica):
    folder, subject = replica.folder, "/O=Bravo, Inc./CN=desk"
    register(market, "by subject", "--qse", "QBRAVO", "--subject", r"CN=desk, O=Bravo\, Inc.")
    right = make_certificate(folder, "right", subject, "ca")
    longer = make_certificate(folder, "longer", f"{subject}/OU=guests", "ca")
    make_certificate(folder, "other-ca", "/CN=Test CA")
    forged = make_certificate(folder, "forged", subject, "other-ca")
    options = ("--ca", folder / "ca.pem", "--cert", right, "--key", folder / "right.key")
    assert run("submit", "--read-back", "today", "--url", replica.url, *options).status == 0
    with replica.caller(certificate=longer) as other:
        assert other.get("/v1/session").status_code == 401
    with replica.caller(certificate=forged) as other, pytest.raises(httpx.TransportError):
        other.get("/v1/session")


def test_a_comma_inside_a_value_does_not_make_another_subject():
    assert read_subject(r"CN=desk\,O=Acme") != read_subject("CN=desk,O=Acme")


def test_a_body_past_the_limit_gets_413_whether_or_not_it_states_its_size(replica, people):
    with replica.caller(people.bravo.token) as bravo:
        for body in (b" " * 2001, iter([b" " * 1500] * 2)):
            answer = bravo.post("/v1/submissions", content=body)
            assert answer.status_code == 413
            assert "2,000 bytes" in answer.json()["detail"]
        assert bravo.post("/v1/submissions", content=b" " * 2000).status_code == 422


def first_429(client):
    answers = (client.get("/v1/session") for _ in range(5_000))
    return next(answer for answer in answers if answer.status_code == 429)


def test_a_flood_gets_429_and_holds_up_nobody_else(market, replica, people):
    with caller(market, "flood", qse="QALPHA") as issued, replica.caller(issued.token) as flood:
        answer = first_429(flood)
        assert (answer.headers["retry-after"], answer.json()["detail"]) == (
            "1",
            "too many requests: the limit is 2 a second",
        )
        with replica.caller(people.monitor.token) as other:
            assert other.get("/v1/session").status_code == 200
        assert flood.run("postings", "offer-cap").status == 0  # the command waits its turn


def test_a_slow_answer_is_202_with_its_place_and_the_commands_follow_it(replica, people):
    with replica.caller(people.alpha.token) as alpha, replica.caller(people.operator.token) as op:
        answer = alpha.post("/v1/submissions", content=OFFER.read_bytes())
        assert answer.status_code == 202
        eventually(lambda: people.alpha.get(answer.json()["location"]).status_code == 200)
        assert people.bravo.get(answer.json()["location"]).status_code == 404
        submitted = alpha.run("submit", OFFER)
        assert "waiting" in submitted.err and "1 accepted" in submitted.out
        controlled = op.run("control", "hold-timer", "held=no", "--reason", "slow")
        assert "waiting" in controlled.err and "new: false" in controlled.out


def test_guessing_gets_429_without_shutting_out_known_callers(replica, people):
    with replica.caller(people.supervisor.token) as known, replica.caller("bp_guess") as guesser:
        assert known.get("/v1/session").status_code == 200
        assert "failed sign-ins" in first_429(guesser).json()["detail"]
        assert known.get("/v1/session").status_code == 200


def test_tls_files_that_will_not_do_are_named(replica):
    pem, key = replica.folder / "server.pem", replica.folder / "ca.key"
    with pytest.raises(InputError, match=r"server\.pem and .*ca\.key: must be a PEM certificate"):
        tls_context(GatewaySettings(gateway_tls_cert_file=pem, gateway_tls_key_file=key))
    with pytest.raises(ValueError, match="client certificates need"):
        GatewaySettings(gateway_client_ca_file=pem)
