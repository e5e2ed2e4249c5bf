"""Synthetic files in the layouts of J-SHIS and QuiQuake. Expected values are their published formulas."""

import numpy as np
import pytest
import rasterio

import pipequake as pq
from pipequake.files import long_tables
from support import isoyama, lines, notes_of, rows

WEST, SOUTH = 138.378125, 34.9791667  # of the cell 5238337032
EAST, NORTH = 11.25 / 3600, 7.5 / 3600


def in_cells(*cells):
    """A short pipe in the middle of each, counted east and north from that one."""
    middles = [(WEST + (x + 0.5) * EAST, SOUTH + (y + 0.5) * NORTH) for x, y in cells]
    return lines(*[[(lon - 1e-5, lat), (lon + 1e-5, lat)] for lon, lat in middles], crs=4326)


def ground_file(folder):
    text = "# VER. = 4.0\n# DATE = 2020-01-01\n# CODE, JCODE, AVS, ARV, AVS_EB, AVS_REF\n"
    text += "5238337032, 11, 297.6, 1.29, -, 0\n5238337031N, 10, 200.0, 1.8, -, 0\n5238337034, 8, 450.0, 0.9, -, 0\n"
    text += "5238337041, 0, 0.0, 0.0, -, 0\n5238337014, 1, -, -, -, 0\n6441427742, 20, 150.0, 2.3, -, 0\n"
    (folder / "Z-V4.csv").write_text(text, encoding="utf-8")
    return str(folder / "Z-V4.csv")


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("name", ["landform", "topography"])
def test_landforms_by_mesh_code(tmp_path, monkeypatch, name, is_long):
    monkeypatch.setattr(long_tables, "LONG_BYTES", 150 if is_long else 10**6)
    pipes = in_cells((0, 0), (-1, 0), (0, 1), (1, 0), (0, -1))
    result = pq.assess(pipes, values={"pgv": 60}, layers={name: ground_file(tmp_path)}, models="isoyama-pgv")
    assert (result.pipes["repairs_per_km"] / isoyama(60)).tolist() == pytest.approx([1, 3.2, 1.5, 1, 1.1])
    assert notes_of(result, "files.jshis_codes")


def test_vs30_by_mesh_code(tmp_path):
    def pgv(**options):
        scenario = {"earthquake": "magnitude=7", "values": {"distance": 9, **options.pop("values", {})}}
        return pq.assess(in_cells((0, 0), (0, 1), (1, 0)), **scenario, **options).pipes["pgv_cm_s"].tolist()

    expected = [pgv(values={"vs30": vs30})[0] for vs30 in (297.6, 450, 760)]
    assert pgv(layers={"vs30": ground_file(tmp_path)}) == pytest.approx(expected)


def test_a_file_of_another_place_or_with_a_broken_code(tmp_path):
    with pytest.raises(pq.InputError, match=r"No cell of Z-V4\.csv is near the pipes"):
        pq.assess(lines([(0, 0), (9, 0)]), values={"pgv": 9}, layers={"vs30": ground_file(tmp_path)})
    with (tmp_path / "Z-V4.csv").open("a", encoding="utf-8") as file:
        file.write("5238937032, 11, 297.6, 1.29, -, 0\n")
    with pytest.raises(pq.InputError, match="row 10: that is no mesh code"):
        pq.assess(in_cells((0, 0)), values={"pgv": 9}, layers={"vs30": str(tmp_path / "Z-V4.csv")})


def pgv_at(intensity):
    """Fujimoto and Midorikawa's relation, solved by search."""
    x = np.linspace(0, 3, 30_001)
    return 10 ** np.interp(intensity, 2.002 + 2.603 * x - 0.213 * x**2, x)


def test_intensity_in_numbers_and_classes():
    given = {"6.0": 6, "6+": 6.25, "6強": 6.25, "震度５弱": 4.75, "6 lower": 5.75, "5-": 4.75, "6.5": 6.5, "7": 6.75}
    result = pq.assess(rows(jma=[*given]), models=["hazus", "paho"])
    assert result.pipes["pgv_cm_s"].tolist() == pytest.approx(pgv_at([*given.values()]), rel=1e-6)
    assert result.pipes["pgv_cm_s"][[0, 1, 6]].round().tolist() == [63, 87, 121] and notes_of(result, "shaking.jma_7")
    with pytest.raises(pq.InputError, match="give a number"):
        pq.assess(rows(), values={"jma": "4+"})


def test_a_map_of_intensity_is_sampled_as_its_pgv_is(tmp_path):
    (tmp_path / "map.csv").write_text("# CODE, AVE_SI, I45_PS\n5238337032, 6.1, 0.99\n5238337034, 6.1, 0.99\n", "utf-8")
    options = {"models": "paho", "samples": 9, "without": "model-scatter"}
    by_map = pq.simulate(in_cells((0, 0)), layers={"jma": str(tmp_path / "map.csv")}, **options)
    assert by_map.repairs == pytest.approx(
        pq.simulate(in_cells((0, 0)), values={"pgv": pgv_at(6.1)}, **options).repairs
    )


def coded(path, east=EAST):
    transform = rasterio.Affine(east, 0, WEST, 0, -NORTH, SOUTH + NORTH)
    with rasterio.open(path, "w", "GTiff", 4, 1, 1, "EPSG:4326", transform, "uint8") as file:
        file.write(np.array([[200, 200, 255, 255]], "uint8"), 1)
    return str(path)


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("pgv", "pgv_cm_s", 10 ** (0.011677 * 200 - 0.710647)),
        ("pga", "pga_g", 10 ** (0.011858 * 200 + 0.289172) / 980.665),
        ("jma", "pgv_cm_s", pgv_at(0.025692 * 200 + 0.474308)),
    ],
)
def test_quiquakes_codes(tmp_path, name, column, expected):
    models = "isoyama-pga" if name == "pga" else "hazus"
    result = pq.assess(in_cells((0, 0), (3, 0)), layers={name: coded(tmp_path / "q.tif")}, models=models)
    assert result.pipes[column][0] == pytest.approx(expected, rel=1e-6) and np.isnan(result.pipes["repairs"][1])


def test_bytes_that_may_be_no_codes(tmp_path):
    layers = {"pgv": coded(tmp_path / "q.tif", east=0.01)}
    with pytest.raises(pq.InputError, match="--unit pgv=cm/s"):
        pq.assess(in_cells((0, 0)), layers=layers)
    assert pq.assess(in_cells((0, 0)), layers=layers, units={"pgv": "cm/s"}).pipes["pgv_cm_s"][0] == pytest.approx(200)
