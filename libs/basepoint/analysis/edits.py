"""Changing a study by path, as in `resources.CITY_1.hdl = 50`."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from basepoint.analysis.change_of_edition import suited_to
from basepoint.analysis.study import OUTPUTS, STAGES, Study
from basepoint.errors import InputError
from basepoint.market.case import Case
from basepoint.market.refusals import describe, unknown, validated
from basepoint.market.rules.parameters import Rules
from basepoint.market.values import Value
from basepoint.real_time.sced import Run

_ITEMS = {"resources": "resource", "constraints": "constraint", "buses": "bus"}
_GROUPS = ("ancillary_demand", "ancillary_plan", "ancillary_limits", "deployments")
_BY_PRODUCT = ("ancillary_capability_mw", "self_provided_mw")
_STAGE_OF = {output: number for number, stage in enumerate(STAGES) for output in OUTPUTS[stage]}
_SOURCE = "the edit"
Model = TypeVar("Model", bound=Value)


def edited(study: Study, edits: Mapping[str, Any]) -> Study:
    """The study after some edits. Saved outputs that an edit makes out of date are dropped.

    A path is `demand_mw`, `rules.NAME`, `resources.NAME.FIELD`, `constraints.NAME.FIELD`,
    `buses.NAME.FIELD`, or a stage's output and a name, such as `reference_lmps.BUS`.
    It reaches into what is keyed by service, as in `ancillary_plan.ecrs`, where None removes.
    """
    of_case = {path: value for path, value in edits.items() if _head(path) not in _STAGE_OF}
    earliest = min((_STAGE_OF.get(_head(path), -1) for path in edits), default=len(STAGES))
    outputs = {
        name: dict(getattr(study, name)) if number <= earliest else {}
        for name, number in _STAGE_OF.items()
    }
    if any(_head(path) == "competitive" for path in edits):
        outputs["subject_to_mitigation"] = {}  # it follows from the verdicts
    for path in edits.keys() - of_case.keys():
        output, _, name = path.partition(".")
        outputs[output][name] = edits[path]
    return validated(Study, {"case": _edited_case(study.case, of_case), **outputs}, _SOURCE)


def changed_rules(rules: Rules, changes: dict[str, Any]) -> Rules:
    try:
        return rules.changed(changes)
    except ValidationError as error:
        raise InputError(describe(error, Rules, rules.model_dump() | changes, "rules")) from None


def _head(path: str) -> str:
    return path.partition(".")[0]


def _edited_case(case: Case, edits: Mapping[str, Any]) -> Case:
    fields: dict[str, Any] = {}
    rules: dict[str, Any] = {}
    items: dict[str, dict[str, dict[str, Any]]] = {}
    for path, value in edits.items():
        head, _, rest = path.partition(".")
        name, _, field = rest.rpartition(".")  # a name may hold dots, and a field cannot
        if name.rpartition(".")[2] in _BY_PRODUCT:
            name, _, group = name.rpartition(".")
            field = f"{group}.{field}"
        if path == "demand_mw" or head in _GROUPS:
            fields[path] = value
        elif head == "rules" and rest:
            rules[rest] = value
        elif head in _ITEMS and name:
            items.setdefault(head, {}).setdefault(name, {})[field] = value
        elif head in (*_ITEMS, "rules"):
            raise InputError(f"{path}: give {head}.NAME{'.FIELD' * (head in _ITEMS)}")
        else:
            known = ["demand_mw", "rules", *_ITEMS, *_GROUPS, *_STAGE_OF]
            raise InputError(unknown("path", path, known))

    fields["rules"] = changed_rules(case.rules, rules)
    case = suited_to(case, fields["rules"].edition)
    for head, changes in items.items():
        by_name = {item.name: item for item in getattr(case, head)}
        for name, change in changes.items():
            if name not in by_name:
                raise InputError(f"{head}: {unknown(_ITEMS[head], name, by_name)}")
            by_name[name] = _with(by_name[name], change, f"{head}.{name}")
        fields[head] = tuple(by_name.values())
    if not edits:
        return case
    curves = {path: fields.pop(path) for path in edits if path.startswith("ancillary_demand.")}
    case = _with(case, fields, _SOURCE)
    if curves:  # the other services keep the curves that their plan gave them
        case = _with(case, {"ancillary_demand": Run(case).demand_curves} | curves, _SOURCE)
    return case


def _with(value: Model, changes: dict[str, Any], source: str) -> Model:
    fields = dict(value)
    for path, new in changes.items():
        field, _, key = path.partition(".")
        if key:
            group = fields.get(field) or {}
            if not isinstance(group, Mapping | Value):
                raise InputError(f"{source}: {path}: {field} must be an object")
            fields[field] = {k: v for k, v in (dict(group) | {key: new}).items() if v is not None}
        elif new is None and field in (*_GROUPS, *_BY_PRODUCT, "ancillary_offers"):
            fields.pop(field, None)
        else:
            fields[field] = new
    return validated(type(value), fields, source)
