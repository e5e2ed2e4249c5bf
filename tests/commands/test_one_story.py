"""Every command gives the range of `assess`, which tests/damage/test_spread.py holds to direct sums."""

import numpy as np
import pytest
import studies

import pipequake as pq
from pipequake.damage.sampling import SOURCES
from support import RECORD, STREETS, default_tree, mean_over_median, notes_of, rows

CASES = {
    "one site": (rows(length_km=300, pgv=40), {}),
    "under a threshold": (rows(length_km=3000, pgv=10), {}),
    "a very rough map": (rows(length_km=300, pgv=40, pgv_sigma=1.5), {}),
    "a steep curve": (STREETS, {"values": {"pgv": 70}, "models": "hazus"}),
    "patches": (STREETS, {"values": {"pgv": 30, "pgd": 0.5, "ground_failure_share": 0.15}}),
    "a few patches": (STREETS[:4], {"values": {"pgv": 10, "pgd": 18, "ground_failure_share": 0.12}}),
    "faults": (rows(pgv=20, fault_crossings=50, fault_offset=0.2), {}),
    "just past that onset": (
        rows(length_km=500, distance=88, vs30=200, susceptibility="very_high"),
        {"earthquake": {"magnitude": 7.5}},
    ),
    "the onset of liquefaction": (
        rows(length_km=3000, distance=40, vs30=300, susceptibility="high"),
        {"earthquake": {"magnitude": 6.5}},
    ),
}
each_case = pytest.mark.parametrize(("pipes", "options"), CASES.values(), ids=CASES)


def assert_alike(sampled, first):
    assert first["repairs"] >= 20
    assert sampled["50"] == pytest.approx(first["repairs"], rel=1 / 4)
    assert sampled["84"] == pytest.approx(first["percentiles"]["84"], rel=1 / 3)


@each_case
def test_the_samples_have_the_range_of_assess(pipes, options):
    first, sampled = pq.assess(pipes, **options).summary, pq.simulate(pipes, **options).summary
    assert_alike(sampled["percentiles"], first)
    assert sampled["percentiles"] == pytest.approx(first["percentiles"], rel=0.2, abs=first["repairs"] / 6)
    assert sampled["assess"] == {"repairs": pytest.approx(first["repairs"]), "percentiles": first["percentiles"]}


@pytest.mark.parametrize("seed", range(12))
def test_so_do_those_of_any_study(seed, tmp_path):
    """Each pipe is taken as so long that the study has hundreds of repairs."""
    study, _ = studies.draw(seed + 700, tmp_path, without=["fault_crossings", "katayama"])
    options = study.options | {"values": study.options["values"] | {"length": 2e6}}
    sampled = pq.simulate(study.pipes, **options, samples=300, without="patches").summary
    assert_alike(sampled["percentiles"], sampled["assess"])


@each_case
def test_a_hundred_samples_give_the_mean(pipes, options):
    runs = [pq.simulate(pipes, **options, samples=100, seed=seed).summary for seed in range(10)]
    assert sum(abs(run["repairs_sampled"] / run["repairs_exact"] - 1) < 0.2 for run in runs) >= 9
    assert len({run["repairs_exact"] for run in runs}) == 1 < len({run["repairs_sampled"] for run in runs})


@pytest.mark.parametrize(("sigma", "is_shrunk"), [(0.1, False), (1.5, True)])
def test_a_maps_sigma_counts_inside_the_error_and_is_shrunk_to_fit(sigma, is_shrunk):
    result = pq.simulate(rows(length_km=1e4, pgv=50, pgv_sigma=sigma))
    assert result.repairs == pytest.approx(1e4 * default_tree(50) * mean_over_median(), rel=1e-3)
    assert np.log(result.table("samples")["repairs"]).std() == pytest.approx(RECORD["default"], rel=0.06)
    assert bool(notes_of(result, "range.shrunk")) == is_shrunk


