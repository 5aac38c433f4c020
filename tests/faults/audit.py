"""An audit of a market that has settled, from its topics and its views. It trusts no service."""

from bisect import bisect_right
from collections import Counter
from itertools import pairwise

from basepoint import solve
from basepoint.market.calendar import SETTLEMENT_INTERVAL
from basepoint_runtime.archive import Archive
from basepoint_runtime.events.ems import BasePoints
from basepoint_runtime.events.operations import CommandOutcome
from basepoint_runtime.events.runs import RunEnded, RunRequested
from basepoint_runtime.events.settlement import (
    BusLmpsPosted,
    IntervalMcpcsPosted,
    PricesPosted,
    RunMcpcsPosted,
    latest_prices,
)
from basepoint_runtime.events.submissions import BatchAnswered


def audit(market, qses, start, end):
    """Everything that is wrong, in words."""
    requests, ends = market.events(RunRequested), market.events(RunEnded)
    return [
        *_submissions(market, qses),
        *_runs(market, requests, ends),
        *_base_points(market, ends),
        *_intervals(market, start, end),
        *reserve_intervals(market, start, end),
        *replays(market, ends),
        *_controls(market),
    ]


def _repeated(values):
    return [value for value, count in Counter(values).items() if count > 1]


def _submissions(market, qses):
    asked = market.query(
        "SELECT DISTINCT event_id FROM runtime.outbox WHERE type = 'BatchSubmitted'"
    )
    answers = [each for qse in qses for each in market.events(BatchAnswered, qse)]
    for request in {row[0] for row in asked} - {each.request_id for each in answers}:
        yield f"the submission {request} was never answered"
    for request, _ in _repeated((each.request_id, each.page) for each in answers):
        yield f"the submission {request} was answered twice"
    stored = Counter(row[0] for row in market.query("SELECT transaction_id FROM api.submissions"))
    for item in (item for each in answers for item in each.reply.items):
        if item.status != "rejected" and stored[item.transaction_id] != 1:
            yield f"{item.transaction_id} is stored {stored[item.transaction_id]} times"


def _runs(market, requests, ends):
    sequences = [each.run.sequence for each in requests]
    if sequences != list(range(1, len(sequences) + 1)):
        yield f"runs were requested out of turn: {sequences}"
    if [each.run for each in ends] != [each.run for each in requests]:
        yield "the runs that ended are not the runs that began, once each"
    sql = "SELECT type FROM runtime.outbox WHERE type IN ('RunRequested', 'RunEnded') ORDER BY id"
    if any(one == other for one, other in pairwise(market.query(sql))):
        yield "a run began before the one before it had ended"
    archived = market.query("SELECT run_id, status FROM api.runs ORDER BY sequence")
    if archived != [(each.run.run_id, each.status) for each in ends]:
        yield "the archive's runs are not those that ended"


def _base_points(market, ends):
    wanted = {each.event_id for each in market.events(BasePoints)}
    on_the_wire = [
        e for e in market.read_topic(BasePoints.topic, None, wanted) if isinstance(e, BasePoints)
    ]
    if any(after.sequence < before.sequence for before, after in pairwise(on_the_wire)):
        yield "base points went backwards"
    in_time = {
        e.run.run_id for e in ends if e.status == "completed" and e.ended_at <= e.run.deadline
    }
    for run_id in {each.run_id for each in on_the_wire} - in_time:
        yield f"base points were sent for {run_id}, which did not complete in time"


