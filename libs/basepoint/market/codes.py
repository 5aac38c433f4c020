"""ERCOT's resource categories and status codes."""

from enum import StrEnum
from functools import cached_property
from typing import Self

OPERATOR = "ERCOT"  # the sender of what operators enter; no QSE may have this name


class Code(StrEnum):
    """A code that is read in any letter case, with spaces or hyphens for underscores."""

    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        if not isinstance(value, str):
            return None
        return cls.__members__.get(value.strip().upper().replace(" ", "_").replace("-", "_"))


class Category(Code):
    NUCLEAR = "nuclear"
    HYDRO = "hydro"
    COAL = "coal"
    LIGNITE = "lignite"
    COMBINED_CYCLE = "combined_cycle"
    GAS_STEAM = "gas_steam"
    COMBUSTION_TURBINE = "combustion_turbine"
    QUALIFYING_FACILITY = "qualifying_facility"
    WIND = "wind"
    SOLAR = "solar"
    OTHER_RENEWABLE = "other_renewable"
    DC_TIE = "dc_tie"
    STORAGE = "storage"
    # A load's MW are negative: LSL is minus its most consumption, and HSL minus its least.
    CONTROLLABLE_LOAD = "controllable_load"
    LOAD_RESOURCE = "load_resource"  # not dispatched: it carries reserves only
    OTHER = "other"

    @property
    def intermittent(self) -> bool:
        return self in (Category.WIND, Category.SOLAR)

    @property
    def is_load(self) -> bool:
        return self in (Category.CONTROLLABLE_LOAD, Category.LOAD_RESOURCE)


class Status(Code):
    ON = "ON"
    ONREG = "ONREG"
    ONRUC = "ONRUC"
    ONOPTOUT = "ONOPTOUT"
    ONOS = "ONOS"
    ONOSREG = "ONOSREG"
    ONDSR = "ONDSR"
    ONDSRREG = "ONDSRREG"
    ONTEST = "ONTEST"
    ONEMR = "ONEMR"
    ONRR = "ONRR"
    ONECRS = "ONECRS"
    ONSC = "ONSC"
    ONHOLD = "ONHOLD"
    STARTUP = "STARTUP"
    SHUTDOWN = "SHUTDOWN"
    OFF = "OFF"
    OFFNS = "OFFNS"
    OFFQS = "OFFQS"
    OUT = "OUT"
    EMR = "EMR"
    EMRSWGR = "EMRSWGR"
    # Load Resources
    ONL = "ONL"
    ONRL = "ONRL"
    ONRGL = "ONRGL"
    ONCLR = "ONCLR"
    ONECL = "ONECL"
    OUTL = "OUTL"

    @cached_property
    def on_line(self) -> bool:
        return self.startswith("ON") or self in (Status.STARTUP, Status.SHUTDOWN)

    @property
    def of_load_resource(self) -> bool:
        return self.endswith("L") or self is Status.ONCLR

    @property
    def dynamically_scheduled(self) -> bool:
        return self in (Status.ONDSR, Status.ONDSRREG)


class Designation(Code):
    COMPETITIVE = "competitive"
    NON_COMPETITIVE = "non_competitive"
