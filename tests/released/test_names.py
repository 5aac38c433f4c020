"""A program or script written from the manual of 0.1.0 still finds every name that it uses.

The lists are frozen: they are what that release showed, and nothing leaves them.
"""

from importlib import import_module

import pytest
from typer.main import get_command

from basepoint_cli.main import build
from tests.support.places import CASES, ROOT

NAMES = {
    "basepoint": (
        "BasepointError Bus Case Constraint ConstraintResult DispatchError InputError "
        "Resource ResourceResult Result Rules load_case save_case solve"
    ),
    "basepoint.formats.matpower": "load_grid",
    "basepoint.network.contingencies": "all_contingencies",
    "basepoint.network.opf": "solve_grid",
    "basepoint_runtime.events.base": "Event",
    "basepoint_runtime.events.operations": "Command",
    "basepoint_runtime.events.settlement": "latest_prices",
    "basepoint_runtime.events.submissions": "QSE_REPLIES",
    "basepoint_runtime.wire.codec": "decode",
}
FLAGS = {
    "solve": "--json --solver --contingencies --deadline",
    "explain": "--run --bus --point --resource --constraint --json",
    "study": ("--run --live --set --until --save --compare --output --solver --json"),
    "spp": (
        "--output -o --compare --mapping --loads --adders --floor "
        "--trace --at --max-gap-hours --json"
    ),
    "cct": (
        "--owners --pairs --peaks --outages --affiliates "
        "--contingencies --method --test --period --prior --set "
        "--explain --output -o --table --json --submit"
    ),
    "check": "--reference --qse --at --rules --json",
    "demo": ("--grid --start --for --speed --seed --output --save-cases --port --open"),
    "submit": (
        "--withdraw --reason-code --batch-id --read-back --resource "
        "--rmr --reason --json --url --token-file --ca --cert --key "
        "--timeout"
    ),
    "control": ("--reason --fields --json --url --token-file --ca --cert --key --timeout"),
    "export": "--output --result",
    "replay": "--from --to --rule --output --solver --json",
    "run": "",
    "setup": "--qse",
    "acls": "--qse --prefix --simulator --json",
    "prune": "--archive-days --outbox-days",
    "backup": "",
    "restore": "",
    "reference": "",
    "reference check": "--json",
    "reference load": "--reason --json --url --token-file --ca --cert --key --timeout",
    "postings": "",
    "postings lmps": (
        "--day --from --to --point --output -o --json --url "
        "--token-file --ca --cert --key --timeout"
    ),
    "postings prices": (
        "--day --from --to --point --output -o --json --url "
        "--token-file --ca --cert --key --timeout"
    ),
    "postings shadow-prices": (
        "--day --from --to --constraint --output -o --json --url "
        "--token-file --ca --cert --key --timeout"
    ),
    "postings rules": "--json --url --token-file --ca --cert --key --timeout",
    "postings offer-cap": (
        "--day --from --to --json --url --token-file --ca --cert --key --timeout"
    ),
    "postings competitive-constraints": (
        "--day --json --url --token-file --ca --cert --key --timeout"
    ),
    "report": "",
    "report designations": "--hour --from --to --output -o --json",
    "report security": "--month --from --to --output -o --table --json",
    "report mitigation": "--month --from --to --output -o --table --json",
    "token": "",
    "token create": "--role --qse --days",
    "token register": "--role --qse --days --certificate --fingerprint --subject",
    "token list": "--json",
    "token revoke": "--number",
    "dead-letters": "",
    "dead-letters list": "--all --json",
    "dead-letters resend": "",
    "dead-letters dismiss": "",
}


@pytest.mark.parametrize("module", NAMES)
def test_every_name_imports(module):
    imported = import_module(module)
    assert [name for name in NAMES[module].split() if not hasattr(imported, name)] == []


def test_a_star_import_brings_every_export():
    assert set(NAMES["basepoint"].split()) <= set(import_module("basepoint").__all__)


def test_the_case_example_gives_the_prices_that_it_shows():
    import basepoint

    case = basepoint.load_case(str(CASES / "load-pocket.json"))
    assert basepoint.solve(case).lmps == {"WEST": 29.0, "CITY": 50.0}
    chosen = basepoint.solve(case=case, solver="structured", deadline_s=20)
    assert chosen.lmps == {"WEST": 29.0, "CITY": 50.0}


def test_the_grid_example_gives_what_the_release_gave():
    from basepoint.formats.matpower import load_grid
    from basepoint.network.contingencies import all_contingencies
    from basepoint.network.opf import solve_grid

    grid = load_grid(str(ROOT / "examples" / "four_bus.m")).without(branches=["1-3-2"])
    solution = solve_grid(grid, contingencies=all_contingencies(grid))
    lmps = {"1": 2.0, "2": 22.8, "3": 92.254545, "4": 92.254545}
    assert solution.result.lmps == pytest.approx(lmps, abs=1e-5)
    assert [each.contingency for each in solution.islanding] == ["3-4-1"]


@pytest.mark.parametrize("words", FLAGS)
def test_every_command_has_every_flag(words):
    path = words.split()
    command = get_command(build((path[0],)))
    for name in path:
        command = command.commands[name]
    flags = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    assert set(FLAGS[words].split()) - flags == set()
