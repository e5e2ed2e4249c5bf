"""Updates by cause. Expected values are the published equations in support.py, and direct sums over the prior."""

import numpy as np
import pytest
import shapely
from scipy import stats

import pipequake as pq
from support import (
    RECORD,
    STREETS,
    TRACE,
    default_ground,
    default_tree,
    hazus,
    hazus_ground,
    lines,
    rows,
    said,
    traces,
    zones,
)

NORMAL = np.linspace(-7, 7, 701)


def updated(pipes, **options):
    return pq.calibrate(pipes, observed="n", inspected="done", **options)


def factors(sigma):
    return np.exp(sigma * NORMAL)


def median(values, chance):
    order = np.argsort(values, axis=None)
    chance = np.ravel(chance)[order] / np.sum(chance)
    return np.interp(0.5, np.cumsum(chance) - chance / 2, np.ravel(values)[order])


def after_six_of_six():
    """Of ten more crossings at even odds. A factor under 1 multiplies their chance, and one over 1 their odds."""
    factor = factors(np.hypot(RECORD["default"], 0.74))
    fails = np.where(factor < 1, factor / 2, factor / (1 + factor))
    return 10 * median(fails, stats.norm.pdf(NORMAL) * fails**6)


@pytest.mark.parametrize("found", [3, 900])
@pytest.mark.parametrize(
    ("hazard", "cause", "expected"),
    [
        ({"pgd": [0, 1]}, "ground_movement", 10 * default_ground(1)),
        ({"landslide_pgd": [0, 1]}, "landslide", 10 * default_ground(1)),
        ({"fault_crossings": [0, 4], "fault_offset": 2}, "fault", 4 * 0.95),
    ],
)
def test_firm_ground_says_nothing_of_ground_failure(found, hazard, cause, expected):
    result = updated(rows(length_km=[300, 10], pgv=40, n=[found, 0], done=["yes", "no"], **hazard))
    by_cause = result.summary["update"]["by_cause"]
    assert by_cause[cause]["remaining"] == pytest.approx(expected, rel=1e-4) and said(result, cause, "not updated")
    assert by_cause["shaking"]["remaining"] == pytest.approx(found / 30, abs=0.08, rel=0.01)


def test_a_spread_says_nothing_of_a_slide_and_little_of_the_shaking():
    pipes = rows(length_km=[5, 5, 5], pgv=10, pgd=[1, 1, 0], landslide_pgd=[0, 0, 1], n=[200, 0, 0])
    by_cause = updated(pipes.assign(done=["yes", "no", "no"])).summary["update"]["by_cause"]
    assert by_cause["ground_movement"]["remaining"] == pytest.approx(200, rel=0.03)
    assert by_cause["landslide"]["remaining"] == pytest.approx(5 * default_ground(1))
    assert by_cause["shaking"]["remaining"] == pytest.approx(10 * default_tree(10), rel=0.02)


def test_two_causes_on_the_same_pipes_match_a_direct_sum():
    pipes = rows(
        length_km=[20, 2, 30, 3], pgv=50, pgd=[0, 0.1, 0, 0.2], n=[2, 7, 0, 0], done=["yes", "yes", "no", "no"]
    )
    shaking, ground = np.meshgrid(factors(RECORD["hazus"]), factors(np.hypot(RECORD["hazus"], 0.74)))
    chance = np.outer(*[stats.norm.pdf(NORMAL)] * 2) * stats.poisson.pmf(2, 20 * hazus(50) * shaking)
    chance *= stats.poisson.pmf(7, 2 * hazus(50) * shaking + 2 * hazus_ground(0.1) * ground)
    mean, chance = 33 * hazus(50) * shaking + 3 * hazus_ground(0.2) * ground, chance / chance.sum()
    update = updated(pipes, models="hazus").summary["update"]
    assert update["remaining_mean"] == pytest.approx((chance * mean).sum(), rel=1e-3)
    by_cause = median(33 * hazus(50) * shaking, chance) + median(3 * hazus_ground(0.2) * ground, chance)
    assert update["remaining"] == pytest.approx(by_cause, rel=0.015)
    below = np.array([(chance * stats.poisson.cdf(count, mean)).sum() for count in range(80)])
    assert update["remaining_interval"] == pytest.approx(np.searchsorted(below, [0.05, 0.95]), abs=1)


def test_crossings_that_failed_raise_the_odds_of_the_others():
    pipes = rows(pgv=0, fault_crossings=[6, 10], fault_offset=0.2, n=[6, 0], done=["yes", "no"])
    assert updated(pipes).summary["update"]["remaining"] == pytest.approx(after_six_of_six(), rel=1e-3)


@pytest.mark.parametrize("found", [0, 1, 30])
def test_a_crossing_never_fails_more_than_once(tmp_path, found):
    pipes = STREETS.assign(n=found, done=["yes"] * 10 + ["no"] * 10)
    layers = {"fault_crossings": traces(tmp_path / "f.gpkg", TRACE, offset=[2.0])}
    update = updated(pipes, layers=layers, values={"pgv": 0}).summary["update"]
    assert update["remaining"] <= 10 and update["remaining_interval"][1] <= 10
    assert (update["remaining"] > 9.5) == (found > 0)


