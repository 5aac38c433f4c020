"""What a newcomer sees first, and what it costs to load."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from basepoint_cli import commands
from basepoint_cli.main import COMMANDS, build
from tests.support.command import basepoint, refusal

HEAVY = {"cvxpy", "sqlalchemy", "asyncpg", "alembic", "aiokafka", "faststream"}
RELEASED = {
    "Analysis": {"solve", "explain", "study", "spp", "cct", "export", "replay", "report"},
    "Participant": {"check", "submit", "postings"},
    "Operator": {"demo", "control", "reference"},
    "Administration": {
        "run",
        "setup",
        "acls",
        "token",
        "dead-letters",
        "prune",
        "backup",
        "restore",
    },
}


def packages_loaded_by(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    return set(re.findall(r"^import time:.*\| +(\w+)", done.stderr, re.MULTILINE))


def test_the_help_loads_no_solver_database_or_bus_and_not_even_the_library():
    loaded = packages_loaded_by("-m", "basepoint_cli", "--help")
    assert "typer" in loaded
    assert not loaded & {*HEAVY, "basepoint", "numpy"}


def test_importing_the_library_loads_no_cvxpy_database_or_bus():
    loaded = packages_loaded_by("-c", "import basepoint")
    assert "numpy" in loaded
    assert not loaded & HEAVY


def test_the_help_lists_each_command_under_who_uses_it():
    _, *parts = re.split(r"^\W+ ([A-Z]\w+) \W+$", basepoint("--help").stdout, flags=re.MULTILINE)
    panels = dict(zip(parts[::2], parts[1::2], strict=True))
    assert list(panels) == ["Options", *RELEASED]
    for user, names in RELEASED.items():
        assert names <= set(re.findall(r"^\W ([a-z-]+) ", panels[user], re.MULTILINE))


def test_every_command_module_is_listed():
    modules = Path(commands.__file__).parent.glob("*/[!_]*.py")
    assert sorted(module.stem.replace("_", "-") for module in modules) == sorted(COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_loads_and_describes_itself(name):
    (words,) = (each[name] for each in commands.HELP_BY_USER.values() if name in each)
    done = CliRunner().invoke(build([name]), [name, "--help"])
    assert done.exit_code == 0
    assert " ".join(words.split()) in " ".join(done.stdout.split())


def test_a_misspelt_command_is_refused_with_the_nearest_name():
    assert "'solve'" in refusal("solv")
