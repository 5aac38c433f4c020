"""`basepoint dam` on ERCOT's 60-day DAM disclosure."""

import json
import shutil

import pytest

from basepoint import InputError
from basepoint.formats.ercot.disclosures.dam import read_dam_disclosure
from tests.support.dam_disclosure import MCPCS, as_gridstatus, generator, hour, load, offer, write
from tests.support.gateway import run
from tests.support.places import SHARED, needs_shared


def cleared(*arguments):
    done = run("dam", *arguments, "--json")
    assert done.out, done.err
    return json.loads(done.out)


def first_hour(mcpcs):
    return {service: prices[0] for service, prices in mcpcs.items()}


def mcpcs_of(tmp_path, files):
    return first_hour(cleared(write(tmp_path / "day", [(1, files)]))["mcpcs"])


def near(expected):
    return pytest.approx(expected, abs=1e-4)


def test_the_zip_gives_the_worked_mcpcs_beside_ercots_and_says_what_is_given(tmp_path):
    archive = shutil.make_archive(tmp_path / "dam", "zip", write(tmp_path / "day", [(1, hour())]))
    shown = run("dam", archive).out
    assert "Energy prices are taken as given" in shown
    assert "6.00 / 6.00" in shown
    assert "5 of 5 equal ERCOT's to the cent" in shown


@pytest.mark.parametrize(("cell", "published"), [("", None), (99, 99), ("n/a", None)])
def test_the_mcpcs_are_computed_and_never_read(tmp_path, cell, published):
    files = hour()
    for row in files["generators"] + files["loads"]:
        row |= {column: cell for column in row if column.endswith("MCPC")}
    result = cleared(write(tmp_path, [(1, files)]))
    assert first_hour(result["mcpcs"]) == near(MCPCS)
    assert first_hour(result["published_mcpcs"]) == dict.fromkeys(MCPCS, published)


def test_gridstatuss_lists_give_the_same_and_a_padded_zero_is_no_offer(tmp_path):
    files = hour()
    files["offers"][5] = offer("MILL", (10, {"ECRS": 3}), (5, {"ONLINE NONSPIN": 9}))
    assert as_gridstatus(files)["offers"][-1]["ECRS Offer Curve"] == [[3, 10], [0, 5]]
    when = {"Interval Start": "2025-01-30 00:00:00-06:00"}
    result = cleared(write(tmp_path, [(when, as_gridstatus(files))]))
    assert first_hour(result["mcpcs"]) == near(MCPCS)


def test_reg_down_of_a_self_committed_unit_costs_the_energy_that_it_must_sell(tmp_path):
    files = hour()
    coal = {"kind": "CLLIG", "curve": [(0, 27), (15, 27)], "energy": 5, "RegDown": 5}
    files["generators"].append(generator("COAL", 700, lsl=300, **coal))
    files["generators"][0]["RegDown Awarded"] = 30
    files["offers"].append(offer("COAL", (8, {"REGDOWN": 0.1})))
    assert mcpcs_of(tmp_path, files)["reg_down"] == near(0.1 + 27 - 25)


def test_a_resource_that_was_passed_over_is_held_to_its_highest_award(tmp_path):
    files = hour()
    files["generators"].append(generator("SHORT", 100, NonSpin=45))
    files["offers"].append(offer("SHORT", (100, {"ONLINE NONSPIN": 0.1})))
    result = cleared(write(tmp_path, [(1, files)]))
    assert first_hour(result["mcpcs"]) == near(MCPCS)
    assert result["inferred_capabilities"] == [{"name": "SHORT", "product": "non_spin", "mw": 45}]


def test_a_fixed_block_sets_no_price(tmp_path):
    files = hour()
    files["loads"].append(load("PUMP", 20, ECRSSD=20))
    files["offers"].append(offer("PUMP", (20, {"ECRS": 4}), indicator="F"))
    assert mcpcs_of(tmp_path, files) == near(MCPCS)


def test_an_award_that_its_offer_cannot_explain_sets_no_price(tmp_path):
    files = hour()
    files["generators"].append(generator("ODD", 60, RRSPFR=59))
    files["offers"].append(offer("ODD", (1, {"RRSPFR": 5000})))
    assert mcpcs_of(tmp_path, files) == near(MCPCS)


def test_a_train_sells_from_the_configuration_that_was_awarded(tmp_path):
    files = hour()
    for name, mw in (("TOWN_CC1_1", 50), ("TOWN_CC1_2", "")):
        files["generators"].append(generator(name, mw or 90, status="OFF", NonSpin=mw))
        files["offers"].append(offer(name, (mw or 90, {"OFFLINE NONSPIN": 0.1})))
    result = cleared(write(tmp_path, [(1, files)]))
    assert first_hour(result["mcpcs"]) == near(MCPCS)
    assert result["inferred_capabilities"] == []


def test_storage_and_as_only_offers_clear_in_the_layout_since_co_optimisation(tmp_path):
    files = hour()
    charging = {"kind": "ESR", "curve": [(-20, 28), (20, 28)], "energy": -15, "RegDown": 5}
    files["storage"] = [generator("STORE", 20, lsl=-20, **charging)]
    files["generators"][0]["RegDown Awarded"] = 30
    files["offers"].append(offer("STORE", (10, {"REGDOWN": 1})))
    files["loads"][1]["ECRSSD Awarded"] = 10
    which = {"QSE Name": "Q", "AS Type": "ECRSS", "Offer ID": "a"}
    files["as_only"] = [which | {"AS Only Offer MW1": 50, "AS Only Offer Price1": 3.5}]
    files["as_only_awards"] = [which | {"Total_Award": 12, "MCPC": 3.5}]
    result = cleared(write(tmp_path, [(1, files)], "01/30/2026"))
    assert first_hour(result["mcpcs"]) == near(MCPCS | {"reg_down": 1 + 28 - 25, "ecrs": 3.5})
    assert any("demand curves" in note for note in result["notes"])


