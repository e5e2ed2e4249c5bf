"""Crossings are counted by eye on plane figures. ALA gives each 0.5 from 1 to 12 inches, and 0.95 over 24."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import pipequake as pq
from pipequake.damage import exposure
from support import STREETS, TRACE, beside_headline, grid_xml, in_degrees, lines, rows, said, traces

STRIKE_SLIP = "magnitude=7,mechanism=strike_slip"
WIGGLE = [(-23 + 0.3 * (-1) ** i, 22 * i) for i in range(51)]


def moved(shift):
    return [(x + shift, y) for x, y in TRACE]


@pytest.fixture
def at_faults(tmp_path):
    def run(pipes, *routes, offset=2.0, **options):
        layer = traces(tmp_path / "faults.gpkg", *routes, offset_m=np.broadcast_to(offset, len(routes)))
        shaking = {"vs30": 300} if {"earthquake", "shaking"} & options.keys() else {"pgv": 0}
        result = pq.assess(pipes, layers={"fault_crossings": layer}, **{"values": shaking} | options)
        return result.summary["by_ground_cause"]["fault"], result

    return run


@pytest.mark.parametrize("offsets", [(0, 2), (2, 0), (0.1, 2), (2, np.nan), (np.nan, 2)])
@pytest.mark.parametrize("apart", [0, 0.1, 40])
def test_close_strands_are_one_crossing_with_the_larger_offset(at_faults, offsets, apart):
    assert at_faults(STREETS, TRACE, moved(apart)[::-1], offset=offsets)[0] == pytest.approx(20 * 0.95)


def test_strands_are_one_crossing_at_a_slant_too(at_faults):
    assert at_faults(lines([(-300, -900), (300, 900)]), TRACE, moved(40))[0] == pytest.approx(0.95)


def test_strands_apart_are_each_crossed(at_faults):
    assert at_faults(STREETS, TRACE, moved(60), offset=(0.2, 2))[0] == pytest.approx(20 * (0.5 + 0.95))


@pytest.mark.parametrize(
    "routes",
    [[[(-23, 0), (-23, 1100)]], [[(-20, 0), (-20, 1100)]], [WIGGLE], list(pairwise(WIGGLE))[::-1]],
    ids=["on it", "beside it", "wiggling", "wiggling in fifty rows"],
)
def test_a_pipe_along_a_trace_crosses_it_once(at_faults, routes):
    repairs, result = at_faults(lines(*routes), TRACE)
    assert repairs == pytest.approx(0.95) and said(result, "runs along a fault", kind="warnings")


@pytest.mark.parametrize(
    ("routes", "crossings"),
    [
        ([[(-3, 0), (-3, 900)]], 0),
        ([[(-300, 0), (-26, 0)]], 0),
        ([[(-300, 0), (100, 0), (100, 80), (-300, 80)]], 2),
        ([[(-300, 0), (-8, 0), (-8, 900), (-300, 900)]], 2),
        ([[(-300, 0), (-8, 0)], [(-8, 0), (-8, 100)], [(-300, 100), (-8, 100)]], 2),
        ([[(-300, 0), (300, 0)]] * 2, 2),
        ([[(-300, 0), (-20, 0)], [(-20, 0), (300, 0)]] * 2, 2),
        # A main along the fault, with a junction at each of three streets.
        (
            [[(-23, y), (-23, y + 99)] for y in range(0, 396, 99)]
            + [[(x, y), (-23, y)] for x in (-300, 300) for y in (99, 198, 297)],
            4,
        ),
    ],
    ids=["parallel", "stops short", "loop", "long loop", "tied mains", "twin mains", "twins cut", "junctions"],
)
def test_figures_beside_a_fault(at_faults, routes, crossings):
    assert at_faults(lines(*routes), TRACE)[1].pipes["fault_crossings"].sum() == crossings


@given(st.lists(st.integers(-60, 60), max_size=5, unique=True), st.randoms())
def test_rows_may_be_cut_and_shuffled_anywhere(tmp_path, monkeypatch, cuts, random):
    monkeypatch.setattr(exposure, "BATCH_PIPES", 2)
    routes = [[(a, 0), (b, 0)][:: random.choice((1, -1))] for a, b in pairwise([-300, *sorted(cuts), 300])]
    random.shuffle(routes)
    layer = traces(tmp_path / "f.gpkg", TRACE, moved(12), moved(30), offset_m=[0.1, 2, 0.1])
    assert pq.assess(lines(*routes), layers={"fault_crossings": layer}, values={"pgv": 0}).repairs == pytest.approx(
        0.95
    )


def test_a_crossing_is_not_lost_on_an_abandoned_pipe(at_faults):
    pipes = lines([(-23, 0), (-23, 500)], [(-23, 500), (-23, 900)], status=["abandoned", "active"])
    assert at_faults(pipes, TRACE)[0] == pytest.approx(0.95)


@pytest.mark.parametrize(("offset", "chance"), [(0.001, 0), ("0.99in", 0), ("1in", 0.5), ("1ft", 0.5), ("2ft", 0.75)])
def test_under_an_inch_nothing_fails(at_faults, offset, chance):
    assert at_faults(STREETS, TRACE, values={"pgv": 0, "fault_offset": offset})[0] == pytest.approx(20 * chance)
    welded = rows(pgv=0, material="steel", fault_crossings=1, fault_offset=0.02, welded_fault_rule="yes")
    assert pq.assess(welded).repairs == 0


@pytest.mark.parametrize(
    ("rupture", "moving"),
    [
        (TRACE, 20),
        (moved(98_000), 0),
        (moved(5000), 0),
        (moved(900), 20),  # the same fault, from another map
        ([(-23, -1200), (-23, 850)], 10),  # it ends among the streets, and reaches 100 m further
        ([(-9000, -500), (9000, -500)], 0),  # it cuts across the mapped fault
    ],
)
def test_a_fault_moves_only_where_the_rupture_reaches_it(at_faults, tmp_path, rupture, moving):
    repairs, result = at_faults(STREETS, TRACE, earthquake=STRIKE_SLIP, rupture=traces(tmp_path / "r.gpkg", rupture))
    assert repairs == pytest.approx(0.95 * moving) and result.pipes["fault_crossings"].sum() == 20
    assert bool(said(result, "beside the rupture's trace", kind="warnings")) == (rupture == moved(900))


def test_only_the_named_one_of_two_faults_moves_and_the_other_is_told_of(at_faults, tmp_path):
    repairs, result = at_faults(
        STREETS, TRACE, moved(400), earthquake=STRIKE_SLIP, rupture=traces(tmp_path / "r.gpkg", TRACE)
    )
    assert repairs == pytest.approx(19) and said(result, "does not reach", kind="warnings")


@pytest.mark.parametrize("models", [[], ["halfaya"], ["paho"], ["paho", "halfaya", "ala"]])
def test_a_distant_rupture_leaves_every_model_as_without_the_fault(tmp_path, models):
    options = {"earthquake": "magnitude=8", "rupture": traces(tmp_path / "r.gpkg", moved(20_000)), "models": models}
    layers = {"fault_crossings": traces(tmp_path / "f.gpkg", TRACE)}
    with_fault = pq.assess(STREETS, values={"vs30": 400}, layers=layers, offset="wells-coppersmith", **options)
    assert with_fault.repairs == pytest.approx(pq.assess(STREETS, values={"vs30": 400}, **options).repairs, rel=1e-4)
    counted = pq.assess(STREETS.assign(fault_crossings=1, fault_offset=2), values={"vs30": 400}, **options)
    assert counted.repairs == pytest.approx(with_fault.repairs, rel=1e-4) and counted.repairs > 0


@pytest.mark.parametrize(("more", "moving"), [("strike=0", 20), ("strike=0,depth=20", 0), ("strike=90", 0)])
def test_a_rupture_around_a_hypocentre(at_faults, more, moving):
    lon, lat = in_degrees(-23, -9000)
    assert at_faults(STREETS, TRACE, earthquake=f"{STRIKE_SLIP},lon={lon},lat={lat},{more}")[0] == pytest.approx(
        0.95 * moving
    )


def test_a_distance_alone_says_whether_a_fault_moves():
    grid = pq.scenarios(rows(vs30=300, fault_crossings=2), magnitudes=7, distances=[0, 50], offset="hazus")
    still = pq.scenarios(rows(vs30=300), magnitudes=7, distances=[0, 50])
    added = grid.table("scenarios")["repairs"] - still.table("scenarios")["repairs"]
    assert added.tolist() == pytest.approx([2 * 0.95, 0])


@pytest.fixture
def shakemap(tmp_path):
    def write(east=None, magnitude=6.5):
        (tmp_path / "map").mkdir()
        if east is not None:
            ends = [list(in_degrees(east, y)) for y in (-9000, 9000)]
            ring = [[*ends[0], 1], [*ends[1], 1], [*ends[1], 12], [*ends[0], 12], [*ends[0], 1]]
            feature = {"geometry": {"type": "MultiPolygon", "coordinates": [[ring]]}}
            content = {"metadata": {"mag": magnitude}, "features": [feature]}
            (tmp_path / "map/rupture.json").write_text(json.dumps(content), encoding="utf-8")
        return grid_xml(tmp_path / "map/grid.xml", np.array([-119.0, -118]), [33, 35], PGV=lambda *_: 30)

    return write


@pytest.mark.parametrize(("east", "moving"), [(700, 20), (30_000, 0)])
def test_a_shakemap_brings_its_rupture(at_faults, shakemap, east, moving):
    repairs, result = at_faults(STREETS, TRACE, shaking=shakemap(east))
    assert repairs == pytest.approx(0.95 * moving) and not said(result, "every fault")


@pytest.mark.parametrize(
    "rupture",
    [{}, {"east": 30_000, "magnitude": 8}, {"east": 30_000, "magnitude": "?"}],
    ids=["none", "another event's", "damaged"],
)
def test_a_shakemap_with_no_rupture_warns_that_every_fault_moves(at_faults, shakemap, rupture):
    repairs, result = at_faults(STREETS, TRACE, shaking=shakemap(**rupture))
    assert repairs == pytest.approx(19) and said(result, "every fault is taken to move", kind="warnings")
    assert "every fault" in beside_headline(result)


def test_the_napa_rupture_moves_the_fault_above_it_only(data, tmp_path):
    pipe = lines([(-122.36, 38.265), (-122.25, 38.265)], crs=4326)
    faults = [shapely.LineString([(lon, 38.2), (lon, 38.3)]).coords for lon in (-122.325, -122.27)]
    layer = traces(tmp_path / "f.gpkg", *faults, crs=4326, offset_m=[0.2, 2])
    result = pq.assess(pipe, shaking=data / "shakemaps/napa-2014", layers={"fault_crossings": layer})
    assert result.summary["by_ground_cause"]["fault"] == pytest.approx(0.5)


def test_each_event_moves_its_own_faults(tmp_path):
    near, far = traces(tmp_path / "near.gpkg", TRACE), traces(tmp_path / "far.gpkg", moved(98_000))
    events = pd.DataFrame({"annual_rate": [0.001, 0.05], "magnitude": 7, "rupture": [str(near), str(far)]})
    options = {"events": events, "values": {"vs30": 300}}
    faults = {"layers": {"fault_crossings": near}, "offset": "hazus"}
    for total in (
        lambda **more: pq.simulate(STREETS, samples=2, without="model-scatter", **options, **more).summary[
            "annual_repairs"
        ],
        lambda **more: pq.plan(STREETS, budget="3km", **options, **more).summary["before"]["repairs"],
    ):
        assert total(**faults) - total() == pytest.approx(0.001 * 19, rel=1e-3)


def test_a_counted_crossing_never_fails_twice():
    pipe = lines([(0, 0), (2000, 0)], pgv=0, fault_crossings=1, fault_offset=2)
    assert pq.simulate(pipe, samples=300).table("samples")["repairs"].max() == 1
    assert pq.assess(pipe).pipes["p_damage"][0] == pytest.approx(0.95)


@pytest.mark.parametrize("gap", [0.1, 1.5])
def test_small_gaps_between_rows_change_nothing(at_faults, gap):
    across = [[(x, 0), (-23 + np.sign(x) * gap / 2, 0)] for x in (-300, 300)]
    along = [[(-23, y), (-23, y + 20 - gap)] for y in range(500, 1500, 20)]
    assert at_faults(lines(*across, *along), TRACE)[0] == pytest.approx(2 * 0.95)


@pytest.mark.parametrize(("size", "moving"), [("magnitude=4,depth=5", 0), ("magnitude=5.5,depth=3", 20)])
def test_a_small_earthquake_moves_no_fault_or_is_told_of(at_faults, size, moving):
    lon, lat = in_degrees(-23, 1000)
    repairs, result = at_faults(STREETS, TRACE, earthquake=f"{size},lon={lon},lat={lat},strike=0")
    assert repairs == pytest.approx(0.95 * moving) and ("for this magnitude" in beside_headline(result)) == bool(moving)
