"""Hazards in a tree. Expected values are sums of the published equations in support.py, and of PAHO's Table A3.4."""

import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import pipequake as pq
from pipequake.damage import folding
from pipequake.models.working import Cause, Factor
from support import (
    STREETS,
    TRACE,
    ala,
    ala_ground,
    beside_headline,
    default_ground,
    isoyama,
    lines,
    raster,
    repairs,
    rows,
    said,
    totals,
    traces,
    zones,
)

PAHO_FIRM, PAHO_FAILING = 0.35 * 1.25, 4 * 1.25  # at IX, for 150 mm
SHARE, SPREAD = 0.175128, 16.3023 * 0.0254  # Hazus, for high susceptibility at 0.3 g and magnitude 7
QUAKE = {"pgv": 0, "pga": 0.3, "magnitude": 7}
STREET = lines([(0, 0), (1000, 0)])


@given(st.lists(st.floats(0, 50), min_size=3, max_size=3), st.floats(0, 20), st.floats(0, 20))
def test_a_split_adds_up_and_gives_way_by_no_more_than_is_borrowed(values, moving, at_faults):
    causes = (Cause.LIQUEFACTION, Cause.LANDSLIDE, Cause.FAULT)
    factors = [Factor("", np.array(value), "", cause=cause) for value, cause in zip(values, causes, strict=True)]
    shaking, excess = folding.split([Factor("", np.array(2.0), ""), *factors])
    assert min(excess.values(), default=0) >= 0 and shaking + sum(excess.values()) == pytest.approx(2 * np.prod(values))
    left = folding.give_way(excess, np.array(moving), np.array(at_faults))
    assert min(left.values(), default=0) >= 0
    assert sum(left.values()) + moving + at_faults >= sum(excess.values()) * (1 - 1e-9)


def test_a_fault_adds_its_crossings_and_leaves_soft_soil_alone(tmp_path):
    options = {"models": ["paho", "ala"], "values": {"mmi": 9, "vs30": 300}}
    result = pq.assess(STREETS, layers={"fault_crossings": traces(tmp_path / "f.gpkg", TRACE, offset=[2.0])}, **options)
    assert totals(result)["paho"] == pytest.approx(30 * PAHO_FAILING + 19, rel=1e-5)
    assert result.repairs == pytest.approx(pq.assess(STREETS, **options).repairs + 19, rel=1e-5)


def test_on_rock_a_crossing_takes_the_place_of_pahos_step_at_the_fault(tmp_path):
    layers = {"fault_crossings": traces(tmp_path / "f.gpkg", TRACE, offset=[2.0])}
    result = pq.assess(STREETS, layers=layers, models=["paho", "ala"], values={"mmi": 9, "vs30": 800})
    # Its step holds on the 100 m of each street near the fault, and gives way on the middle 50 m.
    assert totals(result)["paho"] == pytest.approx(
        30 * PAHO_FIRM + 19 + 20 * 0.05 * (PAHO_FAILING - PAHO_FIRM), rel=1e-3
    )


@pytest.mark.parametrize(("pgd", "share"), [(0, 1), (0.001, 0.01), (0.3, 1)])
def test_the_larger_of_a_members_own_and_the_borrowed_counts(pgd, share):
    pipes = rows(pgv=100, mmi=9, pgd=pgd, ground_failure_share=share, liquefaction="total", liquefaction_hazard="high")
    found, borrowed = totals(pq.assess(pipes, models=["isoyama-pgv", "paho"])), share * ala_ground(pgd)
    assert found["isoyama-pgv"] == pytest.approx(isoyama(100) + max(1.4 * isoyama(100), borrowed))
    assert found["paho"] == pytest.approx(PAHO_FIRM + max(PAHO_FAILING - PAHO_FIRM, borrowed))
    explained = pq.explain(pipes, models=["isoyama-pgv", "paho"], pipe=1)
    assert totals(explained) == pytest.approx(found)


def test_a_small_displacement_does_not_lower_a_mean_either():
    def mean(**more):
        return pq.simulate(rows(pgv=80, **more), models=["bellagamba", "ala"], samples=1).repairs

    assert mean(pgd=0.1, ground_failure_share=0.05) >= mean()


@pytest.mark.parametrize(("model", "ground"), [("bellagamba", {}), ("paho", {"vs30": 200})])
def test_what_a_model_only_implies_is_not_called_mapped(model, ground):
    result = pq.assess(rows(pgv=50, **ground), models=model)
    causes = result.summary["by_ground_cause"]
    assert causes["implied"] == sum(causes.values()) > 0 and "only implies" in beside_headline(result)


