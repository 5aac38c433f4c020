import io
import json
import random
from datetime import UTC, datetime

import openpyxl
import pytest

from basepoint.errors import InputError
from basepoint.formats.files.spreadsheet import Sheet, xlsx_bytes
from basepoint.formats.submissions.columns import COLUMNS, ROW_KINDS
from basepoint.formats.submissions.submission_file import parse_submissions, withdrawn
from basepoint.market.calendar import HOUR
from basepoint.submissions.items import read_item
from tests.support.places import ROOT

EXAMPLES = ROOT / "examples" / "submissions"
OFFERS = (EXAMPLES / "offers.csv").read_text()
HOUR_19 = {"start": "2026-07-15T18:00:00-05:00", "end": "2026-07-15T19:00:00-05:00"}


def items_of(data):
    return parse_submissions(data if isinstance(data, bytes) else data.encode(), "mine").batch.items


def table(*rows):
    header = list(dict.fromkeys(name for row in rows for name in row))
    lines = [header, *([str(row.get(name, "")) for name in header] for row in rows)]
    return "\n".join(map(",".join, lines))


def row(kind, hour=19, **cells):
    return {"kind": kind, "day": "2026-07-15", "hour_ending": hour, **cells}


def problems(item):
    return [f"{problem.field}: {problem.cause}" for problem in item.problems]


def test_rows_of_one_subject_are_one_submission_wherever_they_lie():
    steam, train = items_of(OFFERS)
    assert [curve.points for curve in steam.curves] == [
        ((100, 28.5), (250, 33), (400, 41.75)),
        ((100, 29), (400, 44)),
    ]
    assert steam.curves[0].start == datetime(2026, 7, 15, 23, tzinfo=UTC)
    header, first, second, third = OFFERS.splitlines()
    assert items_of("\n".join([header, first, third, second])) == (steam, train)


def test_a_curve_down_the_rows_is_the_same_as_one_across():
    mix = {"resource": "A", "fip_percent": "100%", "fop_percent": 0}
    down = table(row("TPO", **mix, mw=1, price=2), row("tpo", **mix, mw=3, price=4))
    across = table(row("Energy Offer", **mix, mw_1=1, price_1=2, mw_2=3, price_2=4))
    assert items_of(down) == items_of(across)
    assert items_of(down)[0].curves[0].points == ((1, 2), (3, 4))


@pytest.mark.parametrize(
    ("rows", "fields"),
    [
        (
            [row("inc", resource="A", mw=5, price=9), row("dec", resource="A", mw=6, price=8)],
            {"kind": "inc_dec_offer", "resource": "A"}
            | {
                "incremental": [HOUR_19 | {"points": [[5, 9]]}],
                "decremental": [HOUR_19 | {"points": [[6, 8]]}],
            },
        ),
        (
            [row("offer", resource="A", startup_cold=7, minimum_energy_cost="$8")],
            {"kind": "energy_offer", "resource": "A", "startup_costs": [HOUR_19 | {"cold": 7}]}
            | {"minimum_energy_costs": [HOUR_19 | {"cost": 8}]},
        ),
        (
            [row("output schedule", resource="A", cancel_offers="Y", mw=0)],
            {
                "kind": "output_schedule",
                "resource": "A",
                "cancel_offers": True,
                "levels": [HOUR_19 | {"mw": 0}],
            },
        ),
        (
            [row("COP", resource="A", status="ON", non_spin=4)],
            {"kind": "operating_plan", "resource": "A", "statuses": [HOUR_19 | {"status": "ON"}]}
            | {"reserves": [HOUR_19 | {"non_spin": 4}]},
        ),
        (
            [
                {"kind": "normal ramp", "resource": "A", "mw": 0, "ramp_up": 2, "ramp_down": 3},
                {"kind": "resource_parameters", "resource": "A", "min_online_time": 4},
            ],
            {"kind": "resource_parameters", "resource": "A", "details": {"min_online_time": 4}}
            | {"normal_ramp": [{"mw": 0, "up_mw_per_min": 2, "down_mw_per_min": 3}]},
        ),
        (
            [row("AS trade", buyer="B", seller="S", service="RRS", mw=1)],
            {
                "kind": "ancillary_trade",
                "buyer": "B",
                "seller": "S",
                "service": "RRS",
                "levels": [HOUR_19 | {"mw": 1}],
            },
        ),
        (
            [row("self-schedule", source="P", sink="Q", mw=1, notes="anything")],
            {"kind": "self_schedule", "source": "P", "sink": "Q", "levels": [HOUR_19 | {"mw": 1}]},
        ),
        (
            [row("DC tie schedule", tie="T", mw="(20)", nerc_tag="x")],
            {"kind": "dc_tie_schedule", "tie": "T", "levels": [HOUR_19 | {"mw": -20, "tag": "x"}]},
        ),
        (
            [row("offer", resource="A", action="Cancel", reason="OUT")],
            {
                "kind": "energy_offer",
                "resource": "A",
                "action": "withdraw",
                "reason": "OUT",
                **HOUR_19,
            },
        ),
    ],
    ids=range(9),
)
def test_each_kind_of_row_is_read_as_its_json_would_be(rows, fields):
    assert read_item(fields).kind == fields["kind"]
    assert items_of(table(*rows)) == (read_item(fields),)


