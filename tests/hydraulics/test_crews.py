"""Paces, finding the damage, aid, service lines and isolation valves. The hours are worked by hand."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from networks import by_hazus, inp, solved

import pipequake as pq
from support import notes_of

ALL_DAY = {"work_hours": 24, "isolation_hours": 0}
PLACES = "[COORDINATES]\nR 500000 4000000\n" + "\n".join(
    f"{n} {500_100 + 100 * i} 4000000" for i, n in enumerate("ABC")
)


@pytest.fixture
def line(tmp_path):
    """A takes 1 L/s, B 2 and C 4, at 100 m apart. The second pipe is drawn backwards."""
    pipes = [("1", "R", "A", 100, 300), ("2", "B", "A", 100, 300), ("3", "B", "C", 100, 300)]
    return inp(tmp_path / "n.inp", [("A", 0, 1), ("B", 0, 2), ("C", 0, 4)], pipes, more=PLACES)


def hours(result, key="days_to_last_repair"):
    return 24 * result.summary["restoration"][key]


@pytest.mark.parametrize(("pace", "repair"), [("quick", 8), ("middle", 16), ("slow", 16 / 0.54)])
def test_a_leak_takes_as_long_to_find_as_to_mend_and_a_break_a_quarter(line, pace, repair):
    assert hours(solved(line, ("1", "leak", 0.5), crews=1, pace=pace, **ALL_DAY)) == pytest.approx(2 * repair)
    assert hours(solved(line, ("1", "break", 0.5), crews=1, pace=pace, **ALL_DAY)) == pytest.approx(1.25 * repair)


def test_the_search_stops_at_three_days_for_each_crew(line):
    leaks = [("3", "leak", at) for at in np.linspace(0.1, 0.9, 12)]
    assert hours(solved(line, *leaks, crews=2, **ALL_DAY)) == pytest.approx(6 * 16 + 3 * 16)


def test_damage_beyond_a_break_waits_for_pressure_or_is_slower_to_find(line):
    """One crew does the break, in 4 + 16 hours, and then finds the leak under pressure. A third crew starts on it dry."""
    rows, given = [("3", "leak", 0.5), ("1", "break", 0.5)], {"valve_spacing": 0, **ALL_DAY}
    assert hours(solved(line, *rows, crews=1, **given)) == pytest.approx(20 + 16 + 16)
    assert hours(solved(line, *rows, crews=3, **given)) == pytest.approx(2 * 16 + 16)


def test_crews_that_come_later(line):
    """Twelve leaks of 4 hours, in shifts of 16. One crew does four on the first day, and two crews the rest on the next."""
    leaks = [("3", "leak", at) for at in np.linspace(0.1, 0.9, 12)]
    result = by_hazus(line, *leaks, crews=1, aid={1: 1})
    assert hours(result) == pytest.approx(24 + 16) and notes_of(result, "service.aid")
    assert hours(by_hazus(line, *leaks, crews=1, aid={9: 50})) == pytest.approx(48 + 16)


def test_service_lines_delay_the_next_main(line):
    """Eight of them take an hour each after a repair. So the second break is mended after 8 + 8 + 8 hours."""
    result = by_hazus(line, ("2", "break", 0.5), ("3", "break", 0.5), crews=1, service_lines=8, **ALL_DAY)
    assert hours(result) == pytest.approx(32)
    assert hours(result, "days_lost") == pytest.approx((2 * 8 + 4 * 24) / 7, rel=1e-3)


def valves(*rows):
    return pd.DataFrame(list(rows), columns=["pipe", "node"])


@pytest.mark.parametrize(
    ("given", "out"),
    [
        ({"valves": valves(("3", "B"))}, 4),
        ({"valves": valves(("2", "B"))}, 6),
        ({"valves": valves(("2", "A"), ("3", "C"))}, 6),
        ({"valves": valves(("1", "R"))}, 7),
        ({"valves": pd.DataFrame({"x": [500_190, 900_000], "y": 4_000_003})}, 6),
        ({"valves": pd.DataFrame({"X": [500_210], "Y": 4_000_003}), "crs": 32610}, 4),
        ({"valve_spacing": 100}, 4),
        ({"valve_spacing": 190}, 6),
        ({"valve_spacing": 1000}, 7),
    ],
)
def test_shutting_off_a_break_puts_its_segment_out(line, given, out):
    """So many of the 7 L/s are out for the 8 hours of the repair."""
    result = by_hazus(line, ("3", "break", 0.5), crews=1, **given, **ALL_DAY)
    assert hours(result, "days_lost") == pytest.approx(8 * out / 7, rel=1e-3) and notes_of(result, "service.valves")


def test_valves_from_a_layer_in_another_system(line, tmp_path):
    points = gpd.GeoSeries.from_xy([500_195, 500_195], [4_000_002, 4_000_090], crs=32610).to_crs(4326)
    points.to_file(tmp_path / "v.gpkg")
    result = by_hazus(line, ("3", "break", 0.5), crews=1, valves=tmp_path / "v.gpkg", crs=32610, **ALL_DAY)
    assert hours(result, "days_lost") == pytest.approx(8 * 6 / 7, rel=1e-3)
    assert "no pipe is within 20 m" in notes_of(result, "service.valves_astray")[0]
    with pytest.raises(pq.InputError, match="--crs"):
        by_hazus(line, crews=1, valves=tmp_path / "v.gpkg")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (valves(("9", "A")), "no pipe '9'"),
        (valves(("1", "C")), "Write R or A"),
        (valves(), "no valves"),
        (pd.DataFrame({"pipe": ["1"]}), "pipe and node, x and y"),
        (pd.DataFrame({"x": [1], "y": [2]}), "within 20 m"),
    ],
)
def test_valves_that_cannot_be_placed(line, table, words):
    with pytest.raises(pq.InputError, match=words):
        by_hazus(line, crews=1, valves=table)


def test_the_low_point_leads_where_a_tank_hides_it(tmp_path, open_report):
    """A tank of 15 m³ lasts 25 minutes at 10 L/s, with the feed shut off at once."""
    more = f"[TANKS]\nT 30 3 0 9 {np.sqrt(5 * 4 / np.pi)} 0"
    path = inp(tmp_path / "n.inp", [("A", 0, 10)], [("1", "R", "A", 9000, 100), ("2", "T", "A", 10, 200)], more=more)
    result = by_hazus(path, ("1", "break", 0.001), crews=1, break_area=1e-6, **ALL_DAY)
    assert result.summary["served"] == pytest.approx(1)
    assert (result.summary["restoration"]["lowest"], hours(result, "lowest_at_days")) == pytest.approx(
        (0, 25 / 60), abs=1e-3
    )
    result.save(tmp_path / "out")
    words = "Service falls to 0% of usual within the first hour"
    assert repr(result).startswith(words) and words in open_report(tmp_path / "out").inner_text("h1")


@pytest.mark.parametrize("more", [{}, {"aid": {2: 6}, "service_lines": 4}])
def test_service_and_assess_give_about_the_same_days(town, more):
    given = {"crs": 32610, "attributes": town / "mains.gpkg", "shaking": town / "grid.xml", "crews": 4, **more}
    found = pq.service(town / "town.inp", samples=21, restoration_samples=1, no_scatter=True, **given).summary
    days = pq.assess(town / "town.inp", **given).summary["empirical"]["days_to_restore"]
    assert found["restoration"]["days_to_last_repair"] == pytest.approx(days["likely"], rel=0.2)
