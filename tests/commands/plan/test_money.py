"""Whether the work pays. Benefits are means, so they are checked against `simulate` and against closed forms."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook
from scipy.integrate import quad
from scipy.stats import norm, truncnorm

import pipequake as pq
from support import ala, beside_headline, cli, mean_over_median, rows

EVENTS = pd.DataFrame({"pgv": [50], "pga": [0.4], "annual_rate": [0.01]})
PIPES = rows(id=["a", "b", "c"], length_km=[1, 2, 3], replacement_cost=[100, 1000, 10_000])
ANNUITY = sum(1.03**-year for year in range(1, 51))
LEAK_AND_BREAK = 0.8 * 3000 + 0.2 * 6000
A_KM = 0.01 * ala(50) * (1 - 0.15) * LEAK_AND_BREAK  # K1 is 1 for the old pipe, and 0.15 for the new
TANK = pd.DataFrame({"id": ["T"], "kind": "tank", "construction": "steel", "anchored": "no", "replacement_cost": 1e5})
UNANCHORED = norm.cdf(np.log(0.4 / np.array([0.15, 0.35, 0.68, 0.95])) / [0.7, 0.75, 0.75, 0.7])
ANCHORED = norm.cdf(np.log(0.4 / np.array([0.3, 0.7, 1.25, 1.6])) / [0.6, 0.6, 0.65, 0.6])


def plan(pipes=PIPES, **options):
    return pq.plan(pipes, **{"events": EVENTS, "models": "ala", "no_scatter": True, "budget": 1100} | options)


@pytest.mark.parametrize(
    ("options", "annuity"),
    [({}, ANNUITY), ({"horizon": 20, "discount_rate": "7%"}, 10.594014), ({"horizon": 30, "discount_rate": 0}, 30)],
)
def test_present_values_by_closed_form(options, annuity):
    result = plan(**options)
    summary, jobs = result.summary, result.table("jobs")
    assert summary["annual_benefit"] == pytest.approx(3 * A_KM)
    assert summary["present_benefit"] == pytest.approx(3 * A_KM * annuity)
    assert summary["benefit_cost_ratio"] == pytest.approx(3 * A_KM * annuity / 1100)
    assert jobs["benefit_cost_ratio"].tolist() == pytest.approx([A_KM * annuity / 100, 2 * A_KM * annuity / 1000])
    assert result.table("programme")["present_benefit"].sum() == pytest.approx(summary["present_benefit"])
    assert summary["money"]["break_even_budget"] == (100 if A_KM * annuity > 100 else 0)


def test_the_benefit_is_a_mean_and_the_released_keys_are_medians():
    summary = plan(no_scatter=False).summary
    factor, sigma = mean_over_median("ala"), np.sqrt(2 * np.log(mean_over_median("ala")))
    assert summary["annual_benefit"] == pytest.approx(3 * A_KM * factor, rel=0.02)
    assert (
        summary["repairs_avoided"] == pytest.approx(3 * A_KM / LEAK_AND_BREAK) and summary["repairs_are"] == "medians"
    )
    median = summary["benefit_cost_ratio"] / factor
    expected = median * np.exp(sigma * norm.ppf([0.05, 0.16, 0.5, 0.84, 0.95]))
    assert list(summary["money"]["benefit_cost_percentiles"].values()) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("source", ["few", "many", "curve"])
def test_it_agrees_with_simulate_before_and_after(town, source):
    levels = np.geomspace(3, 200, 25)
    options = {
        "few": {"events": town / "events.csv", "layers": {"susceptibility": town / "liquefaction.gpkg"}},
        "many": {"events": pd.DataFrame({"pgv": levels, "annual_rate": 0.1 / levels**2})},
        "curve": {"hazard": pd.DataFrame({"pgv": levels, "annual_rate": 3 / levels**2})},
    }[source]
    made = pq.plan(town / "mains.gpkg", budget="60km", **options)
    renewed = made.pipes[["id", "material", "diameter_mm", "geometry"]].astype({"material": str})
    before = pq.simulate(renewed, samples=2, **options).summary["annual_cost"]
    renewed.loc[made.pipes["replace"], "material"] = "seismic_ductile_iron"
    after = pq.simulate(renewed, samples=2, **options).summary["annual_cost"]
    assert made.summary["money"]["lines"]["pipe_repairs"]["cost"] == pytest.approx(before, rel=1e-3)
    assert made.summary["annual_benefit"] == pytest.approx(before - after, rel=1e-3)


def person_days(repairs, km=6, crews=2):
    """Kawakami's share, over half of the days: a repair a crew-day, and as long again to find them, up to 3 days."""
    days = max((repairs + min(repairs, 3 * crews)) / crews, 2 * min(repairs, 1))
    return (repairs / km) ** 1.17 / ((repairs / km) ** 1.17 + 0.307) * days / 2


