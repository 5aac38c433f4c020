import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from basepoint.errors import InputError
from basepoint.formats.files.spreadsheet import Sheet, xlsx_bytes
from basepoint.formats.files.text import write_bytes
from basepoint_cli.arguments import Json
from basepoint_cli.remote.client import GatewayClient, through_gateway
from basepoint_cli.remote.listing import note, print_rows

Day = Annotated[str | None, typer.Option(help="An Operating Day. The default is today.")]
Start = Annotated[str | None, typer.Option("--from", help="From this time, instead of a day.")]
End = Annotated[str | None, typer.Option("--to", help="Up to this time, or that day's end.")]
Point = Annotated[str | None, typer.Option(help="Only this Settlement Point.")]
OnlyService = Annotated[
    str | None, typer.Option(help="Only one of reg_up, reg_down, rrs, ecrs and non_spin.")
]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="A .csv, .json or .xlsx file.")]

command = typer.Typer(no_args_is_help=True)


def _span(day: str | None, start: str | None, end: str | None) -> dict[str, Any]:
    return {"day": day, "from": start, "to": end}


def _report(
    gateway: GatewayClient, name: str, output: Path | None, as_json: bool, **query: Any
) -> None:
    suffix = Path(output.name.lower().removesuffix(".gz")).suffix if output else ""
    if as_json and suffix == ".xlsx":
        raise InputError(f"{output}: --json cannot be written as xlsx")
    form = "json" if as_json or suffix in (".json", ".xlsx") else "csv"
    data = gateway.get(f"/v1/postings/{name}", format=form, **query).content
    if not (data.count(b"\n") > 1 if form == "csv" else b"\n[" in data):
        note("nothing is posted for that span and name")
    if suffix == ".xlsx":
        table = json.loads(data)
        data = xlsx_bytes([Sheet(name, [f["name"] for f in table["fields"]], table["data"])])
    if output:
        write_bytes(output, data)
    else:
        sys.stdout.buffer.write(data)


def _by_point(name: str, about: str) -> None:
    @command.command(name, help=about)
    @through_gateway
    def report(
        gateway: GatewayClient,
        day: Day = None,
        start: Start = None,
        end: End = None,
        point: Point = None,
        output: Output = None,
        as_json: Json = False,
    ) -> None:
        _report(gateway, name, output, as_json, point=point, **_span(day, start, end))


_by_point("lmps", "Each run's LMPs by Settlement Point, as in report NP6-788.")
_by_point("prices", "Settlement Point Prices as last revised, as in report NP6-905.")


def _by_service(name: str, about: str) -> None:
    @command.command(name, help=about)
    @through_gateway
    def report(
        gateway: GatewayClient,
        day: Day = None,
        start: Start = None,
        end: End = None,
        service: OnlyService = None,
        output: Output = None,
        as_json: Json = False,
    ) -> None:
        _report(gateway, name, output, as_json, service=service, **_span(day, start, end))


_by_service("run-mcpcs", "Each run's MCPCs, capped and uncapped, as in report NP6-332.")
_by_service("mcpcs", "15-minute MCPCs as last revised, as in report NP6-331.")


@command.command("shadow-prices")
@through_gateway
def shadow_prices(
    gateway: GatewayClient,
    day: Day = None,
    start: Start = None,
    end: End = None,
    constraint: Annotated[str | None, typer.Option(help="Only this constraint.")] = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Each run's binding and violated constraints, as in report NP6-86."""
    span = _span(day, start, end)
    _report(gateway, "shadow-prices", output, as_json, constraint=constraint, **span)


@command.command()
@through_gateway
def rules(gateway: GatewayClient, as_json: Json = False) -> None:
    """The penalties and other parameters in effect, and every change to them."""
    posted = gateway.get("/v1/postings/rules").json()
    if as_json:
        print(json.dumps(posted, indent=2))
        return
    rows = ({"parameter": name, "value": json.dumps(v)} for name, v in posted["rules"].items())
    print_rows(rows, ("parameter", "value"))
    if changes := [{**each, "changes": json.dumps(each["changes"])} for each in posted["changes"]]:
        print()
        print_rows(changes, ("posted_at", "effective", "changes"))


@command.command("offer-cap")
@through_gateway
def offer_cap(
    gateway: GatewayClient,
    day: Day = None,
    start: Start = None,
    end: End = None,
    as_json: Json = False,
) -> None:
    """The system-wide offer cap and the Peaker Net Margin, by day."""
    days = gateway.get("/v1/postings/offer-cap", **_span(day, start, end)).json()
    if as_json:
        print(json.dumps(days, indent=2))
    else:
        print_rows(
            days, ("day", "offer_cap", "next_day_offer_cap", "peaker_net_margin", "threshold")
        )


@command.command("competitive-constraints")
@through_gateway
def competitive_constraints(gateway: GatewayClient, day: Day = None, as_json: Json = False) -> None:
    """The constraints that the daily test found competitive, once its list is approved."""
    listed = gateway.get("/v1/postings/competitive-constraints", day=day).json()
    if as_json:
        print(json.dumps(listed, indent=2))
    else:
        print_rows(listed, ("constraint_name", "contingency", "element", "reverse", "approved_at"))
