import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import integrate, stats

import pipequake as pq
from support import LOCAL, RECORD, cli, hazus, isoyama, lines, rows, said, zones

BY = "material,size_class,ground"


def test_isoyamas_own_regression(data):
    # The factors that Isoyama prints in Table 3, to their one decimal, and his R0 and correlation.
    summary = pq.calibrate(
        data / "observed/kobe-1995-by-class.csv", observed="observed", by=BY, method="log-wls"
    ).summary
    factors = {label: value for table in summary["factors"].values() for label, value in table.items()}
    printed = {"ductile_iron": 0.5, "pvc": 1.1, "DN75": 1.6, "DN200-450": 0.8, "disturbed_hill": 1.1, "terrace": 1.5}
    printed |= {"narrow_valley": 3.2, "stiff_alluvial": 0.4, "liquefied_alluvial": 1.9}
    assert {label: round(factors[label], 1) for label in printed} == printed
    assert (summary["base_rate"], summary["correlation"]) == pytest.approx((0.96, 0.87), abs=0.02)
    assert summary["fitted"] == pytest.approx(504, abs=0.5)


def test_the_poisson_fit_and_its_model_file(data, tmp_path):
    kobe = data / "observed/kobe-1995-by-class.csv"
    summary = json.loads(cli("calibrate", kobe, "--observed", "observed", "--by", BY, "-o", tmp_path, "--json").stdout)
    # An unshrunk Poisson regression gives 1.017, 0.578, 3.483 and a dispersion of 3.7.
    found = (
        summary["base_rate"],
        summary["factors"]["material"]["ductile_iron"],
        summary["factors"]["ground"]["narrow_valley"],
    )
    assert (*found, summary["dispersion"]) == pytest.approx((1.017, 0.578, 3.483, 3.7), rel=0.015)
    assert summary["fitted"] == pytest.approx(616) == summary["observed"]
    assert (
        summary["factors"]["size_class"]["DN500-800"] > 0.01 and summary["classes"]["size_class"]["DN500-800"]["thin"]
    )
    assert pq.assess(kobe, models=tmp_path / "model.toml").repairs == pytest.approx(616)
    assert pq.run(tmp_path).summary["factors"] == summary["factors"]


def planted(seed, rate, count=300, dispersion=1):
    rng = np.random.default_rng(seed)
    pipes = rows(
        material=rng.choice(["cast_iron", "pvc"], count),
        pgv=rng.uniform(5, 120, count).round(),
        pga=rng.uniform(0.2, 0.6, count),
        length_km=4.0,
    )
    mean = rate(pipes["pgv"].to_numpy()) * np.where(pipes["material"] == "pvc", 0.4, 1) * 4
    return pipes.assign(
        found=rng.poisson(rng.gamma(mean / (dispersion - 1), dispersion - 1) if dispersion > 1 else mean)
    )


@pytest.mark.parametrize("dispersion", [1, 4])
def test_intervals_cover_planted_values_at_about_their_rate(dispersion):
    from pipequake.calibration import fitting
    from pipequake.calibration.cells import Cells, Grouping

    recipe, hits = fitting.Recipe({"material": Grouping(["cast_iron", "pvc"], 0)}, measure="pgv"), []
    for seed in range(120):
        pipes = planted(seed, isoyama, dispersion=dispersion)
        levels = {"material": (pipes["material"] == "pvc").to_numpy(int)}
        cells = Cells(
            pipes["length_km"].to_numpy(), pipes["found"].to_numpy(float), levels, {"pgv": pipes["pgv"].to_numpy()}
        )
        spans = fitting.intervals(fitting.fit(recipe, cells), cells)
        hits.append((spans.low[1:] <= [np.log(0.4), 1.3]) & ([np.log(0.4), 1.3] <= spans.high[1:]))
    # 95% of 120 trials, within three standard errors.
    assert (np.mean(hits, axis=0) >= 0.89).all() and np.mean(hits) < 0.995


def test_a_planted_curve_is_recovered_and_ranked(tmp_path):
    pipes = planted(1, isoyama, 4000)
    result = pq.calibrate(pipes, observed="found", by="material", curve="pgv")
    summary = result.summary
    assert (summary["curve"]["exponent"], summary["factors"]["material"]["pvc"]) == pytest.approx((1.3, 0.4), rel=0.07)
    assert summary["curve"]["threshold"] == pytest.approx(15, abs=3)
    assert [entry["measure"] for entry in summary["measures"]] == ["pgv", "pgv2_pga", "pga"]
    assert summary["ranking"][0]["model"] == "fitted"
    result.save(tmp_path, report=False)
    assert pq.assess(pipes, models=tmp_path / "model.toml").repairs == pytest.approx(summary["fitted"])