def test_the_outage_that_is_avoided():
    before, after = 6 * ala(50), (3 * 0.15 + 3) * ala(50)
    options = {"people": 1000, "person_day_value": 150}
    summary = plan(**options).summary
    expected = 0.01 * 1000 * 150 * (person_days(before) - person_days(after))
    assert summary["money"]["lines"]["pipe_outage"]["cost_avoided"] == pytest.approx(expected, rel=1e-3)
    assert summary["annual_benefit"] == pytest.approx(expected + 3 * A_KM, rel=1e-3)
    sigma = np.sqrt(2 * np.log(mean_over_median("ala")))
    mean = 10 * quad(lambda z: norm.pdf(z) * person_days(before * np.exp(sigma * z)), -7, 7, limit=200)[0]
    many = pd.concat([EVENTS] * 25).assign(annual_rate=0.01 / 25)
    curve = pd.DataFrame({"pgv": [49.9, 50.1], "annual_rate": [0.01, 1e-6]})
    for source in ({}, {"events": many}, {"events": None, "hazard": curve}):
        found = plan(no_scatter=False, **options, **source).summary["money"]["lines"]["pipe_outage"]
        assert found["amount"] == pytest.approx(mean, rel=0.04)


@pytest.mark.parametrize(
    ("pipes", "values", "avoided"),
    [
        (PIPES.assign(burst_rate=0.2), {}, 0.2),
        (PIPES.assign(**{"burst rate (per 100 miles per year)": 32.18688}), {}, 0.2),
        (PIPES.assign(**{"Break rate (breaks/100mi/yr)": 32.18688}), {}, 0.2),
        (PIPES, {"burst_rate": 0.2, "burst_rate:seismic_ductile_iron": 0.05}, 0.15),
    ],
)
def test_everyday_bursts_have_a_line_of_their_own(pipes, values, avoided):
    summary = plan(pipes, values=values).summary
    line = summary["money"]["lines"]["everyday_bursts"]
    assert (line["cost"], line["cost_avoided"]) == pytest.approx((0.2 * 6 * 6000, avoided * 3 * 6000))
    assert summary["annual_benefit"] == pytest.approx(line["cost_avoided"] + 3 * A_KM)
    assert summary["repairs_avoided"] == plan().summary["repairs_avoided"]


def test_anchoring_competes_for_the_budget():
    saved = 0.01 * 1e5 * (UNANCHORED - ANCHORED) @ [0.2, 0.2, 0.4, 0.2]
    result = plan(facilities=TANK.assign(anchoring_cost=1000))
    summary = result.summary
    assert result.table("jobs")[["job", "work"]].to_numpy().tolist() == [["T", "anchor"], ["a", "replace"]]
    assert (summary["objective"], summary["cost"], summary["anchored"]) == ("money", 1100, 1)
    assert summary["annual_benefit"] == pytest.approx(saved + A_KM)
    assert result.table("facilities")["benefit_cost_ratio"][0] == pytest.approx(saved * ANNUITY / 1000)
    assert not plan(facilities=TANK.assign(anchoring_cost=1000, replacement_cost=100)).summary["anchored"]
    for other in ({"objective": "repairs"}, {"budget": "3km"}):
        assert "No facility is anchored" in beside_headline(plan(facilities=TANK.assign(anchoring_cost=1000), **other))


def test_anchoring_alone_in_one_earthquake_with_its_outage(tmp_path, open_report):
    days = [truncnorm.mean(-mean / sd, np.inf, mean, sd) for mean, sd in ((93, 85), (155, 120))]
    fewer = -np.diff(UNANCHORED - ANCHORED, append=0)[2:] @ days
    facilities = TANK.assign(anchoring_cost=50, people=400)
    result = plan(events=None, values={"pgv": 50, "pga": 0.4}, facilities=facilities, budget=60, person_day_value=150)
    assert result.summary["money"]["lines"]["facility_outage"]["cost_avoided"] == pytest.approx(fewer * 400 * 150)
    assert result.summary["replaced_pipes"] == 0 and result.summary["benefit_cost_ratio"] is None
    result.save(tmp_path / "out")
    assert open_report(tmp_path / "out").inner_text("h1").startswith("Anchoring 1 facility avoids")


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from(["repairs", "breaks", "money"]), st.booleans(), st.integers(1, 3))
def test_jobs_years_and_lines_add_up_to_the_plan(seed, objective, together, years):
    rng = np.random.default_rng(seed)
    pipes = rows(
        length_km=rng.uniform(0.1, 2, 12),
        material=rng.choice(["CI", "AC", "PVC"], 12),
        street=rng.choice(list("xyz"), 12),
    )
    facilities = pd.DataFrame(
        {"kind": ["tank", "pump", "WTP"], "replacement_cost": 1e6, "anchoring_cost": rng.uniform(1e4, 1e6, 3)}
    )
    options = {"objective": objective, "years": years, "together": "street" if together else None, "budget": 4e6}
    result = plan(
        pipes.assign(burst_rate=rng.random(12)), facilities=facilities, people=500, person_day_value=100, **options
    )
    summary, jobs = result.summary, result.table("jobs")
    lines = [own["cost_avoided"] for own in summary["money"]["lines"].values()]
    for parts in (jobs["annual_benefit"], [own["annual_benefit"] for own in summary["years"]], lines):
        assert sum(parts) == pytest.approx(summary["annual_benefit"])
    assert jobs["cost"].sum() == pytest.approx(summary["cost"]) and summary["cost"] <= 4e6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"discount_rate": 3}, "write 0.03"),
        ({"people": 100}, "--person-day-value"),
        ({"person_day_value": 100}, "needs --people"),
        ({"crews": 3}, "Add --people"),
        ({"events": None, "values": {"pgv": 50}, "no_scatter": False, "horizon": 30}, "one earthquake has no rate"),
        (
            {"facilities": TANK.assign(anchoring_cost=5, replacement_cost=None)},
            "feature 1: .* needs a replacement_cost",
        ),
    ],
)
def test_slips_are_named(options, message):
    with pytest.raises(pq.InputError, match=message):
        plan(**options)


