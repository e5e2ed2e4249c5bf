"""The range of `assess`. Expected values are direct sums over SciPy's Poisson, binomial and normal distributions."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pipequake as pq
from pipequake.damage import lattice
from pipequake.output import ranges
from support import RECORD, STREETS, beside_headline, cli, default_ground, default_tree, grid_xml, hazus, notes_of, rows

Z = np.linspace(-6, 6, 601)
WEIGHTS = stats.norm.pdf(Z) / stats.norm.pdf(Z).sum()
SHARES = np.array([0.05, 0.16, 0.84, 0.95])


def ends(result):
    return [result.summary["percentiles"][key] for key in ("5", "16", "84", "95")]


def lognormal(median, sigma):
    return median * np.exp(sigma * stats.norm.ppf(SHARES))


@pytest.mark.parametrize("km", [0.1, 1, 7, 40, 300])
def test_the_range_is_a_poisson_count_under_the_records_error(km):
    result, means = pq.assess(rows(pgv=50, length_km=km)), km * default_tree(50) * np.exp(RECORD["default"] * Z)
    below = stats.poisson.cdf(np.arange(1000)[:, None], means) @ WEIGHTS
    assert ends(result) == pytest.approx(np.searchsorted(below, SHARES), rel=0.015, abs=0.01 if km < 5 else 1)
    assert result.summary["percentiles"]["50"] == (pytest.approx(result.repairs) if km >= 1 else 0)


@pytest.mark.parametrize("model", RECORD)
def test_a_model_alone_takes_its_own_error(model):
    result = pq.assess(rows(pgv=50, length_km=1e5), models=() if model == "default" else model)
    assert ends(result) == pytest.approx(lognormal(result.repairs, RECORD[model]), rel=0.01)
    assert "not corrected" in notes_of(result, "range.record")[0]


def test_what_the_record_cannot_run_takes_its_stated_scatter(tmp_path):
    (tmp_path / "hazus.toml").write_text('id = "own"\nbase_rate = 1\nscatter = 0.4\n', encoding="utf-8")
    pipes = rows(pgv=50, length_km=1e5, pgd=0.3)
    for model, table, sigma in ((tmp_path / "hazus.toml", pipes.drop(columns="pgd"), 0.4), ("ballantyne", pipes, 0.74)):
        result = pq.assess(table, models=model)
        assert ends(result) == pytest.approx(lognormal(result.repairs, sigma), rel=0.01)
        assert notes_of(result, "range.stated_scatter") and result.summary["error"]["bias"] is None
        assert "likely too narrow" in beside_headline(result)
    both = pq.assess(pipes, models=[str(tmp_path / "hazus.toml"), "ala"]).summary["error"]["sigma"]
    assert both == pytest.approx(np.sqrt((0.4**2 + RECORD["ala"] ** 2) / 2), rel=1e-3)


def test_a_maps_own_sigma_adds_nothing():
    assert ends(pq.assess(rows(pgv=50, length_km=500, pgv_sigma=1.2))) == ends(pq.assess(rows(pgv=50, length_km=500)))


def test_ground_failure_adds_its_stated_sigma():
    result = pq.assess(rows(pgv=0, pgd=0.3, length_km=1e4))
    assert ends(result) == pytest.approx(
        lognormal(1e4 * default_ground(0.3), np.hypot(RECORD["default"], 0.74)), rel=0.03
    )
    assert "unverified" in notes_of(result, "range.ground_failure")[0]


def test_a_scenario_adds_the_level_of_its_shaking():
    """Hazus is PGV to the power 2.25, and BSSA14's tau is 0.346 from magnitude 5.5."""
    result = pq.assess(rows(length_km=1e5, vs30=400, distance=10), earthquake={"magnitude": 7}, models="hazus")
    assert ends(result) == pytest.approx(lognormal(result.repairs, np.hypot(RECORD["hazus"], 2.25 * 0.346)), rel=0.03)
    (level,) = (entry for entry in result.summary["sensitivities"] if entry["code"] == "range.scenario")
    assert (level["low"], level["high"]) == pytest.approx(
        result.repairs * np.exp([-2.25 * 0.346, 2.25 * 0.346]), rel=1e-3
    )


