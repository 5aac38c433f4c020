"""The short form of the fault suite. `make chaos` runs the long one."""

import pytest

from basepoint_services import SERVICES
from tests.faults.scenario import Storm, stormy_market

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    with stormy_market(tmp_path_factory.mktemp("storm"), seed=3, replicas=["trigger#2"]) as storm:
        yield storm


def test_after_every_kind_of_fault_the_audit_finds_nothing(storm):
    storm.step(Storm.kill, [*SERVICES, "trigger#2"])
    storm.step(Storm.pause_working, "trigger")
    storm.step(Storm.restart_database)
    storm.step(Storm.cut_broker)
    storm.step(Storm.repeat_events)
    storm.step(Storm.poison)
    storm.step(Storm.hang_solver)
    storm.step()
    assert storm.audit() == []
    statuses = storm.market.query("SELECT status, count(*) FROM api.runs GROUP BY 1")
    assert statuses == [("completed", 1 + 2 * 8 + 2)]
    assert storm.market.query(
        "SELECT 1 FROM api.submissions WHERE kind = 'capacity_trade' AND status <> 'rejected'"
    )


def test_the_audit_fails_when_the_inbox_is_switched_off(storm):
    storm.step()
    storm.switch_inbox_off()
    storm.repeat_events(types=["BatchSubmitted", "RunNow"], share=1)
    storm.step()
    findings = " ".join(storm.audit())
    assert "was answered twice" in findings
    assert "had 2 effects" in findings
