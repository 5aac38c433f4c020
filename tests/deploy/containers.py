"""Whether a container's command, variables and ports mean anything to the real program."""

import contextlib
import os
from dataclasses import dataclass, field
from unittest import mock

import typer.main

from basepoint.errors import InputError
from basepoint_cli.dashboard_role import DashboardSettings
from basepoint_cli.main import COMMANDS, build
from basepoint_cli.provision import QseSettings
from basepoint_runtime.settings import DatabaseSettings, Settings
from basepoint_services import SERVICES, load_service


@dataclass
class Container:
    arguments: list[str]
    variables: dict[str, str]
    ports: set[int] = field(default_factory=set)  # that are probed or published
    files: list[str] = field(default_factory=list)  # folders that are mounted


def settings_read(arguments):
    if arguments[0] == "run":
        return [Settings, *filter(None, [load_service(arguments[1]).settings])]
    return [Settings, QseSettings, DashboardSettings] if arguments[0] == "setup" else []


def command_fault(arguments):
    name, *rest = arguments
    if name not in COMMANDS:
        return f"there is no command {name}"
    try:
        typer.main.get_command(build((name,))).commands[name].make_context(name, list(rest))
    except Exception as error:
        return f"{name}: {error}"
    return f"there is no service {rest[0]}" if name == "run" and rest[0] not in SERVICES else None


def faults(container):
    if fault := command_fault(container.arguments):
        return [fault]
    classes, found, values = settings_read(container.arguments), [], {}
    known = {f"BASEPOINT_{n.upper()}" for each in (Settings, *classes) for n in each.model_fields}
    ours = (name for name in container.variables if name.startswith("BASEPOINT"))
    found += [f"nothing reads {name}" for name in ours if name not in known]
    with mock.patch.dict(os.environ, container.variables, clear=True):
        for each in classes or [DatabaseSettings]:
            try:
                values |= dict(each.from_environment())
            except InputError as error:
                found.append(str(error))

    listening = set()
    for listener in ("health", "gateway") if container.arguments[0] == "run" else ():
        with contextlib.suppress(KeyError):
            if values[f"{listener}_host"] == "0.0.0.0":
                listening.add(values[f"{listener}_port"])
    found += [f"nothing outside reaches port {port}" for port in container.ports - listening]
    for name, path in values.items():
        if name.endswith("_file") and path and str(path.parent) not in container.files:
            found.append(f"{path} is not mounted")
    return found


def assert_the_run_comes_first(cpu):
    """`cpu` is each service's weight."""
    stages = ("trigger", "ems-adapter", "proxy-offer", "cct", "sced-engine")
    can_wait = [name for name in cpu if load_service(name).niceness]
    assert max(cpu[name] for name in can_wait) < min(cpu[name] for name in stages)
    assert max(cpu, key=cpu.get) == "sced-engine"
