"""The fields of a case that are not read. Any that is not known to be harmless is named."""

import re
from collections.abc import Iterator, Mapping

from basepoint.errors import InputError
from basepoint.formats.grids.matpower.expression import Datum

_READ = "version baseMVA bus gen branch gencost dcline switch bus_name genfuel gentype"
_DESCRIBING = r"areas names? \w+_names? description comments? source_type source_version bus_geo"
_OF_A_SOLUTION = "success et iterations f x mu om order raw var lin nle nli nln qdc"
_HARMLESS = re.compile("|".join(f"{_READ} {_DESCRIBING} {_OF_A_SOLUTION}".split()))
_MEANINGS = {
    **dict.fromkeys(("busdc", "convdc", "branchdc", "dcbus", "dcconv", "dcbranch"), "a DC grid"),
    "ne_branch": "candidate branches",
    "if": "interface limits",
    "softlims": "soft limits",
    "dclinecost": "DC lines' costs",
}


def unread_field_notes(variables: Mapping[str, Datum], source: str) -> Iterator[str]:
    held = (n.split(".")[1] for n, value in variables.items() if n[:4] == "mpc." and len(value))
    unread = [field for field in dict.fromkeys(held) if not _HARMLESS.fullmatch(field)]
    for field in unread:
        if field in ("A", "N"):
            raise InputError(f"{source}: mpc.{field}: extra constraints and costs are not read")
    if unread:
        named = (f"mpc.{f} ({_MEANINGS[f]})" if f in _MEANINGS else f"mpc.{f}" for f in unread)
        yield f"{source}: not modelled, though it could change the answer: {', '.join(named)}"
