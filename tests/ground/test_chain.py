"""From maps to repairs. Shares and displacements are the check values of test_physics.py."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import pipequake as pq
from support import ala, ala_ground, geodesic_km, hazus_ground, isoyama, lines, repairs, rows, said, totals, zones

HIGH = {"pgv": 0, "pga": 0.3, "magnitude": 7, "susceptibility": "high"}
SHARE, SPREAD = 0.175128, 16.3023 * 0.0254
MLR = {"distance": 20, "t15": 5, "f15": 10, "d50": 0.3, "free_face_ratio": 10}


def test_susceptibility_reaches_every_member_once():
    result = pq.assess(rows(**HIGH | {"pgv": 50}), models=["ala", "isoyama-pgv"])
    ground = SHARE * ala_ground(SPREAD)
    assert totals(result) == pytest.approx({"ala": ala(50) + ground, "isoyama-pgv": isoyama(50) + ground}, rel=1e-4)
    assert result.summary["by_ground_cause"]["liquefaction"] == pytest.approx(ground, rel=1e-4)
    assert repairs("isoyama-pgv", **HIGH | {"pgv": 50}) == pytest.approx(isoyama(50) * (1 + 2 * SHARE), rel=1e-4)


def test_settlement_governs_a_small_spread():
    share = (7.67 * 0.15 - 0.92) * 0.2 / (1.0981 * 1.04)
    assert repairs("hazus", **HIGH | {"pga": 0.15}) == pytest.approx(share * hazus_ground(6 * 0.0254), rel=1e-3)


def test_a_supplied_displacement_keeps_its_own_share():
    assert repairs("ala", **HIGH, pgd=0.2) == pytest.approx(ala_ground(0.2))


@pytest.mark.parametrize(
    ("columns", "options", "named"),
    [
        ({"pgv": 50, "pga": 0.3, "susceptibility": "high"}, {}, "magnitude"),
        ({"pgv": 50, "magnitude": 7, "susceptibility": "high"}, {}, "pga"),
        (HIGH, {"spread": "lsi"}, "distance"),
        (HIGH | {"distance": 9, "t15": 5, "f15": 9}, {"spread": "youd-2002"}, "d50"),
        (HIGH | {"distance": 9, "t15": 5, "f15": 9, "d50": 0.3}, {"spread": "youd-2002"}, "ground_slope"),
        ({"pgv": 50, "pga": 0.3, "magnitude": 7, "blow_count": 9, "water_depth": 1}, {}, "deposit_depth"),
        ({"pgv": 50, "pga": 0.3, "magnitude": 7, "vs30": 200, "precipitation": 800}, {}, "water_distance"),
        ({"pgv": 50, "pga": 0.3, "mapped_landslide": "yes"}, {}, "critical_acceleration"),
        ({"pgv": 50, "pga": 0.3, "landslide_category": "IX"}, {}, "magnitude"),
        ({"pgv": 50, "pgd": 1, "block_length": 100}, {}, "wall_thickness"),
    ],
)
def test_a_missing_input_is_named(columns, options, named):
    with pytest.raises(pq.InputError, match=f"needs {named}"):
        pq.assess(rows(**columns), **options)


def test_only_ballantyne_halves_the_regression_and_all_halve_lsi():
    found = totals(pq.assess(rows(**HIGH, **MLR), spread="youd-2002", models=["ala", "ballantyne"]))
    assert found == pytest.approx(
        {"ala": SHARE * ala_ground(0.615), "ballantyne": SHARE * ala_ground(0.3075)}, rel=1e-3
    )
    result = pq.assess(rows(**HIGH, distance=20, spread_multiplier=3), spread="lsi", models=["ala", "ballantyne"])
    assert list(totals(result).values()) == pytest.approx([SHARE * ala_ground(1.5 * 8.91 * 0.0254)] * 2, rel=1e-3)
    assert said(result, "unverified", kind="warnings")


def test_ballantynes_classes():
    pipes = rows(pgv=0, pga=0.3, magnitude=7, water_depth_ft=[5, 5, 20, 5], blow_count=[8, 20, 20, 40], deposit_depth=3)
    shares = pq.assess(pipes, models="ballantyne").pipes["ground_failure_share"]
    assert list(shares) == pytest.approx([SHARE, 0.1 / (1.0981 * 1.04), 0, 0], rel=1e-3)


def test_all_four_curves_can_be_replaced(tmp_path):
    tables = {
        "probability_curve": "pga_g,magnitude,probability\n0.6,6,0.4\n0.6,8,0.8\n",
        "extent_curve": "probability,thickness_m,share\n1,2,0.2\n1,8,0.8\n",
        "failure_curve": "pgd_in,material,failures_per_km\n40,cast_iron,20\n40,,8\n",
        "replacement_curve": "pgd_in,share_pct\n40,50\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    pipes = rows(**HIGH, t15=5, material=["cast_iron", "pvc"], length_km=10)
    result = pq.assess(pipes, models="ballantyne", tables={name: tmp_path / f"{name}.csv" for name in tables})
    exposed, along = 10 * 0.3 * 0.5, 16.3023 / 40  # by linear interpolation in each table
    assert list(result.pipes["repairs"]) == pytest.approx([exposed * 20 * along, exposed * 8 * along], rel=1e-4)
    row = list(result.summary["models"]["ballantyne"]["exposure"][0].values())
    assert row[:3] == ["cast_iron", "unknown", "10 to 20 in"]
    assert row[3:] == pytest.approx([10, exposed, exposed * 20 * along, exposed * 0.5 * along], rel=1e-4)


def test_the_strain_check_is_for_welded_steel():
    soil = {"cover_depth": 1.5, "soil_unit_weight": 18, "friction_angle": 37, "interface_friction": 0.75}
    pipes = rows(material=["steel", "pvc"], diameter_mm=610, pgd=1, wall_thickness=9.5, steel_grade="X52")
    strain = pq.assess(pipes, models="ballantyne", values={"block_length": 200, **soil}).pipes["steel_strain"]
    assert list(strain) == pytest.approx([0.000760, np.nan], abs=1e-6, nan_ok=True)


def test_zhu_from_rasters_alone():
    """The share is that of OpenQuake's allstadt_etal_2022."""
    ground = {"vs30": 250, "precipitation": 800, "water_distance": 1, "water_depth": 2}
    assert repairs("ala", pgv=30, pga=0.3, magnitude=7, **ground) == pytest.approx(
        ala(30) + 0.08283 * ala_ground(SPREAD), rel=1e-3
    )


