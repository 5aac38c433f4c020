"""What the EMS sends and receives.

Its inputs share one ordered topic. Tables that change rarely are sent once under an id of the
EMS's choosing, and a `Scan` comes after the tables and the telemetry that it names.
"""

from typing import Annotated

from pydantic import AwareDatetime, Field

from basepoint.market.ancillary import AncillaryLimits, DemandCurve, Deployments, ReserveMw, Service
from basepoint.market.constraint import ConstraintLimit
from basepoint.market.ems.overrides import Reserve
from basepoint.market.ems.telemetry import DsrLoad, NeededReading, Telemetry
from basepoint.market.values import Mw, Name, Price, Value, added
from basepoint_runtime.events.base import Event, Topic

EMS_INPUTS = Topic("ems.inputs", "Telemetry, constraints and the state estimate", "ems writes")
EMS_DISPATCH = Topic(
    "ems.dispatch", "Base points, reserve deployments and refused scans", "ems reads"
)

BUSES_A_PAGE = 4000
RESOURCES_A_PAGE = 1000
MAX_SCAN_CONSTRAINTS = 600

Packed = Annotated[bytes, Field(description="Little-endian float64, one for each bus in order")]
Page = Annotated[int, Field(ge=1, le=1000)]


class BusSite(Value):
    name: Name
    # Where to draw it: degrees east and north, or any plane.
    x: float | None = None
    y: float | None = None


class BusTable(Event):
    """A page of the network's buses. Their order is the order of every packed array."""

    topic = EMS_INPUTS

    table_id: Name
    page: Page = 1
    pages: Page = 1
    buses: Annotated[tuple[BusSite, ...], Field(max_length=BUSES_A_PAGE)]


class ShiftFactorTable(Event):
    """One constraint's shift factors, against the load-weighted reference."""

    topic = EMS_INPUTS

    table_id: Name
    bus_table: Name
    factors: Packed


class TelemetryPage(Event):
    """A page of the resources' telemetry for a coming scan."""

    topic = EMS_INPUTS

    scan_id: Name
    page: Page = 1
    resources: Annotated[tuple[Telemetry, ...], Field(max_length=RESOURCES_A_PAGE)]


class ScanConstraint(ConstraintLimit):
    shift_factor_table: Name


class DemandForecast(Value):
    time: AwareDatetime
    demand_mw: Mw


class Scan(Event):
    """The state of the grid at one time. It replaces the scan before it."""

    topic = EMS_INPUTS

    scan_id: Name
    time: AwareDatetime
    bus_table: Name
    telemetry_pages: Page = 1
    demand_mw: Mw  # the generation requirement (FR33-1)
    loads: Packed  # state-estimated MW
    state_estimate_valid: bool = True
    constraints: Annotated[tuple[ScanConstraint, ...], Field(max_length=MAX_SCAN_CONSTRAINTS)] = ()
    de_energised: tuple[Name, ...] = ()
    meter_flows_mw: dict[str, NeededReading] = Field(default_factory=dict)  # by transformer
    dsr_loads: tuple[DsrLoad, ...] = ()
    emergency: bool = False  # EECP is in effect (FR28-4)
    price_adder: Price = 0.0
    forecast: Annotated[tuple[DemandForecast, ...], Field(max_length=288)] = ()
    # What SCED is to buy in this hour, where reserves are co-optimised. See the case's fields.
    ancillary_plan: dict[Service, ReserveMw] = added({})
    ancillary_demand: dict[Service, DemandCurve] = added({})
    ancillary_limits: AncillaryLimits | None = added(None)
    deployments: Deployments | None = added(None)


class ScanRefused(Event):
    """A scan could not be used, and the one before it stands. Send the missing tables again."""

    topic = EMS_DISPATCH

    scan_id: str
    reason: str
    missing_tables: tuple[str, ...] = ()


class ReserveDeployment(Event):
    """An operator deployed or recalled a reserve (FR28-2)."""

    topic = EMS_DISPATCH

    resource: str
    reserve: Reserve
    deployed: bool
    mw: float
    time: AwareDatetime


class BasePoint(Value):
    """A Dispatch Instruction (Protocols 6.5.7.4, FR35-3)."""

    resource: str
    base_point_mw: float
    lmp: float
    below_hdl: bool
    off_schedule: bool
    dsr_off_schedule: bool
    mitigated: bool
    parameter_violation: bool
    has_offer_curve: bool
    proxy: bool
    ancillary_mw: dict[str, float] = added({})  # its awards, by product


class BasePointsPage(Event):
    abstract = True

    run_id: str
    sequence: int  # ignore any lower than the last
    time: AwareDatetime
    deadline: AwareDatetime
    page: Page = 1
    pages: Page = 1
    base_points: tuple[BasePoint, ...]

    def key(self) -> str:
        return f"base-points-{self.page}"


class BasePoints(BasePointsPage):
    """A page of every resource's base point, for the EMS."""

    topic = EMS_DISPATCH


class QseBasePoints(BasePointsPage):
    """A page of one QSE's base points."""

    topic = Topic("qse.{qse}.dispatch", "A QSE's base points and projections", "qse reads")
