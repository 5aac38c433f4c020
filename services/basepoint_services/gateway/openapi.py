"""The OpenAPI document, with the schemas of the bodies that routes read for themselves."""

from typing import Any

from fastapi import FastAPI

from basepoint_services.gateway.auth.proofs import SESSION_COOKIE

_SECURITY = {
    "token": {"type": "http", "scheme": "bearer"},
    "session": {"type": "apiKey", "in": "cookie", "name": SESSION_COOKIE},
    "certificate": {"type": "mutualTLS"},
}
_REFUSAL = {
    "type": "object",
    "properties": {"detail": {"type": "string", "description": "The place and the cause"}},
    "required": ["detail"],
}
_REFUSED = {
    "description": "Refused: no identity (401), not allowed (403), too large (413), unreadable "
    "(422), or too many requests (429)",
    "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Refusal"}}},
}


def openapi_document(app: FastAPI) -> dict[str, Any]:
    hoisted: dict[str, Any] = {}

    def hoist(node: Any) -> Any:
        if isinstance(node, dict):
            hoisted.update({name: hoist(part) for name, part in node.get("$defs", {}).items()})
            return {key: hoist(part) for key, part in node.items() if key != "$defs"}
        if isinstance(node, list):
            return [hoist(part) for part in node]
        return node.replace("#/$defs/", "#/components/schemas/") if isinstance(node, str) else node

    document: dict[str, Any] = hoist(app.openapi())
    for operations in document["paths"].values():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"]["4XX"] = _REFUSED
    schemas = {**hoisted, **document["components"]["schemas"], "Refusal": _REFUSAL}
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    document["components"] = {"schemas": schemas, "securitySchemes": _SECURITY}
    document["security"] = [{name: []} for name in _SECURITY]
    return document
