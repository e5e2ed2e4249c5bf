"""The shipped record, its figures and its page. Expected values are worked with pandas from the files as compiled."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pipequake as pq
from pipequake.damage import hindcasts
from support import RECORD, ROOT, cli

SHIPPED = ROOT / "src/pipequake/damage/hindcasts"


@pytest.fixture(scope="module")
def validated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("validation")
    return folder, json.loads(cli("validate", "-o", folder, "--json").stdout)


@pytest.fixture(scope="module")
def record(data):
    """Each case, with what `assess` gives for it."""
    cases = pd.read_csv(data / "observed/hindcasts/cases.csv", index_col="case")
    for case, pipes in pd.read_csv(data / "observed/hindcasts/exposure.csv").groupby("case"):
        found = pq.assess(pipes.drop(columns="case").dropna(axis=1, how="all")).summary
        cases.loc[case, list(RECORD)] = (
            found["repairs"],
            *(found["models"][name]["repairs"] for name in ("ala", "hazus")),
        )
    return cases


def error(cases, model="default"):
    counted = cases[cases["observed"] > 0]
    misses = np.log(counted["observed"] / counted[model])
    by_earthquake = pd.DataFrame({"mean": misses, "square": misses**2}).groupby(counted["earthquake"]).mean().mean()
    return np.sqrt(by_earthquake["square"]), np.exp(-by_earthquake["mean"])


def test_the_shipped_predictions_and_the_page_are_what_the_script_derives():
    script = runpy.run_path(ROOT / "benchmarks/validation.py")
    mend = "run: python benchmarks/validation.py"
    for model, repairs in script["predictions"]().items():
        assert hindcasts.shipped()[model] == pytest.approx(repairs, rel=1e-5, abs=1e-6, nan_ok=True), mend
    assert script["page_text"]() == script["PAGE"].read_text(encoding="utf-8"), mend


def test_the_shipped_cases_are_those_that_were_compiled(data):
    for name in ("cases", "exposure"):
        ours, theirs = (pd.read_csv(folder / f"{name}.csv") for folder in (SHIPPED, data / "observed/hindcasts"))
        shared = [column for column in ours if column not in ("shaking", "count", "source")]
        pd.testing.assert_frame_equal(ours[shared], theirs[shared], check_dtype=False)
    compiled = pd.read_csv(data / "observed/recoveries.csv", dtype={"days_to_complete": str})
    compiled["earthquake"] = compiled["event"] + " " + compiled["year"].astype(str)
    both = pd.read_csv(SHIPPED / "recoveries.csv").merge(compiled, on=["earthquake", "place"])
    assert len(both) == 11 and both["peak_share_x"].equals(both["peak_share_y"])
    assert both["days_at_least"].tolist() == both["days_to_complete"].str.extract(r"(\d+)")[0].astype(int).tolist()


@pytest.mark.parametrize("model", RECORD)
def test_each_sigma_and_bias(record, validated, model):
    score = validated[1]["scores"]["default tree" if model == "default" else model]
    assert (score["sigma"], score["bias"]) == pytest.approx(error(record, model))
    assert RECORD[model] == pytest.approx(score["sigma"], abs=1e-4)


def test_with_each_earthquake_left_out_the_range_holds_four_counts_in_five(record, validated):
    z = np.linspace(-6, 6, 601)
    held = []
    for case in record.itertuples():
        means = case.default * np.exp(error(record[record["earthquake"] != case.earthquake])[0] * z)
        most = case.observed or case.observed_at_most
        to_most, under = (stats.poisson.cdf(n, means) @ stats.norm.pdf(z) * 0.02 for n in (most, case.observed - 1))
        held.append(bool(to_most >= 0.05 and under < 0.95))
    assert held == [case["held"] for case in validated[1]["cases"]] and np.mean(held) >= 0.8


def test_kawakami_was_too_low_in_seven_cases_and_most_recoveries_are_held(validated):
    recoveries = validated[1]["recoveries"]
    assert [own["peak_share"] > own["outage_at_observed"] for own in recoveries if own["peak_share"]] == [True] * 7
    assert np.mean([own["held"] for own in recoveries if own["days_to_restore"]]) > 0.75


def test_the_report_has_the_plot_and_every_source_and_can_be_repeated(validated, open_report):
    folder, summary = validated
    page = open_report(folder)
    assert page.locator(".chart .point").count() == len(summary["cases"]) == 18
    assert all(case["source"] in page.inner_text("main") for case in summary["cases"])
    assert pq.run(folder).summary == summary and len(pd.read_csv(folder / "cases.csv")) == 18


def test_one_model_alone(tmp_path):
    assert json.loads(cli("validate", "isoyama-pga", "--json", "-o", tmp_path).stdout)["model"] == "isoyama-pga"
    assert "cannot run ballantyne" in cli("validate", "ballantyne", status=2).stderr
