"""The manifests as Kustomize builds them. No cluster is asked anything."""

import copy
import shutil
import socket
import subprocess
from importlib.metadata import version
from urllib.parse import urlsplit

import kubernetes_validate
import pytest
import yaml

from basepoint_cli.broker_access import acls
from basepoint_services import MARKET_SERVICES, load_service
from tests.deploy.containers import Container, assert_the_run_comes_first, faults
from tests.support.places import ROOT

OLDEST_KUBERNETES = "1.30"


def built(folder, home):
    if program := shutil.which("kustomize"):
        command = [program, "build"]
    elif program := shutil.which("kubectl"):
        command = [program, "kustomize"]
    else:
        pytest.skip("neither kustomize nor kubectl is installed")
    # Some builds of kubectl ask the current cluster for its version: give it a closed port of ours.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        server = {"server": f"http://127.0.0.1:{closed.getsockname()[1]}"}
        nowhere = {
            "clusters": [{"name": "none", "cluster": server}],
            "contexts": [{"name": "none", "context": {"cluster": "none"}}],
            "current-context": "none",
        }
        (home / "config").write_text(yaml.safe_dump(nowhere))
        env = {"HOME": str(home), "KUBECONFIG": str(home / "config")}
        done = subprocess.run([*command, ROOT / folder], capture_output=True, env=env)
    assert done.returncode == 0, done.stderr
    return list(yaml.safe_load_all(done.stdout))


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    return built("deploy/k8s", tmp_path_factory.mktemp("kube"))


def of_kind(objects, *kinds):
    return {each["metadata"]["name"]: each for each in objects if each["kind"] in kinds}


def pods(objects):
    specs = {n: o["spec"] for n, o in of_kind(objects, "Deployment", "Job", "CronJob").items()}
    return {n: s.get("jobTemplate", {"spec": s})["spec"]["template"] for n, s in specs.items()}


def container(objects, name):
    pod = pods(objects)[name]["spec"]
    (spec,) = pod["containers"]
    (source,) = spec["envFrom"]
    variables = of_kind(objects, "ConfigMap")[source["configMapRef"]["name"]]["data"] | {
        each["name"]: each.get("value", "from a secret") for each in spec["env"]
    }
    volumes = {volume["name"] for volume in pod["volumes"]}
    mounted = [mount["mountPath"] for mount in spec["volumeMounts"] if mount["name"] in volumes]
    ports = {port["containerPort"] for port in spec.get("ports", ())}
    return Container(spec["args"], variables, ports, mounted)


def test_every_object_is_valid_and_a_misspelt_field_is_not(objects):
    for each in objects:
        kubernetes_validate.validate(each, OLDEST_KUBERNETES, strict=True)
    spoiled = copy.deepcopy(of_kind(objects, "Deployment")["cct"])
    spoiled["spec"]["template"]["spec"]["containers"][0]["readynessProbe"] = {}
    with pytest.raises(kubernetes_validate.ValidationError, match="readynessProbe"):
        kubernetes_validate.validate(spoiled, OLDEST_KUBERNETES, strict=True)


@pytest.mark.parametrize("name", [*MARKET_SERVICES, "setup", "prune"])
def test_commands_ports_and_variables_are_those_of_the_program(objects, name):
    assert faults(container(objects, name)) == []


def test_that_check_finds_a_wrong_port_and_a_missing_secret(objects):
    spoiled = copy.deepcopy(objects)
    pod = pods(spoiled)["gateway"]["spec"]
    pod["containers"][0]["ports"].append({"containerPort": 8000})
    pod["volumes"] = [volume for volume in pod["volumes"] if volume["name"] != "ca"]
    assert faults(container(spoiled, "gateway")) == [
        "nothing outside reaches port 8000",
        "/etc/basepoint/ca/kafka.pem is not mounted",
    ]


def test_every_market_service_has_two_replicas_with_probes_and_a_budget(objects):
    deployments, budgets = of_kind(objects, "Deployment"), of_kind(objects, "PodDisruptionBudget")
    assert deployments.keys() == budgets.keys() == set(MARKET_SERVICES)
    for name, deployment in deployments.items():
        (spec,) = pods(objects)[name]["spec"]["containers"]
        assert (deployment["spec"]["replicas"], spec["args"]) == (2, ["run", name])
        assert budgets[name]["spec"]["selector"] == deployment["spec"]["selector"]
        assert spec["livenessProbe"]["httpGet"] == {"path": "/healthz", "port": "health"}
        assert spec["readinessProbe"]["httpGet"] == {"path": "/readyz", "port": "health"}


