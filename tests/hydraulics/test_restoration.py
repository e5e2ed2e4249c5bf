import numpy as np
import pandas as pd
import pytest
from networks import by_hazus, inp, solved

import pipequake as pq
from pipequake.hydraulics.restoration import typical
from support import notes_of, said

BREAKS = [(name, "break", 0.5) for name in "123"]


@pytest.fixture
def star(tmp_path):
    """Three customers with a main each. The one on the smallest takes half of the water."""
    junctions = [("A", 0, 1), ("B", 0, 1), ("C", 0, 2)]
    return inp(
        tmp_path / "n.inp", junctions, [("1", "R", "A", 99, 300), ("2", "R", "B", 99, 200), ("3", "R", "C", 99, 100)]
    )


def test_one_crew_by_hand(star):
    """Three hours to shut off, and 8 for each: done after 11, 19 and 27 hours of work, or 11, 27 and 35 by the clock."""
    result = by_hazus(star, *BREAKS, crews=1, customers=1000, critical={"Hospital": "B"})
    found = result.summary["restoration"]
    assert found["days_to"] == pytest.approx({"50": 27 / 24, "90": 35 / 24, "99": 35 / 24})
    assert found["customer_days_lost"] == pytest.approx(1000 * (11 / 4 + 27 / 4 + 35 / 2) / 24, rel=1e-3)
    assert result.summary["critical"]["Hospital"]["days_dry"] == pytest.approx(27 / 24)
    assert result.table("recovery")["service"].iloc[[0, 12, 30, -1]].tolist() == pytest.approx(
        [0, 0.25, 0.5, 1], abs=1e-3
    )


def test_the_hydraulic_order_takes_the_busiest_main_first(star):
    found = by_hazus(star, *BREAKS, crews=1, order="hydraulic", work_hours=24).summary["restoration"]
    assert found["days_lost"] == pytest.approx((11 / 2 + 19 / 4 + 27 / 4) / 24, rel=1e-3)


def test_no_crews_are_refused_and_more_never_finish_later(star):
    with pytest.raises(pq.InputError, match="--crews"):
        by_hazus(star, *BREAKS, crews=0)
    days = [by_hazus(star, *BREAKS, crews=n).summary["restoration"]["days_to_last_repair"] for n in (1, 2, 3, 5, 50)]
    assert days == sorted(days, reverse=True)
    assert days[-1] == pytest.approx(9 / 24)


def test_a_break_loses_water_only_until_it_is_shut_off(star):
    found = by_hazus(star, BREAKS[0], crews=1, isolation_hours=3).summary
    assert found["restoration"]["water_lost_m3"] == pytest.approx(found["water_lost_m3_per_day"] * 3 / 24, rel=1e-3)


def test_a_tank_serves_until_it_has_drained(tmp_path):
    """A tank of 180 m³ lasts 5 hours at 10 L/s. The only feed is mended after 12."""
    more = f"[TANKS]\nT 30 5 0 9 {np.sqrt(36 * 4 / np.pi)} 0"
    path = inp(tmp_path / "n.inp", [("A", 0, 10)], [("1", "R", "A", 900, 150), ("2", "T", "A", 10, 200)], more=more)
    times = pd.DataFrame({"diameter": [100], "leak": [1], "break": [12]})
    times.to_csv(tmp_path / "times.csv", index=False)
    found = by_hazus(
        path, ("1", "break", 0.5), crews=1, isolation_hours=0, tables={"repair_time": tmp_path / "times.csv"}
    )
    assert found.summary["restoration"]["days_lost"] == pytest.approx(7 / 24, rel=0.01)


def test_a_long_recovery_keeps_its_length(star, tmp_path):
    (tmp_path / "times.csv").write_text("diameter,leak,break\n100,1,1999\n", "utf-8")
    found = by_hazus(star, BREAKS[2], crews=1, work_hours=24, tables={"repair_time": tmp_path / "times.csv"})
    assert found.summary["restoration"]["days_lost"] == pytest.approx(2000 / 2 / 24, rel=0.005)
    assert notes_of(found, "service.long_steps")


def test_the_samples_followed_span_the_tail():
    work = np.random.default_rng(0).lognormal(3, 1.2, 1000)
    assert work[typical(work, 10)].mean() == pytest.approx(work.mean(), rel=0.03)


