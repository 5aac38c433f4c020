import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import jsonschema
import pytest
from fastapi.routing import iter_route_contexts

from basepoint_services.gateway.app import create_app
from basepoint_services.gateway.auth.identities import digest
from basepoint_services.gateway.auth.rates import Allowances
from basepoint_services.gateway.routes.controls import controls
from tests.support.gateway import Caller, caller, run, url_of

FOR_ANYONE = re.compile(r"/v1/(session|postings/.*)")
FOR_A_QSE = re.compile(r"/v1/(submissions|replies.*|notices|mitigated-offers|qse/.*)")
FOR_AN_OPERATOR = re.compile(r"/v1/rmr/.*")
STUDIES = re.compile(r"/v1/stud.*")  # a viewer may post these, which never publish
HOLDERS = {
    "viewer": {"viewer", "operator", "supervisor", "monitor"},
    "operator": {"operator", "supervisor"},
    "supervisor": {"supervisor"},
    "monitor": {"monitor"},
}
QSES = {"alpha", "bravo"}


@pytest.fixture(scope="module")
def routes():
    found = list(iter_route_contexts(create_app(SimpleNamespace()).routes))
    mounted = [route.path for route in found if not route.methods]
    assert not [path for path in mounted if path.startswith("/v1")]
    return [
        (method, re.sub(r"\{.*?\}", "1", route.path))
        for route in found
        for method in route.methods or ()
    ]


def allowed(method, path):
    """Who may call a route. One that is not named here is for staff, and a change for operators."""
    if FOR_ANYONE.fullmatch(path):
        return HOLDERS["viewer"] | QSES
    if FOR_A_QSE.fullmatch(path):
        return QSES
    if path.startswith("/v1/controls/"):
        return HOLDERS[controls()[path.rpartition("/")[2]].role]
    reads = method in ("GET", "HEAD") and not FOR_AN_OPERATOR.fullmatch(path)
    return HOLDERS["viewer" if reads or STUDIES.fullmatch(path) else "operator"]


def test_every_route_refuses_a_missing_identity(market, routes):
    guarded = [route for route in routes if route[1].startswith("/v1/")]
    assert len(guarded) > len(controls()) + 15
    with Caller(url_of(market)) as nobody:
        assert {r: nobody.request(*r).status_code for r in guarded} == dict.fromkeys(guarded, 401)
    assert {method for method, _ in set(routes) - set(guarded)} <= {"GET", "HEAD"}


def test_every_route_refuses_the_wrong_role(people, routes):
    answers = {
        (name, method, path): each.request(method, path).status_code
        for method, path in routes
        for name, each in vars(people).items()
        if path.startswith("/v1/") and name not in allowed(method, path)
    }
    assert len(answers) > 100
    assert answers == dict.fromkeys(answers, 403)


def test_each_holder_of_a_controls_role_gets_as_far_as_its_fields(people):
    for name, kind in controls().items():
        for holder in HOLDERS[kind.role]:
            answer = getattr(people, holder).post(f"/v1/controls/{name}", json={})
            assert answer.status_code == 422
            assert "reason: is missing" in answer.json()["detail"]


@pytest.mark.parametrize("header", ["Bearer bp_unknown", "Bearer", "Basic YTpi", b"Bearer \xff"])
def test_a_credential_that_is_not_a_known_token_is_refused(market, header):
    with Caller(url_of(market)) as stranger:
        assert stranger.get("/v1/session", headers={"Authorization": header}).status_code == 401


def test_a_token_is_stored_only_as_a_hash_which_does_not_sign_in(market, people):
    stored = str(market.query("SELECT * FROM gateway.identities"))
    assert digest(people.alpha.token) in stored
    assert people.alpha.token not in stored
    with Caller(url_of(market), digest(people.alpha.token)) as thief:
        assert thief.get("/v1/session").status_code == 401


def test_an_expired_token_is_refused(market):
    past = datetime.now(UTC) - timedelta(seconds=1)
    with caller(market, "late", roles=["viewer"], expires_at=past) as late:
        assert late.get("/v1/session").status_code == 401


def test_tokens_are_created_listed_and_revoked_by_command(market):
    def token(*arguments):
        return run("token", *arguments, env=market.variables)

    old, new = (token("create", "Ada", "--role", "Supervisor", "--days", 9).out for _ in "12")
    listed = [row for row in json.loads(token("list", "--json").out) if row["name"] == "Ada"]
    assert [(row["roles"], row["state"]) for row in listed] == [(["supervisor"], "active")] * 2
    assert digest(old.strip()) not in token("list", "--json").out
    with (
        Caller(url_of(market), old.strip()) as first,
        Caller(url_of(market), new.strip()) as second,
    ):
        assert first.get("/v1/session").json()["roles"] == ["viewer", "operator", "supervisor"]
        token("revoke", "Ada", "--number", listed[0]["number"])
        assert [each.get("/v1/session").status_code for each in (first, second)] == [401, 200]
        token("revoke", "Ada")
        assert second.get("/v1/session").status_code == 401
    assert re.search(r"Ada .* revoked", token("list").out)
    assert "nothing to revoke" in token("revoke", "Ada").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "either one QSE, or roles"),
        (("--qse", "Q", "--role", "viewer"), "either one QSE, or roles"),
        (("--role", "operater"), "operator"),
        (("--qse", "ercot"), "not ERCOT"),
        (("--qse", "a.b"), "letters, digits"),
        (("--role", "viewer", "--days", "0"), "--days must be above 0"),
    ],
)
def test_a_senseless_grant_is_refused(market, arguments, cause):
    refused = run("token", "create", "Bo", *arguments, env=market.variables)
    assert (refused.status, refused.out) == (1, "")
    assert cause in refused.err