def _intervals(market, start, end):
    posted = market.events(PricesPosted)
    for interval, revision, _ in _repeated((e.interval_start, e.revision, e.page) for e in posted):
        yield f"revision {revision} of the interval at {interval} was posted twice"
    from_topic = latest_prices(posted)
    sql = "SELECT settlement_point, price FROM api.settlement_prices WHERE interval_start = :start"
    hub_lmps = market.query(
        "SELECT time, lmp FROM api.point_lmps WHERE settlement_point = 'HB_HUBAVG' ORDER BY time"
    )
    stamps = [row.time.timestamp() for row in hub_lmps]
    for number in range((end - start) // SETTLEMENT_INTERVAL):
        begins = start + number * SETTLEMENT_INTERVAL
        prices = {each.settlement_point: each.price for each in from_topic.get(begins, ())}
        if not prices or prices != {
            name: float(price) for name, price in market.query(sql, start=begins)
        }:
            yield f"the interval at {begins} has no prices, or the topic and the archive differ"
            continue
        seconds = range(int(begins.timestamp()), int(begins.timestamp()) + 900)
        held = [hub_lmps[bisect_right(stamps, second) - 1].lmp for second in seconds]
        if abs(sum(held) / 900 - prices["HB_HUBAVG"]) > 0.00501:
            yield f"the hub average at {begins} is not the time-weighted mean of its LMPs"


def reserve_intervals(market, start, end):
    posted = market.events(IntervalMcpcsPosted)
    for interval, revision in _repeated((e.interval_start, e.revision) for e in posted):
        yield f"revision {revision} of the MCPCs at {interval} was posted twice"
    from_topic = {e.interval_start: e.mcpcs for e in sorted(posted, key=lambda e: e.revision)}
    runs = market.query("""
        SELECT extract(epoch FROM r.time) AS stamp,
               jsonb_object_agg(service, mcpc + adder) FILTER (WHERE service > '') AS prices
        FROM api.runs r LEFT JOIN api.mcpcs USING (sequence) WHERE status = 'completed'
        GROUP BY sequence, r.time ORDER BY sequence""")
    stamps = [float(run.stamp) for run in runs]
    sql = "SELECT service, mcpc FROM api.interval_mcpcs WHERE latest AND interval_start = :start"
    for number in range((end - start) // SETTLEMENT_INTERVAL):
        begins = start + number * SETTLEMENT_INTERVAL
        mcpcs = from_topic.get(begins, {})
        if mcpcs != {service: float(mcpc) for service, mcpc in market.query(sql, start=begins)}:
            yield f"the topic and the archive differ on the MCPCs at {begins}"
        seconds = range(int(begins.timestamp()), int(begins.timestamp()) + 900)
        held = [runs[bisect_right(stamps, second) - 1].prices or {} for second in seconds]
        bought = set.intersection(*map(set, held))
        means = {service: sum(each[service] for each in held) / 900 for service in bought}
        if not _close(means, mcpcs, 0.00501):
            yield f"the MCPCs at {begins} are not the time-weighted means of their runs'"


def _awards(named):
    return {(name, product): mw for name, awards in named for product, mw in (awards or {}).items()}


def replays(market, ends):
    lmps, base_points, awards = {}, {}, {}
    mcpcs = {e.run_id: {m.service: m.mcpc for m in e.mcpcs} for e in market.events(RunMcpcsPosted)}
    for page in market.events(BusLmpsPosted):
        lmps.setdefault(page.run_id, {}).update(page.lmps)
    for page in market.events(BasePoints):
        base_points.setdefault(page.run_id, {}).update(
            {b.resource: b.base_point_mw for b in page.base_points}
        )
        awards.setdefault(page.run_id, {}).update(
            _awards((b.resource, b.ancillary_mw) for b in page.base_points)
        )
    for run_id in (each.run.run_id for each in ends if each.status == "completed"):
        again = solve(market.within(lambda ctx, run_id=run_id: Archive(ctx.db).load(run_id)).case)
        if not _close(again.lmps, lmps.get(run_id, {})):
            yield f"{run_id} does not replay to the LMPs that were published"
        dispatch = {each.name: each.base_point_mw for each in again.resources}
        if run_id in base_points and not _close(dispatch, base_points[run_id]):
            yield f"{run_id} does not replay to the base points that were sent"
        if not _close(again.mcpcs or {}, mcpcs.get(run_id, {})):
            yield f"{run_id} does not replay to the MCPCs that were published"
        awarded = _awards((each.name, each.ancillary_mw) for each in again.resources)
        if run_id in awards and not _close(awarded, awards[run_id]):
            yield f"{run_id} does not replay to the awards that were sent"


def _close(one, other, within=1e-4):
    return one.keys() == other.keys() and all(abs(one[key] - other[key]) < within for key in one)


def _controls(market):
    sent = market.query(
        "SELECT DISTINCT event_id FROM runtime.outbox WHERE topic = 'operator.commands'"
    )
    outcomes = Counter(each.command_id for each in market.events(CommandOutcome))
    for (command_id,) in sent:
        if outcomes[command_id] != 1:
            yield f"the control {command_id} had {outcomes[command_id]} effects"