@pytest.mark.parametrize(
    ("date", "ends"),
    [
        ("03/09/2025", [1, 2, *range(4, 25)]),
        ("03/09/2025", range(1, 24)),
        ("11/02/2025", [1, 2, *range(2, 25)]),
        ("11/02/2025", [1, 2, "2*", *range(3, 25)]),
        ("11/02/2025", range(1, 26)),
    ],
)
def test_each_hour_of_a_short_or_long_day_keeps_its_own_offers(tmp_path, date, ends):
    hours = [(end, hour()) for end in ends]
    for number, (_, files) in enumerate(hours):
        files["offers"][5]["PRICE1 ECRS"] = files["loads"][1]["ECRSSD Awarded"] = number + 1
    day, _ = read_dam_disclosure([write(tmp_path, hours, date)], print)
    mill = [each for each in day.resources if each.name == "MILL"]
    assert day.hours == len(ends)
    assert [(e.hour + 1, e.blocks[0].prices["ecrs"], e.awards_mw["ecrs"]) for e in mill] == [
        (number,) * 3 for number in range(1, len(ends) + 1)
    ]


@pytest.mark.parametrize(
    ("member", "column", "cell", "words"),
    [
        ("generators", "HSL", "", "row 2: HSL: is blank"),
        ("generators", "RegUp Awarded", "ten", "row 2: RegUp Awarded"),
        ("offers", "QUANTITY MW1", "", "row 2: QUANTITY MW1: is blank"),
        ("offers", "PRICE1 REGUP", -1, "PRICE1 REGUP: must not be negative"),
        ("offers", "Delivery Date", "01/31/2025", "give one Operating Day"),
    ],
)
def test_a_damaged_row_is_refused_with_its_place(tmp_path, member, column, cell, words):
    files = hour()
    files[member][0][column] = cell
    with pytest.raises(InputError, match=words):
        read_dam_disclosure([write(tmp_path, [(1, files)])], print)


def test_one_file_alone_is_refused_with_what_is_missing(tmp_path):
    done = run("dam", write(tmp_path, [(1, hour())]) / "generators.csv")
    assert "no rows of Generation_Resource_ASOffers" in done.err


def added(tmp_path, text, name="mine.csv"):
    (tmp_path / name).write_text(text)
    return write(tmp_path / "day", [(1, hour())]), "--add", tmp_path / name


TABLE = "Name,Settlement Point,HSL,LSL,Last hour,Offer curve,Reserve MW,Reg-Up price\n"


def test_an_added_battery_wins_reg_up_and_lowers_its_price(tmp_path):
    arguments = added(tmp_path, TABLE + "MINE,GAS_RN,20,-20,1,-20 24 20 24,15,2.5\n")
    result = cleared(*arguments)
    (mine,) = result["added"]
    # It takes GAS's 10 MW, at its offer plus the $1 that it forgoes on energy.
    assert (mine["ancillary_mw"]["reg_up"][0], mine["energy_mw"][0]) == near((10, 10))
    assert (mine["revenue"]["reg_up"], mine["revenue"]["energy"]) == near((35, 250))
    moved = dict.fromkeys(MCPCS, 0) | {"reg_up": -2.5, "rrs": -2.5}
    assert first_hour(result["mcpc_changes"]) == near(moved)
    assert "Its revenue in dollars would have been 285.00" in run("dam", *arguments).out


@pytest.mark.parametrize(("start", "mw"), [(150, 40), (250, 0)])
def test_an_added_three_part_offer_starts_if_the_published_price_pays(tmp_path, start, mw):
    unit = {"name": "MINE", "bus": "GAS_RN", "hsl": 40, "lsl": 10, "minimum_energy": 20}
    unit |= {"offer_curve": [[40, 20]]}
    unit["start_up"] = dict.fromkeys(("hot", "intermediate", "cold"), start)
    result = cleared(*added(tmp_path, json.dumps({"resources": [unit]}), "mine.json"))
    assert result["added"][0]["energy_mw"][0] == near(mw)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("MINE,GAS_NR,20,0,1,,15,2", "did you mean 'GAS_RN'"),
        ("MINE,GAS_RN,20,0,2,,15,2", "row 2: hours 1 to 2 are not within"),
        ("MINE,GAS_RN,20,30,1,,15,2", "lsl: hour 1: 30 MW is above its hsl"),
        ("MINE,GAS_RN,20,0,1,,15,", "row 2: reserve_mw: has no price"),
    ],
)
def test_a_bad_added_resource_is_refused(tmp_path, row, words):
    assert words in run("dam", *added(tmp_path, f"{TABLE}{row}\n")).err


def test_a_resource_is_not_added_in_an_hour_that_has_no_price(tmp_path):
    folder, *option = added(tmp_path, f"{TABLE}MINE,GAS_RN,20,0,2,,15,2\n")
    write(folder, [(2, hour())])
    assert "hour 1: the disclosure has no price at GAS_RN" in run("dam", folder, *option).err


@needs_shared
@pytest.mark.long
def test_a_real_day_gives_ercots_mcpcs():
    result = cleared(SHARED / "ercot" / "dam" / "60d_DAM_2025-01-30.zip")
    assert result["agreement"]["compared"] == 120
    assert result["agreement"]["equal"] >= 114