@pytest.fixture
def browser(market):
    with caller(market, "Cy", roles=["operator"]) as holder, Caller(url_of(market)) as browser:
        browser.signed_in = browser.post("/v1/session", headers=holder.headers)
        browser.csrf = {"X-CSRF-Token": browser.signed_in.json()["csrf_token"]}
        yield browser


def test_a_session_is_a_cookie_that_scripts_and_other_sites_cannot_use(browser):
    cookie = browser.signed_in.headers["set-cookie"].lower()
    assert "httponly" in cookie and "samesite=strict" in cookie and "bp_" not in cookie[:22]
    assert browser.get("/v1/session").json() == browser.signed_in.json()


def test_a_forged_request_is_refused_though_it_carries_the_cookie(browser):
    def status(headers):  # a body with no reason is read, and refused, only past the guards
        return browser.post("/v1/controls/run-now", json={}, headers=headers).status_code

    assert status({}) == status({"X-CSRF-Token": "0" * 64}) == 403
    assert status({**browser.csrf, "Origin": "https://elsewhere.example"}) == 403
    assert status({**browser.csrf, "Origin": "null"}) == 403
    assert status({**browser.csrf, "Sec-Fetch-Site": "same-site"}) == 403
    assert status({**browser.csrf, "Origin": browser.url}) == 422
    assert status({**browser.csrf, "Sec-Fetch-Site": "same-origin"}) == 422


def test_a_session_cannot_renew_itself(browser):
    assert browser.post("/v1/session", headers=browser.csrf).status_code == 403


@pytest.mark.parametrize("ending", ["signing out", "revocation", "age"])
def test_a_session_ends(market, browser, ending):
    kept = {"Cookie": f"basepoint_session={browser.cookies['basepoint_session']}"}
    assert browser.get("/v1/session", headers=kept).status_code == 200
    if ending == "signing out":
        assert browser.delete("/v1/session", headers=browser.csrf).status_code == 204
    elif ending == "revocation":
        run("token", "revoke", "Cy", env=market.variables)
    else:
        market.query("UPDATE gateway.sessions SET expires_at = expires_at - interval '12 hours'")
    assert browser.get("/v1/session", headers=kept).status_code == 401


@pytest.mark.parametrize("path", ["/v1/session", "/v1/notices", "/v1/nothing", "/openapi.json"])
def test_every_response_has_the_security_headers(people, path):
    headers = people.viewer.get(path).headers
    assert "default-src 'none'; script-src 'self';" in headers["content-security-policy"]
    assert "unsafe" not in headers["content-security-policy"]
    assert (headers["x-content-type-options"], headers["cache-control"]) == ("nosniff", "no-store")


def test_the_openapi_document_is_whole_and_has_no_page(people):
    document = people.viewer.get("/openapi.json").json()
    references = set(re.findall(r'"\$ref": "(.*?)"', json.dumps(document)))
    assert references <= {f"#/components/schemas/{n}" for n in document["components"]["schemas"]}
    assert {f"/v1/controls/{name}" for name in controls()} <= document["paths"].keys()
    body = document["paths"]["/v1/submissions"]["post"]["requestBody"]["content"]
    schema = {**body["application/json"]["schema"], "components": document["components"]}
    jsonschema.validate({"items": [{"kind": "output_schedule", "resource": "A"}]}, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"items": [{"kind": "output_schedule", "qse": "A"}]}, schema)
    assert people.viewer.get("/docs").status_code == 404


def test_an_allowance_bursts_refills_and_is_one_keys_own():
    clock = SimpleNamespace(now=0.0)
    allowances = Allowances(2, lambda: clock.now)
    for _ in range(10):
        assert allowances.wait_s("a") == 0
        allowances.spend("a")
    assert (allowances.wait_s("a"), allowances.wait_s("b")) == (0.5, 0)
    clock.now = 1
    assert allowances.left("a") == 2
    clock.now = 1000
    assert allowances.left("a") == 10


def test_callers_that_are_looked_up_together_each_get_their_own_identity(market):
    names = [f"crowd {number}" for number in range(6)]
    tokens = [caller(market, name, roles=["viewer"]).token for name in names]

    def name_of(token):
        with Caller(url_of(market), token) as client:
            return client.get("/v1/session").json().get("name")

    with ThreadPoolExecutor(14) as pool:
        assert list(pool.map(name_of, [*tokens, "bp_nobody"] * 4)) == [*names, None] * 4
