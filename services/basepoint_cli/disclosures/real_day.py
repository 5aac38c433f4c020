"""A disclosed day's reserves cleared again, and shown beside ERCOT's MCPCs."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from basepoint.analysis.real_day.disclosed import DisclosedDay, PublishedMcpcs
from basepoint.analysis.real_day.reclearing import Recleared, agreement, reclear
from basepoint.day_ahead.clearing import clear
from basepoint.day_ahead.day.offers import DayResource
from basepoint.formats.added_resources import read_added
from basepoint.formats.ercot.disclosures.dam import read_dam_disclosure
from basepoint.formats.ercot.wording import counted, some
from basepoint.market import calendar
from basepoint.market.ancillary import Product
from basepoint_cli.grids import show_notes
from basepoint_cli.show.tables import console, dollars, show_table

# A gap is a share of the whole market's cost, which would hide what one resource's start is worth.
_ONE_RESOURCES_SHARE = 0.01
GIVEN = (
    "energy prices are taken as given, since ERCOT does not publish its network; commitments are "
    "those awarded, and each service's demand is the total awarded"
)


def reclear_disclosure(
    path: Path, add: Path | None, gap: float, time_limit_s: float | None, as_json: bool
) -> None:
    notes = [GIVEN]
    disclosed, published = read_dam_disclosure([path], notes.append)
    added = read_added(add, disclosed.start, disclosed.hours, notes.append) if add else ()
    if any(each.start_up for each in added):
        gap *= _ONE_RESOURCES_SHARE
    clearing = partial(clear, gap=gap, time_limit_s=time_limit_s)
    found = reclear(disclosed, clearing, added)
    notes = list(dict.fromkeys([*notes, *_assumptions(disclosed, added, found), *found.notes]))
    show_notes(notes[not as_json :])
    if as_json:
        print(json.dumps(_document(disclosed, published, found) | {"notes": notes}))
    else:
        _show(disclosed, published, found)


def _assumptions(
    disclosed: DisclosedDay, added: Sequence[DayResource], found: Recleared
) -> Iterator[str]:
    yield "fast RRS, RRS on relays, and fixed and multi-hour blocks are held at ERCOT's awards"
    if names := sorted({name for name, _ in found.capabilities_mw}):
        yield (
            f"{counted(len(names), 'resource was', 'resources were')} passed over for dearer "
            f"offers; such a one is taken as qualified only for its highest award: {some(names)}"
        )
    if any(each.kind in ("storage", "ancillary_only") for each in disclosed.resources):
        yield (
            "the demand curves are not in the disclosure, so an MCPC that a curve set comes out "
            "too low; no real day since co-optimisation has been compared"
        )
    if added:
        yield "what is added moves no energy price and no commitment, and has no state of charge"
    offered = {each for resource in added for b in resource.ancillary_offers for each in b.prices}
    if offered & {Product.RRS_FFR, Product.RRS_UFR}:
        yield "added fast RRS and RRS on relays are not prorated, so ERCOT may have awarded less"


def _document(
    disclosed: DisclosedDay, published: PublishedMcpcs, found: Recleared
) -> dict[str, object]:
    document: dict[str, object] = {
        "start": calendar.local(disclosed.start).isoformat(),
        "hours": disclosed.hours,
        "mcpcs": found.mcpcs,
        "published_mcpcs": published,
        "agreement": agreement(found.mcpcs, published)._asdict(),
        "demand_mw": found.demand_mw,
        "inferred_capabilities": [
            {"name": name, "product": product, "mw": mw}
            for (name, product), mw in sorted(found.capabilities_mw.items())
        ],
    }
    if found.mcpcs_with_added:
        document["added"] = [each._asdict() for each in found.added]
        document["mcpcs_with_added"] = found.mcpcs_with_added
        document["mcpc_changes"] = _changes(found)
    return document


def _changes(found: Recleared) -> dict[str, list[float]]:
    return {
        service: [new - old for new, old in zip(prices, found.mcpcs[service], strict=True)]
        for service, prices in (found.mcpcs_with_added or {}).items()
    }


def _show(disclosed: DisclosedDay, published: PublishedMcpcs, found: Recleared) -> None:
    out, hours = console(), range(disclosed.hours)
    labels = [calendar.interval_label(disclosed.start + n * calendar.HOUR) for n in hours]
    ends = [f"{each.hour_ending}{'*' * each.repeated}" for each in labels]

    def by_hour(title: str, columns: dict[str, list[str]]) -> None:
        rows = list(zip(ends, *columns.values(), strict=True))
        show_table(out, title, ["Hour>", *(f"{each}>" for each in columns)], rows, None)

    def beside(ours: float, theirs: float | None) -> str:
        if theirs is None:
            return f"{dollars(ours)} / none"
        return f"{'≠ ' * (dollars(ours) != dollars(theirs))}{dollars(ours)} / {dollars(theirs)}"

    out.print(f"The DAM of {labels[0].day:%m/%d/%Y}, with its reserves cleared again", style="bold")
    out.print(f"{GIVEN[0].upper()}{GIVEN[1:]}.")
    columns = {
        str(each): list(map(beside, found.mcpcs[each], theirs))
        for each, theirs in published.items()
    }
    by_hour("MCPCs in $/MW by hour ending, Basepoint's / ERCOT's", columns)
    compared, equal, near, mean_error = agreement(found.mcpcs, published)
    if mean_error is not None:
        out.print(
            f"\n{equal} of {compared} equal ERCOT's to the cent, and {near} are within a cent. "
            f"The mean error is ${mean_error:,.3f}."
        )
    for each in found.added:
        awards = {"energy": each.energy_mw, **each.ancillary_mw}
        columns = {name: list(map(dollars, mw)) for name, mw in awards.items()}
        by_hour(f"MW that {each.name} at {each.point} would have won, by hour ending", columns)
        earned = ", ".join(
            f"{name} {dollars(x)}" for name, x in each.revenue.items() if round(x, 2)
        )
        total = dollars(sum(each.revenue.values()))
        out.print(f"\nIts revenue in dollars would have been {total}{': ' * bool(earned)}{earned}.")
    if changes := _changes(found):
        columns = {name: list(map(dollars, moved)) for name, moved in changes.items()}
        by_hour("How far each of Basepoint's MCPCs would have moved, by hour ending", columns)
