"""The image, the Compose file and the workflow, as far as they can be checked with no Docker."""

import copy
import json
import re
import stat
import subprocess
import tomllib
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import yaml

from basepoint_cli.dashboard_role import DashboardSettings
from basepoint_services import MARKET_SERVICES, SERVICES
from tests.deploy.containers import Container, assert_the_run_comes_first, faults
from tests.support.places import ROOT
from tools.dashboards.panels import DATABASE, METRICS

FILE = ROOT / "docker-compose.yml"
NEW_PASSWORDS = ROOT / "deploy" / "new-passwords.sh"


def compose_config(path, env_file):
    # The package's own wrapper exits with 0 whatever happens.
    program = Path(find_spec("compose").origin).parent / "docker-compose"
    options = ["--file", path, "--env-file", env_file, "--profile", "simulator"]
    command = [program, *options, "config", "--format", "json"]
    return subprocess.run(command, capture_output=True, text=True, env={})


@pytest.fixture(scope="module")
def env_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compose")
    subprocess.run([NEW_PASSWORDS], cwd=folder, check=True)
    return folder / ".env"


@pytest.fixture(scope="module")
def services(env_file):
    done = compose_config(FILE, env_file)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)["services"]


def container(service):
    probed = re.findall(r":(\d+)/readyz", str(service.get("healthcheck")))
    published = (port["target"] for port in service.get("ports", ()))
    return Container(service["command"], service["environment"], {*map(int, probed), *published})


def test_every_service_runs_and_the_simulator_only_when_asked(services):
    for name in SERVICES:
        assert services[name]["command"] == ["run", name]
        assert services[name]["depends_on"].keys() == {"setup"}
        assert ("profiles" in services[name]) == (name not in MARKET_SERVICES)


def test_commands_ports_and_variables_are_those_of_the_program(services):
    for name in (*SERVICES, "setup"):
        assert faults(container(services[name])) == [], name


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"command": ["serve", "gateway"]}, "there is no command serve"),
        ({"command": ["run", "gate"]}, "there is no service gate"),
        ({"command": ["run", "gateway", "--fast"]}, "--fast"),
        ({"BASEPOINT_KAFKA_BROKERS": "x"}, "nothing reads BASEPOINT_KAFKA_BROKERS"),
        ({"BASEPOINT_KAFKA_SERVERS": ""}, "BASEPOINT_KAFKA_SERVERS: is not set"),
        ({"BASEPOINT_GATEWAY_PORT": "8001"}, "nothing outside reaches port 8000"),
        ({"BASEPOINT_HEALTH_HOST": "127.0.0.1"}, "nothing outside reaches port 9464"),
        ({"BASEPOINT_KAFKA_CA_FILE": "/ca/ca.pem"}, "/ca/ca.pem is not mounted"),
    ],
)
def test_that_check_finds_a_mistake(services, change, fault):
    gateway = copy.deepcopy(services["gateway"])
    (gateway if "command" in change else gateway["environment"]).update(change)
    assert fault in "\n".join(faults(container(gateway)))


def test_compose_itself_refuses_a_misspelt_key(env_file, tmp_path):
    (tmp_path / FILE.name).write_text(FILE.read_text().replace("healthcheck:", "health:"))
    done = compose_config(tmp_path / FILE.name, env_file)
    assert done.returncode != 0
    assert "health" in done.stderr


def test_there_is_no_default_password(env_file, services, tmp_path):
    lines = env_file.read_text().splitlines()
    assert len({line.partition("=")[2] for line in lines}) == 3
    assert stat.S_IMODE(env_file.stat().st_mode) == 0o600
    for left_out in lines:
        (tmp_path / "partial").write_text("\n".join(line for line in lines if line != left_out))
        assert "run deploy/new-passwords.sh" in compose_config(FILE, tmp_path / "partial").stderr
    for service in services.values():
        for name, value in service.get("environment", {}).items():
            assert "PASSWORD" not in name or any(line.endswith(f"={value}") for line in lines)

    assert subprocess.run([NEW_PASSWORDS], cwd=env_file.parent, capture_output=True).returncode
    assert env_file.read_text().splitlines() == lines


def test_ports_are_on_loopback_and_mounted_folders_exist(services):
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert {port.get("host_ip") for port in ports} == {"127.0.0.1"}
    volumes = [volume for service in services.values() for volume in service.get("volumes", ())]
    for volume in (each for each in volumes if each["type"] == "bind"):
        assert Path(volume["source"]).is_dir()
        assert volume["read_only"]


