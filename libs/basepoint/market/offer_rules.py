"""The parameters of submissions, mitigated caps and the system-wide offer cap."""

from basepoint.market.values import Value


class OfferRules(Value):
    max_curve_points: int = 10