def test_a_table_reads_the_same_as_people_save_it():
    european = OFFERS.replace(",", ";").replace(".", ",").replace("2026-07-15", "15.07.2026")
    titled = OFFERS.replace("mw_", "MW ").replace("price_", "Price").replace("hour_ending", "HE")
    american = "Offers for Wednesday\n\n" + titled.replace("2026-07-15", "7/15/2026")
    header, *rows = (line.split(",") for line in OFFERS.splitlines())
    sheets = [
        Sheet("Steam", header, rows[:2]),
        Sheet("Read me", ["Hello"], []),
        Sheet("CC", header, rows[2:]),
    ]
    for data in (european.encode("utf-16"), american.encode("utf-8-sig"), xlsx_bytes(sheets)):
        assert items_of(data) == items_of(OFFERS)


def test_hours_are_right_on_the_long_and_the_short_day():
    def level(day, hour, **more):
        (item,) = items_of(table(row("os", hour, resource="A", mw=1, **more) | {"day": day}))
        return item.levels[0] if item.kind == "output_schedule" else problems(item)[0]

    first, second = (level("2026-11-01", 2, dst_flag=flag) for flag in "NY")
    assert (first.start, first.end) == (datetime(2026, 11, 1, 6, tzinfo=UTC), second.start)
    assert "repeated hour" in level("2026-11-01", 2)
    assert "does not exist" in level("2026-03-08", 3)
    whole = level("2026-11-01", "")
    assert whole.end - whole.start == 25 * HOUR
    last = level("2026-07-15", "24:00", interval=4)
    assert (last.start, last.end.hour) == (datetime(2026, 7, 16, 4, 45, tzinfo=UTC), 5)


def test_rows_after_a_withdrawal_come_after_it():
    rows = [row("os", resource="A", mw=1), row("os", resource="A", action="withdraw")]
    items = items_of(table(*rows, row("os", resource="A", mw=2)))
    assert [[level.mw for level in item.levels] for item in items] == [[1], [], [2]]


def test_bad_rows_give_all_their_faults_and_sink_no_other_subject():
    bad, good, strange, empty = items_of(
        table(
            row("offer", resource="A", mw_1="lots", price_1=1, hsl=5),
            row("offer", resource="B", mw_1=1, price_1=1),
            row("offer", 25, resource="A", mw_1=1),
            row("ofer", resource="C"),
            row("os", resource="D"),
        )
    )
    assert problems(bad) == [
        "row 2: hsl: must be blank in a row of energy_offer",
        "row 2: mw_1: 'lots' is not a number",
        "row 4: hour_ending: '25' is not an hour ending from 1 to 24",
        "row 4: price_1: is blank",
    ]
    assert (bad.subject, good.kind) == ("A", "energy_offer")
    assert "unknown kind 'ofer'" in problems(strange)[0] and "no values" in problems(empty)[0]


def far_cell():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["ZZ900000"] = "kind", 1
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (OFFERS.replace("price_3", "prize_3"), "unknown column 'prize_3'"),
        ("resource,mw\nA,1\n", "a column called kind: the header has 'resource', 'mw'"),
        ("Dear market,\nplease", "not XML, JSON, or a table"),
        ("kind,resource\n", "holds no submission"),
        ("[]", "holds no submission"),
        ('{"items": [{}], "items": []}', "repeated"),
        (b"PK\x03\x04 cut", "a damaged one"),
        ("kind" + "\n" * 1_200_000, "1,100,000 rows"),
        (far_cell(), "20,000,000 cells"),
    ],
    ids=range(9),
)
def test_a_fault_of_the_whole_file_is_named(data, cause):
    with pytest.raises(InputError, match=f"^mine: .*{cause}"):
        items_of(data)


def test_json_may_be_a_batch_a_list_or_one_submission():
    batch = json.loads((EXAMPLES / "offer.json").read_text())
    forms = (batch, batch["items"], batch["items"][0])
    read = [items_of(json.dumps(form).encode("utf-16")) for form in forms]
    assert read == [(read_item(batch["items"][0]),)] * 3