@pytest.mark.parametrize(
    ("options", "rate"),
    [
        ({"form": "normal"}, lambda v: 0.1172 + 0.7281 * stats.norm.cdf(v, 51.9, 19.8)),
        ({"form": "piecewise", "bands": 5}, lambda v: 0.122 + 0.02 * np.maximum(v - 50, 0)),
        ({"method": "log-wls", "threshold": 0}, lambda v: 0.002 * v**1.5),
    ],
)
def test_other_forms(tmp_path, options, rate):
    pq.calibrate(planted(2, rate, 6000), observed="found", by="material", curve="pgv", **options).save(
        tmp_path, report=False
    )
    speeds = np.array([30.0, 70, 110])
    assert list(pq.assess(rows(pgv=speeds), models=tmp_path / "model.toml").pipes["repairs"]) == pytest.approx(
        rate(speeds), rel=0.1
    )


def test_the_true_model_ranks_first_and_takes_the_weight():
    pipes = rows(pgv=np.linspace(10, 90, 400), length_km=5.0)
    summary = pq.calibrate(
        pipes.assign(n=np.random.default_rng(0).poisson(5 * hazus(pipes["pgv"]))), observed="n"
    ).summary
    assert summary["ranking"][0]["model"] == "hazus" and summary["ranking"][0]["ratio"] == pytest.approx(1, abs=0.06)
    assert summary["suggested_weights"]["hazus"] > 0.8 and sum(summary["suggested_weights"].values()) == pytest.approx(
        1
    )


STREET = lines(
    [(0, 0), (500, 0)], [(0, 4), (500, 4)], [(0, 300), (500, 300)], id=["a", "b", "c"], material=["CI", "PVC", "CI"]
)


def test_points_snap_and_ties_go_by_material():
    spots = {(50, 1): None, (90, 1): "PVC", (250, 280): "PVC", (250, 150): "CI"}
    points = gpd.GeoDataFrame(
        {"material": list(spots.values())}, geometry=shapely.points(list(spots)), crs=LOCAL
    ).to_crs(4326)
    result = pq.calibrate(STREET, repairs=points, grid=50)
    assert list(result.pipes["observed"]) == [1, 1, 1]
    assert result.summary["unmatched"] == [4] and len(result.table("unmatched_repairs")) == 1
    assert result.summary["base_rate"] == pytest.approx(3 / 1.5, rel=1e-5)


def test_a_list_by_pipe_id():
    result = pq.calibrate(STREET, repairs=pd.DataFrame({"pipe_id": ["c", "a", "c", "zz"]}))
    assert list(result.pipes["observed"]) == [1, 0, 2] and said(result, "left out", kind="warnings")


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"n": [0, 0]}, {}, "no repairs at all"),
        ({"n": [1, 2], "length_km": [0, 1]}, {}, "repairs on zero length"),
        (
            {"n": [1, 2], "material": ["pvc", "steel"], "zone": ["x", "y"]},
            {"by": "material,zone"},
            "cannot separate.*material.*zone",
        ),
        ({"n": [1, 2], "pgv": 40}, {"curve": "pgv"}, "does not vary"),
        ({"n": [1, None]}, {}, "--blanks zero"),
        ({"n": [1, -2]}, {}, "negative"),
        ({"n": [1, 2]}, {"curve": "pgv"}, "needs pgv"),
        ({"n": [9, 1, 0], "pgv": [20, 50, 90]}, {"curve": "pgv"}, "do not rise"),
        ({"n": [1, 5], "pgv": [20, 50]}, {"curve": "pgv", "threshold": -5}, "--threshold.* a number from 0 up"),
        ({"n": [1, 5], "pgv": [0, 50]}, {"curve": "pgv"}, "any 0 that means unknown"),
        ({"n": [1, 5], "material": ["pvc", None]}, {"strict": True}, "material is unknown"),
    ],
)
def test_clear_messages(columns, options, message):
    with pytest.raises(pq.InputError, match=message):
        pq.calibrate(rows(**columns), observed="n", **options)


@pytest.mark.parametrize("found", [0, 8])
def test_the_update_matches_direct_integration(found):
    pipes = rows(pgv=50, length_km=[3, 12], n=[found, None], done=["yes", "no"])
    update = pq.calibrate(pipes, observed="n", inspected="done", models="hazus").summary["update"]
    prior = stats.lognorm(RECORD["hazus"])

    def over_posterior(function):
        weights = [
            lambda k, f=f: f(k) * prior.pdf(k) * stats.poisson.pmf(found, 3 * hazus(50) * k)
            for f in (function, np.ones_like)
        ]
        return integrate.quad(weights[0], 0, 40, limit=200)[0] / integrate.quad(weights[1], 0, 40, limit=200)[0]

    assert update["remaining_mean"] == pytest.approx(over_posterior(lambda k: 12 * hazus(50) * k), rel=1e-3)
    assert over_posterior(lambda k: 12 * hazus(50) * k < update["remaining"]) == pytest.approx(0.5, abs=0.01)
    top = update["remaining_interval"][1]
    below, at = (over_posterior(lambda k, n=n: stats.poisson.cdf(n, 12 * hazus(50) * k)) for n in (top - 1, top))
    assert below < 0.95 <= at


