"""A row of MATPOWER's `gencost` as a marginal cost curve."""

import numpy as np

from basepoint.market.curve import Curve
from basepoint.market.values import MAX_PRICE, Floats

PIECEWISE_LINEAR, POLYNOMIAL = 1, 2
CURVED_POINTS = 401  # a cubic or higher cost has a curved marginal cost, drawn with this many


def marginal_cost(row: Floats, min_mw: float, max_mw: float) -> Curve:
    """The curve over the whole of `min_mw` to `max_mw`. A bad row raises `ValueError`.

    >>> marginal_cost(np.array([2, 0, 0, 3, 0.05, 20, 100]), 10, 100)
    ((10.0, 21.0), (100.0, 30.0))
    >>> marginal_cost(np.array([1, 0, 0, 3, 0, 0, 50, 1000, 80, 1900]), 0.0, 100.0)
    ((0.0, 20.0), (50.0, 20.0), (50.0, 30.0), (100.0, 30.0))
    """
    model, count = row[0], row[3]
    if model not in (PIECEWISE_LINEAR, POLYNOMIAL):
        raise ValueError(f"MODEL is {model:g}; it must be 1 (piecewise linear) or 2 (polynomial)")
    width = count * (2 if model == PIECEWISE_LINEAR else 1)
    if count < 0 or not count.is_integer() or width > len(row) - 4:
        raise ValueError(f"NCOST is {count:g}, but the row has {len(row) - 4} cost columns")
    terms = row[4 : 4 + int(width)]
    if not np.isfinite(terms).all():
        raise ValueError("a cost is not a finite number")
    shape = _steps if model == PIECEWISE_LINEAR else _derivative
    with np.errstate(all="ignore"):
        mw, price = shape(terms, min(min_mw, max_mw), max_mw)
    if not (np.abs(price) <= MAX_PRICE).all():
        raise ValueError(f"the marginal cost is beyond the limit of {MAX_PRICE:,.0f} $/MWh")
    return tuple(dict.fromkeys(zip(mw.tolist(), price.tolist(), strict=True)))


def _derivative(terms: Floats, min_mw: float, max_mw: float) -> tuple[Floats, Floats]:
    slope = np.trim_zeros(terms[:-1] * np.arange(len(terms) - 1, 0, -1), "f")
    mw = np.linspace(min_mw, max_mw, 2 if len(slope) <= 2 else CURVED_POINTS)
    return mw, np.asarray(np.polyval(slope, mw))


def _steps(terms: Floats, min_mw: float, max_mw: float) -> tuple[Floats, Floats]:
    """As in MATPOWER, the first and last segments go on beyond their points."""
    mw, cost = terms[0::2], terms[1::2]
    if len(mw) < 2 or (np.diff(mw) <= 0).any():
        raise ValueError("a piecewise linear cost needs two or more points of rising MW")
    slopes = np.diff(cost) / np.diff(mw)
    corners = mw[1:-1]
    edges = np.r_[min_mw, corners[(corners > min_mw) & (corners < max_mw)], max_mw]
    prices = slopes[np.searchsorted(corners, edges[:-1], side="right")]
    return np.repeat(edges, 2)[1:-1], np.repeat(prices, 2)