def test_bellagambas_soil_is_liquefaction_where_it_is_given():
    causes = pq.assess(rows(pgv=50, crr=0.1), models="bellagamba").summary["by_ground_cause"]
    assert causes["liquefaction"] > 0 == causes["implied"]


def test_a_map_of_one_spread_leaves_the_rest_of_the_susceptible_ground(tmp_path):
    spread = zones(tmp_path / "s.gpkg", [shapely.box(-9, -9, 100, 9)], pgd_m=[1.0], share=[0.5])
    layers = {"pgd": f"{spread}#pgd_m", "ground_failure_share": f"{spread}#share"}
    result = pq.assess(STREET, layers=layers, values=QUAKE | {"susceptibility": "high"}, models="ala")
    causes = result.summary["by_ground_cause"]
    expected = 0.1 * 0.5 * ala_ground(1), 0.9 * SHARE * ala_ground(SPREAD)
    assert (causes["unspecified"], causes["liquefaction"]) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("given", [{"pgd": 0.3}, {"pgd_max": 0.6}])
def test_a_probability_beside_a_displacement_is_its_share(given):
    assert repairs([], pgv=0, liquefaction_probability=0.1, **given) == pytest.approx(0.1 * default_ground(0.3))
    both = pq.assess(rows(pgv=0, liquefaction_probability=0.1, ground_failure_share=0.4, **given))
    assert both.repairs == pytest.approx(0.4 * default_ground(0.3))
    assert said(both, "uses liquefaction_probability", kind="warnings")


@pytest.mark.parametrize(
    ("displacement", "share"),
    [("pgd", "ground_failure_share"), ("pgd", "liquefaction_probability"), ("landslide_pgd", "landslide_share")],
)
def test_a_gap_in_shares_is_never_a_share_of_one(tmp_path, displacement, share):
    gaps = raster(tmp_path / "share.tif", [[0.05, -1]], 0, 250, 500, nodata=-1)
    for result in (
        pq.assess(STREET, values={"pgv": 0, displacement: 0.3}, layers={share: gaps}),
        pq.assess(rows(pgv=0, length_km=0.5, **{displacement: 0.3, share: [0.05, None]})),
    ):
        assert result.repairs == pytest.approx(0.5 * 0.05 * default_ground(0.3), rel=1e-4)
        assert said(result, "share is not known", "(0.5 km)", kind="warnings")


@pytest.mark.parametrize("name", ["pgd", "landslide_pgd"])
def test_slight_displacements_warn_and_a_threshold_drops_them(name):
    pipes = rows(pgv=50, **{name: [0.002, 0.0254]})
    result = pq.assess(pipes, models="ala")
    share = ala_ground(0.002) / (2 * ala(50) + ala_ground(0.002) + ala_ground(0.0254))
    assert said(result, "less than an inch", f"{share:.0%}", "pgd_threshold", kind="warnings")
    held = pq.assess(pipes, models="ala", values={"pgd_threshold": "1in"})
    assert held.repairs == pytest.approx(2 * ala(50) + ala_ground(0.0254)) and not held.summary["warnings"]


@pytest.mark.parametrize(
    ("model", "columns"), [("katayama", {"pga": 0.8}), ("hazus", {"pgv": 400}), ("paho", {"mmi": 10, "shf": 4})]
)
def test_a_rate_beyond_experience_stands_beside_the_headline(model, columns):
    for result in (pq.assess(rows(**columns), models=model), pq.simulate(rows(**columns), models=model, samples=1)):
        assert said(result, model, "beyond anything observed", kind="warnings")
        assert "beyond anything observed" in beside_headline(result) and "What needs care?" in result._repr_html_()


def test_so_does_a_mean_beyond_it_but_not_a_crossing_on_a_short_pipe():
    assert said(pq.simulate(rows(pga=0.3), models="katayama", samples=1), "a mean of over 30", kind="warnings")
    assert not said(pq.assess(rows(pgv=50, length_km=0.01, fault_crossings=1, fault_offset=1)), "beyond")


def test_a_displacement_under_faint_shaking_is_doubted():
    assert "no map of what could fail" in beside_headline(pq.assess(rows(pgv=1, pgd=0.3)))


