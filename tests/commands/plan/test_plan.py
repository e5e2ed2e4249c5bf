import json

import numpy as np
import pandas as pd
import pytest
from networks import inp

import pipequake as pq
from support import ala, ala_ground, cli, default_tree, hazus, rows, said


def chosen(pipes, **options):
    return pq.plan(pipes, **{"models": "hazus"} | options).table("programme")["id"].tolist()


@pytest.fixture
def three():
    """Under Hazus their repairs stand as 1 : 2 : 4."""
    return rows(id=list("abc"), pgv=[30 * 2 ** (n / 2.25) for n in range(3)], replacement_cost=[100, 100, 100])


def test_the_benefit_is_the_drop_under_the_same_model_and_ground():
    """ALA's K1 and K2 for ductile iron are 0.5; Hazus's factor is 0.3."""
    found = pq.plan(rows(pgv=50, pgd_m=0.2), budget="1km", models="ala", replace_with="ductile iron").summary
    assert found["repairs_avoided"] == pytest.approx(0.5 * (ala(50) + ala_ground(0.2)))
    assert found["breaks_avoided"] == pytest.approx(0.5 * (0.2 * ala(50) + 0.8 * ala_ground(0.2)))
    assert found["after"]["repairs"] == pytest.approx(0.5 * found["before"]["repairs"])
    assert found["models"]["ala"]["new_pipe_factors"] == {"K1": [0.5], "K2": [0.5]}
    assert pq.plan(rows(pgv=50), budget=1e9).summary["before"]["repairs"] == pytest.approx(default_tree(50))


def test_the_old_pipes_joint_and_factor_do_not_pass_to_the_new():
    old = rows(pgv=50, material="steel", year=1920, joint="gas_welded", hazus_factor=2)
    found = pq.plan(old, budget="1km", models="hazus", replace_with="steel").summary
    assert (found["before"]["repairs"], found["after"]["repairs"]) == pytest.approx((2 * hazus(50), 0.3 * hazus(50)))
    mine = {"hazus_factor:seismic_ductile_iron": 0.05}
    assert pq.plan(old, budget="1km", models="hazus", values=mine).summary["after"]["repairs"] == pytest.approx(
        0.05 * hazus(50)
    )


def test_it_finds_what_ranking_alone_would_miss(three):
    three["replacement_cost"] = [1000, 45, 100]  # b is the better buy, but c alone is worth more
    assert chosen(three, budget=100) == ["c"]
    assert chosen(three, budget=145) == ["b", "c"]


def test_budgets_costs_and_years(three, tmp_path):
    assert chosen(three, budget="2km") == chosen(three, budget="1.3 mi") == chosen(three, budget="299") == ["c", "b"]
    phased = pq.plan(three, budget=240, years=3, models="hazus")
    assert phased.pipes["plan_year"].tolist()[1:] == [3, 2]  # 80 a year, carried over
    assert [year["cost"] for year in pq.plan(three, budget=[200, 100], models="hazus").summary["years"]] == [200, 100]
    (tmp_path / "unit.csv").write_text("diameter_mm,cost_per_m\n100,1\n200,7\n", "utf-8")
    bare = three.drop(columns="replacement_cost")
    assert pq.plan(bare, budget=15_000, tables={"replacement_cost": tmp_path / "unit.csv"}).summary["cost"] == 14_000
    assert "(illustrative)" in repr(pq.plan(bare, budget="1km"))


def test_pipes_forced_in_out_and_together(three):
    three["street"] = ["Elm", None, "Elm"]
    assert chosen(three, budget=200, include="a") == ["a", "c"]
    assert chosen(three, budget=300, exclude="street=Elm") == ["b"]
    assert chosen(three, budget=200, together="street") == ["a", "c"]
    assert chosen(three, budget=199, together="street") == ["b"]


def test_objectives_and_consequence(three):
    assert chosen(three.assign(consequence=[9, 1, 1]), budget=100) == ["a"]
    moving = three.assign(pgd_m=[0.0254 * 0.5 ** (1 / 0.56), 0, 0])  # half a repair more on a, most of it breaks
    assert (chosen(moving, budget=100), chosen(moving, budget=100, objective="breaks")) == (["c"], ["a"])


def test_the_rules_and_the_models_choose_at_equal_cost(three):
    three = three.assign(year=[1950, 1900, 1990], material=["cast_iron", "asbestos_cement", "asbestos_cement"])
    rules = pq.plan(three, budget=100, models="hazus").summary["rules"]
    assert {name: rule["repairs_avoided"] / (0.7 * hazus(30)) for name, rule in rules.items()} == pytest.approx(
        {"oldest_first": 2, "cast_iron_first": 1, "highest_rate_first": 4}
    )
    # ALA is linear in PGV, and prefers the longer pipe; Hazus prefers the harder shaken.
    pair = rows(id=["long", "shaken"], pgv=[20, 50], length_km=[3, 1], replacement_cost=1)
    models = pq.plan(pair, budget=1, models=["ala", "hazus"]).summary["models"]
    assert (models["ala"]["also_chosen"], models["hazus"]["also_chosen"]) == (0, 1)


