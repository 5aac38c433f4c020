"""Who may submit for what."""

from collections.abc import Iterator

from basepoint.market.codes import OPERATOR, Category
from basepoint.market.refusals import unknown
from basepoint.reference.records import ResourceType
from basepoint.submissions.findings import Fault
from basepoint.submissions.items import (
    DcTieSchedule,
    EnergyOffer,
    IncDecOffer,
    Item,
    OutputSchedule,
    ResourceItem,
)
from basepoint.submissions.validation.candidate import EITHER, Hearing, Need, rule

DISPATCH_KINDS = (EnergyOffer, IncDecOffer, OutputSchedule)


@rule("FR4, FR8", Item, on=EITHER)
def name_missing(item: Item, _: Hearing) -> Iterator[Fault]:
    """The resource, a party, a Settlement Point, the service or the tie is not named."""
    for field in ("tie",) if isinstance(item, DcTieSchedule) else item.SUBJECT:
        if not getattr(item, field):
            yield Fault(f"{field} is missing", field)


@rule("FR4", Item, Need.SENDER, Need.REFERENCE, on=EITHER)
def qse_unknown(_: Item, hearing: Hearing) -> Iterator[Fault]:
    """The sender is not a registered QSE on the day."""
    assert hearing.reference and hearing.sender is not None
    if hearing.sender != OPERATOR and not all(
        hearing.reference.qse(hearing.sender, day) for day in hearing.days
    ):
        yield Fault(f"{hearing.sender} is not a registered QSE on that day", value=hearing.sender)


@rule("FR4", ResourceItem, Need.REFERENCE, on=EITHER)
def resource_unknown(item: ResourceItem, hearing: Hearing) -> Iterator[Fault]:
    """The resource is not registered on the day."""
    assert hearing.reference
    for day, record in zip(hearing.days, hearing.registrations, strict=False):
        if record is None and item.resource:
            own = hearing.reference.resource_names(hearing.sender or "")
            message = unknown("resource", item.resource, own)
            configurations = [
                name
                for name in hearing.reference.configurations(item.resource)
                if (each := hearing.reference.resource(name, day)) and hearing.may_know(each)
            ]
            if configurations:
                message = f"{item.resource} is a train; name one of {', '.join(configurations)}"
            elif hearing.reference.resource(item.resource, None):
                message = f"{item.resource} is not registered on {day}"
            yield Fault(message, "resource", item.resource)
            return


@rule("FR4", ResourceItem, Need.SENDER, Need.REFERENCE, on=EITHER)
def resource_not_represented(item: ResourceItem, hearing: Hearing) -> Iterator[Fault]:
    """Another QSE represents the resource on the day."""
    if any(record and not hearing.may_know(record) for record in hearing.registrations):
        message = f"{hearing.sender} does not represent {item.resource} on that day"
        yield Fault(message, "resource", item.resource)


@rule("FR4, FR6", DISPATCH_KINDS, Need.SENDER, Need.REFERENCE, on=EITHER)
def resource_is_rmr(item: ResourceItem, hearing: Hearing) -> Iterator[Fault]:
    """Only an operator enters the offers and schedules of an RMR resource."""
    rmr = hearing.resource and any(record and record.rmr for record in hearing.registrations)
    if rmr and hearing.sender != OPERATOR:
        message = f"{item.resource} is an RMR resource, for which the operator submits"
        yield Fault(message, "resource", item.resource)


@rule("FR6", Item, Need.SENDER, Need.REFERENCE, on=EITHER)
def operator_only_rmr(item: Item, hearing: Hearing) -> Iterator[Fault]:
    """An operator may enter only energy offers and Output Schedules, for RMR resources."""
    if hearing.sender != OPERATOR:
        return
    if not isinstance(item, EnergyOffer | OutputSchedule):
        yield Fault("an operator enters only offers and schedules", "kind", hearing.item.kind)
    elif any(record and not record.rmr for record in hearing.registrations):
        yield Fault(f"{item.resource} is not an RMR resource", "resource", item.resource)


@rule("FR4", DISPATCH_KINDS, Need.REFERENCE)
def resource_not_generation(item: ResourceItem, hearing: Hearing) -> Iterator[Fault]:
    """A load resource or a DC tie has no offer curve or Output Schedule."""
    if (resource := hearing.resource) and (
        resource.resource_type is not ResourceType.GENERATION
        or resource.category is Category.DC_TIE
    ):
        yield Fault(f"{item.resource} is not a generation resource", "resource", item.resource)


@rule("FR44", ResourceItem, Need.REFERENCE)
def train_mismatch(item: ResourceItem, hearing: Hearing) -> Iterator[Fault]:
    """The resource is not a configuration of the combined-cycle train that is named."""
    resource = hearing.resource
    if resource and item.combined_cycle and item.combined_cycle != resource.combined_cycle:
        message = f"{resource.name} is not a configuration of {item.combined_cycle}"
        yield Fault(message, "combined_cycle", item.combined_cycle, resource.combined_cycle)


@rule("FR12", IncDecOffer, Need.REFERENCE)
def dsr_not_qualified(item: IncDecOffer, hearing: Hearing) -> Iterator[Fault]:
    """Incremental and decremental curves need a DSR, and a QSE that is qualified for DSRs."""
    assert hearing.reference
    if resource := hearing.resource:
        qse = hearing.reference.qse(resource.qse, hearing.days[0])
        if qse and not qse.dsr_qualified:
            yield Fault(f"{qse.name} is not qualified for DSRs", "resource", item.resource)
        elif not resource.dsr:
            yield Fault(f"{resource.name} is not registered as a DSR", "resource", item.resource)


RULES = [
    name_missing,
    qse_unknown,
    resource_unknown,
    resource_not_represented,
    resource_is_rmr,
    operator_only_rmr,
    resource_not_generation,
    train_mismatch,
    dsr_not_qualified,
]
