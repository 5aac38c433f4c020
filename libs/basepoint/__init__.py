"""ERCOT's nodal real-time market as a pure library.

The names exported here are the library's public surface; the modules behind them are internal.
"""

from basepoint.errors import BasepointError, DispatchError, InputError
from basepoint.formats.case_file import load_case, save_case
from basepoint.market.case import Bus, Case
from basepoint.market.constraint import Constraint
from basepoint.market.resource import Resource
from basepoint.market.result import ConstraintResult, ResourceResult, Result
from basepoint.market.rules.parameters import Rules
from basepoint.real_time.outcome import solve

__all__ = [
    "BasepointError",
    "Bus",
    "Case",
    "Constraint",
    "ConstraintResult",
    "DispatchError",
    "InputError",
    "Resource",
    "ResourceResult",
    "Result",
    "Rules",
    "load_case",
    "save_case",
    "solve",
]