LOG = pd.DataFrame(
    {"depth_m": [1, 3, 5], "n1_60": [40, 40, 10], "fines": 0, "unit_weight": 19, "water_depth_m": 1.5, "d50_mm": 0.3}
)
# Only the layer from 4 to 6 m liquefies, with FS = 0.385 at 0.3 g and magnitude 7.5.
PL = (1 - 0.385) * 2 * 7.5


def potential(pipes, logs, **options):
    values = {"pgv": 50, "pga": 0.3, "magnitude": 7.5}
    return pq.assess(pipes, boreholes=logs, values=values, models="halfaya", **options).pipes["liquefaction_potential"]


def test_boreholes_by_distance_and_by_zone(tmp_path):
    logs = pd.concat(
        [LOG.assign(borehole="A", x=0, y=0), LOG.assign(borehole="B", x=600, y=0, n1_60=40)], ignore_index=True
    )
    pipes = lines([(0, 9), (90, 9)], [(500, 9), (590, 9)], [(2000, 9), (2090, 9)])
    assert list(potential(pipes, logs)) == pytest.approx([PL, 0, np.nan], rel=0.005, nan_ok=True)
    area = zones(tmp_path / "z.gpkg", [shapely.box(-9, -9, 3000, 99)], name=["delta"])
    assert list(potential(pipes, logs, borehole_zones=area)) == pytest.approx([PL / 2] * 3, rel=0.005)