def test_withdrawing_a_file_leaves_the_hours_between_its_own_alone():
    rows = (row("offer", hour, resource="A", mw=1, price=1) for hour in (18, 19, 22))
    items = withdrawn(parse_submissions(table(*rows).encode(), "mine"), "OUT").batch.items
    assert [(i.action, i.reason, i.start.hour, i.end.hour, i.curves) for i in items] == [
        ("withdraw", "OUT", 22, 0, ()),
        ("withdraw", "OUT", 2, 3, ()),
    ]


def test_withdrawing_an_offer_leaves_the_hours_that_only_its_fuel_mix_covers():
    def times(*curves):
        item = {"kind": "energy_offer", "resource": "G", "fuel_mix": [{"fip_percent": 100}]}
        file = parse_submissions(json.dumps(item | {"curves": curves}).encode(), "mine")
        return [(i.start.hour, i.end.hour) for i in withdrawn(file).batch.items]

    earlier = {"start": "2026-07-15T15:00:00-05:00", "end": "2026-07-15T16:00:00-05:00"}
    assert times(earlier, HOUR_19) == times(earlier, HOUR_19, HOUR_19) == [(20, 21), (23, 0)]


def test_any_cells_in_any_columns_give_items_and_never_crash():
    chance = random.Random(7)
    words = [
        "1",
        "-1e9",
        "Y",
        "2026-11-01 01:30",
        "2199-12-31",
        "withdraw",
        "é" * 300,
        "24:00",
        "\x07",
    ]
    names = sorted(name for name in COLUMNS if name != "kind" and not name[-2:].isdigit())
    rows = [
        {"kind": chance.choice(list(ROW_KINDS)), "resource": f"R{number}"}
        | {name: chance.choice(words) for name in chance.sample([*names, *["mw", "day"] * 20], 2)}
        for number in range(2000)
    ]
    kinds = {item.kind for item in items_of(table(*rows))}
    assert "unreadable" in kinds and len(kinds) > 1


@pytest.mark.parametrize(
    ("day", "start", "end", "flag", "utc"),
    [
        ("2026-11-01", "01:00", "02:00", "N", ("06:00", "07:00")),
        ("2026-11-01", "01:00", "02:00", "Y", ("07:00", "08:00")),
        ("2026-11-01", "01:55", "02:00", "N", ("06:55", "07:00")),
        ("2026-11-01", "01:05", "01:10", "Y", ("07:05", "07:10")),
        ("2026-11-01", "00:00", "01:00", "N", ("05:00", "06:00")),
        ("2026-11-01", "00:00", "01:30", "Y", ("05:00", "07:30")),
        ("2026-11-01", "00:00", "02:00", "N", ("05:00", "08:00")),
        ("2026-11-01", "01:00", "03:00", "N", ("06:00", "09:00")),
        ("2026-03-08", "01:00", "02:00", "", ("07:00", "08:00")),
        ("2026-11-01", "00:00", "01:30", "", "has no repeated-hour flag"),
        ("2026-11-01", "03:00", "04:00", "Y", "is not in a repeated hour"),
        ("2026-03-08", "01:00", "02:30", "", "does not exist"),
    ],
)
def test_a_start_and_an_end_are_read_across_a_change_of_the_clocks(day, start, end, flag, utc):
    times = {"start": f"{day} {start}", "end": f"{day} {end}", "repeated_hour": flag}
    (item,) = items_of(table({"kind": "output_schedule", "resource": "A", **times, "mw": 5}))
    if isinstance(utc, str):
        assert utc in problems(item)[0]
    else:
        assert (f"{item.levels[0].start:%H:%M}", f"{item.levels[0].end:%H:%M}") == utc


@pytest.mark.parametrize(
    ("stored", "shown_as"), [(0.57, "0%"), (57, '0"%"'), (57, "0_%"), (57, "General")]
)
def test_a_workbook_s_percentage_is_read_as_it_is_shown(stored, shown_as):
    cells = row("offer", resource="A", mw_1=1, price_1=2, fop_percent=0, fip_percent=stored)
    book, data = openpyxl.Workbook(), io.BytesIO()
    for line in (["Our offers"], [], list(cells), [], list(cells.values())):
        book.active.append(line)
    book.active.cell(5, len(cells)).number_format = shown_as
    book.save(data)
    file = parse_submissions(data.getvalue(), "mine")
    assert file.batch.items[0].fuel_mix[0].fip_percent == 57
    assert file.places[0][""] == "row 5"
