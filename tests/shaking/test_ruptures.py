"""Distances are plane geometry, and are given to the ground-motion model, which test_scenario.py checks, as `distance`."""

import json

import numpy as np
import pytest
import shapely

import pipequake as pq
from support import beside_headline, cli, in_degrees, lines, rows, said, traces

PIPE = lines([(9000, 0), (9000, 10)]).assign(id="P")
NORTHWARDS = [(0, -30_000), (0, 30_000)]
LON, LAT = in_degrees(0, 0)
SOIL = {"vs30": 300}


def at(distances, earthquake):
    """Repairs on the 10 m of PIPE at each distance."""
    pipes = rows(length_km=0.01, distance=list(distances), **SOIL)
    return pq.assess(pipes, earthquake=earthquake).pipes["repairs"].to_numpy()


def both_sides(mechanism, dip):
    """With the fault dipping towards PIPE, and away. Widths are by Wells and Coppersmith at magnitude 7."""
    width = {"reverse": 10 ** (-1.61 + 0.41 * 7), "normal": 10 ** (-1.14 + 0.35 * 7)}[mechanism]
    return at([max(9 - width * np.cos(np.radians(dip)), 0), 9], f"magnitude=7,mechanism={mechanism}")


@pytest.fixture
def on_trace(tmp_path):
    def run(more, trace=NORTHWARDS, command=pq.assess, **options):
        rupture = traces(tmp_path / "trace.gpkg", trace)
        return command(PIPE, earthquake=f"magnitude=7,{more}", rupture=rupture, values=SOIL, **options)

    return run


@pytest.mark.parametrize(("mechanism", "dip"), [("reverse", 40), ("normal", 50)])
@pytest.mark.parametrize("drawn", [1, -1])
def test_the_dip_follows_the_mechanism_and_both_sides_count(on_trace, mechanism, dip, drawn):
    above, beyond = both_sides(mechanism, dip)
    result = on_trace(f"mechanism={mechanism}", NORTHWARDS[::drawn])
    assert result.repairs == pytest.approx((above + beyond) / 2, rel=1e-3)
    assert result.summary["repairs_by_rupture"] == pytest.approx({"least": beyond, "most": above}, rel=1e-3)
    assert "mean of both sides" in beside_headline(result)


@pytest.mark.parametrize(("drawn", "side", "other"), [(1, "east", "west"), (-1, "west", "east")])
def test_a_given_dip_is_to_the_right_and_the_other_side_is_told(on_trace, drawn, side, other):
    by_side = dict(zip(("east", "west"), both_sides("reverse", 40), strict=True))
    result = on_trace("mechanism=reverse,dip=40", NORTHWARDS[::drawn])
    assert result.repairs == pytest.approx(by_side[side], rel=1e-3)
    assert said(
        result, f"taken to dip to the {side}", f"{by_side[other]:.3g} with a dip to the {other}", kind="warnings"
    )


@pytest.mark.parametrize(("direction", "side"), [("east", 0), ("NE", 0), ("100", 0), ("south-west", 1), ("270", 1)])
@pytest.mark.parametrize("drawn", [1, -1])
def test_dip_direction_settles_the_side(on_trace, direction, side, drawn):
    result = on_trace(f"mechanism=reverse,dip_direction={direction}", NORTHWARDS[::drawn])
    assert result.repairs == pytest.approx(both_sides("reverse", 40)[side], rel=1e-3)
    assert "repairs_by_rupture" not in result.summary


@pytest.mark.parametrize(("direction", "message"), [("north", "Give east or west"), ("up", "dip_direction")])
def test_a_direction_that_names_no_side(on_trace, direction, message):
    with pytest.raises(pq.InputError, match=message):
        on_trace(f"mechanism=reverse,dip_direction={direction}")


def test_with_no_strike_the_repairs_are_averaged():
    half, angles = 10 ** (-2.44 + 0.59 * 7) / 2, np.radians(np.arange(0, 180, 0.25))
    places = shapely.points(9 * np.cos(angles), 9 * np.sin(angles))
    repairs = at(shapely.distance(places, shapely.LineString([(-half, 0), (half, 0)])), "magnitude=7")
    result = pq.assess(PIPE, earthquake=f"magnitude=7,lon={LON},lat={LAT}", values=SOIL)
    assert result.repairs == pytest.approx(repairs.mean(), rel=0.005)
    assert list(result.summary["repairs_by_rupture"].values()) == pytest.approx(
        [repairs.min(), repairs.max()], rel=0.005
    )
    assert said(result, "49 km long", "every strike")


