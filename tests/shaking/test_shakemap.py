import json
import shutil
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.interpolate import RegularGridInterpolator

import pipequake as pq
from support import GEOD, ala, cli, default_tree, grid_xml, lines, rows, said

LONS, LATS = np.linspace(-119, -118, 3), np.linspace(33.5, 34.5, 3)
PIPE = lines([(0, 0), (1000, 0)])


def integrate(pipes, lons, lats, pgv):
    """The default tree on cast iron, by the midpoint rule on steps of 10 m."""
    at, total = RegularGridInterpolator((lats, lons), pgv), 0.0
    xy, owner = shapely.get_coordinates(pipes.to_crs(4326).geometry, return_index=True)
    same = owner[1:] == owner[:-1]
    starts, ends = xy[:-1][same], xy[1:][same]
    points, weights = [], []
    for start, end, metres in zip(starts, ends, GEOD.inv(*starts.T, *ends.T)[2], strict=True):
        steps = int(metres // 10) + 1
        points.append(start + (np.arange(steps)[:, None] + 0.5) / steps * (end - start))
        weights.append(np.full(steps, metres / steps / 1000))
    total += default_tree(at(np.concatenate(points)[:, ::-1])) @ np.concatenate(weights)
    return total


def test_santa_monica_under_northridge(data, tmp_path):
    streets, folder = data / "inventories/santa-monica-streets.geojson", data / "shakemaps/northridge-1994"
    done = cli(
        "assess", streets, "--shaking", folder, "--set", "material=cast_iron", "--set", "diameter=150", "-o", tmp_path
    )
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    pgv = np.exp(np.fromfile(folder / "pgv_mean.flt", "<f4").reshape(422, 511))[::-1].astype(float)
    lons, lats = -122.61666667 + np.arange(511) / 60, 37.71666667 - np.arange(422)[::-1] / 60
    assert summary["repairs"] == pytest.approx(integrate(gpd.read_file(streets), lons, lats, pgv), rel=0.001)
    assert summary["length_km"] == pytest.approx(382.4, abs=0.1)
    assert gpd.read_file(tmp_path / "pipes.gpkg", layer="pipes")["repairs"].sum() == pytest.approx(summary["repairs"])
    assert all(word in done.stdout for word in ("repairs; likely", "ala", "hazus", "isoyama-pgv", "Assumptions"))


@pytest.mark.parametrize(
    ("folder", "shape"), [("loma-prieta-1989", (193, 241)), ("loma-prieta-1989-clipped", (29, 49))]
)
def test_lines_under_loma_prieta(data, folder, shape):
    text = (data / "shakemaps" / folder / "grid.xml").read_text(encoding="utf-8")
    table = np.array(text.split("<grid_data>")[1].split("</grid_data>")[0].split(), float).reshape(*shape, -1)[::-1]
    pipes = lines([(-122.03, 36.97), (-121.9, 37.05), (-121.76, 36.91)], [(-121.95, 37.15), (-121.7, 37.1)], crs=4326)
    expected = integrate(pipes, table[0, :, 0], table[:, 0, 1], table[..., 3])
    assert pq.assess(pipes, shaking=data / "shakemaps" / folder).repairs == pytest.approx(expected, rel=0.002)


def test_coso_products_agree(data, tmp_path):
    coso = data / "shakemaps/coso-2020"
    pipes = lines(*[[(-117.9 + i / 50, 36.0), (-117.88 + i / 50, 36.06)] for i in range(8)], crs=4326)
    with zipfile.ZipFile(tmp_path / "grid.xml.zip", "w") as archive:
        archive.write(coso / "grid.xml", "grid.xml")

    def shaking(product):
        return pq.assess(pipes, shaking=product, models="all").pipes[["pgv_cm_s", "pga_g", "mmi"]].to_numpy()

    grid = shaking(coso / "grid.xml")
    for product in (coso, tmp_path / "grid.xml.zip", coso / "raster.zip"):
        assert shaking(product) == pytest.approx(grid, rel=0.01)
    # The polygons are bands of 0.2 in intensity.
    assert shaking(coso / "shape.zip")[:, 2] == pytest.approx(grid[:, 2], abs=0.1)
    assert {"pgv_sigma", "magnitude"} <= set(pq.check(pipes, shaking=coso / "grid.xml").summary["quantities"])


def test_napa_polygons_match_an_overlay(data):
    pipes = lines([(-122.33, 38.25), (-122.25, 38.33)], crs=4326)
    bands = gpd.overlay(pipes, gpd.read_file(data / "shakemaps/napa-2014/pgv.shp"))
    expected = sum(GEOD.geometry_length(g) / 1000 * ala(v) for g, v in zip(bands.geometry, bands["VALUE"], strict=True))
    result = pq.assess(pipes, shaking=data / "shakemaps/napa-2014", models="ala")
    assert result.repairs == pytest.approx(expected, rel=1e-3)
    assert said(result, "magnitude is 6")


def test_version_3_rasters_are_linear(tmp_path):
    header = "BYTEORDER LSBFIRST\nLAYOUT BIL\nNROWS 2\nNCOLS 2\nNBANDS 1\nNBITS 32\nPIXELTYPE FLOAT\n"
    for name, value in (("pgv", 40), ("pga", 30)):
        np.full(4, value, "<f4").tofile(tmp_path / f"{name}.flt")
        (tmp_path / f"{name}.hdr").write_text(header + "ULXMAP -119\nULYMAP 35\nXDIM 1\nYDIM 1\n", encoding="utf-8")
    pipe = pq.assess(PIPE, shaking=tmp_path, models="pineda-pgv2-pga").pipes.iloc[0]
    assert (pipe.pgv_cm_s, pipe.pga_g) == pytest.approx((40, 0.3))


def test_fields_are_found_by_name_and_unit(tmp_path):
    grid = grid_xml(tmp_path / "g.xml", LONS, LATS, {"PGV": "in/s", "PGA": ""}, PGV=lambda *_: 10, PGA=lambda *_: 30)
    pipe = pq.assess(PIPE, shaking=grid, models="pineda-pgv2-pga").pipes.iloc[0]
    assert (pipe.pgv_cm_s, pipe.pga_g) == pytest.approx((25.4, 0.3))


def test_intensity_both_ways(tmp_path):
    # Worden et al. (2012): 2.89 + 3.16 log10(30) = 7.558, and -1.60 + 3.70 log10(294.2) = 7.534.
    result = pq.assess(PIPE, shaking=grid_xml(tmp_path / "g.xml", LONS, LATS, PGV=lambda *_: 30), models="paho")
    assert result.pipes["mmi"][0] == pytest.approx(7.558, abs=1e-3)
    assert said(result, "MMI is derived from PGV", kind="assumptions")
    assert pq.assess(rows(mmi=["VI", "IX"])).pipes["pgv_cm_s"].tolist() == pytest.approx([9.64, 85.8], rel=1e-3)
    assert pq.assess(rows(pga=0.3), models="paho").pipes["mmi"][0] == pytest.approx(7.534, abs=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<shakemap_grid", '<!DOCTYPE a [<!ENTITY b "c">]><shakemap_grid', "entities"),
        ('nlon="3"', 'nlon="99999999"', "limit"),
        ('nlon="3"', 'nlon="4"', "promises"),
        ("</shakemap_grid>", "", "cut short"),
        ('units="cm/s"', 'units="furlongs"', "not a unit"),
        ("30.000000", "-30", "cannot be right"),
    ],
)
def test_a_damaged_grid_is_refused(tmp_path, old, new, message):
    grid = grid_xml(tmp_path / "grid.xml", LONS, LATS, PGV=lambda *_: 30)
    grid.write_text(grid.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    with pytest.raises(pq.InputError, match=message):
        pq.assess(PIPE, shaking=grid)


def test_a_folder_of_two_events_is_refused(tmp_path):
    for event, pgv in (("a", 30), ("b", 60)):
        (tmp_path / event).mkdir()
        grid_xml(tmp_path / event / "grid.xml", LONS, LATS, PGV=lambda *_, v=pgv: v)
    with pytest.raises(pq.InputError, match="more than one"):
        pq.assess(PIPE, shaking=tmp_path)
    shutil.rmtree(tmp_path / "b")
    assert pq.assess(PIPE, shaking=tmp_path, models="ala").repairs == pytest.approx(ala(30), rel=1e-5)


@pytest.mark.parametrize(("sigma", "share"), [(0.5, 0), (0.58, 1)])
def test_stations_that_fix_the_level_of_the_event_leave_no_sigma_between_events(tmp_path, sigma, share):
    """A whole sigma of 0.5 has no room for a between-event part beside a within-event part of 0.5; 0.58 has."""
    fields = {"PGV": 40, "STDPGV": sigma, "GMPE_INTER_STDPGV": 0.3, "GMPE_INTRA_STDPGV": 0.5}
    path = grid_xml(tmp_path / "grid.xml", LONS, LATS, **{k: (lambda *_, v=v: v) for k, v in fields.items()})
    found = pq.simulate(PIPE, shaking=path, models="ala", samples=2, without="within-event,model-scatter").summary
    assert found["repairs_exact"] == pytest.approx(ala(40) * np.exp(share * 0.3**2 / 2), rel=2e-3)


def test_the_polygons_for_hazus_are_not_taken_for_cm_a_second(tmp_path):
    """The ShakeMap 3.5 manual: hazus.zip has PGV in inches a second, in steps of 4."""
    bands = [shapely.box(-119 + i / 4, 33, -118.75 + i / 4, 35) for i in range(4)]
    gpd.GeoDataFrame({"PARAMVALUE": [4, 8, 12, 16]}, geometry=bands, crs=4326).to_file(tmp_path / "pgv.shp")
    with pytest.raises(pq.InputError, match="for Hazus"):
        pq.assess(PIPE, shaking=tmp_path)


@pytest.mark.parametrize(("name", "words"), [("rock_grid.xml", "on rock"), ("grid_ROTD50.xml", "larger horizontal")])
def test_a_grid_of_other_shaking_is_warned_of(tmp_path, name, words):
    assert said(
        pq.assess(PIPE, shaking=grid_xml(tmp_path / name, LONS, LATS, PGV=lambda *_: 40)), words, kind="warnings"
    )


@pytest.mark.parametrize(("magnitude", "doubted"), [(6.1, False), (7.5, True)])
@pytest.mark.parametrize(("option", "file"), [("shaking", ""), ("rupture", "rupture.json")])
def test_a_magnitude_that_overrules_the_record_is_told_of(data, option, file, magnitude, doubted):
    pipes = lines([(-122.33, 38.25), (-122.25, 38.33)], crs=4326)
    result = pq.assess(pipes, values={"magnitude": magnitude}, **{option: data / "shakemaps/napa-2014" / file})
    assert bool(said(result, "is of an earthquake of 6", kind="warnings")) == doubted