def test_a_pump_of_constant_power_starts_again(tmp_path):
    """One hour to shut off the break, and eight to mend it."""
    path = inp(
        tmp_path / "n.inp", [("A", 0, 0), ("B", 0, 10)], [("1", "A", "B", 500, 200)], 5, "[PUMPS]\nP R A POWER 4"
    )
    assert by_hazus(path, ("1", "break", 0.5), crews=1).summary["restoration"]["days_to"]["99"] == pytest.approx(9 / 24)


def test_hours_with_no_demand_are_not_hours_of_service(tmp_path):
    path = inp(tmp_path / "n.inp", [("A", 0, 1)], [("1", "R", "A", 99, 200)], more="[PATTERNS]\n1 1 0 0")
    assert by_hazus(path, ("1", "break", 0.5), crews=1).summary["restoration"]["days_lost"] == pytest.approx(9 / 24)


@pytest.mark.parametrize("when", ["TIME 1.5", "CLOCKTIME 1:30 AM"])
def test_a_timed_control_acts_on_a_link_that_air_has_shut(tmp_path, when):
    """The break draws the hill below zero, and the control then cuts B off for good: 11 hours of work and a day."""
    junctions = [("L", 0, 1), ("H", 30, 0), ("B", -60, 1)]
    pipes = [("0", "R", "L", 2000, 200), ("1", "L", "H", 9, 200), ("2", "H", "B", 99, 200), ("3", "L", "X", 9, 300)]
    path = inp(
        tmp_path / "n.inp",
        [*junctions, ("X", 0, 0)],
        pipes,
        more=f"[CONTROLS]\nLINK 1 CLOSED AT {when}\nLINK 2 CLOSED AT {when}",
    )
    found = by_hazus(path, ("3", "break", 0.5), crews=1, isolation_hours=3, critical="B").summary
    assert found["critical"]["B"]["days_dry"] == pytest.approx(35 / 24)


def test_a_large_network_is_followed_while_its_tanks_drain_and_its_pumps_stall(data):
    """Net6 has steep pumps in parallel. The whole hours of the short cut are held against EPANET's own steps."""
    given = {"values": {"pgv": 40}, "no_scatter": True, "samples": 1, "crews": 40, "pace": "hazus"}
    quick, exact = (pq.service(data / "networks" / "Net6.inp", exact=own, **given) for own in (False, True))
    assert notes_of(quick, "service.quick_recovery") and not notes_of(exact, "service.quick_recovery")
    for result in (quick, exact):
        assert result.summary["restoration"]["failed_samples"] == 0
        assert result.table("recovery")["service"].iloc[-1] > 0.99
    assert quick.summary["restoration"]["days_lost"] == pytest.approx(
        exact.summary["restoration"]["days_lost"], rel=0.05
    )


def test_long_steps_lose_as_many_days_as_hourly_ones(town):
    rows = [(f"M{number:04}", "break" if number % 5 == 0 else "leak", 0.5) for number in range(7, 2200, 54)]
    long, hourly = (solved(town / "town.inp", *rows, crews=3, exact=own) for own in (False, True))
    assert notes_of(long, "service.long_steps") and not notes_of(hourly, "service.long_steps")
    assert long.summary["restoration"]["days_lost"] == pytest.approx(
        hourly.summary["restoration"]["days_lost"], rel=0.05
    )


def test_a_network_that_runs_dry_with_no_damage_is_pointed_out(tmp_path, star):
    """Nothing refills B's tank of 180 m³, so after 5 hours only A's 30 of the 40 L/s are served."""
    more = f"[TANKS]\nT 30 5 0 9 {np.sqrt(36 * 4 / np.pi)} 0"
    pipes = [("1", "R", "A", 99, 300), ("2", "T", "B", 10, 200)]
    path = inp(tmp_path / "dry.inp", [("A", 0, 30), ("B", 0, 10)], pipes, more=more)
    assert said(by_hazus(path, ("1", "leak", 0.5), crews=1), "With no damage, dry.inp falls to 75%", kind="warnings")
    assert not said(by_hazus(star, *BREAKS, crews=1), "With no damage", kind="warnings")


