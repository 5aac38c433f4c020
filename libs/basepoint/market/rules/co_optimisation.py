"""The parameters of clearing reserves and storage with energy."""

from typing import Annotated

from pydantic import Field

from basepoint.market.ancillary import Product, ReserveMw, ReservePrice
from basepoint.market.values import Price, Value

Hours = Annotated[float, Field(ge=0, le=24)]
Share = Annotated[float, Field(ge=0, le=1)]


class CoOptimisationRules(Value):
    voll: Annotated[Price, Field(gt=0)] = 5000.0  # the value of lost load
    shortfall_margin: ReservePrice = 4052.01  # the penalty is VOLL + the offer cap + this

    regulation_ramp_share: Share = 5 / 7  # of an award, taken out of the five minutes' ramp
    pfr_share: Share | None = None  # of HSL, or for storage of HSL − LSL. ERCOT's default is 0.2

    # How long storage must be able to keep up an award
    regulation_h: Hours = 0.5
    pfr_h: Hours = 0.5
    ffr_h: Hours = 0.25
    ecrs_h: Hours = 1.0
    non_spin_h: Hours = 4.0

    # Proxy offers (Protocols 6.5.7.3(4) to (6))
    proxy_plan_share: Share = 0.95
    proxy_price_cap: ReservePrice = 2000.0
    renewable_proxy_price: Price = 1500.0
    ruc_offer_floor: Price = 250.0

    # Demand curves from a plan (4.4.12)
    minimum_contingency_mw: Annotated[ReserveMw, Field(ge=100, le=20_000)] = 3000.0
    reserve_error_mean_mw: Annotated[float, Field(ge=-5000, le=5000)] = 675.0
    reserve_error_deviation_mw: Annotated[float, Field(gt=0, le=3000)] = 1524.0
    demand_floor: ReservePrice = 15.0

    # The pricing rerun (6.5.7.3.1)
    rerun_ramp_minutes: Annotated[float, Field(ge=5, le=1440)] = 60.0
    deployed_load_first_price: ReservePrice = 300.0
    deployed_load_last_price: ReservePrice = 700.0

    def duration_h(self, product: Product) -> float:
        return {
            Product.REG_UP: self.regulation_h,
            Product.REG_DOWN: self.regulation_h,
            Product.RRS: self.pfr_h,
            Product.RRS_FFR: self.ffr_h,
            Product.RRS_UFR: self.pfr_h,
            Product.ECRS: self.ecrs_h,
            Product.NON_SPIN: self.non_spin_h,
        }[product]
