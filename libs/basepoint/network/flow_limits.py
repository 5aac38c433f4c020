"""The most MW that each branch may carry."""

import numpy as np

from basepoint.market.values import Floats
from basepoint.network.dc_model import DcModel


def flow_limits(model: DcModel) -> tuple[Floats, Floats]:
    """By direction and branch: the limits in the base case, and those after a contingency."""
    branches = model.grid.branches
    normal = np.array([b.rating_mw or np.inf for b in branches])
    emergency = np.array([b.emergency_rating_mw or b.rating_mw or np.inf for b in branches])
    # In a DC model a limit on the angle across a branch is a limit on its flow.
    degrees = [
        [np.nan if b.max_angle_degrees is None else b.max_angle_degrees for b in branches],
        [np.nan if b.min_angle_degrees is None else b.min_angle_degrees for b in branches],
    ]
    at_angle = (np.radians(degrees) - model.shift_radians) * model.mw_per_radian
    by_angle = np.where(model.mw_per_radian > 0, at_angle, at_angle[::-1]) * [[1.0], [-1.0]]
    by_angle[:, model.switch] = np.nan  # its angle does not follow its flow
    return (
        np.where(model.closed, np.fmin(normal, by_angle), np.inf),
        np.where(model.closed, np.stack([emergency, emergency]), np.inf),
    )