def test_every_command_takes_the_same_mean(on_trace):
    mean, quake = both_sides("reverse", 40).mean(), "mechanism=reverse"
    found = (
        on_trace(quake, command=pq.simulate, no_scatter=True, samples=2).repairs,
        on_trace(quake, command=pq.plan, budget="1km").summary["before"]["repairs"],
        on_trace(quake, command=pq.explain, pipe="P").repairs,
    )
    assert found == pytest.approx([mean] * 3, rel=1e-3)


def test_a_sample_has_one_side_or_the_other(tmp_path):
    options = {"earthquake": "magnitude=7,mechanism=reverse", "rupture": traces(tmp_path / "t.gpkg", NORTHWARDS)}
    without = ["model", "within_event", "model_scatter", "poisson"]
    result = pq.simulate(PIPE, values=SOIL | {"pgv_sigma": 0, "pga_sigma": 0}, without=without, samples=400, **options)
    drawn, (above, beyond) = result.table("samples")["repairs"], both_sides("reverse", 40)
    assert (drawn.min(), drawn.max()) == pytest.approx((beyond, above), rel=1e-3)
    assert (drawn > drawn.mean()).mean() == pytest.approx(0.5, abs=0.08)
    assert result.summary["variance_shares"]["between_event"] == pytest.approx(1)


@pytest.mark.parametrize("gmm", [None, "akkar-2014", "si-midorikawa"])
def test_a_crustal_model_is_refused_for_a_deep_earthquake(gmm):
    quake = f"magnitude=6.8,lon={LON},lat={LAT},depth=52,mechanism=normal"
    for command in (pq.assess, pq.simulate):
        with pytest.raises(pq.InputError, match=r"52 km deep.*setting=in_slab"):
            command(PIPE, earthquake=quake, values=SOIL, gmm=gmm)
    with pytest.raises(pq.InputError, match="52 km deep"):
        pq.scenarios(rows(), earthquake="depth=52", magnitudes=7, distances=60, gmm=gmm)


def test_so_is_it_for_a_deep_rupture_file(tmp_path):
    content = {
        "metadata": {"mag": 7, "lon": LON, "lat": LAT, "depth": 80},
        "features": [{"geometry": {"type": "Point"}}],
    }
    (tmp_path / "rupture.json").write_text(json.dumps(content), encoding="utf-8")
    PIPE.to_file(tmp_path / "p.gpkg")
    assert "80 km deep" in cli("assess", "p.gpkg", "--rupture", "rupture.json", cwd=tmp_path, status=2).stderr


def test_a_trace_of_a_slab_earthquake_lies_at_its_depth(on_trace):
    top, options = 60 - 10 ** ((-3.225 + 0.89 * 7) / 2) / 2, {"gmm": "si-midorikawa-in-slab"}
    expected = pq.assess(
        PIPE, earthquake="magnitude=7,depth=60", values=SOIL | {"distance": np.hypot(9, top)}, **options
    )
    assert on_trace("depth=60", **options).repairs == pytest.approx(expected.repairs, rel=1e-3)


def test_a_trace_far_above_its_hypocentre_is_told_of(on_trace):
    assert "ruptures from the surface" in beside_headline(on_trace("depth=60", gmm="si-midorikawa-interface"))


def test_an_update_says_that_it_does_not_learn_the_strike():
    pipes = lines([(9000, 0), (9000, 900)], [(0, 900), (0, 1800)], n=[1, 0], done=["yes", "no"])
    result = pq.calibrate(pipes, observed="n", inspected="done", earthquake=f"magnitude=7,lon={LON},lat={LAT}")
    assert "does not learn which" in beside_headline(result)


def test_an_interface_earthquake_is_never_on_a_vertical_fault(on_trace):
    interface = {"gmm": "si-midorikawa-interface"}
    result = on_trace("depth=20", **interface)
    assert result.repairs == pytest.approx(on_trace("depth=20,mechanism=reverse", **interface).repairs)
    assert result.repairs > 1.05 * on_trace("depth=20,dip=90", **interface).repairs
    assert "taken to dip at 15°" in beside_headline(result) and not said(
        on_trace("depth=20,dip=15", **interface), "taken to dip at"
    )


@pytest.mark.parametrize("field", ["dip", "average_dip", "slip_type", "mechanism"])
def test_a_traces_own_attitude_is_not_passed_over_in_silence(tmp_path, field):
    options = {"rupture": traces(tmp_path / "t.gpkg", NORTHWARDS, **{field: ["40"]}), "values": SOIL}
    assert "fields are not read" in beside_headline(pq.assess(PIPE, earthquake="magnitude=7", **options))
    assert not said(pq.assess(PIPE, earthquake="magnitude=7,mechanism=reverse", **options), "fields are not read")