def test_an_inspected_area_cuts_the_pipes(tmp_path):
    area = zones(tmp_path / "a.gpkg", [shapely.box(-9, -9, 130, 9)], name=["a"])
    points = pd.DataFrame({"x": [20.0, 60.0], "y": 0.0})
    update = pq.calibrate(STREET, repairs=points, inspected_area=area, values={"pgv": 50}).summary["update"]
    assert (update["found"], update["inspected_km"], update["remaining_km"]) == pytest.approx((2, 0.26, 1.24), rel=1e-4)


def test_a_model_written_by_hand(tmp_path):
    text = "base_rate = 3.11e-3\n[curve]\nthreshold = 15\nexponent = 1.3\n[factors.zone]\nHill = 2\n[bands.diameter]\nedges = [150]\nfactors = [1, 0.5]\n"
    (tmp_path / "ours.toml").write_text(text, encoding="utf-8")
    result = pq.assess(rows(pgv=100, zone=["hill", "vale"], diameter_mm=[152.4, 200]), models=tmp_path / "ours.toml")
    assert list(result.pipes["repairs_ours"]) == pytest.approx([2 * 1.00232, 0.5 * 1.00232], rel=1e-5)
    assert said(result, "no factor for the zone", "(1.0 km)", kind="warnings")
    for wrong, message in (
        (text.replace("exponent", "exponant"), "Did you mean"),
        (text.replace("3.11e-3", '"import os"'), "should be a number"),
    ):
        (tmp_path / "ours.toml").write_text(wrong, encoding="utf-8")
        with pytest.raises(pq.InputError, match=message):
            pq.assess(rows(pgv=100, zone="a"), models=tmp_path / "ours.toml")


def test_the_report(town, tmp_path, open_report):
    pq.calibrate(
        town / "mains.gpkg", shaking=town / "grid.xml", repairs=town / "repairs.gpkg", by="material", curve="pgv"
    ).save(tmp_path)
    titles = open_report(tmp_path).locator("figure:has(.main-svg) h3").all_inner_texts()
    assert titles == ["Observed against predicted", "The fitted curve over the data", "Factors for material"]


def test_the_suggested_tree_gives_what_was_scored_where_the_ground_moves():
    pipes = planted(3, isoyama, 60).assign(pgd=[0.1, 0, 0] * 20)
    pipes["found"] += (pipes["pgd"] > 0) * 9
    result = pq.calibrate(pipes, observed="found", by="material,pgd", curve="pgv")
    weights = result.summary["suggested_weights"]
    assert "fitted" not in weights and said(result, "count them twice", kind="warnings")
    scored = sum(weights.get(entry["model"], 0) * entry["predicted"] for entry in result.summary["ranking"])
    assert pq.assess(pipes, models=[f"{name}:{w}" for name, w in weights.items()]).repairs == pytest.approx(scored)


def test_an_update_takes_the_checks_of_an_assessment():
    pipes = rows(pgv=80, n=[3, None], done=["yes", "no"])
    result = pq.calibrate(pipes, observed="n", inspected="done")
    assert said(result, "Ground failure was not assessed") and said(result, "outside its range", kind="warnings")
    with pytest.raises(pq.InputError, match="would dilute it"):
        pq.calibrate(pipes.assign(liquefaction="total"), observed="n", inspected="done")


def test_an_earlier_fit_is_not_mistaken_for_the_new_one(tmp_path):
    pipes = rows(n=[3, 4], pgv=50)
    result = pq.calibrate(pipes, observed="n")
    result.save(tmp_path, report=False)
    assert said(result, "The ranking leaves out") and not said(result, "-m all")
    with pytest.raises(pq.InputError, match="earlier-fit"):
        pq.calibrate(pipes, observed="n", models=tmp_path / "model.toml")


def test_least_squares_passes_over_still_ground():
    # Exactly 0.01 × pgv per km.
    pipes = rows(pgv=[0, 20, 40, 80], length_km=10, n=[0, 2, 4, 8])
    curve = pq.calibrate(pipes, observed="n", curve="pgv", method="log-wls").summary["curve"]
    assert (curve["threshold"], curve["exponent"]) == pytest.approx((0, 1))
