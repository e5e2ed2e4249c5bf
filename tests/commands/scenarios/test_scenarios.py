import json

import numpy as np
import pytest

import pipequake as pq
from pipequake.damage.scenarios import fits
from pipequake.models import mexico_city
from support import cli


def refit(model):
    cells = [
        (m, r, n)
        for m, row in mexico_city.TABLES[model].items()
        for r, n in zip(mexico_city.DISTANCES_KM, row, strict=True)
    ]
    return fits(*np.array(cells).T)


def test_refitting_their_tables_gives_their_coefficients():
    # The chapter's eq. 7 and Table 3.
    seven = refit("pineda-pgv")["equation_7"]
    assert [seven["c"], seven["b"], seven["r2"]] == pytest.approx([0.00075, 1.6295, 0.996], rel=0.01)
    assert seven["d"] == pytest.approx(-0.00344, rel=0.05)
    nine = refit("pineda-pgv2-pga")["equation_9"]
    assert [fit["b"] for fit in nine] == pytest.approx([3.073, 3.1369, 3.18, 3.287, 3.268], abs=0.02)
    assert [fit["a"] for fit in nine] == pytest.approx([2.972e-9, 1.448e-9, 8.453e-10, 2.916e-10, 2.927e-10], rel=0.125)


def test_the_look_up_and_equations_3_and_4():
    assert mexico_city.published_repairs("pineda-pgv2-pga", 8.4, 250) == 474
    assert mexico_city.published_repairs("pineda-pgv", 7.7, 250) is None
    assert mexico_city.fitted_repairs("pineda-pgv", 8.0, 300) == pytest.approx(115, rel=0.08)
    assert mexico_city.fitted_repairs("pineda-pgv2-pga", 8.4, 450) == pytest.approx(241, rel=0.03)
    assert mexico_city.peak_displacement(0.1, 20, 3) == pytest.approx(3 * 400 / 98.0665)
    assert mexico_city.bandwidth(0.1, 20, 12) == pytest.approx(98.0665 * 12 / 400)


def test_mexico_city(tmp_path):
    assert "stand-in" in cli("demo", "mexico-city", "-o", tmp_path).stdout
    grid = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["grid"]
    at_300 = {entry["magnitude"]: entry for entry in grid if entry["distance_km"] == 300}
    # Eq. 5 on Singh's PGV × 4.3 over 600 km, worked by hand.
    assert [at_300[m]["repairs"] for m in (7.0, 8.0, 8.4)] == pytest.approx([80, 115, 168], abs=0.6)
    assert len(grid) == 50 and at_300[8.4]["published"]["pineda-pgv"] == 240


def test_each_scenario_equals_an_assessment(town):
    options = {"layers": {"vs30": town / "vs30.tif", "susceptibility": town / "liquefaction.gpkg"}}
    for entry in pq.scenarios(town / "mains.gpkg", magnitudes="6:7:1", distances=[5, 20], **options).summary["grid"]:
        one = pq.assess(
            town / "mains.gpkg",
            earthquake={"magnitude": entry["magnitude"]},
            values={"distance": entry["distance_km"]},
            **options,
        )
        assert entry["repairs"] == pytest.approx(one.repairs)


@pytest.mark.parametrize("magnitudes", [None, "8:6:0.2", "6:8:0", "6:8", "big", "6:8:0.00001"])
def test_bad_steps(town, magnitudes):
    with pytest.raises(pq.InputError, match="FROM:TO:STEP"):
        pq.scenarios(town / "mains.gpkg", magnitudes=magnitudes, distances=10)