@pytest.mark.parametrize("marked_in", ["grid", "info", None])
def test_so_does_the_shakemap_of_a_scenario(tmp_path, marked_in):
    grid = grid_xml(tmp_path / "grid.xml", np.array([-119.0, -118]), [33, 35], PGV=lambda *_: 40)
    if marked_in == "grid":
        text = grid.read_text("utf-8").replace("<shakemap_grid ", '<shakemap_grid shakemap_event_type="SCENARIO" ')
        grid.write_text(text, encoding="utf-8")
    information = {"input": {"event_information": {"event_type": "SCENARIO" if marked_in == "info" else "ACTUAL"}}}
    (tmp_path / "info.json").write_text(json.dumps(information), encoding="utf-8")
    assert bool(notes_of(pq.assess(STREETS, shaking=tmp_path), "range.scenario")) == bool(marked_in)


def test_crossings_are_trials_under_the_same_error():
    result = pq.assess(rows(pgv=0, fault_crossings=100, fault_offset=0.2))
    factor = np.exp(np.hypot(RECORD["default"], 0.74) * Z)
    chance = np.where(factor < 1, factor / 2, factor / (1 + factor))
    below = stats.binom.cdf(np.arange(101)[:, None], 100, chance) @ WEIGHTS
    assert ends(result) == pytest.approx(np.searchsorted(below, SHARES), abs=1)
    assert "may be too low" in beside_headline(result)


def test_a_model_that_gives_nothing_in_weak_shaking_says_that_its_range_cannot_hold():
    assert "far too low" in beside_headline(pq.assess(rows(pgv=14, length_km=5000), models="isoyama-pgv"))
    assert "far too low" not in beside_headline(pq.assess(rows(pgv=50, length_km=5000), models="isoyama-pgv"))
    assert "apart from 4 for which we gave none" in beside_headline(pq.assess(rows(pgv=50), models="isoyama-pgv"))
    assert "far off on the record" in beside_headline(pq.assess(rows(pga=0.2), models="katayama"))


@pytest.mark.parametrize("mean", [0.01, 3, 29, 31, 5000])
def test_the_lattices_counts(mean):
    rank = np.arange(lattice.POINTS)
    counts = lattice.poisson(rank, np.full(len(rank), float(mean)))
    assert (counts != stats.poisson.ppf(lattice.uniform(rank), mean)).mean() < 0.01
    for chance in (0, 0.02, 0.5, 0.97, 1):
        trials = np.full(len(rank), np.ceil(mean))
        counts = np.sort(lattice.binomial(rank, trials, np.full(len(rank), chance)))
        assert counts == pytest.approx(stats.binom.ppf(lattice.uniform(rank), trials, chance), abs=1 + (mean > 100) * 2)


@given(st.floats(0, 1e9))
def test_rounding_stays_near_its_value(value):
    for text in (ranges.rough(value), ranges.middle(value)):
        assert float(text.replace(",", "")) == pytest.approx(value, rel=0.085, abs=0.5)


def test_the_first_screen_leads_with_the_range(tmp_path, open_report):
    """120 repairs, over and times exp(0.994 × 1.46), are 28 and 512."""
    rows(pgv=50, length_km=120 / hazus(50)).to_csv(tmp_path / "p.csv", index=False)
    lead, meaning, *_ = cli("assess", "p.csv", "-m", "hazus", "-o", "out", cwd=tmp_path).stdout.splitlines()
    page = open_report(tmp_path / "out")
    assert lead == f"{page.inner_text('h1')}." == "About 120 repairs; likely 28 to 500."
    assert "two times in three" in meaning and meaning in page.inner_text("header")


@pytest.mark.parametrize(
    ("km", "lead"),
    [
        (1e-3, "Almost no repairs are expected."),
        (1, "About 0.4 repairs; likely 0 to 1."),
        (3, "About 1 repair; likely 0 to 4."),
    ],
)
def test_few_repairs_are_told_in_whole_counts(km, lead):
    assert repr(pq.assess(rows(pgv=50, length_km=km))).splitlines()[0] == lead
