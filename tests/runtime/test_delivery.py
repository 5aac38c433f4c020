"""At-least-once delivery with effects that happen once, on a real broker and PostgreSQL."""

import asyncio
import json
import sys
import urllib.error
import urllib.request
from datetime import timedelta
from pathlib import Path

import pytest
from aiokafka import AIOKafkaProducer

from basepoint_runtime.dead_letters import send_again
from basepoint_runtime.events.operations import AlarmReport, DeadLetter
from basepoint_runtime.events.runs import RunRequested, RunTriggered
from basepoint_runtime.wire.codec import encode
from tests.support.market import START, eventually
from tests.support.runs import header

TALLY = [sys.executable, str(Path(__file__).with_name("tally.py"))]
TOPIC = RunTriggered.topic.name


@pytest.fixture(scope="module")
def market(open_market):
    with open_market(variables={"BASEPOINT_STALL_S": "3"}) as market:
        market.query("CREATE TABLE tally (source text, received_at timestamptz)")
        market.query("CREATE TABLE mended ()")
        market.start("tally", command=TALLY)
        yield market


def times_recorded(market, source):
    return len(market.query("SELECT 1 FROM tally WHERE source = :source", source=source))


def times_announced(market, source):
    reports = market.events(AlarmReport)
    return sum(each.subject == source for report in reports for each in report.conditions)


def page(market, path):
    url = f"http://127.0.0.1:{market.services.health_ports['tally']}{path}"
    try:
        with urllib.request.urlopen(url) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def test_an_event_that_comes_three_times_in_two_encodings_has_one_effect(market):
    event = RunTriggered(source="thrice")
    for encoding in ("avro", "json", "avro"):
        market.send_raw(TOPIC, encode(event, encoding))
    market.send(RunTriggered(source="after thrice"))
    assert times_recorded(market, "thrice") == 1
    assert times_announced(market, "thrice") == 1


def test_plain_json_needs_neither_a_type_nor_an_id(market):
    market.send_raw(TOPIC, b'{"source": "plain"}')
    market.send_raw(TOPIC, b'{"source": "plain"}')
    market.send(RunTriggered(source="after plain"))
    assert times_recorded(market, "plain") == 2


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"\x81\x8d\xff\x00garbage", "not single-object Avro"),
        (b"\xc3\x01" + bytes(8) + b"rest", "fingerprint 0000000000000000 is unknown"),
        (encode(RunTriggered(source="cut"))[:-3], "damaged"),
        (b'{"sorce": "LFC"}', "did you mean 'source'"),
        (b'{"source": "LFC", "\\u0000\\ud800": 1}', "RunTriggered"),
        (b"[" * 100_000, "nested too deeply"),
        (encode(RunRequested(run=header(1))), "unknown on ems.triggers"),
    ],
    ids=["garbage", "unknown schema", "cut short", "misspelt", "NUL", "nested", "wrong topic"],
)
def test_a_poison_message_is_dead_lettered_and_the_next_is_handled(market, payload, cause):
    market.send_raw(TOPIC, payload)
    market.send(RunTriggered(source=f"after {cause}"))
    assert times_recorded(market, f"after {cause}") == 1
    letter = market.events(DeadLetter)[-1]
    assert letter.payload == payload
    assert cause in letter.reason
    alarm = [report for report in market.events(AlarmReport) if report.one_off][-1]
    assert cause in alarm.conditions[0].message


def send_compressed(market, codec, payload):
    async def send():
        servers = market.settings.kafka_servers
        options = {"compression_type": codec, "max_request_size": 64 << 20}
        async with AIOKafkaProducer(bootstrap_servers=servers, **options) as producer:
            await producer.send_and_wait(market.settings.topic_prefix + TOPIC, payload)

    market.wait(send())


@pytest.mark.parametrize("codec", ["gzip", "snappy", "lz4", "zstd"])
def test_a_compressed_message_is_read(market, codec):
    send_compressed(market, codec, json.dumps({"source": codec}).encode() + b" " * 2000)
    eventually(lambda: times_recorded(market, codec) == 1)


def test_a_small_message_that_unpacks_to_too_much_is_dead_lettered(market):
    send_compressed(market, "zstd", b'{"source": "vast"}' + b" " * (16 << 20))
    market.send(RunTriggered(source="after vast"))
    assert "unpacks to more than 16,777,216 bytes" in market.events(DeadLetter)[-1].reason


