"""The commands of the gateway's pages, run as they are written."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from basepoint.formats.submissions.columns import ROW_KINDS
from tests.support.gateway import run
from tests.support.places import ROOT


def page(name):
    return (ROOT / "docs" / name).read_text()


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def output_of(line, env):
    if line.startswith("basepoint "):
        status, out, err = run(*shlex.split(line)[1:], env=env)
    else:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        variables = {**os.environ, **env, "PATH": path, "no_proxy": "*"}
        done = subprocess.run(["sh", "-c", line], env=variables, capture_output=True, text=True)
        status, out, err = done.returncode, done.stdout, done.stderr
    assert status == 0, (line, out, err)
    return out


@pytest.mark.skipif(not shutil.which("curl"), reason="the guide uses curl")
@pytest.mark.parametrize(
    ("name", "last_output"),
    [
        ("guides/qse.md", "ACCEPTED ALPHA_ST1\n"),
        ("reference/gateway.md", "2026-07-15  5000"),
        ("reference/submission-files.md", "resources          8"),
    ],
)
def test_a_pages_commands_run_as_written(market, people, monkeypatch, name, last_output):
    monkeypatch.chdir(ROOT)
    env = market.variables | people.supervisor.env
    for line in "".join(blocks(name, "sh")).splitlines():
        exported = re.fullmatch(r"export (\w+)=\$\((.*)\)", line)
        output = output_of(exported[2] if exported else line, env)
        if exported:
            env[exported[1]] = output.strip()
    assert last_output in output


def test_the_guide_quotes_the_producer_and_the_check_exactly():
    (code,), (output,) = blocks("guides/qse.md", "python"), blocks("guides/qse.md", "text")
    examples = ROOT / "examples" / "submissions"
    assert code in (examples / "producer.py").read_text()
    assert run("check", examples / "rejected.csv").out == output


def test_every_column_of_a_table_is_documented():
    kinds = [kind for kind in ROW_KINDS.values() if "details" not in kind.parts]
    columns = {name for kind in kinds for part in (kind.own, *kind.parts.values()) for name in part}
    assert columns <= set(re.findall(r"`(\w+)`", page("reference/submission-files.md")))
