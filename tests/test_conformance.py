from tests.support.places import ROOT
from tools.conformance import PAGE, conformance_page, gaps, marked_tests


def test_every_claimed_requirement_has_a_test_and_the_page_is_current():
    assert gaps(marked_tests(ROOT / "tests")) == []
    assert conformance_page(ROOT)[PAGE] == (ROOT / PAGE).read_text("utf-8"), "run `make generate`"


def test_a_claim_with_no_test_and_a_mark_with_no_claim_are_found(tmp_path):
    (tmp_path / "test_one.py").write_text("@pytest.mark.requirement('FR1', 'FR0')\ndef test(): ...")
    found = gaps(marked_tests(tmp_path))
    assert {"FR2 is claimed, and has no test", "FR0 is marked, and not claimed"} < set(found)
    assert "FR1 is claimed, and has no test" not in found