def test_a_passing_fault_is_retried_and_its_failed_tries_leave_nothing(market):
    market.send(RunTriggered(source="flaky", reason="flaky"))
    assert times_recorded(market, "flaky") == 1
    assert times_announced(market, "flaky") == 1


def test_a_refused_event_changes_nothing_and_sends_nothing_but_its_dead_letter(market):
    market.send(RunTriggered(source="refused", reason="refuse"))
    assert times_recorded(market, "refused") == times_announced(market, "refused") == 0
    assert market.events(DeadLetter)[-1].reason == "told to refuse"


def test_a_burst_shares_transactions_and_a_bad_event_in_it_sinks_no_other(market):
    burst = [RunTriggered(source="burst", reason="refuse" * (number == 40)) for number in range(99)]
    market.send(*burst, *burst[:5])
    market.send(RunTriggered(source="after the burst"))
    assert times_recorded(market, "burst") == 98
    assert market.events(DeadLetter)[-1].payload == encode(burst[40])
    sql = "SELECT count(DISTINCT xmin::text) FROM tally WHERE source = 'burst'"
    assert market.query(sql)[0][0] < 90


def test_a_failed_event_is_not_skipped_by_a_later_commit_and_can_be_sent_again(market):
    market.send(RunTriggered(source="A", reason="crash"), RunTriggered(source="B"))
    market.kill("tally")
    market.start("tally", command=TALLY)
    market.send(RunTriggered(source="C"))
    assert [times_recorded(market, source) for source in "ABC"] == [0, 1, 1]
    (letter,) = [each for each in market.events(DeadLetter) if "told to crash" in each.reason]

    market.query("INSERT INTO mended DEFAULT VALUES")
    market.wait(market.clock.set(START + timedelta(hours=3)))
    market.within(lambda ctx: send_again(ctx.db, letter.number))
    eventually(lambda: times_recorded(market, "A") == 1)
    assert market.query("SELECT received_at FROM tally WHERE source = 'A'") == [(START,)]
    with pytest.raises(ValueError, match="was sent again"):
        market.within(lambda ctx: send_again(ctx.db, letter.number))


def test_work_longer_than_the_groups_timeout_is_done_once_and_shows_as_a_stall(market):
    assert market.settings.kafka_session_timeout_s < 8
    market.wait(market.node.send(RunTriggered(source="long", reason="work 8")))
    body = eventually(lambda: (answer := page(market, "/readyz"))[0] == 503 and answer[1])
    assert "no progress" in json.loads(body)["faults"][0]
    assert page(market, "/healthz")[0] == 200
    market.send(RunTriggered(source="after long"))
    assert times_recorded(market, "long") == 1
    eventually(lambda: page(market, "/readyz")[0] == 200)


def test_metrics_count_what_was_handled_and_what_waits(market):
    market.send(RunTriggered(source="counted"))
    metrics = page(market, "/metrics")[1]
    for name in (
        'events_total{outcome="handled"}',
        "consumer_lag",
        "outbox_waiting",
        "dead_letters",
    ):
        assert f"\nbasepoint_{name} " in metrics


def test_a_topic_that_hangs_holds_up_no_other_and_loses_nothing(market, monkeypatch):
    send = AIOKafkaProducer.send

    async def hang_on_alarms(producer, topic, *arguments, **options):
        if topic.endswith(AlarmReport.topic.name):
            await asyncio.Event().wait()
        return await send(producer, topic, *arguments, **options)

    reports = [AlarmReport(scope="held", time=START, conditions=()) for _ in range(2)]
    unsent = "SELECT type FROM runtime.outbox WHERE service = 'tests' AND sent_at IS NULL"
    with monkeypatch.context() as patch:
        patch.setattr(AIOKafkaProducer, "send", hang_on_alarms)
        market.wait(market.node.send(*reports))
        market.wait(market.node.send(RunTriggered(source="past the sick topic")))
        eventually(lambda: times_recorded(market, "past the sick topic"))
        eventually(lambda: market.query(unsent) == [("AlarmReport",)] * 2)
    assert [each for each in market.events(AlarmReport) if each.scope == "held"] == reports
