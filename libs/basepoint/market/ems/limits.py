"""The Resource Limit Calculator's arithmetic (FR33), for scalars or arrays."""

import numpy as np
from numpy.typing import ArrayLike

from basepoint.market.values import Floats

SCED_MINUTES = 5


def sced_ramp(normal_mw_per_min: float, regulation_mw: float) -> float:
    """SURAMP or SDRAMP: the ramp rate that regulation leaves to SCED."""
    return normal_mw_per_min - regulation_mw / SCED_MINUTES


def reserve_limits(
    lsl: ArrayLike, hsl: ArrayLike, reserves_up_mw: ArrayLike, reg_down_mw: ArrayLike
) -> tuple[Floats, Floats]:
    """LASL and HASL."""
    lasl = np.add(lsl, reg_down_mw)
    return lasl, np.maximum(lasl, np.subtract(hsl, reserves_up_mw))


def ramp_limits(
    mw: ArrayLike, lasl: ArrayLike, hasl: ArrayLike, sdramp: ArrayLike, suramp: ArrayLike
) -> tuple[Floats, Floats]:
    """LDL and HDL five minutes on. Where LASL..HASL is out of reach, the ramp rate wins.

    >>> [float(limit) for limit in ramp_limits(200, 50, 100, sdramp=4, suramp=4)]
    [180.0, 180.0]
    """
    lowest = np.subtract(mw, SCED_MINUTES * np.maximum(sdramp, 0.0))
    highest = np.add(mw, SCED_MINUTES * np.maximum(suramp, 0.0))
    return np.clip(lasl, lowest, highest), np.clip(hasl, lowest, highest)
