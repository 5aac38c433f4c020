"""Sending a control, and showing what came of it."""

import json
from typing import Any
from urllib.parse import quote

from basepoint.errors import BasepointError
from basepoint_cli.remote.client import GatewayClient
from basepoint_cli.remote.listing import cell


def send_control(
    gateway: GatewayClient, name: str, fields: dict[str, Any], reason: str, as_json: bool
) -> None:
    """A refusal by the market raises, with its cause."""
    body = json.dumps({**fields, "reason": reason}).encode()
    outcome = gateway.post(f"/v1/controls/{quote(name)}", body, "application/json").json()
    if as_json:
        print(json.dumps(outcome, indent=2))
    if not outcome["accepted"]:
        raise BasepointError(f"{name} was refused: {cell(outcome['message'])}")
    if not as_json:
        print(f"{name}: {cell(outcome['target'])}")
        for label in ("old", "new") if (outcome["old"], outcome["new"]) != (None, None) else ():
            text = json.dumps(outcome[label])
            print(f"  {label}: {text if len(text) <= 200 else text[:197] + '...'}")
