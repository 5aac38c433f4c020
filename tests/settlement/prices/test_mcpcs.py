from datetime import UTC, datetime, timedelta

from basepoint.formats.ercot.postings import mcpc_posting, run_mcpc_posting
from basepoint.formats.files.spreadsheet import csv_bytes
from basepoint.settlement.prices.mcpcs import RunMcpcs, interval_mcpcs

START = datetime(2026, 11, 1, 7, 15, tzinfo=UTC)  # in the repeated hour


def run(second, mcpcs, adders=None):
    return RunMcpcs(START + timedelta(seconds=second), mcpcs, adders)


def test_each_run_counts_with_its_adder_for_the_seconds_that_it_holds():
    runs = [
        run(320, {"rrs": 10, "ecrs": 1}, {"rrs": 2}),
        run(-280, {"rrs": 90, "ecrs": 1, "reg_up": 4}),
        run(20, {"rrs": 3, "ecrs": 1.015, "reg_up": 4}),
        run(900, {}),
    ]
    # (90 × 20 + 3 × 300 + 12 × 580) / 900 = 10.733, and ECRS is exactly 1.005.
    assert interval_mcpcs(START, runs) == {"rrs": 10.73, "ecrs": 1.01}


def test_an_interval_has_no_mcpc_without_a_run_at_its_start_or_without_services():
    assert interval_mcpcs(START, [run(1, {"rrs": 3})]) == {}
    assert interval_mcpcs(START, [run(0, {})]) == {}


def test_the_postings_have_ercots_layouts():
    sheets = (
        run_mcpc_posting([(START, "non_spin", 5000, 5050)]),
        mcpc_posting([(START, "reg_down", 2.1)]),
    )
    assert [csv_bytes(each.header, each.rows).decode().splitlines() for each in sheets] == [
        [
            "SCEDTimestamp,RepeatedHourFlag,ASType,CappedMCPC,UncappedMCPC",
            "11/01/2026 01:15:00,Y,NSPIN,5000.00,5050.00",
        ],
        [
            "DeliveryDate,DeliveryHour,DeliveryInterval,RepeatedHourFlag,ASType,MCPC",
            "11/01/2026,2,2,Y,REGDN,2.10",
        ],
    ]
