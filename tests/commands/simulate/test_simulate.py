"""Expected values are closed forms for Poisson and lognormal variables."""

import json
import math

import numpy as np
import pytest
import shapely
from scipy import stats

import pipequake as pq
from pipequake.damage import tabulation
from pipequake.damage.sampling import SOURCES
from pipequake.damage.spread import spread_of
from pipequake.shaking.fields import field_over
from pipequake.study.inputs import assessed
from pipequake.study.options import Inputs
from support import RECORD, ala, ala_ground, cli, default_tree, grid_xml, hazus, isoyama, lines, rows, said, zones

STREETS = lines(*[[(0, y), (3000, y)] for y in range(0, 3000, 300)])


def only(*sources):
    return [source for source in SOURCES if source not in sources]


def sampler(pipes, without=(), **options):
    found = assessed(Inputs.read({"pipes": pipes, **options}, "test"))
    return tabulation.build_sampler(found, spread_of(found), tabulation.Request(3000, (0, 0), 25.7, without))[0]


def test_with_no_scatter_it_is_a_poisson_around_assess():
    result = pq.simulate(STREETS, values={"pgv": 80}, no_scatter=True, samples=4000)
    mean, summary = 30 * default_tree(80), result.summary
    assert summary["repairs"] == pytest.approx(mean, abs=4 * math.sqrt(mean / 4000))
    assert list(summary["percentiles"].values()) == pytest.approx(
        stats.poisson(mean).ppf([0.05, 0.16, 0.5, 0.84, 0.95]), abs=1
    )
    assert summary["sampling_error"] == pytest.approx(math.sqrt(mean / 4000), rel=0.05)
    assert summary["variance_shares"]["poisson"] == 1
    assert result.pipes["p_leak"].mean() == pytest.approx(1 - math.exp(-0.08 * mean), abs=0.01)
    assert result.pipes["p_break"].mean() == pytest.approx(1 - math.exp(-0.02 * mean), abs=0.01)


def test_map_values_are_medians():
    values = {"pgv": 30, "pgv_sigma": 0.6}
    result = pq.simulate(
        rows(), values=values, models="ala", without=only("between_event", "within_event"), samples=6000
    )
    ln_pgv = np.log(result.table("samples")["repairs"] / ala(1))
    assert (np.exp(ln_pgv.median()), ln_pgv.std()) == pytest.approx((30, 0.6), rel=0.035)
    assert said(result, "The mean exceeds")


@pytest.mark.parametrize("levels", [19, 181])
def test_the_exact_mean_of_a_power_of_a_lognormal(monkeypatch, levels):
    monkeypatch.setattr(tabulation, "_MOST_LEVELS", levels)
    options = {"models": "hazus", "without": only("between_event"), "samples": 1}
    found = pq.simulate(rows(pgv=40, pgv_sigma=0.5, pgv_tau=0.5), **options).summary["repairs_exact"]
    assert found == pytest.approx(hazus(40) * math.exp((2.25 * 0.5) ** 2 / 2), rel=0.003)


def test_the_ratio_of_pgv_squared_to_pga_has_its_own_variance():
    pipes = rows(pgv=200, pga=0.1, pgv_sigma=0.3, pga_sigma=0.4)
    drawn = pq.simulate(
        pipes, models="pineda-pgv2-pga", without=only("between_event", "within_event"), samples=4000
    ).table("samples")
    assert np.log(drawn["repairs"] + 0.157).std() == pytest.approx(
        math.sqrt(4 * 0.09 + 0.16 - 4 * 0.733 * 0.12), rel=0.04
    )


def test_correlation_against_distance_and_between_measures():
    km = np.array([0, 2, 5, 12, 150])
    pipes = lines(*[[(x * 1000, 0), (x * 1000 + 1, 0)] for x in km * 1.028])  # whole cells apart
    found = sampler(
        pipes,
        models="ala",
        values={"pgv": 30, "pga": 0.3, "pgv_sigma": 0.6, "pga_sigma": 0.6, "pgv_tau": 0.3, "pga_tau": 0.3},
    )
    drawn = np.array([found.residuals(found.shared(i), found.generator(i))[0] for i in range(3000)])
    assert drawn.std(axis=0) == pytest.approx(np.ones((2, 5)), abs=0.05)
    # Distant pipes share the event term only.
    assert np.corrcoef(drawn[:, 0].T)[0] == pytest.approx(0.25 + 0.75 * np.exp(-3 * km * 1.028 / 25.7), abs=0.05)
    assert np.corrcoef(drawn[:, 0, 2], drawn[:, 1, 2])[0, 1] == pytest.approx(0.733, abs=0.03)


@pytest.mark.parametrize("extent", [0.1, 8, 60, 3000])
def test_the_fields_covariance_is_its_target_whatever_the_extent(extent):
    east, north = np.random.default_rng(0).uniform(0, extent, (2, 50_000))
    field, _ = field_over(east, north, 25.7)
    covariance = np.fft.fft2(field.amplitudes.astype(float) ** 2).real[0]
    lags = np.arange(int(extent / field.cell_km) + 1)
    assert covariance[lags] == pytest.approx(np.exp(-3 * lags * field.cell_km / 25.7), abs=0.01)
    assert field.amplitudes.size < 10**6


