"""The pages about submissions say what the code does."""

import json
import re

from basepoint.market.rules.offers import OfferRules
from basepoint.submissions.validation.validate import RULES
from tests.submissions.small_market import SmallMarket
from tools.submission_codes import NOTICE_KINDS, PAGE, REPLY_KINDS, page

MANUAL = PAGE.with_name("offers.md")


def test_the_table_of_codes_is_generated_from_the_rules():
    assert PAGE.read_text(encoding="utf-8") == page(), "run python -m tools.submission_codes"


def test_each_code_is_used_once_and_has_a_meaning():
    kinds = [*RULES, *REPLY_KINDS, *NOTICE_KINDS]
    assert len({kind.code for kind in kinds}) == len(kinds)
    assert all(kind.meaning.endswith(".") for kind in kinds)


def test_the_manual_names_every_parameter_and_its_example_is_accepted():
    text = MANUAL.read_text(encoding="utf-8")
    assert [name for name in OfferRules.model_fields if f"`{name}`" not in text] == []
    batch = json.loads(re.search(r"```json\n(.*?)```", text, re.DOTALL)[1])
    reply = SmallMarket().send(*batch.pop("items"), **batch)
    assert [(item.status, item.findings) for item in reply.items] == [("ACCEPTED", ())] * 2
