"""A result's reserves as tables: by service, and by resource."""

from collections.abc import Sequence
from typing import NamedTuple

from basepoint.market.ancillary import Product
from basepoint.market.case import Case
from basepoint.market.codes import Category
from basepoint.market.result import Limit, Result

NAMES: dict[str, str] = {
    Product.REG_UP: "Reg-Up",
    Product.REG_DOWN: "Reg-Down",
    Product.RRS: "RRS",
    Product.RRS_FFR: "RRS-FFR",
    Product.RRS_UFR: "RRS-UFR",
    Product.ECRS: "ECRS",
    Product.NON_SPIN: "Non-Spin",
}


class ServiceTotal(NamedTuple):
    service: str
    mcpc: float
    uncapped_mcpc: float
    adder: float
    awarded_mw: float


class ResourceAwards(NamedTuple):
    resource: str
    qse: str
    base_point_mw: float
    binding_limit: Limit | None
    soc_mwh: float | None  # as the run began
    min_soc_mwh: float | None
    max_soc_mwh: float | None
    narrowed: str | None
    awards_mw: dict[str, float]


def awarded_mw(result: Result) -> dict[str, float]:
    """By service, so RRS counts its three kinds."""
    totals = dict.fromkeys(result.mcpcs or (), 0.0)
    for each in result.resources:
        for product, mw in (each.ancillary_mw or {}).items():
            totals[Product(product).service] += mw
    return {service: round(mw, 6) for service, mw in totals.items()}


def service_totals(result: Result) -> list[ServiceTotal]:
    uncapped, adders, mw = result.uncapped_mcpcs or {}, result.mcpc_adders or {}, awarded_mw(result)
    return [
        ServiceTotal(name, mcpc, uncapped.get(name, mcpc), adders.get(name, 0.0), mw[name])
        for name, mcpc in (result.mcpcs or {}).items()
    ]


def resource_awards(result: Result, case: Case | None = None) -> list[ResourceAwards]:
    """Those with an award or narrowed limits, and the case's storage. The most awarded first."""
    storage: dict[str, tuple[float | None, float | None, float | None]] = {
        each.name: (each.soc_mwh, each.min_soc_mwh, each.max_soc_mwh)
        for each in (case.resources if case else ())
        if each.category is Category.STORAGE
    }
    rows = (
        ResourceAwards(
            each.name,
            each.qse,
            each.base_point_mw,
            each.binding_limit,
            *storage.get(each.name, (None, None, None)),
            each.narrowed,
            each.ancillary_mw or {},
        )
        for each in result.resources
        if each.name in storage or each.narrowed or any((each.ancillary_mw or {}).values())
    )
    return sorted(rows, key=lambda row: -sum(row.awards_mw.values()))


def products_of(rows: Sequence[ResourceAwards]) -> list[str]:
    return [each.value for each in Product if any(each in row.awards_mw for row in rows)]
