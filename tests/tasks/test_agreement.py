"""The commands agree with each other."""

import numpy as np
import pandas as pd
import pytest
from networks import damage, inp

import pipequake as pq
from support import LOCAL, grid_xml, hazus, lines, raster, rows, said

EXACT = {"no_scatter": True, "samples": 2}


def test_a_rate_is_over_the_length_that_was_assessed(tmp_path):
    """Half of the pipe lies under a uniform 40 cm/s, so its rate is Hazus's own."""
    places = "[COORDINATES]\nR 0 0\nJ 2000 0"
    network = inp(tmp_path / "n.inp", [("J", 0, 5)], [("P", "R", "J", 2000, 150)], more=places)
    half = raster(tmp_path / "half.tif", np.full((2, 2), 40), -1000, 1000, 1000)
    given = {"crs": LOCAL, "layers": {"pgv": half}, "models": "hazus"}
    results = (
        pq.assess(network, **given),
        pq.simulate(network, **given, **EXACT),
        pq.service(network, **given, **EXACT, no_restoration=True),
        pq.plan(network, **given, budget="2km"),
    )
    for result in results:
        assert result.summary["unassessed_km"] == pytest.approx(1, rel=1e-3)
        assert result.pipes["repairs_per_km"].tolist() == pytest.approx([hazus(40)], rel=1e-5)


def test_so_is_an_annual_rate(tmp_path):
    shakemap = grid_xml(tmp_path / "grid.xml", np.array([-118.5, -118.4]), np.array([33.9, 34.1]), PGV=lambda *_: 40)
    events = pd.DataFrame({"annual_rate": [0.01], "shaking": [str(shakemap)]})
    result = pq.simulate(lines([(0, 0), (9000, 0)]), events=events, models="hazus", **EXACT)
    assert result.summary["unassessed_km"] > 4
    assert result.pipes["annual_repairs_per_km"].tolist() == pytest.approx([0.01 * hazus(40)], rel=1e-5)


def test_every_estimate_says_beside_its_headline_that_ground_failure_is_left_out(tmp_path):
    network = inp(tmp_path / "n.inp", [("J", 0, 5)], [("P", "R", "J", 2000, 150)])
    results = (
        pq.assess(rows(pgv=40)),
        pq.simulate(rows(pgv=40), **EXACT),
        pq.plan(rows(pgv=40), budget="1km"),
        pq.scenarios(rows(vs30=300), magnitudes=7, distances=10),
        pq.service(network, values={"pgv": 40}, **EXACT, no_restoration=True),
    )
    for result in results:
        assert "Ground failure was not assessed" in repr(result).partition("\n\n")[0]
        assert "What is left out?" in result._repr_html_()
    assert "not assessed" not in repr(pq.assess(rows(pgv=40, pgd_m=0.1)))


def test_known_damage_asks_for_no_material(tmp_path):
    network = inp(tmp_path / "materials.inp", [("J", 0, 5)], [("P", "R", "J", 2000, 150)])
    result = pq.service(network, damage=damage(), no_restoration=True)
    assert result.summary["warnings"] == []
    assert said(result, "materials.inp has flow in LPS")