def test_only_illustrative_costs_are_marked_so(tmp_path):
    (tmp_path / "costs.csv").write_text("diameter_mm,leak,break\n300,3000,6000\n", encoding="utf-8")
    assert re.search(r"cost is [\d.]+ \(illustrative\)", repr(plan())) and plan().table("jobs")["illustrative"].all()
    own = plan(tables={"repair_cost": tmp_path / "costs.csv"})
    assert "(illustrative)" not in repr(own) and "illustrative" not in own.table("jobs")


def test_the_board_has_one_printed_page_and_the_workbook_its_tables(town, tmp_path, open_report):
    money = "--people", 60_000, "--person-day-value", 150, "--set", "burst_rate=0.2", "--budget", 5_000_000
    cli(
        "plan",
        town / "mains.gpkg",
        "--events",
        town / "events.csv",
        "--facilities",
        town / "facilities.csv",
        *money,
        "-o",
        "out",
        cwd=tmp_path,
    )
    page, book = open_report(tmp_path / "out"), CalamineWorkbook.from_path(tmp_path / "out/board.xlsx")
    front = page.locator("#front")
    assert (
        front.locator("h3").all_inner_texts()
        == book.sheet_names[:3]
        == ["The risk today", "What the money buys", "What to do first"]
    )
    for name, table in zip(book.sheet_names[:3], front.locator("table").all(), strict=True):
        cells = book.get_sheet_by_name(name).to_python()
        assert [row[0] for row in cells[1:]] == table.locator("td:first-child").all_inner_texts()
        shown = [float(text.replace(",", "")) for text in table.locator("td:last-child").all_inner_texts()]
        assert shown == pytest.approx([row[-1] for row in cells[1:]], rel=0.05)
    assert "no hindcast" in front.inner_text() and "no hindcast" in str(book.get_sheet_by_index(3).to_python())
    assert "supports an assessment" in front.inner_text() and "compl" not in front.inner_text()
    page.evaluate("document.querySelectorAll('main, footer, header > :not(#front)').forEach((node) => node.remove())")
    assert front.evaluate("(node) => node.className") == "sheet"
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1


@pytest.mark.parametrize("factors", ["", "[factors.joint]\ncement = 1\nrestrained = 0.2\n"])
def test_with_her_own_model_the_pipes_that_stay_are_as_they_were(tmp_path, factors):
    """The rate is 0.01 × PGV. New pipe takes its joint's factor, or else Hazus's 0.3."""
    text = f'format = 1\nid = "ours"\nbase_rate = 0.01\n[curve]\nmeasure = "pgv"\nform = "power"\nthreshold = 0\nexponent = 1\n{factors}'
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    pipes = PIPES.assign(material=["CI", "CI", "PE"], replacement_cost=[100, 1000, 1e6])
    summary = plan(pipes, models=str(tmp_path / "m.toml")).summary
    assert summary["annual_benefit"] == pytest.approx(0.01 * 0.5 * 3 * (0.8 if factors else 0.7) * LEAK_AND_BREAK)


def test_bursts_that_are_not_read_or_not_given_are_named():
    for header in ("burst_rate (per km per 10 years)", "Bursts per 100 km per year"):
        assert f"'{header}' is not read" in beside_headline(plan(PIPES.assign(**{header: 2})))
    notes = plan(PIPES.assign(burst_rate=[0.2, None, 0.2])).summary["notes"]
    assert [note["km"] for note in notes if note["code"] == "plan.no_burst_rate"] == [2]


@pytest.mark.filterwarnings("ignore")  # GDAL says that it cuts the names short
def test_a_shapefile_keeps_its_anchoring_costs(tmp_path):
    gpd.GeoDataFrame(TANK.assign(anchoring_cost=1000), geometry=gpd.points_from_xy([0], [0]), crs=4326).to_file(
        tmp_path / "f.shp"
    )
    assert plan(facilities=tmp_path / "f.shp").summary["anchored"] == 1


def test_a_facility_may_be_included_or_excluded():
    dear, cheap = TANK.assign(anchoring_cost=1000, replacement_cost=1), TANK.assign(anchoring_cost=100)
    assert plan(facilities=dear, include="T,a").table("jobs")["job"].tolist() == ["a", "T"]
    assert plan(facilities=cheap, exclude="T").summary["anchored"] == 0
