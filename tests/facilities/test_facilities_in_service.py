"""Facilities in the hydraulics, and targets, on networks whose answers follow by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import by_hazus, damage, inp, solved
from scipy.stats import norm, truncnorm

import pipequake as pq
from support import beside_headline, cli

PUMP = "[PUMPS]\nP R S HEAD c\n[CURVES]\nc 20 50\n"
PUMP_DAYS = [truncnorm(-mean / sd, np.inf, mean, sd) for mean, sd in ((0.9, 0.3), (3.1, 2.7), (13.5, 10), (35, 18))]
TANK_OF_180_M3 = f"[TANKS]\nT 30 5 0 5 {np.sqrt(36 * 4 / np.pi)} 0\n"


def listed(*rows, **columns):
    return pd.DataFrame(list(rows), columns=["id", "kind", "element", "damage_state"]).assign(**columns)


def lasting(days):
    return {"slight_days": days, "out_from": "slight"}


@pytest.fixture
def one_pump(tmp_path):
    return inp(tmp_path / "n.inp", [("S", 0, 0), ("A", 0, 10)], [("1", "S", "A", 1, 300)], head=0, more=PUMP)


def test_a_town_on_one_pump_follows_the_pumps_own_curve(one_pump):
    reached = np.array([0.9695, 0.7622, 0.2205, 0.0492])  # small and unanchored, at 0.4 g
    station = pd.DataFrame({"kind": ["pump_station"], "element": "P"})
    wanted = pd.DataFrame({"share": "80%", "days": [3, 30]})
    options = {
        "values": {"pga": 0.4, "pgv": 1, "material": "steel"},
        "no_scatter": True,
        "samples": 100,
        "restoration_samples": 100,
    }
    result = pq.service(one_pump, facilities=station, targets=wanted, **options)
    in_state = -np.diff(reached, append=0)[1:]

    def working(day):
        return 1 - in_state @ [own.sf(day) for own in PUMP_DAYS[1:]]

    curve, summary = result.table("recovery"), result.summary
    assert summary["served"] == pytest.approx(1 - reached[1], abs=0.005)
    for day in (1, 3, 7, 14, 30, 60):
        assert np.interp(day, curve["day"], curve["service"]) == pytest.approx(working(day), abs=0.012)
    days_out = in_state @ [own.mean() for own in PUMP_DAYS[1:]]
    assert summary["restoration"]["days_lost"] == pytest.approx(days_out, rel=0.02)
    assert [own["p_met"] for own in summary["targets"]] == pytest.approx([working(3), working(30)], abs=0.012)
    assert result.table("facilities")["share_of_outage"][0] == pytest.approx(1, abs=1e-3)
    scattered = pq.service(one_pump, facilities=station, values=options["values"], samples=1000, no_restoration=True)
    assert scattered.summary["served"] == pytest.approx(norm.sf(np.log(0.4 / 0.28) / np.hypot(0.5, 0.6)), abs=0.03)


@pytest.mark.parametrize(("standby", "at_first", "hours"), [(None, 0, 48), (12, 1, 36), (60, 1, 0)])
@pytest.mark.parametrize("element", ["", "P"])
def test_a_pump_stops_with_its_substation_once_its_standby_runs_out(one_pump, element, standby, at_first, hours):
    facilities = listed(("P", "pump", "P", ""), ("S", "substation", element, "slight"), **lasting(1.9999))
    summary = by_hazus(
        one_pump, crews=1, facilities=facilities.assign(substation=["s", ""], standby_hours=[standby, None])
    ).summary
    assert (summary["served"], summary["restoration"]["days_lost"]) == pytest.approx((at_first, hours / 24), abs=1e-3)
    assert [own["id"] for own in summary["facilities"]["outage"]["by_facility"]] == ["S"] * bool(hours)


def test_a_tank_carries_the_town_until_it_drains_unless_it_fails_too(tmp_path):
    """180 m³ lasts 5 hours at 10 L/s, and the source is out for 48."""
    path = inp(
        tmp_path / "n.inp", [("A", 0, 10)], [("1", "R", "A", 900, 150), ("2", "T", "A", 10, 200)], more=TANK_OF_180_M3
    )
    for state, lost in (("none", 43), ("complete", 48)):
        facilities = listed(
            ("W", "well", "R", "slight"), ("T", "tank", "T", state), out_from=["slight", ""], slight_days=1.9999
        )
        summary = by_hazus(path, crews=1, facilities=facilities).summary
        assert 24 * summary["restoration"]["days_lost"] == pytest.approx(lost, abs=1.1)
        assert summary["served"] == pytest.approx(float(state == "none"))


def test_a_well_that_is_a_negative_demand_stops_and_its_main_stays_open(tmp_path):
    junctions = [("S", 0, 0), ("W", 0, -6), ("A", 0, 10)]
    more = "[VALVES]\nV S W 300 FCV 4\n"
    path = inp(tmp_path / "n.inp", junctions, [("0", "R", "S", 10, 300), ("1", "W", "A", 10, 300)], more=more)
    summary = by_hazus(
        path, crews=1, facilities=listed(("w", "well", "W", "slight"), out_from="slight", slight_days=0.9999)
    ).summary
    assert (summary["served_intact"], summary["served"]) == pytest.approx((1, 0.4), abs=0.005)
    assert summary["restoration"]["days_lost"] == pytest.approx(0.6, abs=0.01)


def test_a_pump_between_two_tanks_stops(tmp_path):
    more = "[PUMPS]\nP R T HEAD c\n[CURVES]\nc 20 35\n" + TANK_OF_180_M3.replace("5 0 5", "5 0 50")
    path = inp(tmp_path / "n.inp", [("A", 0, 10)], [("1", "T", "A", 10, 200)], head=0, more=more)
    summary = by_hazus(path, crews=1, facilities=listed(("p", "pump", "P", "slight"), **lasting(0.999))).summary
    assert 24 * summary["restoration"]["days_lost"] == pytest.approx(24 - 5, abs=1)


def test_the_outage_is_shared_between_pipes_and_each_facility(tmp_path):
    """Three customers with a source each. One loses its main for 9 hours, and two lose their sources."""
    junctions, more = [("A", 0, 1), ("B", 0, 1), ("C", 0, 2)], "[RESERVOIRS]\nR2 50\nR3 50\nR4 50\n"
    pipes = [("1", "R", "A", 99, 300), ("2", "R2", "B", 99, 300), ("3", "R3", "C", 99, 300), ("4", "R4", "A", 99, 300)]
    path = inp(tmp_path / "n.inp", junctions, pipes[:3], more=more)
    rows = ("b", "pump", "R2", "slight"), ("c", "pump", "R3", "slight"), ("spare", "pump", "R4", "slight")
    facilities = listed(*rows, **lasting(np.array([1, 20, 90]) - 1e-6))
    result = by_hazus(path, ("1", "break", 0.5), crews=1, facilities=facilities)
    outage, found = result.summary["facilities"]["outage"], result.table("facilities")
    assert (outage["pipes"]["unserved_at_first"], outage["pipes"]["days_lost"]) == pytest.approx(
        (0.25, 9 / 24 / 4), rel=0.01
    )
    assert found["unserved_at_first"].tolist() == pytest.approx([0.25, 0.5, 0], abs=1e-3)
    assert found["days_lost"].tolist() == pytest.approx([1 / 4, 20 / 2, 0], rel=0.02, abs=1e-3)


def test_a_large_network_gives_what_the_engine_does(data):
    path = data / "networks/Net6.inp"
    facilities = pq.check(path).table("facilities")
    options = {
        "facilities": facilities,
        "values": {"pga": 0.35, "pgv": 12, "material": "cast_iron"},
        "samples": 10,
        "no_restoration": True,
    }
    quick, exact = (pq.service(path, exact=own, **options).table("samples")["served"] for own in (False, True))
    assert quick.min() < 0.8 and quick.tolist() == pytest.approx(exact.tolist(), abs=0.015)


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_any_mix_of_damage_solves_and_is_all_accounted_for(data, seed):
    rng, path = np.random.default_rng(seed), data / "networks" / ("Net1.inp", "Net3.inp")[seed % 2]
    checked = pq.check(path)
    facilities = checked.table("facilities")
    facilities["damage_state"] = rng.choice(["none", "moderate", "complete"], len(facilities))
    broken = [(pipe, rng.choice(["leak", "break"]), rng.random()) for pipe in rng.choice(checked.pipes["id"], seed % 4)]
    summary = solved(path, *broken, crews=2, facilities=facilities).summary
    outage, recovery = summary["facilities"]["outage"], summary["restoration"]
    assert outage["pipes"]["days_lost"] + outage["facilities"]["days_lost"] == pytest.approx(recovery["days_lost"])
    assert broken or outage["pipes"]["days_lost"] < 0.01 * recovery["days_lost"] + 1e-3


def test_check_writes_a_table_that_service_reads(data, tmp_path):
    """Net1 has a pump and a reservoir that are both called 9."""
    cli("check", data / "networks/Net1.inp", "-o", "checked", cwd=tmp_path)
    written = pd.read_csv(tmp_path / "checked/facilities.csv", dtype=str)
    assert written[["kind", "element"]].to_numpy().tolist() == [
        ["pump_station", "9"],
        ["treatment_plant", "9"],
        ["tank", "2"],
    ]
    understood = pq.check(data / "networks/Net1.inp", facilities=tmp_path / "checked/facilities.csv")
    assert understood.table("facilities")["stops"].tolist() == ["pump 9", "reservoir 9", "tank 2"]
    written.assign(damage_state=["complete", "", "complete"]).to_csv(tmp_path / "f.csv", index=False)
    result = solved(data / "networks/Net1.inp", facilities=tmp_path / "f.csv")
    result.save(tmp_path / "out")
    assert result.summary["served"] == 0 == solved(tmp_path / "out/damaged.inp").summary["served"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("p", "pump", "P; Q", ""), "feature 1: n.inp has no element 'Q'"),
        (("t", "tank", "A", ""), "'A' is a junction of n.inp, which a tank cannot be"),
        (("p", "pump", "", ""), "No facility .* names a part of n.inp"),
        (("p", "pump", "P", "wrecked"), "'wrecked' is no damage_state"),
    ],
)
def test_slips_in_elements_are_named(one_pump, row, message):
    with pytest.raises(pq.InputError, match=message):
        solved(one_pump, facilities=listed(row))


def test_a_facility_with_no_element_is_said_to_cost_no_water(one_pump):
    result = solved(one_pump, facilities=listed(("p", "pump", "P", ""), ("t", "tank", "", "complete")))
    assert "(t): it has no element" in beside_headline(result)


@pytest.fixture
def star(tmp_path):
    """One crew mends the three mains after 11, 27 and 35 hours. C takes half of the water."""
    junctions, sizes = [("A", 0, 1), ("B", 0, 1), ("C", 0, 2), ("D", 0, 0)], {"A": 300, "B": 200, "C": 100, "D": 100}
    path = inp(tmp_path / "n.inp", junctions, [(name.lower(), "R", name, 99, size) for name, size in sizes.items()])
    districts = pd.DataFrame({"id": list("abcd"), "District": ["North", "South", "North", "B"], "ward": [1, 2, 2, 2]})
    return {
        "pipes": path,
        "attributes": districts,
        "pace": "hazus",
        "valve_spacing": 0,
        "crews": 1,
        "critical": {"Hospital": "B"},
    } | {"damage": damage(*((name, "break", 0.5) for name in "abc"))}


def test_targets_for_the_network_a_district_and_a_customer(star, tmp_path, open_report):
    text = "where,share,days\nnetwork,50%,1\nnorth,30,12 hours\nNorth,0.9,2 weeks\nhospital,100%,2\nward=2,30%,1.2\nC,80%,1\n"
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    result = pq.service(targets=tmp_path / "t.csv", **star)
    found = result.table("targets")
    assert (24 * found["estimate_days"]).tolist() == pytest.approx([27, 11, 35, 27, 27, 35])
    assert found["p_met"].tolist() == [0, 1, 1, 1, 1, 0] and found["days"][2] == 14
    result.save(tmp_path / "out")
    scale = open_report(tmp_path / "out").locator("figure", has_text="Target against estimate")
    assert scale.locator("tbody tr").first.locator("td").all_inner_texts()[:4] == ["network", "◆ 50%", "X", ""]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("where,share,days\nNorht,80%,3", "row 2: 'Norht' is no district.*'North'"),
        ("where,share,days\nB,80%,3", "row 2: 'B' is a district and a customer"),
        ("customer,share,days\nD,80%,3", "row 2: no water is drawn there"),
        ("where,share,days\nnetwork,180%,3", "row 2"),
        ("where,share,days\nnetwork,80%,", "row 2: 'days' is empty"),
        ("borough,share,days\nNorth,80%,3", "Call that column where"),
        ("where,share\nnetwork,80%", "needs a column 'days'"),
    ],
)
def test_slips_in_targets_are_named(star, tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text + "\n", encoding="utf-8")
    with pytest.raises(pq.InputError, match=message):
        pq.service(targets=tmp_path / "t.csv", **star)


def test_a_tank_that_fails_starts_the_pump_that_it_controls(tmp_path):
    more = (
        PUMP
        + TANK_OF_180_M3
        + "[STATUS]\nP CLOSED\n[CONTROLS]\nLINK P OPEN IF NODE T BELOW 1\nLINK P CLOSED IF NODE T ABOVE 4.5\n"
    )
    path = inp(
        tmp_path / "n.inp", [("S", 0, 0), ("A", 0, 10)], [("1", "S", "A", 9, 300), ("2", "T", "A", 9, 300)], 0, more
    )
    summary = by_hazus(path, crews=1, facilities=listed(("t", "tank", "T", "complete"))).summary
    assert summary["served"] == pytest.approx(1) and summary["facilities"]["outage"]["by_facility"] == []


def test_service_that_sits_on_its_target_meets_it(tmp_path):
    pipes = [("1", "R", "A", 99, 300), ("2", "R2", "B", 99, 300)]
    path = inp(tmp_path / "n.inp", [("A", 0, 0.7), ("B", 0, 0.7)], pipes, more="[RESERVOIRS]\nR2 50\n")
    wanted = pd.DataFrame({"Target (%)": [50, 51], "hours": 12})
    summary = by_hazus(path, crews=1, facilities=listed(("p", "pump", "R2", "moderate")), targets=wanted).summary
    assert [(own["days"], own["p_met"]) for own in summary["targets"]] == [(0.5, 1), (0.5, 0)]