@pytest.mark.parametrize("found", [3, 20])
def test_many_repairs_at_a_rupture_say_nothing_of_the_shaking(found):
    pipes = rows(length_km=[0.1, 100], pgv=40, fault_crossings=[1, 0], fault_offset=2, n=[found, 0], done=["yes", "no"])
    result = updated(pipes)
    assert result.summary["update"]["remaining"] == pytest.approx(100 * default_tree(40))
    assert said(result, "cause shaking", "not updated", kind="warnings")


@pytest.mark.parametrize("pgd", [0.29, 0.31])
def test_a_slide_counts_once_the_spread_beside_it_is_ruled_out(pgd):
    pipes = rows(length_km=10, pgv=0, pgd=pgd, landslide_pgd=[0, 0.3], n=0, done=["yes", "no"])
    update = updated(pipes).summary["update"]
    assert update["remaining"] == pytest.approx(10 * default_ground(0.3), rel=1e-3)
    assert update["remaining_interval"][0] < update["remaining"] < update["remaining_interval"][1]


def test_an_update_beyond_experience_is_told_of():
    assert said(updated(rows(pgv=90, n=[90, 0], done=["yes", "no"])), "beyond anything observed", kind="warnings")


def test_a_spread_just_beyond_the_inspected_area_is_not_seen(tmp_path):
    area = zones(tmp_path / "a.gpkg", [shapely.box(-9, -9, 700, 9)], name=["seen"])
    spread = zones(tmp_path / "s.gpkg", [shapely.box(800, -9, 1009, 9)], pgd_m=[1.0])
    options = {"inspected_area": area, "layers": {"pgd": spread}, "values": {"pgv": 40}}
    update = pq.calibrate(lines([(0, 0), (1000, 0)], n=0), observed="n", **options).summary["update"]
    assert update["by_cause"]["ground_movement"]["remaining"] == pytest.approx(0.2 * default_ground(1), rel=1e-4)
    assert update["inspected_km"] == pytest.approx(0.7, rel=1e-4)


@pytest.mark.parametrize(("seen", "doubted"), [("very_low", True), ("very_high", False)])
def test_evidence_from_far_milder_ground_is_doubted(seen, doubted):
    pipes = rows(length_km=[300, 10], susceptibility=[seen, "very_high"], n=[3, 0], done=["yes", "no"])
    result = updated(pipes, values={"pgv": 40, "pga": 0.4, "magnitude": 7})
    assert bool(said(result, "fails far less", kind="warnings")) == doubted


@pytest.mark.parametrize("aside", [-20, -3, 0, 3, 20])
@pytest.mark.parametrize("mapped", [True, False])
def test_a_repair_beside_a_crossing_is_the_crossings(tmp_path, aside, mapped):
    # Six crossings of six failed, at even odds, on pipes whose rows end a metre from the trace.
    ys = range(0, 1600, 100)
    pipes = lines(*[[(x, y), (end, y)] for y in ys for x, end in ((-750, -22), (-22, 750))])
    pipes["done"] = ["yes"] * 12 + ["no"] * 20
    layers = {"fault_crossings": traces(tmp_path / "f.gpkg", TRACE)} if mapped else {}
    if not mapped:
        pipes["fault_crossings"] = [1, 0] * 16 if aside < 1 else [0, 1] * 16
    points = zones(tmp_path / "r.gpkg", [shapely.Point(aside - 23, y) for y in ys[:6]], count=[1] * 6)
    result = pq.calibrate(
        pipes, repairs=points, inspected="done", layers=layers, values={"pgv": 0, "fault_offset": 0.2}
    )
    assert result.summary["update"]["remaining"] == pytest.approx(after_six_of_six(), rel=1e-3)


@pytest.mark.parametrize("pgv", [10, 15.1, 50])
@pytest.mark.parametrize("ground", [{}, *({"pgd": [seen, 0.3], "ground_failure_share": 0.02} for seen in (0, 0.3))])
def test_with_next_to_no_evidence_the_update_is_the_range_of_assess(pgv, ground):
    pipes = rows(length_km=[1e-3, 2000], pgv=pgv, n=0, done=["yes", "no"], **ground)
    update, first = updated(pipes).summary["update"], pq.assess(pipes).summary
    assert update["remaining"] == pytest.approx(first["repairs"], rel=0.08)
    assert update["remaining_percentiles"] == pytest.approx(first["percentiles"], rel=0.2)


def test_ground_that_fails_only_above_a_scenarios_median_stays_in_the_range():
    pipes = rows(length_km=[1e-3, 5000], distance=70, vs30=300, susceptibility="very_high", n=0, done=["yes", "no"])
    summary = updated(pipes, earthquake={"magnitude": 7}).summary
    for key in ("50", "84", "95"):
        assert summary["update"]["remaining_percentiles"][key] == pytest.approx(
            summary["assess"]["percentiles"][key], rel=0.2
        )


def test_counts_on_pipes_that_cross_a_zone_are_told_to_miss_their_total(tmp_path):
    # Half of the streets have 900 of their 1,500 m in the zone, and 30 repairs each; the others have 3.
    layers = {"susceptibility": zones(tmp_path / "z.gpkg", [shapely.box(-450, -9, 450, 950)], susceptibility=["high"])}
    fit = pq.calibrate(STREETS.assign(n=[30] * 10 + [3] * 10), observed="n", by="susceptibility", layers=layers)
    assert said(fit, f"about {9 * 20 + 21 * 2} repairs and not 330", kind="warnings")
