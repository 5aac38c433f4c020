"""Bids and offers with no resource behind them: energy, PTP obligations and reserves."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from basepoint.day_ahead.certificate.curves import Curves
from basepoint.day_ahead.certificate.residuals import ON_MW, Residuals
from basepoint.day_ahead.day.hourly import CURVE
from basepoint.day_ahead.day.offers import AncillaryOnlyOffer, EnergyBlock, PtpBid
from basepoint.market.curve import Curve
from basepoint.market.values import Floats

Bid = EnergyBlock | PtpBid | AncillaryOnlyOffer
Side = Literal[1, -1]
BUYS: Side = 1
SELLS: Side = -1


def check_bids(
    found: Residuals, bids: Sequence[Bid], side: Side, awards_mw: Floats, prices: Floats
) -> float:
    """What the awards are worth as bid or offered. Both arrays are bids by hours."""
    first = np.array([bid.first_hour for bid in bids], np.intp)
    last = np.array([bid.last_hour for bid in bids], np.intp)
    numbers = np.arange(1, awards_mw.shape[1] + 1)
    within = (first[:, None] <= numbers) & (numbers <= last[:, None])
    found.equal("bid_limit_mw", awards_mw[~within])

    owner, mw, price = np.nonzero(within)[0], awards_mw[within], prices[within]
    curves = Curves([curve for bid in bids for curve in _curves(bid)])
    fixed = np.array([vars(bid).get("block") == "fixed" for bid in bids], bool)[owner]
    tied = np.array([vars(bid).get("multi_hour", False) for bid in bids], bool)[owner]
    found.at_most("bid_limit_mw", np.maximum(-mw, mw - curves.last_mw))
    found.equal("block_mw", np.minimum(mw, curves.last_mw - mw)[fixed])
    found.equal("block_mw", (mw - awards_mw[owner, first[owner] - 1])[tied])

    def gain(at_mw: Floats) -> Floats:
        """Of one more MW. A multi-hour block is judged on the mean of its hours."""
        hourly = side * (curves.price(at_mw) - price)
        mean = np.bincount(owner, hourly, len(bids)) / (last - first + 1)
        return np.where(tied, mean[owner], hourly)

    found.at_most("bid_price", gain(mw + ON_MW)[~fixed & (mw < curves.last_mw - ON_MW)])
    found.at_most("bid_price", -gain(mw - ON_MW)[~fixed & (mw > ON_MW)])
    return float(curves.area(0.0, mw).sum())


def _curves(bid: Bid) -> Sequence[Curve]:
    if isinstance(bid, EnergyBlock) and bid.curve:
        return bid.in_its_hours(bid.curve, CURVE)
    points = zip(bid.in_its_hours(bid.mw), bid.in_its_hours(bid.price), strict=True)
    return [(point,) for point in points]