@pytest.mark.parametrize(
    "run",
    [
        lambda pipes, **given: pq.assess(pipes.assign(pgv=40), **given),
        lambda pipes, **given: pq.check(pipes.assign(pgv=40), **given),
        lambda pipes, **given: pq.simulate(pipes.assign(pgv=40), samples=1, **given),
        lambda pipes, **given: pq.plan(pipes.assign(pgv=40), budget="1km", **given),
        lambda pipes, **given: pq.scenarios(pipes, magnitudes=7, distances=9, **given),
        lambda pipes, **given: pq.calibrate(pipes.assign(pgv=40, n=3), observed="n", **given),
    ],
    ids=["assess", "check", "simulate", "plan", "scenarios", "calibrate"],
)
def test_what_nothing_uses_is_told_of(run):
    result = run(rows(year=1950, t15=2), values={"d50": 0.3})
    assert said(result, "uses d50, t15.", kind="warnings")


def test_what_is_used_is_not():
    pipes = rows(pgv=40, pgv_sigma=0.3, consequence=2, **{k: v for k, v in QUAKE.items() if v}, susceptibility="high")
    assert not said(pq.simulate(pipes, samples=1), "No chosen model")
    assert said(pq.assess(pipes), "uses pgv_sigma.") and said(pq.assess(pipes.assign(pgd=0.1)), "uses pga, magnitude")


def test_a_map_of_slides_erases_no_other_map(tmp_path):
    slide = {"mapped_landslide": zones(tmp_path / "s.gpkg", [shapely.box(-9, -9, 100, 9)], name=["old"])}
    own = {"landslide_pgd": zones(tmp_path / "p.gpkg", [shapely.box(500, -9, 700, 9)], landslide_pgd=[0.3])}
    found = pq.assess(STREET, layers=slide | own, values={"pgv": 0}, models="ala")
    assert found.repairs == pytest.approx(0.2 * ala_ground(0.3), rel=1e-4)
    inside_only = pq.assess(STREET, layers=slide, values={"pgv": 0, "landslide_pgd": 0.3}, models="ala")
    assert inside_only.repairs == pytest.approx(0.1 * ala_ground(0.3), rel=1e-4)
    # Hazus lets a quarter of category IX slide, by 50.5 cm at 0.4 g.
    found = pq.assess(STREET.assign(landslide_category="IX"), layers=slide, values=QUAKE | {"pga": 0.4}, models="ala")
    assert found.repairs == pytest.approx((0.1 + 0.9 * 0.25) * ala_ground(0.505), rel=1e-3)


def test_a_displacement_that_a_derived_share_erases_is_told_of():
    rock = {"vs30": 700, "precipitation": 1000, "water_distance": 0.5, "water_depth": 1.5}
    assert said(pq.assess(rows(), values=QUAKE | rock | {"pgv": 40, "pgd": 0.3}), "counts for nothing", kind="warnings")


@pytest.mark.parametrize(("pgd", "share"), [(0.001, 0.5), (1, 0.0001)])
def test_a_slide_of_next_to_nothing_brings_no_class(pgd, share):
    found = totals(pq.assess(rows(mmi=9, vs30=500, landslide_pgd=pgd, landslide_share=share), models=["paho", "ala"]))
    assert found["paho"] == pytest.approx(PAHO_FIRM + share * ala_ground(pgd))


def test_in_a_tree_halfayas_factor_stays_at_a_counted_crossing_too():
    found = totals(pq.assess(rows(pgv=70, length_km=10, fault_crossings=1, fault_offset=2), models=["halfaya", "ala"]))
    assert found["halfaya"] == pytest.approx(10 * 1.1 * 2.24e-3 * 50**1.51 + 0.95)


@pytest.mark.parametrize("name", ["ground_failure_share", "liquefaction_probability"])
@pytest.mark.parametrize("with_pgd", [False, True])
def test_a_map_of_shares_elsewhere_leaves_susceptible_ground_alone(tmp_path, name, with_pgd):
    east = zones(tmp_path / "e.gpkg", [shapely.box(900, -9, 1009, 9)], pgd_m=[1.0], share=[0.0])
    layers = {name: f"{east}#share"} | ({"pgd": f"{east}#pgd_m"} if with_pgd else {})
    result = pq.assess(STREET, layers=layers, values=QUAKE | {"susceptibility": "high"}, models="ala")
    assert result.repairs == pytest.approx(0.9 * SHARE * ala_ground(SPREAD), rel=1e-4)


def test_a_mapped_slide_that_cannot_move_is_told_of(tmp_path):
    slide = {"mapped_landslide": zones(tmp_path / "s.gpkg", [shapely.box(-9, -9, 100, 9)], name=["old"])}
    assert said(pq.assess(STREET.assign(landslide_category="none"), layers=slide, values=QUAKE), "never move")