def test_pods_are_confined_and_take_secrets_by_reference(objects):
    assert of_kind(objects, "Secret") == {}
    for pod in (each["spec"] for each in pods(objects).values()):
        (spec,) = pod["containers"]
        assert spec["image"] == f"basepoint:{version('basepoint')}"
        assert pod["securityContext"]["runAsNonRoot"]
        assert not (pod["automountServiceAccountToken"] or pod["enableServiceLinks"])
        assert spec["securityContext"]["readOnlyRootFilesystem"]
        assert spec["resources"]["requests"]["cpu"] and spec["resources"]["limits"]["memory"]
        secret = (e for e in spec["env"] if e["name"].endswith(("PASSWORD", "DATABASE_URL")))
        assert all("secretKeyRef" in each["valueFrom"] for each in secret)


def test_kafka_is_reached_by_tls_and_sasl_as_the_user_that_the_acls_name(objects):
    users = {rule.principal for rule in acls(map(load_service, MARKET_SERVICES), [], "basepoint.")}
    for name in (*MARKET_SERVICES, "setup"):
        variables = container(objects, name).variables
        assert variables["BASEPOINT_KAFKA_USERNAME"] == f"basepoint-{name}"
        assert f"User:basepoint-{name}" in users
        assert variables["BASEPOINT_KAFKA_SASL_MECHANISM"] == "SCRAM-SHA-512"
        assert (
            variables["BASEPOINT_KAFKA_TLS"] == variables["BASEPOINT_KAFKA_IDEMPOTENCE"] == "true"
        )


def test_services_and_policies_lead_to_the_ports_in_use(objects):
    for service in of_kind(objects, "Service").values():
        pod = pods(objects)[service["spec"]["selector"]["app.kubernetes.io/name"]]
        assert service["spec"]["selector"].items() <= pod["metadata"]["labels"].items()
        names = {port["name"] for port in pod["spec"]["containers"][0]["ports"]}
        assert {port["targetPort"] for port in service["spec"]["ports"]} <= names

    policies = [policy["spec"] for policy in of_kind(objects, "NetworkPolicy").values()]
    assert any(p["podSelector"] == {} and len(p["policyTypes"]) == 2 for p in policies)
    gateway = container(objects, "gateway")
    opened = {port["port"] for p in policies for rule in p["ingress"] for port in rule["ports"]}
    assert opened == gateway.ports
    ways_out = {
        (*rule["to"][0]["namespaceSelector"]["matchLabels"].values(), port["port"])
        for policy in policies
        for rule in policy.get("egress", ())
        for port in rule["ports"]
    }
    kafka, traces = (
        gateway.variables[f"BASEPOINT_{n}"] for n in ("KAFKA_SERVERS", "OTLP_ENDPOINT")
    )
    for address in (urlsplit(f"//{kafka}"), urlsplit(traces)):
        assert (address.hostname.split(".")[1], address.port) in ways_out


def test_prometheus_looks_up_every_services_replicas(objects):
    (job,) = yaml.safe_load((ROOT / "deploy/prometheus/kubernetes.yml").read_text())[
        "scrape_configs"
    ]
    (lookup,) = job["dns_sd_configs"]
    assert set(lookup["names"]) == {
        f"{name}.{service['metadata']['namespace']}.svc.cluster.local"
        for name, service in of_kind(objects, "Service").items()
        if service["spec"].get("publishNotReadyAddresses")
    }
    assert container(objects, "trigger").ports == {lookup["port"]}


def test_the_example_overlay_changes_the_image_and_settings_of_every_pod(tmp_path):
    objects = built("deploy/example-overlay", tmp_path)
    for name, pod in pods(objects).items():
        assert pod["spec"]["containers"][0]["image"].startswith("registry.example.com/basepoint:")
        assert container(objects, name).variables["BASEPOINT_KAFKA_SERVERS"].startswith("brokers.")
    for name, variable in (("setup", "QSES"), ("gateway", "GATEWAY_CLIENT_CA_FILE")):
        assert f"BASEPOINT_{variable}" in container(objects, name).variables
        assert faults(container(objects, name)) == []
    first = [
        o["kind"] for o in objects if o["metadata"]["labels"].get("basepoint/stage") == "setup"
    ]
    assert sorted(first) == ["ConfigMap", "Job"]


def test_a_busy_node_serves_the_run_before_what_can_wait(objects):
    def millicores(name):
        cpu = pods(objects)[name]["spec"]["containers"][0]["resources"]["requests"]["cpu"]
        return int(cpu[:-1]) if cpu.endswith("m") else 1000 * int(cpu)

    assert_the_run_comes_first({name: millicores(name) for name in MARKET_SERVICES})