def test_an_event_set_gives_annual_figures():
    events = pd.DataFrame({"annual_rate": [0.01, 0.002], "pgv": [20, 50]})
    found = pq.plan(rows(), budget="1km", models="hazus", events=events).summary
    assert found["annual"]
    assert found["repairs_avoided"] == pytest.approx(0.7 * (0.01 * hazus(20) + 0.002 * hazus(50)))


def test_the_service_plan_finds_the_trunk_main_with_no_second_route(tmp_path):
    """All three mains are alike, and the twins carry more. But either twin alone can serve A, and B has only one."""
    pipes = [("twin", "R", "A", 1000, 300), ("other", "R", "A", 1000, 300), ("lone", "R", "B", 1000, 300)]
    path = inp(tmp_path / "n.inp", [("A", 0, 12), ("B", 0, 5)], pipes)
    given = {"values": {"pgv": 30}, "objective": "service", "samples": 30, "break_area": 0.05}
    assert chosen(path, budget="1km", **given) == ["lone"]


def test_a_service_plan_for_a_model_that_serves_no_one_says_why_there_is_none(tmp_path):
    path = inp(tmp_path / "n.inp", [("A", 0, 10)], [("1", "R", "A", 1000, 200)], more="[STATUS]\n1 CLOSED")
    with pytest.raises(pq.InputError, match="serves no one even with no damage"):
        pq.plan(path, budget="2km", values={"pgv": 50}, objective="service", samples=20)


def test_a_service_plan_that_is_no_better_says_so(tmp_path):
    path = inp(tmp_path / "n.inp", [("A", 0, 9)], [("only", "R", "A", 2000, 200)])
    result = pq.plan(path, budget="2km", values={"pgv": 50}, objective="service", samples=20, leak_area=0.3)
    assert said(result, "not clearly better", kind="warnings")


def test_the_service_plan_protects_the_busy_main_and_is_checked(tmp_path):
    """With leaks too small to matter, a customer is dry just when her main breaks: a Poisson chance."""
    path = inp(
        tmp_path / "n.inp", [("A", 0, 9), ("B", 0, 1)], [("busy", "R", "A", 2000, 200), ("idle", "R", "B", 3000, 200)]
    )
    options = {"budget": "3km", "values": {"pgv": 50}}
    assert chosen(path, **options) == ["idle"]
    result = pq.plan(
        path, models="hazus", objective="service", no_scatter=True, samples=1500, leak_area=1e-3, **options
    )
    assert result.table("programme")["id"].tolist() == ["busy"]
    breaks, checked = 0.2 * 2 * hazus(50), result.summary["service"]["plans"]["plan"]
    assert (
        abs(checked["unserved_avoided"] - 0.9 * (np.exp(-0.3 * breaks) - np.exp(-breaks)))
        < 3 * checked["sampling_error"]
        < 0.04
    )


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({}, {"budget": 0}, "budget of zero"),
        ({}, {"budget": None}, "Give --budget"),
        ({}, {"budget": "5m"}, "money in digits"),
        ({}, {"budget": 25}, "buys nothing.*25km"),
        ({}, {"budget": 150, "include": "a,b"}, "over the budget"),
        ({}, {"include": "z"}, "no pipe .* id 'z'"),
        ({}, {"include": "a", "exclude": "a"}, "excluded"),
        ({}, {"replace_with": "gold"}, "not a material"),
        ({}, {"objective": "service"}, "not an EPANET model"),
        ({}, {"samples": 9}, "Only --objective service"),
        ({"replacement_cost": [1, None, 0]}, {}, "replacement_cost is missing"),
        ({"consequence": [1, None, 1]}, {}, "consequence is missing"),
        ({"material": "seismic_ductile_iron"}, {}, "No pipe is worth replacing"),
    ],
)
def test_bad_input_names_its_mend(three, change, options, words):
    with pytest.raises(pq.InputError, match=words):
        pq.plan(three.assign(**change), **{"budget": 200} | options)


def test_the_town_gets_a_layer_a_report_and_a_study(town, tmp_path, open_report):
    cli("plan", "mains.gpkg", "--shaking", "grid.xml", "--budget", "25km", "--years", 7, "-o", tmp_path, cwd=town)
    summary, again = json.loads((tmp_path / "summary.json").read_text("utf-8")), pq.run(tmp_path / "study.toml")
    assert again.summary == summary
    assert 24.9 < again.table("programme").length.sum() / 1000 <= 25
    assert all(summary["benefit"] >= rule["benefit"] for rule in summary["rules"].values())
    assert said(again, "For the new pipe", "judgement")
    assert "Benefit against budget" in open_report(tmp_path).inner_text("body")


def test_ties_are_told_and_standard_output_holds_only_the_summary(data):
    done = cli("plan", data / "inventories" / "vancouver.geojson", "--set", "pgv=50", "--budget", "2km", "--json")
    assert 1.99 < json.loads(done.stdout)["replaced_km"] <= 2
    assert "just as worth replacing" in done.stderr
    alike = pq.plan(rows(pgv=50, length_km=np.linspace(0.1, 1, 40)), budget="5km").summary
    assert {model["also_chosen"] for model in alike["models"].values()} == {alike["replaced_pipes"]}
