"""The options of `basepoint cct` that need reading."""

from typing import TypeVar

from basepoint.analysis.edits import changed_rules
from basepoint.competitiveness.planning.study import PlanningStudy
from basepoint.errors import InputError
from basepoint.market.codes import Code
from basepoint.market.refusals import unknown
from basepoint.market.rules.history import by_name
from basepoint.market.rules.parameters import Rules
from basepoint_cli.arguments import assignments

Choice = TypeVar("Choice", bound=Code)
_SHARED = ("eci_limit_long_term", "eci_shift_factor", "competitive_shift_factor")


def choice(flag: str, kind: type[Choice], text: str) -> Choice:
    try:
        return kind(text)
    except ValueError:
        raise InputError(f"{flag}: must be one of {', '.join(kind)}, not {text!r}") from None


def thresholds(settings: list[str]) -> Rules:
    """A parameter that no planning test reads is refused, since it would change nothing."""
    known = [*_SHARED, *(name for name in by_name(Rules()) if name.startswith("planning."))]
    changes = assignments(settings, "--set")
    if strays := [name for name in changes if name not in known]:
        raise InputError(f"--set: {unknown('threshold', strays[0], known)}")
    return changed_rules(Rules(), changes)


def only_pair(study: PlanningStudy, name: str) -> PlanningStudy:
    pairs = [pair for pair in study.pairs if pair.name.lower() == name.lower()]
    if not pairs:
        raise InputError(f"--explain: {unknown('pair', name, (p.name for p in study.pairs))}")
    return study.model_copy(update={"pairs": tuple(pairs)})