def test_boreholes_give_the_regression_its_inputs():
    values = {"pgv": 0, "pga": 0.3, "magnitude": 7, "distance": 20, "free_face_ratio": 10}
    pipe = pq.assess(rows(), boreholes=LOG, values=values, spread="youd-2002").pipes.iloc[0]
    # From the check value for t15 = 5 and f15 = 10. The layer is sure to liquefy, over Hazus's 20% of a high zone.
    assert (pipe.pgd_m, pipe.ground_failure_share) == pytest.approx((0.615 * 0.4**0.54 / 0.9**3.413, 0.2), rel=1e-3)


def test_a_real_log(data):
    log, values = data / "ground/spt-log.xlsx", {"pgv": 50, "pga": 0.28, "magnitude": 6.9}
    with pytest.raises(pq.InputError, match="water table"):
        pq.assess(rows(), boreholes=log, values=values)
    result = pq.assess(rows(), boreholes=log, values=values | {"water_depth": 1.8}, models="all")
    # Blow counts of 4 to 9 from 1.8 to 5.25 m, whose weight in PL is 28, have factors of safety from 0.4 to 0.7.
    assert 0.3 * 28 < result.pipes["liquefaction_potential"][0] < 0.6 * 28 + 6
    assert result.summary["by_ground_cause"]["liquefaction"] > 0


def test_landslides_by_category_and_by_map(tmp_path):
    quake = {"pgv": 0, "pga": 0.4, "magnitude": 7}
    assert repairs("ala", **quake, landslide_category=["IX", "none"]) == pytest.approx(
        0.25 * ala_ground(0.505), rel=1e-3
    )
    slides = zones(tmp_path / "s.gpkg", [shapely.box(100, -9, 160, 9)], name=["old slide"])
    result = pq.assess(
        lines([(0, 0), (999, 0)]),
        layers={"mapped_landslide": slides},
        values=quake | {"critical_acceleration": 0.1},
        models="ala",
    )
    assert result.summary["by_ground_cause"]["landslide"] == pytest.approx(0.06 * ala_ground(0.0718), rel=1e-3)


@pytest.fixture
def faults(tmp_path):
    traces = [shapely.LineString([(100, -99), (100, 0), (100, 99)]), shapely.LineString([(640, -99), (660, 99)])]
    return zones(tmp_path / "f.gpkg", traces, slip_cm=[20, 100])


PIPES = lines([(0, 0), (1000, 0)], [(0, 50), (300, 50)], [(0, 500), (300, 500)])


def test_faults_with_no_offset_count_for_halfaya_and_warn(faults):
    result = pq.assess(
        PIPES, layers={"fault_crossings": faults}, values={"pgv": 50, "mmi": 7}, models=["halfaya", "ala"]
    )
    assert list(result.pipes["vulnerability_index"]) == pytest.approx([1.1 * 2.4, 1.1 * 2, 1.1])
    assert said(result, "no offset", kind="warnings")


def test_each_crossing_fails_by_its_own_offset_and_counts_once(faults):
    options = {"layers": {"fault_crossings": f"{faults}#slip_cm"}, "values": {"pgv": 50}}
    result = pq.assess(PIPES, models=["halfaya", "hazus"], **options)
    assert list(result.pipes["repairs_from_ground"]) == pytest.approx([0.5 + 0.95, 0.5, 0])
    options["values"] = {"pgv": 0, "material": "steel", "welded_fault_rule": "yes"}
    assert pq.assess(PIPES, **options | {"values": {"pgv": 0}}).pipes["p_damage"][0] == pytest.approx(1 - 0.5 * 0.05)
    welded = pq.assess(PIPES[1:], models="ala", **options)
    assert welded.repairs == pytest.approx(0.7 * 20 / 2.54 / 60) and said(welded, "welded steel", "unverified")


def test_all_five_methods_run_from_the_same_layers():
    pipes = rows(
        **HIGH | {"pgv": 50, "mmi": 9, "susceptibility": ["low", "moderate", "very_high"]}, vs30=[170, 500, 800]
    )
    result = pq.assess(pipes, models="all")
    assert {"paho", "halfaya", "isoyama-pga", "pineda-pgv2-pga", "ballantyne"} <= set(result.summary["models"])
    assert list(result.pipes["shf"]) == [2 * 1, 1.5 * 1.5, 1 * 2]
    assert list(result.pipes["vulnerability_index"] / 1.1 / 2.4) == pytest.approx([4.7 * 1, 2 * 2, 1 * 2.4])