def test_the_addresses_lead_to_the_servers(services):
    ours, kafka = services["setup"]["environment"], services["kafka"]["environment"]
    assert f"//{ours['BASEPOINT_KAFKA_SERVERS']}," in kafka["KAFKA_ADVERTISED_LISTENERS"]
    assert kafka["KAFKA_AUTO_CREATE_TOPICS_ENABLE"] == "false"
    database, postgres = urlsplit(ours["BASEPOINT_DATABASE_URL"]), services["postgres"]
    assert (database.hostname, database.port) == ("postgres", postgres["ports"][0]["target"])
    assert database.password == postgres["environment"]["POSTGRES_PASSWORD"]
    assert urlsplit(ours["BASEPOINT_OTLP_ENDPOINT"]).hostname in services


def test_grafana_is_provisioned_with_the_sources_that_its_panels_name(services):
    grafana, setup = services["grafana"], services["setup"]["environment"]
    mounted = {volume["target"]: Path(volume["source"]) for volume in grafana["volumes"]}
    provisioning = mounted["/etc/grafana/provisioning"]
    text = (provisioning / "datasources" / "basepoint.yml").read_text()
    filled = re.sub(r"\$(\w+)", lambda match: f'"{grafana["environment"][match[1]]}"', text)
    views, metrics = yaml.safe_load(filled)["datasources"]
    for source, named in ((views, DATABASE), (metrics, METRICS)):
        assert {"type": source["type"], "uid": source["uid"]} == named.to_json()
    assert views["user"] == DashboardSettings.model_fields["dashboard_role"].default
    assert views["secureJsonData"]["password"] == setup["BASEPOINT_DASHBOARD_PASSWORD"]
    assert setup["BASEPOINT_DATABASE_URL"].endswith(
        f"@{views['url']}/{views['jsonData']['database']}"
    )

    (provider,) = yaml.safe_load((provisioning / "dashboards/basepoint.yml").read_text())[
        "providers"
    ]
    home = Path(grafana["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
    assert str(home.parent) == provider["options"]["path"]
    assert (mounted[str(home.parent)] / home.name).is_file()


def test_the_image_gets_what_the_package_is_built_from_and_is_not_root():
    lines = [line.split() for line in (ROOT / "Dockerfile").read_text().splitlines() if line]
    copies = (words for words in lines if words[0] == "COPY" and not words[1].startswith("--"))
    copied = {source for words in copies for source in words[1:-1]}
    assert copied == set(re.findall("^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert [source for source in copied if not (ROOT / source).exists()] == []
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert {project["project"]["readme"], *(path.split("/")[0] for path in packages)} <= copied

    last = {words[0]: " ".join(words[1:]) for words in lines}
    assert int(last["USER"].split(":")[0]) > 0
    assert json.loads(last["ENTRYPOINT"]) == list(project["project"]["scripts"])


def test_the_image_asks_for_the_backup_tools_of_the_server_s_version(services):
    last_stage = (ROOT / "Dockerfile").read_text().rpartition("\nFROM ")[2]
    major = services["postgres"]["image"].partition(":")[2]
    assert f"ARG POSTGRES_MAJOR={major}\n" in last_stage
    assert re.search(r"apt-get install .*postgresql-client-\$POSTGRES_MAJOR", last_stage)


def test_the_workflow_points_the_suite_at_the_servers_that_it_starts(services):
    workflow = yaml.safe_load((ROOT / ".github/workflows/ci.yml").read_text())
    script = "\n".join(step.get("run", "") for step in workflow["jobs"]["tests"]["steps"])
    exported = dict(re.findall(r'echo "(BASEPOINT_\w+)=(.+)"', script))
    support = (ROOT / "tests/support/market.py").read_text()
    assert exported.keys() == set(re.findall(r'"(BASEPOINT_TEST_\w+)"', support))
    for name, variable in (("kafka", "KAFKA_SERVERS"), ("postgres", "DATABASE_URL")):
        (port,) = services[name]["ports"]
        assert f"{port['host_ip']}:{port['published']}" in exported[f"BASEPOINT_TEST_{variable}"]


def test_a_busy_machine_serves_the_run_before_what_can_wait(services):
    assert_the_run_comes_first({name: services[name]["cpu_shares"] for name in MARKET_SERVICES})
