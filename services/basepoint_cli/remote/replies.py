"""A reply, as `check` and `submit` show it."""

from collections import Counter

import typer

from basepoint.submissions.replies import Finding, Reply
from basepoint_cli.remote.listing import aligned, cell


def print_reply(reply: Reply, as_json: bool) -> None:
    """Then end with status 1 if any item was rejected."""
    print(reply.as_json(indent=2) if as_json else "\n".join(_lines(reply)))
    if reply.rejected:
        raise typer.Exit(1)


def _lines(reply: Reply) -> list[str]:
    in_market = not reply.skipped  # an id from a check names nothing in the market
    columns = ("item", "kind", "subject", "status", *["transaction_id"] * in_market)
    rows = ({**vars(item), "item": item.index + 1, "kind": item.item_kind} for item in reply.items)
    header, *items = aligned(rows, columns)
    lines = [header]
    for line, item in zip(items, reply.items, strict=True):
        lines += [line, *(f"      {text}" for f in item.findings for text in _finding(f))]
    counts = Counter(item.status.lower() for item in reply.items)
    return [*lines, ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))]


def _finding(finding: Finding) -> list[str]:
    details = {
        "field": None if finding.code == "UNREADABLE" else finding.field,
        "value": finding.value,
        "limit": finding.limit,
    }
    more = "; ".join(f"{name} {cell(value)}" for name, value in details.items() if value)
    heading = f"{finding.severity.lower()} {cell(finding.code)}: {cell(finding.message)}"
    return [heading, f"  {more}"] if more else [heading]