def test_polygons_leave_a_column_or_zhus_model_the_rest(tmp_path):
    zone = zones(tmp_path / "z.gpkg", [shapely.box(-9, -9, 100, 9)], pgd_m=[1.0], susceptibility=["high"])
    found = pq.assess(STREET.assign(pgd=0.3), layers={"pgd": zone}, values={"pgv": 0}, models="ala")
    assert found.repairs == pytest.approx(0.1 * ala_ground(1) + 0.9 * ala_ground(0.3), rel=1e-4)
    # The share is that of OpenQuake's allstadt_etal_2022.
    ground = QUAKE | {"pgv": 30, "vs30": 250, "precipitation": 800, "water_distance": 1, "water_depth": 2}
    found = pq.assess(STREET, layers={"susceptibility": zone}, values=ground, liquefaction="zhu-2017", models="ala")
    assert found.repairs == pytest.approx(ala(30) + 0.08283 * ala_ground(SPREAD), rel=1e-3)


@pytest.mark.parametrize("order", [1, -1])
def test_overlapping_zones_keep_their_own_shares(tmp_path, order):
    shapes = [shapely.box(-9, -9, 1009, 9), shapely.box(-9, -9, 500, 9)]
    both = zones(tmp_path / "z.gpkg", shapes[::order], pgd_m=[0.05, 1][::order], share=[1, 0.1][::order])
    layers = {"pgd": f"{both}#pgd_m", "ground_failure_share": f"{both}#share"}
    assert pq.assess(STREET, layers=layers, values={"pgv": 0}, models="ala").repairs == pytest.approx(ala_ground(0.05))


def test_another_earthquakes_columns_are_set_aside():
    far = {
        "earthquake": "magnitude=6",
        "gmm": "bssa14",
        "values": {"distance": 30, "vs30": 300},
        "models": ["paho", "ala"],
    }
    earlier = pq.assess(STREET, values=QUAKE | {"pgv": 50, "susceptibility": "high"}).pipes
    earlier = earlier.drop(columns=["material_input", "diameter_mm_input"])
    for pipes in (STREET.assign(mmi=9), earlier):
        result = pq.assess(pipes, **far)
        assert result.repairs == pytest.approx(pq.assess(STREET, **far).repairs) and said(
            result, "another earthquake's"
        )
    named = pq.assess(STREET.assign(mmi=9), columns={"mmi": "mmi"}, **far)
    assert totals(named)["paho"] == pytest.approx(PAHO_FAILING) and said(named, "Check that they agree")


def test_new_ductile_iron_stays_on_the_users_own_curve(tmp_path):
    (tmp_path / "c.csv").write_text(
        "pgd_m,material,failures_per_km\n1,cast_iron,3\n1,ductile_iron,0.5\n", encoding="utf-8"
    )
    result = pq.plan(rows(pgd=1), models="ballantyne", tables={"failure_curve": tmp_path / "c.csv"}, budget="1km")
    assert result.summary["repairs_avoided"] == pytest.approx(2.5)


def test_a_gap_in_probabilities_does_not_take_hazuss_as_a_share():
    pipes = rows(**QUAKE | {"magnitude": 8}, pgd=0.3, susceptibility="high", liquefaction_probability=[0.1, None])
    result = pq.assess(pipes)
    assert result.repairs == pytest.approx(0.1 * default_ground(0.3)) and said(result, "share is not known")


def test_a_category_elsewhere_does_not_change_the_method(tmp_path):
    # Jibson gives 7.18 cm at a critical acceleration of 0.1 g and 0.4 g, on the quarter that Hazus lets slide.
    far = {"landslide_category": zones(tmp_path / "c.gpkg", [shapely.box(0, 900, 9, 999)], landslide_category=["IX"])}
    found = pq.assess(STREET, layers=far, values=QUAKE | {"pga": 0.4, "critical_acceleration": 0.1}, models="ala")
    assert found.repairs == pytest.approx(0.25 * ala_ground(0.0718), rel=1e-3)


def test_isoyamas_class_in_one_place_leaves_his_share_elsewhere(tmp_path):
    layers = {"liquefaction": zones(tmp_path / "l.gpkg", [shapely.box(-9, -9, 100, 9)], liquefaction=["total"])}
    found = pq.assess(STREET, layers=layers, values=QUAKE | {"pgv": 50, "susceptibility": "high"}, models="isoyama-pgv")
    assert found.repairs == pytest.approx(isoyama(50) * (0.1 * 2.4 + 0.9 * (1 + 2 * SHARE)), rel=1e-4)


