"""JSON, with errors that name the place and the cause."""

import json
from typing import Any

from basepoint.errors import InputError


def parse_json(text: str, source: str) -> Any:
    """JSON in which a repeated key is an error, because one of its values would be lost."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            seen: set[str] = set()
            for key, _ in pairs:
                if key in seen:
                    owner = f" in {members['name']}" if "name" in members else ""
                    raise InputError(f"{source}: the key {key!r} is repeated{owner}")
                seen.add(key)
        return members

    if not text.strip():
        raise InputError(f"{source}: the file is empty")
    try:
        return json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        rest = text[error.pos :].strip()
        unfinished = "Unterminated" in error.msg or (len(rest) < 8 and not set(rest) & set("]}"))
        cause = "it is cut short" if unfinished else error.msg
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {place}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{source}: not valid JSON: {error}") from None
