"""Displacements and hazard maps in event sets. Expected values are the equations in support.py, summed by hand."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

import pipequake as pq
from support import (
    STREETS,
    beside_headline,
    cli,
    default_ground,
    default_tree,
    in_degrees,
    lines,
    mean_over_median,
    raster,
    rows,
    said,
    zones,
)

STRONG_AND_FAINT = {"name": ["local", "far"], "annual_rate": [0.001, 0.05], "pgv": [50, 1]}
SHAKING = 0.001 * default_tree(50) + 0.05 * default_tree(1)
MAPS = {"name": ["475-year map", "2475-year map"], "annual_rate": [0.0017, 0.0004], "pgv": [40, 80]}


def annual(events, pipes=None, **options):
    options = {"no_scatter": True, "samples": 2} | options
    return pq.simulate(rows() if pipes is None else pipes, events=pd.DataFrame(events), **options)


def mean_under_map(pgv):
    return default_tree(pgv) * mean_over_median()


@pytest.mark.parametrize(
    ("given", "added"),
    [
        ({"pgd": 0.3, "ground_failure_share": 0.1}, 0.1 * default_ground(0.3)),
        ({"landslide_pgd": 0.3}, default_ground(0.3)),
        ({"fault_crossings": 1, "fault_offset": 2}, 0.95),
    ],
)
def test_one_displacement_is_not_applied_to_every_event(given, added):
    total, events = SHAKING + 0.001 * added, pd.DataFrame(STRONG_AND_FAINT)
    by_value, by_column = annual(events, values=given), annual(events, rows(**given))
    planned = pq.plan(rows(), events=events, values=given, budget="1km")
    found = (
        by_value.summary["annual_repairs"],
        by_column.summary["annual_repairs"],
        planned.summary["before"]["repairs"],
    )
    assert found == pytest.approx([total] * 3, rel=1e-5)
    for result in (by_value, by_column, planned):
        assert said(result, "is given for every event", f"{0.001 * added / total:.0%} of the yearly", kind="warnings")


def test_nor_is_one_probability_of_liquefaction():
    events = STRONG_AND_FAINT | {"pga": [0.4, 0.01], "magnitude": 7}
    result = annual(events, values={"susceptibility": "high", "liquefaction_probability": 0.5})
    far = next(event for event in result.summary["events"] if event["name"] == "far")
    assert far["repairs"] == pytest.approx(default_tree(1), rel=1e-5) and said(result, "One liquefaction_probability")


def test_nor_in_a_grid_of_scenarios():
    grid = {"magnitudes": 7, "distances": [5, 200]}
    result = pq.scenarios(rows(pgd=0.3), **grid)
    added = result.table("scenarios")["repairs"] - pq.scenarios(rows(), **grid).table("scenarios")["repairs"]
    assert added.tolist() == pytest.approx([default_ground(0.3), 0]) and "every event" in beside_headline(result)


@pytest.mark.parametrize("far", [0, None, 0.05])
def test_each_event_may_have_its_own(far):
    result = annual(STRONG_AND_FAINT | {"pgd": [0.3, far]}, values={"ground_failure_share": 0.1})
    added = 0.1 * (0.001 * default_ground(0.3) + 0.05 * default_ground(far or 0))
    assert result.summary["annual_repairs"] == pytest.approx(SHAKING + added, rel=1e-5)
    assert not said(result, "every event") and bool(said(result, "'far'", "none is counted")) == (far is None)


def test_or_its_own_map(tmp_path):
    raster(tmp_path / "slip.tif", np.array([[30, 0]]), 0, 250, 500)
    (tmp_path / "events.csv").write_text("annual_rate,pgv,pgd_cm\n0.001,50,slip.tif\n0.05,1,0\n", encoding="utf-8")
    result = pq.simulate(lines([(0, 0), (1000, 0)]), events=tmp_path / "events.csv", no_scatter=True, samples=2)
    assert result.summary["annual_repairs"] == pytest.approx(SHAKING + 0.001 * 0.5 * default_ground(0.3), rel=1e-4)
    result.save(tmp_path / "out", report=False)
    assert "slip.tif" in (tmp_path / "out/study.toml").read_text(encoding="utf-8")


def test_marked_maps_take_no_second_sigma_and_keep_their_periods(tmp_path, open_report):
    rows(length_km=100).to_csv(tmp_path / "p.csv", index=False)
    pd.DataFrame(MAPS).to_csv(tmp_path / "maps.csv", index=False)
    done = cli("simulate", "p.csv", "--events", "maps.csv", "--hazard-maps", "--json", "-o", "out", cwd=tmp_path)
    summary = json.loads(done.stdout)
    assert summary["annual_repairs"] == pytest.approx(
        100 * (0.0017 * mean_under_map(40) + 0.0004 * mean_under_map(80)), rel=1e-3
    )
    by_period = {entry["years"]: entry["repairs"] for entry in summary["return_periods"]}
    assert (by_period[475], by_period[2475]) == pytest.approx((100 * default_tree(40), 100 * default_tree(80)))
    assert by_period[250] is None and by_period[475] < by_period[1000] < by_period[2475]
    assert pq.run(tmp_path / "out").summary == summary and "look like" not in done.stderr
    assert "Under the 475-year map the median is 23 repairs" in open_report(tmp_path / "out").inner_text("body")


def test_a_maps_return_period_is_that_of_exceeding_it():
    maps = pd.DataFrame({"return_period": [2475, 72, 975], "pgv": [80, 20, 50]})
    shares = 1 / 72 - 1 / 975, 1 / 975 - 1 / 2475, 1 / 2475
    expected = np.dot(shares, [default_tree(pgv) for pgv in (20, 50, 80)])
    result = annual(maps, hazard_maps=True)
    assert result.summary["annual_repairs"] == pytest.approx(expected, rel=1e-5)
    own = result.summary["return_periods"][5]
    assert (own["years"], own["repairs"]) == pytest.approx((975, default_tree(50)))
    planned = pq.plan(rows(), events=maps, hazard_maps=True, budget="1km")
    assert planned.summary["before"]["repairs"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("events", "looks"),
    [
        (MAPS, True),
        ({"return_period": [475], "pgv": [40]}, True),
        ({"annual_rate": [0.01, 0.003, 0.0007], "pga": [0.1, 0.3, 0.6]}, True),
        ({"name": ["10% in 50"], "annual_rate": [0.003], "mmi": [8]}, True),
        ({"name": ["1906", "1989"], "annual_rate": [0.005, 0.003], "pgv": [60, 20]}, False),
        ({"return_period": [475, 2475], "magnitude": [6, 7], "distance": 9}, False),
    ],
)
def test_unmarked_rows_that_look_like_maps(events, looks):
    assert bool(said(annual(events), "look like hazard maps", "--hazard-maps", kind="warnings")) == looks


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ({"return_period": [475], "magnitude": 7, "distance": 9}, "needs its pgv"),
        ({"return_period": [475, 475], "pgv": [30, 40]}, "one return_period"),
        ({"return_period": [475, None], "annual_rate": [None, 0.0004], "pgv": [30, 40]}, "every hazard map"),
    ],
)
def test_rows_that_are_no_maps(events, message):
    with pytest.raises(pq.InputError, match=message):
        annual(events, hazard_maps=True)


def test_an_offset_from_the_magnitude_does_not_break_a_fault_in_every_event():
    result = annual(STRONG_AND_FAINT | {"magnitude": 7}, rows(fault_crossings=1), offset="hazus")
    assert result.summary["annual_repairs"] == pytest.approx(SHAKING + 0.001 * 0.95, rel=1e-5)
    assert said(result, "with no rupture", f"{0.00095 / (SHAKING + 0.00095):.0%} of the yearly", kind="warnings")


def test_a_share_brings_nothing_in_an_event_that_moves_no_ground():
    result = annual({"annual_rate": [0.001, 0.05], "pgv": 50, "pgd": 0}, values={"ground_failure_share": 0.5})
    assert result.summary["annual_repairs"] == pytest.approx(0.051 * default_tree(50), rel=1e-5)


def test_a_column_that_outranks_an_option_says_so():
    result = annual(STRONG_AND_FAINT | {"pgd": [0.3, 0]}, values={"pgd": 1})
    assert said(result, "gives pgd, so --set", kind="warnings") and not said(result, "every event")


@pytest.mark.parametrize(
    ("rates", "looks"),
    [([1 / 100, 1 / 475, 1 / 2475], True), ([0.0021, 0.0004], True), ([0.0079, 0.0017, 0.0004], False)],
)
def test_marked_maps_whose_rates_are_those_of_exceeding(rates, looks):
    result = annual({"annual_rate": rates, "pgv": [20, 40, 80][: len(rates)]}, hazard_maps=True)
    assert ("rates of exceeding" in beside_headline(result)) == looks


@pytest.mark.parametrize(
    ("displacement", "share"),
    [("pgd", "ground_failure_share"), ("pgd", "liquefaction_probability"), ("landslide_pgd", "landslide_share")],
)
def test_an_empty_share_is_not_one(displacement, share):
    result = annual(STRONG_AND_FAINT | {displacement: 0.3, share: [0.1, None]})
    assert result.summary["annual_repairs"] == pytest.approx(SHAKING + 0.001 * 0.1 * default_ground(0.3), rel=1e-5)
    assert said(result, "'far'", "share is not known", kind="warnings")


def test_a_value_for_one_material_does_not_outrank_an_events_own():
    result = annual(STRONG_AND_FAINT | {"pgd": [0.3, 0]}, values={"pgd:cast_iron": 1})
    assert result.summary["annual_repairs"] == pytest.approx(SHAKING + 0.001 * default_ground(0.3), rel=1e-5)


def test_one_maximum_outside_the_events_own_polygons_is_still_shared(tmp_path):
    own = str(zones(tmp_path / "own.gpkg", [shapely.box(-9, -9, 500, 9)], pgd_m=[0.0]))
    result = annual(STRONG_AND_FAINT | {"pgd": own}, lines([(0, 0), (1000, 0)]), values={"pgd_max": 0.6})
    added = 0.001 * 0.5 * default_ground(0.3)
    assert result.summary["annual_repairs"] == pytest.approx(SHAKING + added, rel=1e-4)
    assert said(result, "One pgd_max", f"{added / (SHAKING + added):.0%}")


def test_an_events_pgd_max_outranks_a_pgd_for_the_whole_set(tmp_path):
    zone = zones(tmp_path / "z.gpkg", [shapely.box(-9, -9, 1009, 9)], moved=[40.0])
    events, street = STRONG_AND_FAINT | {"pgd_max": [0.6, 0]}, lines([(0, 0), (1000, 0)])
    for shared in ({"values": {"pgd": 1}}, {"layers": {"pgd": f"{zone}#moved"}, "units": {"pgd": "in"}}):
        result = annual(events, street, **shared)
        assert result.summary["annual_repairs"] == pytest.approx(SHAKING + 0.001 * default_ground(0.3), rel=1e-3)
        assert said(result, "gives pgd, so", kind="warnings")


def test_maps_that_name_their_earthquake_still_look_like_maps():
    lon, lat = in_degrees(0, 0)
    events = MAPS | {"magnitude": 7, "lon": lon, "lat": lat, "strike": 0}
    assert "look like hazard maps" in beside_headline(annual(events, STREETS, values={"vs30": 300}))


def test_an_event_that_lacks_a_value_is_pointed_to_its_own_column():
    with pytest.raises(pq.InputError, match=r"Event 'local'.*needs magnitude.*in a column of the events"):
        annual(STRONG_AND_FAINT | {"pga": 0.3}, values={"susceptibility": "high"})
