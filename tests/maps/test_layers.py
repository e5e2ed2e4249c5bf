import numpy as np
import pytest
import shapely

import pipequake as pq
from pipequake.maps import grids
from support import ala_ground, lines, raster, said, zones

PIPE = lines([(100, 100), (900, 700)])
PLANE = np.add.outer(np.arange(950, 0, -100) * 0.02, np.arange(50, 1000, 100) * 0.01) + 20


@pytest.mark.parametrize("tile", [2048, 3])
def test_bilinear_interpolation_is_exact_on_a_plane(tmp_path, monkeypatch, tile):
    monkeypatch.setattr(grids, "_TILE", tile)
    result = pq.assess(PIPE.to_crs(4326), layers={"pgv": raster(tmp_path / "v.tif", PLANE, 0, 1000, 100)})
    assert result.pipes["pgv_cm_s"][0] == pytest.approx(20 + 500 * 0.01 + 400 * 0.02, rel=1e-5)


def test_no_data_is_never_blended_in(tmp_path):
    layer = raster(tmp_path / "v.tif", [[50] * 5 + [-1] * 5], 0, 50, 100, nodata=-1)
    result = pq.assess(lines([(1, 0), (999, 0)]), layers={"pgv": layer})
    assert result.pipes["pgv_cm_s"][0] == pytest.approx(50)
    assert result.summary["unassessed_km"] == pytest.approx(0.499, rel=1e-4)


def test_a_raster_of_class_codes_needs_their_meaning(tmp_path):
    options = {"layers": {"topography": raster(tmp_path / "t.tif", [[7]], 0, 1000, 1000)}, "values": {"pgv": 100}}
    with pytest.raises(pq.InputError, match="--code topography:7="):
        pq.assess(PIPE, **options)
    result = pq.assess(PIPE, codes={"topography": {"7": "terrace"}}, models="isoyama-pgv", **options)
    assert result.repairs == pytest.approx(1.5 * 1.00232, rel=1e-4)


def test_fields_layers_and_units(tmp_path):
    path, everywhere = tmp_path / "many.gpkg", shapely.box(0, 0, 999, 999)
    frame = PIPE.assign(geometry=[everywhere], a=[12.0], b=[24.0])
    frame.to_file(path, layer="one")
    frame.to_file(path, layer="two")
    options = {"values": {"pgv": 0}, "models": "ala", "units": {"pgd": "in"}}
    for address, message in ((path, "many.gpkg#LAYER"), (f"{path}#two", "#FIELD"), (f"{path}#two#c", "no column 'c'")):
        with pytest.raises(pq.InputError, match=message):
            pq.assess(PIPE, layers={"pgd": address}, **options)
    assert pq.assess(PIPE, layers={"pgd": f"{path}#two#b"}, **options).repairs == pytest.approx(
        ala_ground(0.6096), rel=1e-5
    )


def test_a_zone_with_no_value_is_not_taken_as_safe(tmp_path):
    layer = zones(tmp_path / "z.gpkg", [shapely.box(0, 0, 999, 999)], pgd=[np.nan])
    assert said(pq.assess(PIPE, values={"pgv": 50}, layers={"pgd": layer}), "not known", kind="warnings")


def test_seaside_rasters(data):
    layers = {"pga": data / "ground/seaside-pga-500yr.tif", "pgd": data / "ground/seaside-pgd-500yr.tif"}
    with pytest.raises(pq.InputError, match="--unit pgd="):
        pq.assess(data / "inventories/seaside", layers=layers)
    result = pq.assess(data / "inventories/seaside", layers=layers, units={"pgd": "in"})
    # The rasters' own cells: PGA of 0.5 g or more wherever there is data, and at most 43.8 inches.
    assert result.pipes["pgv_cm_s"].min() > 40
    assert result.pipes["pgd_m"].max() == pytest.approx(43.8048 * 0.0254, rel=1e-4)
    assert said(result, "PGV is derived from PGA", kind="warnings") and said(result, "taken as having no data")


def test_a_clipped_shakemap_raster_still_holds_logarithms(tmp_path):
    def pgv(name, value, **options):
        return pq.assess(PIPE, layers={"pgv": raster(tmp_path / name, [[value]], 0, 1000, 1000)}, **options).pipes[
            "pgv_cm_s"
        ][0]

    assert pgv("pgv_mean.tif", np.log(30)) == pytest.approx(30)
    assert pgv("pgv_m_s.tif", 0.3) == pytest.approx(30)
    assert pgv("weak.tif", 3.4, units={"pgv": "cm/s"}) == pytest.approx(3.4)
    with pytest.raises(pq.InputError, match="logarithms"):
        pgv("clip.tif", 3.4)


def test_a_field_must_say_what_it_is_and_a_layer_should_meet_the_pipes(tmp_path):
    with pytest.raises(pq.InputError, match="#FIELD"):
        pq.assess(PIPE, layers={"pgd": zones(tmp_path / "a.gpkg", [shapely.box(0, 0, 9, 9)], Acres=[2.0])})
    result = pq.assess(
        PIPE, values={"pgv": 9}, layers={"pgd": zones(tmp_path / "b.gpkg", [shapely.box(0, 0, 9, 9)], pgd=[12.0])}
    )
    assert said(result, "No pipe lies in", kind="warnings") and said(result, "reaches 12 m", kind="warnings")
