"""Who was mitigated, and what that did to prices."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from basepoint.analysis.what_if import PriceEffect, price_effect, without_caps
from basepoint.formats.files.spreadsheet import Sheet
from basepoint_cli.reports.parts import WITH_RUNS, Part, Replayed, replays, sheet
from basepoint_cli.reports.spans import Span

_CAPPED_RUNS = sa.text(f"""{WITH_RUNS}
    SELECT run_id, hours FROM runs r
    WHERE EXISTS (SELECT FROM api.base_points b WHERE b.sequence = r.sequence AND b.mitigated)
    ORDER BY sequence""")
_SUBJECT = sa.text(f"""{WITH_RUNS}
    SELECT resource, qse, entity AS owner, count(*) AS runs_subject,
           count(*) FILTER (WHERE mitigated) AS runs_capped,
           min(r.time) AS first_run, max(r.time) AS last_run
    FROM runs r JOIN api.base_points b USING (sequence) WHERE subject_to_mitigation
    GROUP BY resource, qse, entity ORDER BY resource COLLATE "C", first_run""")

_TOTALS = ("capped_mwh", "capped_mwh_without", "revenue", "revenue_without")
_PRICES = ("time", "run_id", "hours", "resources_capped", "system_lambda", "system_lambda_without")
_OFFERS = ("time", "run_id", "resource", "qse", "owner", "constraints")
_OFFERS_COMPARED = ("base_point_mw", "base_point_without_mw", "lmp", "lmp_without")


async def _mitigation(db: AsyncConnection, span: Span) -> list[Sheet]:
    subject = await db.execute(_SUBJECT, span._asdict())
    hours = {row.run_id: row.hours for row in await db.execute(_CAPPED_RUNS, span._asdict())}
    prices, offers = [], []
    totals: dict[tuple[Any, ...], list[float]] = defaultdict(lambda: [0.0] * len(_TOTALS))
    async for run in replays(db, hours, without_caps):
        capped = list(_capped(run))
        lambdas = run.published.system_lambda, run.without.system_lambda
        effect = price_effect(run.case, run.published, run.without)
        prices.append([run.case.time, run.run_id, run.hours, len(capped), *lambdas, *effect])
        for who, constraints, (mw, mw_without, lmp, lmp_without) in capped:
            offers.append(
                [run.case.time, run.run_id, *who, constraints, mw, mw_without, lmp, lmp_without]
            )
            for index, rate in enumerate((mw, mw_without, mw * lmp, mw_without * lmp_without)):
                totals[who][index] += rate * run.hours
    resources = ([*row, *totals[row.resource, row.qse, row.owner]] for row in subject)
    return [
        sheet("resources", [*subject.keys(), *_TOTALS], resources),
        sheet("prices", [*_PRICES, *PriceEffect._fields], prices),
        sheet("offers", [*_OFFERS, *_OFFERS_COMPARED], offers),
    ]


def _capped(run: Replayed) -> Iterator[tuple[tuple[Any, ...], list[str], tuple[float, ...]]]:
    """No constraint is named for a resource that is capped by the hour's rule or the 2007 one."""
    causes = defaultdict(list)
    for constraint in run.published.constraints:
        for name in constraint.mitigated_resources:
            causes[name].append(constraint.name)
    together = zip(run.case.resources, run.published.resources, run.without.resources, strict=True)
    for given, actual, without in together:
        if actual.mitigated:
            compared = (actual.base_point_mw, without.base_point_mw, actual.lmp, without.lmp)
            yield (given.name, given.qse, given.owner), causes[given.name], compared


PARTS = [Part(("resources", "prices", "offers"), _mitigation)]
