import numpy as np
import pytest

import pipequake as pq
from support import cli, rows


def test_the_explanation_multiplies_out_to_the_result(town):
    layers = {
        "susceptibility": town / "liquefaction.gpkg",
        "vs30": town / "vs30.tif",
        "fault_crossings": town / "fault.gpkg",
    }
    options = {"shaking": town / "grid.xml", "layers": layers, "models": "all", "values": {"landslide_category": "VII"}}
    pipes = pq.assess(town / "mains.gpkg", **options).pipes
    for row in (pipes["fault_crossings"].idxmax(), pipes["pgd_m"].idxmax(), 0):
        pipe = pipes.iloc[row]
        explained = pq.explain(town / "mains.gpkg", pipe=pipe["id"], **options).summary
        assert explained["repairs"] == pytest.approx(pipe["repairs"], rel=1e-9)
        for name, model in explained["models"].items():
            products = [np.prod([factor["values"] for factor in term["factors"]], axis=0) for term in model["terms"]]
            assert np.sum(products, axis=0) @ explained["pieces_km"] == pytest.approx(pipe[f"repairs_{name}"], rel=1e-9)


def test_the_printed_arithmetic(tmp_path):
    rows(id="00123", material="PVC", diameter_mm=75, topography="narrow_valley", liquefaction="partial").to_csv(
        tmp_path / "p.csv", index=False
    )
    printed = cli("explain", tmp_path / "p.csv", "--set", "pgv=100", "-m", "isoyama-pgv", "--pipe", "00123").stdout
    for phrase in ("10.264 repairs", "column 'topography'", "--set", "1.0023", "3.2", "Isoyama Table 3"):
        assert phrase in printed
    assert "00123" in cli("explain", tmp_path / "p.csv", "--set", "pgv=100", "--pipe", "123", status=2).stderr
