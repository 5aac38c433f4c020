"""A constraint's shift factors: a mapping from bus name to factor, held as an array."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from basepoint.market.values import Floats

# A line carries at most the whole injection; an interface or a series capacitor, a few times it.
MAX_SHIFT_FACTOR = 100.0


class ShiftFactors(Mapping[str, float]):
    """In a file it is a plain object. In memory, many constraints share one tuple of buses."""

    def __init__(self, buses: Sequence[str], factors: Floats) -> None:
        if len(buses) != len(factors):
            raise ValueError(f"{len(factors)} shift factors for {len(buses)} buses")
        self.buses = tuple(buses)
        self.factors = factors

    @cached_property
    def _by_bus(self) -> dict[str, float]:
        return dict(zip(self.buses, self.factors.tolist(), strict=True))

    def __getitem__(self, bus: str) -> float:
        return self._by_bus[bus]

    def __iter__(self) -> Iterator[str]:
        return iter(self.buses)

    def __len__(self) -> int:
        return len(self.buses)

    def __repr__(self) -> str:
        return f"ShiftFactors({len(self)} buses)"

    def nonzero(self) -> dict[str, float]:
        pairs = zip(self.buses, self.factors.tolist(), strict=True)
        return {bus: factor for bus, factor in pairs if factor}

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        factor = core_schema.float_schema(
            strict=True, allow_inf_nan=False, ge=-MAX_SHIFT_FACTOR, le=MAX_SHIFT_FACTOR
        )
        plain = core_schema.dict_schema(core_schema.str_schema(), factor)

        def validate(value: Any, as_dict: core_schema.ValidatorFunctionWrapHandler) -> Any:
            if isinstance(value, cls):
                if not (np.abs(value.factors) <= MAX_SHIFT_FACTOR).all():
                    raise ValueError(f"a shift factor is NaN or beyond ±{MAX_SHIFT_FACTOR:g}")
                return value
            by_bus = as_dict(value)
            return cls(tuple(by_bus), np.fromiter(by_bus.values(), float, len(by_bus)))

        return core_schema.no_info_wrap_validator_function(
            validate,
            plain,
            serialization=core_schema.plain_serializer_function_ser_schema(
                cls.nonzero, return_schema=plain
            ),
        )