@pytest.mark.parametrize("source", SOURCES)
def test_each_source_is_switched_off_by_its_name_and_varies_alone(source):
    options = {"values": {"pgv": 60, "pga": 0.5, "pgd": 0.3, "ground_failure_share": 0.1}, "samples": 200}
    off = pq.simulate(STREETS, **options, without=source).summary["variance_shares"]
    alone = pq.simulate(STREETS, **options, without=[other for other in SOURCES if other != source]).summary
    assert off[source] < 1e-4 and alone["variance_shares"][source] > 0.99
    assert alone["percentiles"]["16"] < alone["repairs_at_median"] < alone["percentiles"]["84"]


def test_a_range_that_is_not_the_real_one_says_so():
    assert "So few samples" in repr(pq.simulate(rows(pgv=50), samples=3))
    assert "real range is wider" in repr(pq.simulate(rows(pgv=50), no_scatter=True))
    assert not any(words in repr(pq.simulate(rows(pgv=50))) for words in ("So few", "is wider"))


def test_a_single_sample_is_a_random_one():
    drawn = [
        pq.simulate(rows(length_km=1e4, pgv=50), samples=1, seed=seed).summary["repairs_sampled"] for seed in range(30)
    ]
    assert np.log(drawn).std() == pytest.approx(RECORD["default"], rel=0.35)


def test_blocks_of_samples_are_the_same_on_any_number_of_workers():
    one, two = (pq.simulate(STREETS, values={"pgv": 50}, samples=2101, workers=n).table("samples") for n in (1, 2))
    assert one.equals(two)


def test_on_northridge_the_95th_percentile_is_at_most_60_times_the_5th(data):
    for command in (pq.assess, pq.simulate):
        found = command(data / "observed/northridge-1994-by-pgv.csv").summary["percentiles"]
        assert found["5"] < 1013 < found["95"] <= 60 * found["5"]


def test_the_towns_five_reports_tell_the_same_story(town, tmp_path, open_report):
    layers = {"susceptibility": town / "liquefaction.gpkg", "fault_crossings": town / "fault.gpkg"}
    mains, given = town / "mains.gpkg", {"shaking": town / "grid.xml", "rupture": town / "fault.gpkg", "layers": layers}
    first = pq.assess(mains, **given)
    in_epanet = {"crs": "EPSG:32610", "attributes": mains, "samples": 40, "restoration_samples": 1}
    others = {
        "simulate": pq.simulate(mains, **given, samples=200),
        "service": pq.service(town / "town.inp", **given, **in_epanet),
        "plan": pq.plan(mains, **given, budget="20km"),
        "update": pq.calibrate(mains, **given, repairs=town / "repairs.gpkg", inspected_area=town / "inspected.gpkg"),
    }
    headline = repr(first).splitlines()[0].replace("About", "about")
    for name, result in others.items():
        result.save(tmp_path / name)
        for screen in (repr(result).partition("\n\n")[0], open_report(tmp_path / name).inner_text("header")):
            assert f"The median of `assess` for this earthquake: {headline}" in screen
    assert_alike(others["simulate"].summary["percentiles"], first.summary)
    assert_alike(others["service"].summary["repairs_percentiles"], first.summary)
    assert others["service"].summary["repairs"] == pytest.approx(others["simulate"].repairs, rel=0.02)
    days = others["service"].summary["assess"]["days_to_restore"]
    assert days == pytest.approx(first.summary["empirical"]["days_to_restore"], rel=0.02)


def test_what_a_plan_avoids_has_the_same_error():
    summary = pq.plan(rows(pgv=[50, 40], length_km=100), budget="100km").summary
    spread = np.exp(RECORD["default"] * np.array([-1.645, -0.994, 0, 0.994, 1.645]))
    assert list(summary["avoided_percentiles"].values()) == pytest.approx(summary["repairs_avoided"] * spread, rel=0.01)