@pytest.mark.parametrize("model", ["ala", "hazus"])
def test_the_common_factor_is_what_the_shaking_leaves_of_the_records_error(model):
    """One predicts a median and the other a mean. Each is a power of PGV, so the sigmas add in quadrature."""
    options = {"models": model, "without": only("model_scatter"), "samples": 2000}
    result, (curve, power) = (
        pq.simulate(rows(pgv=50, pgv_sigma=0.4), **options),
        {"ala": (ala, 1), "hazus": (hazus, 2.25)}[model],
    )
    drawn = np.log(result.table("samples")["repairs"])
    assert drawn.std() == pytest.approx(math.sqrt(RECORD[model] ** 2 - (power * 0.4) ** 2), rel=0.02)
    assert np.exp(drawn.median()) == pytest.approx(curve(50), rel=0.02) and not said(result, "are shrunk")


def test_variance_shares():
    pipes = rows(pgv=50, length_km=40, pgv_sigma=0)
    result = pq.simulate(pipes, models=["isoyama-pgv", "hazus"], without=only("model", "poisson"), samples=4000)
    between, within = (20 * (hazus(50) - isoyama(50))) ** 2, 20 * (hazus(50) + isoyama(50))
    assert result.summary["variance_shares"]["model"] == pytest.approx(between / (between + within), abs=0.02)
    # A lognormal with both parts: the event term alone gives exp(τ²) − 1 of exp(σ²) − 1.
    pipes = rows(pgv=50, pgv_sigma=0.3, pgv_tau=0.2)
    shares = pq.simulate(pipes, models="ala", without=only("between_event", "within_event"), samples=6000).summary[
        "variance_shares"
    ]
    assert shares["between_event"] == pytest.approx(math.expm1(0.04) / math.expm1(0.09), abs=0.04)


def test_ground_fails_in_patches_with_its_share_applied_once():
    pipe = lines([(x, 0) for x in range(0, 20, 2)], [(0, 900), (1, 900)], pgv=0, pgd=0.3, ground_failure_share=0.2)[:1]
    drawn = pq.simulate(pipe, models="ala", without=only("patches"), samples=3000).table("samples")["repairs"]
    whole = 0.018 * ala_ground(0.3)
    assert drawn.mean() == pytest.approx(0.2 * whole, rel=0.12)
    assert (drawn == 0).mean() >= 0.6  # nine pieces on their own would all hold one time in seven


def test_a_fault_crossing_is_one_trial():
    result = pq.simulate(rows(pgv=0, fault_crossings=3, fault_offset=0.2), samples=2000)
    assert result.table("samples")["repairs"].max() == 3 and result.summary["percentiles"]["50"] in (1, 2)
    assert result.repairs == pytest.approx(result.summary["repairs_sampled"], abs=0.06)


def test_repairs_are_placed_by_the_local_rate(tmp_path):
    strong = zones(tmp_path / "v.gpkg", [shapely.box(-9, -9, 4000, 9), shapely.box(4000, -9, 5009, 9)], pgv=[10, 100])
    found = sampler(lines([(0, 0), (5000, 0)]), only("poisson"), layers={"pgv": strong}, models="ala")
    pieces = np.concatenate([found.draw(i).piece for i in range(6000)])
    assert (np.cumsum(found.km)[pieces] > 4.01).mean() == pytest.approx(100 / 140, abs=0.035)
    assert len(pieces) / 6000 == pytest.approx(ala(140), rel=0.08)


def test_sigmas_come_from_the_shakemap(tmp_path):
    grid = grid_xml(tmp_path / "grid.xml", np.array([-119.0, -118]), [33, 35], PGV=lambda *_: 40, STDPGV=lambda *_: 0.3)
    options = {"models": "hazus", "without": only("between_event", "within_event"), "correlation_range": 1000}
    drawn = pq.simulate(STREETS, shaking=grid, **options).table("samples")["repairs"]
    assert np.log(drawn).std() == pytest.approx(2.25 * 0.3, rel=0.03)


def test_annual_figures_match_a_hand_sum(tmp_path, open_report):
    rows(diameter_mm=[152.4, 300], length_km=[100, 50]).to_csv(tmp_path / "p.csv", index=False)
    (tmp_path / "e.csv").write_text("name,return_period,pgv\nsmall,20,20\nlarge,250,80\n", encoding="utf-8")
    (tmp_path / "c.csv").write_text("diameter_in,leak,break\n6,10,20\n12,30,80\n", encoding="utf-8")
    options = ["--events", "e.csv", "--table", "repair_cost=c.csv", "-m", "hazus", "--no-scatter", "--samples", 2000]
    summary = json.loads(cli("simulate", "p.csv", *options, "--json", "-o", "out", cwd=tmp_path).stdout)
    per_km = hazus(20) / 20 + hazus(80) / 250
    assert summary["annual_repairs"] == pytest.approx(150 * per_km, rel=1e-5)
    assert summary["annual_cost"] == pytest.approx(per_km * (100 * 12 + 50 * 40), rel=1e-5)
    assert [event["name"] for event in summary["events"]] == ["large", "small"]
    # Only the large event reaches that far: 1/475 a year is its upper 250/475.
    at_475 = next(entry["repairs"] for entry in summary["return_periods"] if entry["years"] == 475)
    assert at_475 == pytest.approx(stats.poisson(150 * hazus(80)).isf(250 / 475), abs=2)
    assert pq.run(tmp_path / "out").summary == summary
    assert "large" in open_report(tmp_path / "out").inner_text("main")


def test_the_report(tmp_path, open_report):
    pq.simulate(STREETS, values={"pgv": 50}, samples=200).save(tmp_path)
    titles = open_report(tmp_path).locator("figure:has(.main-svg) h3").all_inner_texts()
    assert {"The distribution of repairs", "The exceedance curve"} <= set(titles)


@pytest.mark.parametrize("options", [{"samples": 0}, {"workers": 0}, {"without": "luck"}, {"seed": -1}])
def test_bad_options(options):
    with pytest.raises(pq.InputError):
        pq.simulate(rows(pgv=50), **options)
