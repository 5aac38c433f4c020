"""A MATPOWER data file is a MATLAB function. This runs the statements that such files hold.

Many convert their tables from ohms or kW at the end, so a statement is never skipped.
"""

import re

import numpy as np

from basepoint.formats.grids.matpower.expression import (
    CONTINUED,
    NAME,
    TEXT,
    Datum,
    ExpressionReader,
)
from basepoint.market.values import Floats, Indices


def _columns(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), start=first)}


# What each of MATPOWER's index functions returns, in order.
_INDEX_FUNCTIONS = {
    "idx_bus": _columns("PQ PV REF NONE")
    | _columns("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _columns("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_brch": _columns("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _columns("PF QF PT QT MU_SF MU_ST", 14)
    | _columns("ANGMIN ANGMAX", 12)
    | _columns("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _columns("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _columns("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _columns("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _columns("PW_LINEAR POLYNOMIAL") | _columns("MODEL STARTUP SHUTDOWN NCOST COST"),
    "idx_ct": _columns("CT_LABEL CT_PROB CT_TABLE")
    | _columns("CT_TBUS CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH")
    | _columns("CT_ROW CT_COL CT_CHGTYPE", 4)
    | _columns("CT_REP CT_REL CT_ADD")
    | _columns("CT_NEWVAL", 7)
    | _columns("CT_TLOAD CT_TAREALOAD", 7)
    | _columns("CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ CT_LOAD_DIS_PQ")
    | _columns("CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P", 4)
    | _columns("CT_TGENCOST CT_TAREAGENCOST", 9)
    | {"CT_MODCOST_F": -1, "CT_MODCOST_X": -2},
}
CONSTANTS = {name: n for names in _INDEX_FUNCTIONS.values() for name, n in names.items()}

_BUILT_IN = {"Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "pi": np.pi}
_BLOCK_MARK = re.compile(r"\s*[%#]([{}])\s*")
# A quote straight after a value transposes it and starts no text.
_TEXT_OR_COMMENT = re.compile(rf"((?<![\w)\]}}.])(?:{TEXT}))|[%#].*|\.\.\..*")
_KEYWORD = re.compile(r"\b(?:if|else|elseif|for|while|switch|try|end|endif)\b")
_END = r"end(?:if|function)?\b"


def run_script(text: str, source: str) -> dict[str, Datum]:
    """The script's variables when it ends. The struct that it returns is always called `mpc`."""
    reader = ExpressionReader(_without_comments(text), source, {})
    _define(reader, _BUILT_IN)
    reader.variables |= {"true": np.array([[True]]), "false": np.array([[False]])}
    reader.take(r"\s*")
    returned = re.findall(NAME, reader.take(r"function\b[^=\n]*=") or "")[1:]
    if returned:
        reader.expect(rf"{NAME}(?:[^\S\n]*\([^)\n]*\))?")
    with np.errstate(all="ignore"):
        _run_statements(reader)
    variables = reader.variables
    if len(returned) > 1:  # version 1 returns each table by itself
        return {f"mpc.{name}": variables[name] for name in returned if name in variables}
    result = returned[0] if returned else "mpc"
    return {
        "mpc" + name.removeprefix(result) if name.partition(".")[0] == result else name: value
        for name, value in variables.items()
        if result == "mpc" or name.partition(".")[0] != "mpc"
    }


def _without_comments(text: str) -> str:
    kept, depth, continued = [], 0, False
    for line in re.split(r"\r\n?|\n", text.rstrip("\x1a")):
        mark = _BLOCK_MARK.fullmatch(line)
        if mark or depth:
            depth = max(0, depth + (0 if mark is None else 1 if mark[1] == "{" else -1))
            kept.append(CONTINUED if continued else "\n")
            continue
        code, continued = line, False
        if "%" in line or "#" in line or "..." in line:
            comment = next((m for m in _TEXT_OR_COMMENT.finditer(line) if m[1] is None), None)
            if comment:
                code, continued = line[: comment.start()], comment[0].startswith("...")
        kept.append(code + (CONTINUED if continued else "\n"))
    return "".join(kept) + "\n"


def _run_statements(reader: ExpressionReader) -> None:
    open_ifs = 0
    while reader.take(r"[\s;,]*") is not None and reader.position < len(reader.text):
        if reader.take(r"return\b"):
            return
        if reader.take(r"if\b"):
            condition = reader.numbers(reader.expression())
            open_ifs += 1
            reader.expect(r"(?=[\n;,])")
            if not (condition.size and condition.all()):
                _skip_to_end(reader)
            continue
        if reader.take(_END):
            if not open_ifs:
                reader.expect(r"[\s;]*\Z")
                return
            open_ifs -= 1
        elif reader.take(r"define_constants\b"):
            _define(reader, CONSTANTS)
        elif names := reader.take(r"\[[\w\s,~]*\][^\S\n]*=[^\S\n]*(?=idx_)"):
            values = _INDEX_FUNCTIONS[reader.expect("|".join(_INDEX_FUNCTIONS))].values()
            _define(reader, dict(zip(re.findall(r"\w+|~", names), values, strict=False)))
        else:
            _assign(reader)
        reader.expect(r"[\n;,]")


def _skip_to_end(reader: ExpressionReader) -> None:
    keyword = _KEYWORD.search(reader.text, reader.position)
    reader.position = keyword.start() if keyword else len(reader.text)
    reader.expect(rf"(?={_END}\s*[\n;])")


def _define(reader: ExpressionReader, numbers: dict[str, int] | dict[str, float]) -> None:
    reader.variables |= {name: np.array([[float(number)]]) for name, number in numbers.items()}


def _without(reader: ExpressionReader, table: Floats, place: tuple[Indices, ...]) -> Floats:
    rows, columns = (np.unique(chosen) for chosen in place)
    if len(columns) == table.shape[1]:
        return np.delete(table, rows, axis=0)
    if len(rows) == len(table):
        return np.delete(table, columns, axis=1)
    raise reader.refusal("only whole rows or whole columns can be deleted")


def _assign(reader: ExpressionReader) -> None:
    name = reader.expect(rf"{NAME}(?=[^\S\n]*[(=])")
    if reader.take("="):
        value = reader.expression()
        for field in [known for known in reader.variables if known.startswith(f"{name}.")]:
            del reader.variables[field]
        reader.variables[name] = value
        return
    if name not in reader.variables:
        reader.position -= len(name)
        raise reader.unreadable()
    table = reader.numbers(reader.variables[name]).copy()
    reader.expect(r"\(")
    place = reader.subscripts(table)
    reader.expect("=")
    if reader.take(r"\[[^\S\n]*\](?=[^\S\n]*[\n;,])"):
        reader.variables[name] = _without(reader, table, place)
        return
    part, shape = reader.numbers(reader.expression()), table[place].shape
    if part.size != 1 and part.shape != shape and not (1 in shape and part.shape[::-1] == shape):
        raise reader.unsupported(f"the two sides of the assignment to {name} differ in size")
    table = table.astype(np.result_type(table, part), copy=False)
    table[place] = part if part.size == 1 else part.reshape(shape)
    reader.variables[name] = table