def test_san_francisco_under_loma_prieta(data):
    pipes = lines(*[[(-122.45, lat), (-122.385, lat)] for lat in (37.77, 37.79, 37.803)], crs=4326)
    layer = data / "ground/san-francisco-liquefaction.geojson"
    result = pq.assess(pipes, shaking=data / "shakemaps/loma-prieta-1989", layers={"susceptibility": layer})
    inside = geodesic_km(gpd.clip(pipes, gpd.read_file(layer))).sum()
    assert said(result, "Outside the polygons", f"({geodesic_km(pipes).sum() - inside:.1f} km)")
    # Hazus lets at most about a quarter of a zone liquefy, and spreads it by at most 100 inches × 0.74.
    assert 0 < result.summary["by_ground_cause"]["liquefaction"] < inside * 0.25 * hazus_ground(1.9)


def test_ky10_with_its_landslides(data):
    network, slides = data / "networks/ky10.inp", data / "ground/ky10-landslides.geojson"
    values = {"pgv": 0, "pga": 0.4, "magnitude": 7, "critical_acceleration": 0.1, "material": "cast_iron"}
    result = pq.assess(network, crs=3089, layers={"mapped_landslide": slides}, values=values, models="ala")
    pipes = result.pipes
    share = pipes.intersection(gpd.read_file(slides).make_valid().union_all()).length / pipes.length
    assert result.repairs == pytest.approx((share * pipes["length_m"]).sum() / 1000 * ala_ground(0.0718), rel=2e-3)


def test_a_log_that_liquefies_is_not_overruled_by_the_coarse_criteria():
    log = pd.DataFrame({"depth_m": np.arange(1, 16), "n1_60": 13, "fines": 0, "unit_weight": 19, "water_depth_m": 4})
    values = {"pgv": 50, "pga": 0.4, "magnitude": 7.5}
    assert pq.assess(rows(), boreholes=log, values=values).pipes["ground_failure_share"][0] == pytest.approx(0.2)
    assert (
        pq.assess(rows(), boreholes=log.assign(soil_type="Silty clay"), values=values).summary["by_cause"]["ground"]
        == 0
    )


def test_a_hazard_is_never_dropped_without_a_word():
    assert said(pq.assess(rows(pgv=50, pgd=0, liquefaction="total")), "displacement is 0", kind="warnings")
    assert said(pq.assess(rows(**HIGH, pgd=0)), "Susceptible ground", kind="warnings")
    assert said(pq.assess(rows(**HIGH), values={"ground_slope": 2}), "uses ground_slope", kind="warnings")
    flat = rows(**HIGH, **MLR | {"free_face_ratio": 0})
    assert said(pq.assess(flat, spread="youd-2002"), "settlement is not counted", kind="warnings")
    with pytest.raises(pq.InputError, match="dilute"):
        pq.assess(rows(**HIGH, displacement_hazard="high"))


def test_given_shaking_is_kept_when_a_scenario_only_adds_magnitude_and_distance():
    result = pq.assess(
        rows(pgv=10, pga=0.3), earthquake="magnitude=7", values={"distance": 5, "susceptibility": "high"}, spread="lsi"
    )
    assert result.pipes["pgv_cm_s"][0] == 10


@pytest.mark.parametrize(("first", "second"), [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_a_pipe_split_at_a_fault_crosses_it_once(faults, first, second):
    halves = lines([(0, 0), (100, 0)][::first], [(100, 0), (300, 0)][::second])
    assert pq.assess(halves, layers={"fault_crossings": faults}, values={"pgv": 9}).pipes["fault_crossings"].sum() == 1


def test_a_class_beside_logs_is_told_to_govern():
    result = pq.assess(rows(**HIGH | {"susceptibility": "low"}), boreholes=LOG)
    # The layer is sure to liquefy, over Hazus's 5% of a low zone.
    assert result.pipes["ground_failure_share"][0] == pytest.approx(0.05, rel=1e-3)
    assert said(result, "milder of the two", kind="warnings")
