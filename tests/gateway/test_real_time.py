"""What a market in real time does not offer."""

from tests.support.gateway import caller


def test_a_market_in_real_time_has_no_control_of_its_clock(open_market):
    with (
        open_market(
            "gateway",
            "trigger",
            "archiver",
            start=None,
            variables={"BASEPOINT_GATEWAY_WAIT_S": "60"},
        ) as real,
        caller(real, "desk", roles=["operator"]) as desk,
    ):
        names = [each["name"] for each in desk.get("/v1/controls").json()]
        assert "run-now" in names
        assert "pace-clock" not in names
        refused = desk.post("/v1/controls/pace-clock", json={"action": "pause", "reason": "try"})
        assert refused.status_code == 409
        assert "real time" in refused.json()["message"]
