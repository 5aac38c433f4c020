"""A transmission grid: buses, branches and generators, whatever file they came from."""

from collections import Counter
from collections.abc import Collection
from typing import Annotated, Self

from pydantic import Field, model_validator

from basepoint.errors import InputError
from basepoint.market.case import MAX_BUSES
from basepoint.market.codes import Category
from basepoint.market.curve import CostCurve
from basepoint.market.refusals import unknown
from basepoint.market.values import Mw, Name, Value

Rating = Annotated[Mw, Field(gt=0)]


class GridBus(Value):
    name: Name
    load_mw: Mw = 0.0
    kv: Annotated[float, Field(ge=0)] | None = None
    station: Name | None = None
    area: Name | None = None
    in_service: bool = True  # a bus out of service takes its load, branches and generators with it


class Branch(Value):
    """A line or a transformer. Its flow is positive from `from_bus` to `to_bus`.

    With no reactance it is a switch: closed, it holds its buses at one angle, but for its shift.
    """

    name: Name
    from_bus: Name
    to_bus: Name
    reactance_pu: float
    tap: Annotated[float, Field(gt=0)] = 1.0
    shift_degrees: float = 0.0
    rating_mw: Rating | None = None
    emergency_rating_mw: Rating | None = None  # after a contingency; `rating_mw` if there is none
    min_angle_degrees: float | None = None  # of the from bus over the to bus, in the base case
    max_angle_degrees: float | None = None
    in_service: bool = True

    @property
    def is_switch(self) -> bool:
        return abs(self.reactance_pu) < 1e-12

    @model_validator(mode="after")
    def _can_keep_its_angle(self) -> Self:
        low, high, shift = self.min_angle_degrees, self.max_angle_degrees, self.shift_degrees
        outside = (low is not None and shift < low) or (high is not None and shift > high)
        if self.in_service and self.is_switch and outside:
            raise ValueError(
                f"with no reactance its angle is always {shift:g} degrees, outside its angle limits"
            )
        return self


class Generator(Value):
    name: Name
    bus: Name
    min_mw: Mw
    max_mw: Mw
    output_mw: Mw = 0.0
    category: Category = Category.OTHER
    marginal_cost: CostCurve | None = None
    in_service: bool = True

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.in_service and self.min_mw > self.max_mw:
            raise ValueError(
                f"its minimum of {self.min_mw:g} MW is above its maximum of {self.max_mw:g} MW"
            )
        return self


class Grid(Value):
    source: str = "grid"  # the file, for messages
    base_mva: Annotated[float, Field(gt=0)] = 100.0
    buses: Annotated[tuple[GridBus, ...], Field(min_length=1, max_length=MAX_BUSES)]
    branches: tuple[Branch, ...] = ()
    generators: tuple[Generator, ...] = ()
    notes: tuple[str, ...] = ()  # what the file holds that is left out or changed, for the user

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for kind, names in self._names().items():
            for name, count in Counter(names).items():
                if count > 1:
                    raise ValueError(f"the {kind} {name!r} is repeated ({count} times)")
        known = set(self.bus_names())
        ends = [("generator", unit.name, unit.bus) for unit in self.generators]
        ends += [("branch", b.name, bus) for b in self.branches for bus in (b.from_bus, b.to_bus)]
        for kind, name, bus in ends:
            if bus not in known:
                raise ValueError(f"{kind} {name}: unknown bus {bus!r}")
        return self

    def bus_names(self) -> tuple[str, ...]:
        return tuple(bus.name for bus in self.buses)

    def without(
        self,
        *,
        buses: Collection[str] = (),
        branches: Collection[str] = (),
        generators: Collection[str] = (),
    ) -> "Grid":
        """This grid with the named elements out of service. Every element keeps its position."""
        changes = {}
        groups = zip(
            ("buses", "branches", "generators"), (buses, branches, generators), strict=True
        )
        for (field, names), (kind, known) in zip(groups, self._names().items(), strict=True):
            out = set(names)
            if strays := out.difference(known):
                raise InputError(f"{self.source}: {unknown(kind, min(strays), known)}")
            changes[field] = tuple(
                element.model_copy(update={"in_service": False}) if element.name in out else element
                for element in getattr(self, field)
            )
        return self.model_copy(update=changes)

    def _names(self) -> dict[str, tuple[str, ...]]:
        return {
            "bus": self.bus_names(),
            "branch": tuple(branch.name for branch in self.branches),
            "generator": tuple(unit.name for unit in self.generators),
        }