def test_a_class_that_switches_zhu_off_says_so():
    ground = {"vs30": 250, "precipitation": 800, "water_distance": 1, "water_depth": 2, "susceptibility": "none"}
    assert "--liquefaction zhu-2017" in beside_headline(pq.assess(rows(**QUAKE, **ground)))


@pytest.mark.parametrize(
    ("given", "moved"), [({"landslide_pgd": 0.5}, 0.5), ({"pga": 0.4, "critical_acceleration": 0.1}, 0.0718)]
)
def test_one_share_for_everywhere_stays_inside_the_mapped_slides(tmp_path, given, moved):
    slide = {"mapped_landslide": zones(tmp_path / "s.gpkg", [shapely.box(-9, -9, 100, 9)], name=["old"])}
    found = pq.assess(STREET, layers=slide, values=QUAKE | given | {"landslide_share": 0.2}, models="ala")
    assert found.repairs == pytest.approx(0.1 * 0.2 * ala_ground(moved), rel=1e-3)


@pytest.mark.parametrize("given", [{"ground_failure_share": 0.2}, {"liquefaction_probability": 1}])
def test_a_given_share_does_not_settle_ground_that_is_barely_shaken(given):
    # Hazus's threshold for the high class is 0.12 g, and its share of that class is 0.2.
    result = pq.assess(rows(**QUAKE | {"pga": [0.11, 0.3]}, susceptibility="high", **given), models="ala")
    assert list(result.pipes["repairs"]) == pytest.approx([0, 0.2 * ala_ground(SPREAD)], rel=1e-4)
    assert said(result, "under Hazus's threshold", kind="warnings")
    assert ("chance at a point" in beside_headline(result)) == ("liquefaction_probability" in given)


@pytest.mark.parametrize("step", [50, 1000, -250])
def test_a_pipe_on_the_edge_of_a_zone_is_inside_it(tmp_path, step):
    block = shapely.box(3000, 2000, 4000, 3000)
    corners = shapely.get_coordinates(shapely.segmentize(block.exterior, abs(step)))[:: np.sign(step)]
    layers = {"pgd": zones(tmp_path / "z.gpkg", [block], pgd_m=[0.5])}
    found = pq.assess(lines(*itertools.pairwise(corners)), layers=layers, values={"pgv": 0}, models="ala")
    assert found.repairs == pytest.approx(4 * ala_ground(0.5), rel=1e-3)


@pytest.mark.parametrize("susceptibility", ["high", "none"])
def test_one_share_over_a_given_and_a_derived_displacement_is_told_of(tmp_path, susceptibility):
    layers = {"pgd": zones(tmp_path / "z.gpkg", [shapely.box(-9, -9, 100, 9)], pgd_m=[1.0])}
    values = QUAKE | {"susceptibility": susceptibility, "ground_failure_share": 0.5}
    result, derived = pq.assess(STREET, layers=layers, values=values, models="ala"), susceptibility == "high"
    assert result.repairs == pytest.approx(0.5 * (0.1 * ala_ground(1) + 0.9 * ala_ground(SPREAD) * derived), rel=1e-4)
    assert ("method's own share" in beside_headline(result)) == derived


@pytest.mark.parametrize(("options", "moved"), [({}, 0.0718), ({"landslide": "hazus"}, 0.505)])
def test_an_acceleration_that_changes_the_method_says_so(options, moved):
    pipes = rows(**QUAKE | {"pga": 0.4}, landslide_category="IX", critical_acceleration=0.1)
    result = pq.assess(pipes, models="ala", **options)
    assert result.repairs == pytest.approx(0.25 * ala_ground(moved), rel=1e-3)
    assert ("--landslide hazus" in beside_headline(result)) == (not options)


def test_what_cuts_down_a_given_displacement_says_so():
    ground = QUAKE | {"pgv": 30, "vs30": 250, "precipitation": 800, "water_distance": 1, "water_depth": 2, "pgd": 0.3}
    assert said(pq.assess(rows(**ground)), "counts only on the share", kind="warnings")
    assert not said(pq.assess(rows(**ground, ground_failure_share=1)), "counts only on the share")
    for threshold, told in ((1, True), ("1in", False)):
        result = pq.assess(rows(pgv=0, pgd=[0.3, 0.01]), values={"pgd_threshold": threshold})
        assert bool(said(result, "It is in metres", kind="warnings")) == told
