"""Liquefaction inside its physics. Zhu's shares are from OpenQuake's allstadt_etal_2022."""

import pandas as pd
import pytest

import pipequake as pq
from support import beside_headline, default_tree, repairs, rows, said

GENERAL = {"vs30": 220, "precipitation": 1000, "water_distance": 0.5, "water_depth": 1.5}
COASTAL = {"vs30": 220, "precipitation": 1000, "coast_distance": 1, "river_distance": 0.5}
QUAKE = {"pgv": 30, "pga": 0.4, "magnitude": 7}
MLR = {"distance": 9, "t15": 5, "f15": 10, "d50": 0.3, "free_face_ratio": 10, "ground_failure_share": 0.2}
LOG = pd.DataFrame({"depth_m": [2, 4, 6], "n": 7, "fines": 5, "unit_weight": 19})


def share(ground, method="zhu-2017", **changes):
    return pq.assess(rows(**ground | QUAKE | changes), liquefaction=method).pipes["ground_failure_share"][0]


def test_zhu_scales_a_small_earthquake():
    assert share(GENERAL, pgv=8, pga=0.15, magnitude=4.5) == pytest.approx(0.00643, abs=5e-6)


@pytest.mark.parametrize(("ground", "method"), [(GENERAL, "zhu-2017"), (COASTAL, "zhu-2017-coastal")])
@pytest.mark.parametrize("also", [{}, {"susceptibility": "high"}, {"pgd": 0.3}])
def test_zhu_takes_every_guard_whatever_else_is_given(ground, method, also):
    for excluded in ({"pga": 0.099}, {"pgv": 2.9}, {"vs30": 630}, {"ground_slope": 9}):
        assert share(ground, method, **also, **excluded) == 0
    assert share(ground, method, **also, ground_slope=8.5) == share(ground, method, **also) > 0
    assert share(ground, method, **also, pgv=300) == share(ground, method, **also, pgv=150)
    assert share(ground, method, **also, precipitation=6000) == share(ground, method, **also, precipitation=2500)


def test_a_guard_that_lacks_its_input_is_told_of():
    result = pq.assess(rows(pgv=30, pgd=0.3, **GENERAL))
    assert said(result, "No pga is known", kind="warnings") and said(result, "No magnitude is known", kind="warnings")


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"water_depth": 30, "blow_count": 10, "deposit_depth": 3}, {}),
        ({"water_depth": 6, "blow_count": 10, "deposit_depth": 3}, {}),
        ({"water_depth": 30, "susceptibility": "very_high"}, {}),
        ({"water_depth": 9, "deposit_depth": 3, "susceptibility": "high"}, {}),
        ({"water_depth": 30, "susceptibility": "high", "ground_failure_share": 1}, {}),
        (GENERAL | {"water_depth": 30}, {}),
        (GENERAL | {"susceptibility": "none"}, {"liquefaction": "zhu-2017"}),
        (COASTAL | {"water_depth": 30}, {}),
        (MLR | {"water_depth": 30}, {"spread": "youd-2002"}),
        ({"water_depth": 30, "distance": 9, "ground_failure_share": 0.2}, {"spread": "lsi"}),
        ({}, {"boreholes": LOG.assign(water_depth_m=25)}),
    ],
)
def test_dry_soil_does_not_liquefy_by_any_route(columns, options):
    assert pq.assess(rows(**QUAKE, **columns), **options).repairs == pytest.approx(default_tree(30))


@pytest.mark.parametrize("model", ["paho", "halfaya", "sadashiva", "isoyama-pgv"])
def test_nor_in_any_models_own_classes(model):
    dry = repairs(model, **QUAKE, water_depth=30, susceptibility="high")
    assert dry == repairs(model, **QUAKE) < repairs(model, **QUAKE, water_depth=2, susceptibility="high")


@pytest.mark.parametrize("columns", [{"water_depth": 3, "deposit_depth": 1}, {"water_depth": 5, "deposit_depth": 6}])
def test_a_deposit_that_reaches_the_water_does(columns):
    assert repairs([], **QUAKE, blow_count=10, **columns) > 2 * default_tree(30)


@pytest.mark.parametrize(
    ("columns", "options"),
    [({"susceptibility": "very_high"}, {}), (GENERAL, {}), ({}, {"boreholes": LOG.assign(water_depth_m=1)})],
)
def test_a_small_magnitude_warns(columns, options):
    assert "magnitude under 5" in beside_headline(pq.assess(rows(**QUAKE | {"magnitude": 3.5}, **columns), **options))
    assert not said(pq.assess(rows(**QUAKE, **columns), **options), "magnitude under")


@pytest.mark.parametrize(
    ("model", "given"),
    [
        ("isoyama-pgv", {"liquefaction": "total"}),
        ("paho", {"liquefaction_hazard": "high"}),
        ("halfaya", {"liquefaction_potential": 20}),
        ("ala", {"pgd": 0.3, "liquefaction_probability": 0.3}),
    ],
)
def test_nor_where_its_liquefaction_is_given_outright(model, given):
    result = pq.assess(rows(pgv=30, water_depth=30, **given), models=model)
    assert result.repairs == pytest.approx(repairs(model, pgv=30)) and said(result, "above the water table")


def test_dry_soil_is_stiff_for_bellagamba():
    assert repairs("bellagamba", pgv=30, crr=0.1, water_depth=30) == repairs("bellagamba", pgv=30, stiff_soil="yes")
