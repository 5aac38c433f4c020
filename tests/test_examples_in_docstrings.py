import doctest
from importlib import import_module

import pytest

from tests.support.places import ROOT

MODULES = sorted(
    ".".join(path.relative_to(ROOT / top).with_suffix("").parts)
    for top in ("libs", "services")
    for path in (ROOT / top).rglob("*.py")
    if ">>> " in path.read_text()
)


@pytest.mark.parametrize("name", MODULES)
def test_a_modules_examples_give_what_they_show(name):
    outcome = doctest.testmod(import_module(name))
    assert outcome.failed == 0 < outcome.attempted
