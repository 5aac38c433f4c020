import re
import shutil
import subprocess

import pytest
import yaml

from tests.support.places import ROOT

FOLDER = ROOT / "deploy" / "prometheus"
GROUPS = yaml.safe_load((FOLDER / "alerts.yml").read_text())["groups"]
ALERTS = [rule["alert"] for group in GROUPS for rule in group["rules"]]
needs_promtool = pytest.mark.skipif(
    not shutil.which("promtool"), reason="promtool is not installed"
)


def promtool(*arguments, folder=FOLDER):
    return subprocess.run(["promtool", *arguments], cwd=folder, capture_output=True, text=True)


@needs_promtool
def test_the_configurations_are_valid():
    done = promtool("check", "config", "--lint-fatal", "compose.yml", "kubernetes.yml")
    assert done.returncode == 0, done.stderr


@needs_promtool
def test_the_rules_pass_their_tests_and_a_loosened_rule_does_not(tmp_path):
    done = promtool("test", "rules", "alerts.test.yml")
    assert done.returncode == 0, done.stderr
    shutil.copy(FOLDER / "alerts.test.yml", tmp_path)
    (tmp_path / "alerts.yml").write_text((FOLDER / "alerts.yml").read_text().replace("420", "4200"))
    assert "LastGoodRunOld" in promtool("test", "rules", "alerts.test.yml", folder=tmp_path).stderr


def test_every_alert_is_seen_to_fire_and_to_stay_quiet_and_is_documented():
    tests = yaml.safe_load((FOLDER / "alerts.test.yml").read_text())["tests"]
    seen = {(c["alertname"], bool(c["exp_alerts"])) for t in tests for c in t["alert_rule_test"]}
    assert seen == {(alert, fires) for alert in ALERTS for fires in (True, False)}
    assert (
        re.findall(
            r"^\| `(\w+)` \| [cw]", (ROOT / "docs/reference/monitoring.md").read_text(), re.M
        )
        == ALERTS
    )