def test_hours_in_which_nothing_flows_anywhere_are_followed(data):
    """With Net3's river main broken its tanks drain, and its controls stop the lake's pump from hour 15 to hour 25."""
    result = by_hazus(data / "networks" / "Net3.inp", ("122", "leak", 0.85), ("329", "break", 0.47), crews=2)
    assert not said(result, "did not balance")
    assert np.flatnonzero(result.table("recovery")["service"] == 0).tolist() == list(range(15, 25))


def test_the_band_of_ten_samples_runs_from_the_worst_to_the_best(star):
    """Each stands for a tenth, so the outer two lie at 5 and 95%. Nothing is shut off within the first hour."""
    result = pq.service(star, values={"pgv": 120}, samples=10, no_scatter=True, seed=1, pace="hazus")
    served, first = np.sort(result.table("samples")["served"]), result.table("recovery").iloc[0]
    assert served[0] < served[1] - 0.1
    assert [first["service_5"], first["service_95"]] == pytest.approx(served[[0, -1]], abs=1e-3)


def test_service_returns_through_a_main_that_stood_dry_while_a_tank_ran_out(tmp_path):
    """By hand: the tank's 157 m³ last the town under two hours, and the mended main then carries all that it did."""
    junctions = [("A", 33.3, 9.5), ("B", 2.9, 9.3), ("C", 5.2, 6.7), ("D", 2, 3.9), ("E", 10.1, 0)]
    pipes = [("1", "R", "A", 683, 250), ("2", "A", "B", 518, 200), ("3", "B", "C", 560, 150)]
    pipes += [("4", "A", "D", 434, 200), ("5", "D", "E", 367, 150), ("6", "E", "T", 350, 150)]
    result = solved(
        inp(tmp_path / "n.inp", junctions, pipes, 58, "[TANKS]\nT 40 2 0 5 10 0"), ("1", "break", 0.5), crews=1
    )
    found = result.summary["restoration"]
    assert found["lowest"] == 0 and found["days_to"]["90"] == pytest.approx(found["days_to_last_repair"], abs=1 / 24)


def test_a_pinhole_costs_nothing_where_a_siphon_is_too_deep_only_at_some_hours(tmp_path):
    """By Hazen and Williams, 10 L/s leave the hill 2 m short of head, and 30 L/s over 20 m."""
    pipes = [("1", "R", "H", 1000, 125), ("2", "H", "T", 100, 200)]
    path = inp(tmp_path / "n.inp", [("H", 46, 0), ("T", -40, 10, "P")], pipes, more="[PATTERNS]\nP 1 1 1 1 1 1 3")
    result = solved(path, ("2", "leak", 0.9), leak_area=1e-6, crews=1)
    assert notes_of(result, "service.too_deep") and result.summary["restoration"]["lowest"] > 0.999


@pytest.mark.parametrize(
    "opens",
    ["[CONTROLS]\nLINK 3 OPEN AT TIME 240", "[RULES]\nRULE 1\nIF SYSTEM TIME >= 240\nTHEN PIPE 3 STATUS IS OPEN"],
)
def test_a_timed_control_acts_on_time_in_a_recovery_of_months(tmp_path, opens):
    """The second source opens after ten days, long before the main is mended. A check valve keeps it from the break."""
    pipes = [("1", "R", "A", 1000, 500), ("3", "S", "B", 500, 200)]
    more = f"2 A B 500 200 130 0 CV\n[RESERVOIRS]\nS 50\n[STATUS]\n3 CLOSED\n{opens}"
    path = inp(tmp_path / "n.inp", [("A", 0, 0), ("B", 10, 10)], pipes, more=more)
    found = solved(path, ("1", "break", 0.5), crews=1, pace="slow", work_hours=1, valve_spacing=0).summary[
        "restoration"
    ]
    assert found["days_to_last_repair"] > 60 and found["days_lost"] == pytest.approx(10, abs=0.05)


def test_demand_with_no_route_to_a_source_is_named_however_small(tmp_path):
    junctions, pipes = (
        [("A", 0, 50), ("C", 0, 0), ("Far", 0, 0.1)],
        [("1", "R", "A", 100, 300), ("2", "C", "Far", 9, 99)],
    )
    assert "It is at Far." in str(
        notes_of(solved(inp(tmp_path / "n.inp", junctions, pipes)), "service.dry_when_intact")
    )
