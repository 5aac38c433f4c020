"""A case fed to the services: as the EMS's events, and as an hour's book of offers."""

from hashlib import sha256
from itertools import count

from basepoint.market.calendar import HOUR, floor_time
from basepoint.market.constraint import ConstraintLimit
from basepoint.market.ems.telemetry import Telemetry
from basepoint.market.values import pages
from basepoint.submissions.hour.hour_book import BookedResource, HourBook
from basepoint_runtime.events import ems
from basepoint_runtime.events.submissions import HourBooked
from basepoint_runtime.store.blobs import pack

_numbers = count(1_000_000)
_LOAD_TYPES = {"controllable_load": "controllable_load", "load_resource": "load"}


def _id_of(data):
    return sha256(data).hexdigest()[:16]


def table_events(case):
    bus_table = _id_of(" ".join(case.bus_names()).encode())
    events = [
        ems.BusTable(
            table_id=bus_table, page=page, pages=total, buses=[{"name": name} for name in names]
        )
        for page, total, names in pages(case.bus_names(), ems.BUSES_A_PAGE)
    ]
    return events + [
        ems.ShiftFactorTable(table_id=_id_of(pack(row)), bus_table=bus_table, factors=pack(row))
        for row in case.shift_factor_matrix()
    ]


def scan_events(case, time, telemetry=None, **fields):
    """`telemetry` changes readings, by resource. `fields` change the scan."""
    scan_id = f"scan-{next(_numbers)}"
    readings = [
        Telemetry(
            **each.model_dump(
                include={"name", "bus", "hsl", "lsl", "hel", "lel", "suramp", "sdramp"}
            )
            | dict(zip(("ldl", "hdl"), each.ems_limits, strict=True))
            | {"mw": each.telemetered_mw, "status": each.status.value}
            | (telemetry or {}).get(each.name, {})
        )
        for each in case.resources
    ]
    events = [
        ems.TelemetryPage(scan_id=scan_id, page=page, resources=some)
        for page, _, some in pages(readings, ems.RESOURCES_A_PAGE)
    ]
    scan = {
        "scan_id": scan_id,
        "time": time,
        "bus_table": _id_of(" ".join(case.bus_names()).encode()),
        "telemetry_pages": len(events),
        "demand_mw": case.demand_mw,
        "loads": pack([bus.load_mw for bus in case.buses]),
        "constraints": [
            each.model_dump(include=set(ConstraintLimit.model_fields))
            | {"shift_factor_table": _id_of(pack(row))}
            for each, row in zip(case.constraints, case.shift_factor_matrix(), strict=True)
        ],
    }
    return [*events, ems.Scan(**scan | fields)]


def book_offers(market, case, time):
    """Give proxy-offer the case's offers and rules for the hour that holds `time`."""
    start = floor_time(time, HOUR)

    def curve(points):
        return points and {"points": points, "until": start + HOUR}

    resources = [
        BookedResource(
            **each.model_dump(
                include={"name", "category", "mitigated_offer_cap", "mitigated_offer_floor"}
            ),
            qse=each.scheduling_entity,
            entity=each.owner,
            resource_type=_LOAD_TYPES.get(each.category, "generation"),
            combined_cycle=None,
            dsr=each.status.dynamically_scheduled,
            planned_status=None,
            offer=curve(each.offer_curve),
            incremental=curve(each.incremental_curve),
            decremental=curve(each.decremental_curve),
            schedule_mw=(each.output_schedule_mw,) * 12,
            default_schedule_mw=None,
        )
        for each in case.resources
    ]
    book = HourBook(start=start, rules=case.rules, resources=resources, self_trades_mw={})

    async def send(ctx):
        ctx.emit(HourBooked(start=start, version=next(_numbers), book=await ctx.blobs.put(book)))

    market.within(send)
    market.settle()
