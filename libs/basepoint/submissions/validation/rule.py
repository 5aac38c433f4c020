"""The shape of a validation rule. Every `@rule` in the modules of `checks` is applied."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from inspect import cleandoc
from types import UnionType
from typing import Any

from basepoint.submissions.findings import Fault, FindingKind
from basepoint.submissions.items import (
    Action,
    Item,
)
from basepoint.submissions.replies import Severity
from basepoint.submissions.validation.candidate import Candidate


class Need(StrEnum):
    """What a check outside the market may lack."""

    SENDER = "sender"
    TIME = "time"
    REFERENCE = "reference"
    BOOK = "book"  # without it, a rule still sees the earlier items of the same batch


Test = Callable[[Any, Candidate], Iterable[Fault]]
Kinds = type[Item] | UnionType


@dataclass(frozen=True)
class Rule(FindingKind):
    kinds: Kinds
    actions: tuple[Action, ...]
    needs: frozenset[Need]
    only_if_accepted: bool  # it tells what accepting the item does
    test: Test

    def applies(self, kind: type[Item], action: Action) -> bool:
        return issubclass(kind, self.kinds) and action in self.actions


SUBMIT, WITHDRAW, EITHER = (Action.SUBMIT,), (Action.WITHDRAW,), tuple(Action)


def rule(
    requirement: str,
    kinds: Kinds,
    *needs: Need,
    on: tuple[Action, ...] = SUBMIT,
    severity: Severity = Severity.ERROR,
    only_if_accepted: bool = False,
) -> Callable[[Test], Rule]:
    """The function's name, in capitals, is the rule's code, and its docstring the meaning."""

    def described(test: Test) -> Rule:
        meaning = " ".join(cleandoc(test.__doc__ or "").split())
        code = test.__name__.upper()
        return Rule(
            code,
            severity,
            requirement,
            meaning,
            kinds,
            on,
            frozenset(needs),
            only_if_accepted,
            test,
        )

    return described
