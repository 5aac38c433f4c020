"""ERCOT's BidSet and ResParametersSet, read as a batch. A bad item is kept as an `Unreadable`."""

import re
from datetime import date
from typing import Any, TypeVar

from basepoint.errors import InputError
from basepoint.formats.ercot.bidsets.layout import (
    BIDS,
    OTHER_BIDS,
    PARAMETER_SETS,
    Group,
    Kind,
    Layout,
)
from basepoint.formats.files.tables import cells
from basepoint.formats.files.xml_document import Element, parse_xml
from basepoint.formats.submission_draft import Draft, SubmissionFile, drafted, require_count
from basepoint.market.period import YEARS
from basepoint.market.refusals import unknown
from basepoint.submissions.items import MAX_PROBLEMS

Found = TypeVar("Found")
_HEADING = ("tradingdate", "status", "mode", "submittime")


def parse_bidset(data: bytes, source: str) -> SubmissionFile:
    root = parse_xml(data, source)
    if root.text:
        raise InputError(f"{source}: {root.name[:60]} holds stray text: {cells.shown(root.text)}")
    if root.name.lower() == "resparametersset":
        require_count(len(root.children), source)
        return drafted((_draft(item, PARAMETER_SETS) for item in root.children), "xml")
    if root.name.lower() != "bidset":
        wanted = "send a BidSet or a ResParametersSet, with no envelope"
        raise InputError(f"{source}: the root element is {cells.shown(root.name)}; {wanted}")
    items = [child for child in root.children if child.name.lower() not in _HEADING]
    day = _trading_date(root, source)
    require_count(len(items), source)
    return drafted((_draft(item, BIDS) for item in items), "xml", day)


def _trading_date(root: Element, source: str) -> date:
    found = [child for child in root.children if child.name.lower() == "tradingdate"]
    if len(found) != 1:
        raise InputError(f"{source}: a BidSet needs one tradingDate, and this has {len(found)}")
    try:
        day = cells.parse_date(re.sub(r"(Z|[+-]\d\d:\d\d)$", "", found[0].text[:80]))
        if day.year not in YEARS:
            raise ValueError(f"the year must be from {YEARS[0]} to {YEARS[-1]}")
    except ValueError as error:
        raise InputError(f"{source}: line {found[0].line}: tradingDate: {error}") from None
    return day


def _named(choices: dict[str, Found], name: str) -> Found | None:
    return choices.get(name) or next(
        (found for known, found in choices.items() if known.lower() == name.lower()), None
    )


def _place(element: Element) -> str:
    return f"line {element.line}: {element.name[:60]}"


def _draft(element: Element, kinds: dict[str, Kind]) -> Draft:
    kind = _named(kinds, element.name)
    draft = Draft({"kind": kind.kind if kind else element.name}, {"": f"line {element.line}"})
    if kind:
        _read(element, kind.layout, draft.fields, draft)
        _bound_levels(draft.fields)
    elif element.name in OTHER_BIDS:
        draft.refuse(_place(element), "the real-time market does not take this kind")
    else:
        draft.refuse(_place(element), unknown("element", element.name[:60], kinds))
    return draft


def _read(element: Element, layout: Layout, fields: dict[str, Any], draft: Draft) -> None:
    if element.text:
        draft.refuse(_place(element), "holds text where elements belong", element.text)
    for child in element.children:
        entry = _named(layout, child.name)
        if entry is None:
            if len(draft.problems) < MAX_PROBLEMS:  # finding the nearest name is slow
                draft.refuse(_place(child), unknown("element", child.name[:60], layout))
        elif isinstance(entry, Group):
            _read_group(child, entry, fields, draft)
        elif entry.field and child.children:
            draft.refuse(_place(child), "holds elements where a value belongs")
        elif entry.field and child.text:
            group, _, name = entry.field.rpartition(".")
            holder = fields.setdefault(group, {}) if group else fields
            try:
                if name in holder:
                    raise ValueError("is given twice")
                holder[name] = entry.parse(child.text)
            except ValueError as error:
                holder.setdefault(name, None)
                draft.refuse(_place(child), str(error), child.text)


def _read_group(element: Element, group: Group, fields: dict[str, Any], draft: Draft) -> None:
    inner: dict[str, Any] = dict(group.implied) if group.part else fields
    _read(element, group.layout, inner, draft)
    if group.part == "points":
        for name in group.layout.keys() - inner.keys():
            draft.refuse(_place(element), f"has no {name}")
        fields.setdefault("points", []).append(tuple(map(inner.get, group.layout)))
    elif group.part == "blocks":
        fields.setdefault("blocks", []).append((inner, element.line))
    elif group.part == "block_sets":  # its times are those of each block in it
        for block, line in inner.pop("blocks", [({}, element.line)]):
            draft.add("blocks", inner | block, f"line {line}")
    elif group.part:
        draft.add(group.part, inner, f"line {element.line}")


def _bound_levels(fields: dict[str, Any]) -> None:
    """A schedule's own times come before those of the submission that holds it."""
    schedule = fields.pop("schedule", {})
    for name, instant in schedule.items():
        fields.setdefault(name, instant)
    timed = [level for level in fields.get("levels", ()) if level.get("start")]
    if timed and schedule.get("end"):
        max(timed, key=lambda level: level["start"]).setdefault("end", schedule["end"])
