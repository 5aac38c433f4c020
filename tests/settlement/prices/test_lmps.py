import pytest
from pydantic import ValidationError

from basepoint.formats.ercot.point_mapping import read_mapping
from basepoint.reference.points import SettlementPoints
from basepoint.settlement.prices.lmps import point_lmps
from tests.support.places import SHARED, needs_shared

POINTS = SettlementPoints(
    resource_nodes=[{"name": "RN", "bus": "A"}, {"name": "CC", "bus": "A", "resources": ["G3"]}],
    load_zones=[
        {"name": "LZ", "buses": ["A", "B"]},
        {"name": "DC", "buses": ["C", "D"], "dc_tie": True},
    ],
    hubs=[
        {
            "name": "H1",
            "hub_buses": [{"name": "x", "buses": ["A", "B"]}, {"name": "y", "buses": ["C"]}],
        },
        {"name": "H2", "hub_buses": [{"name": "z", "buses": ["D"]}]},
        {"name": "PAN", "hub_buses": [{"name": "p", "buses": ["E"]}], "in_averages": False},
    ],
    net_meters=[
        {
            "name": "M2",
            "transformers": [{"name": "t1", "bus": "A"}, {"name": "t2", "bus": "D"}],
            "resources": ["G1", "G3"],
        },
        {"name": "M1", "transformers": [{"name": "t3", "bus": "B"}]},
    ],
    voltage_levels=[
        {"station": "S", "voltage_kv": 345, "buses": ["A", "B", "C"]},
        {"station": "S", "voltage_kv": 138, "buses": ["D"]},
    ],
)
LMPS = {"A": 10, "B": 20, "C": 60, "D": 90, "E": -50}


def priced(loads=None, lmps=LMPS, **more):
    return {point.name: point for point in point_lmps(POINTS, lmps, loads or {}, 33, **more)}


@pytest.mark.requirement("FR32", "FR66", "FR67", "FR68")
def test_a_hub_is_the_mean_of_its_hub_buses_and_the_two_averages_differ():
    lmps = {name: point.lmp for name, point in priced().items()}
    assert lmps["H1"] == pytest.approx((15 + 60) / 2)
    assert lmps["HB_HUBAVG"] == pytest.approx((37.5 + 90) / 2)
    assert lmps["HB_BUSAVG"] == pytest.approx((15 + 60 + 90) / 3)
    assert lmps["PAN"] == -50


@pytest.mark.requirement("FR65")
def test_a_zone_is_weighted_by_load_and_a_dc_tie_zone_is_not():
    points = priced({"A": 300, "B": 100, "C": 999})
    assert (points["LZ"].lmp, points["LZ"].weight_mw, points["DC"].lmp) == (12.5, 400, 75)


@pytest.mark.parametrize("loads", [{}, {"A": 5, "B": -5}, {"A": -1}])
def test_a_zone_with_no_net_load_takes_the_mean_of_its_buses(loads):
    assert (priced(loads)["LZ"].lmp, priced(loads)["LZ"].weight_mw) == (15, 0)


@pytest.mark.requirement("FR69")
def test_a_meter_is_weighted_by_absolute_flow_or_else_evenly():
    points = priced(flows_mw={"t1": -30, "t2": 10, "t3": 7})
    assert (points["M2"].lmp, points["M1"].lmp) == (30, 20)
    assert (priced()["M2"].lmp, priced()["M1"].lmp) == (50, 20)


@pytest.mark.requirement("FR64", "FR69")
def test_nodes_and_meters_carry_the_base_points_of_their_resources():
    points = priced(base_points=[("G1", "A", 50), ("G2", "A", 25), ("G3", "B", 7)])
    assert [points[name].weight_mw for name in ("RN", "CC", "M2", "M1")] == [75, 7, 57, 0]


@pytest.mark.parametrize(("dead", "lmp"), [("A", 40), ("AB", 60), ("ABC", 90), ("ABCD", 33)])
def test_a_de_energised_bus_takes_its_voltage_level_then_its_station_then_lambda(dead, lmp):
    node = priced(de_energised=set(dead))["RN"]
    assert (node.lmp, node.de_energised_buses) == (lmp, 1)
    assert priced(lmps={bus: LMPS[bus] for bus in LMPS if bus not in dead})["RN"] == node


def test_a_station_is_averaged_by_bus_and_a_bus_with_no_station_takes_lambda():
    points = priced(de_energised={"D", "E"})
    assert (points["H2"].lmp, points["PAN"].lmp) == (30, 33)


def test_no_definitions_give_no_points():
    assert point_lmps(SettlementPoints(), LMPS, {}, 1) == ()


def test_a_repeated_point_or_bus_is_refused():
    with pytest.raises(ValidationError, match="LZ: 'A' is repeated"):
        SettlementPoints(load_zones=[{"name": "LZ", "buses": ["A", "A"]}])
    with pytest.raises(ValidationError, match="'HB_HUBAVG' is repeated"):
        SettlementPoints(hubs=POINTS.hubs, resource_nodes=[{"name": "HB_HUBAVG", "bus": "A"}])


def test_definitions_of_twenty_thousand_long_names_split_into_parts_that_fit_an_event():
    buses = [f"{number:060}" for number in range(20_000)]
    points = SettlementPoints(
        load_zones=[{"name": "LZ", "buses": buses}, {"name": "SMALL", "buses": buses[:3]}],
        voltage_levels=[{"station": bus, "voltage_kv": 138, "buses": [bus]} for bus in buses],
        hubs=POINTS.hubs,
    )
    parts = points.split()
    assert max(len(part.model_dump_json()) for part in parts) < 500_000
    assert SettlementPoints.joined(parts) == points


@needs_shared
@pytest.mark.requirement("FR32")
def test_ercots_mapping_gives_its_zones_hubs_and_nodes():
    notes = []
    points = read_mapping([SHARED / "ercot" / "mapping"], notes.append)
    assert sum(len(level.buses) for level in points.voltage_levels) == 19_187
    assert [len(zone.buses) for zone in points.load_zones] == [3974, 5462, 5151, 4600]
    sizes = {hub.name: sum(len(each.buses) for each in hub.hub_buses) for hub in points.hubs}
    assert (sizes["HB_NORTH"], sum(sizes.values())) == (359, 884)
    assert [hub.name for hub in points.hubs if not hub.in_averages] == ["HB_PAN"]
    assert len(points.resource_nodes) == 1009
    assert "DC_E, DC_L, DC_N, DC_R" in notes[0]
