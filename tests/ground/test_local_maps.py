"""Ground from elevations, landforms and PAHO's criteria. Expected values are the published tables."""

import numpy as np
import pytest
import shapely

import pipequake as pq
from support import LOCAL, beside_headline, isoyama, lines, notes_of, raster, repairs, rows, said, traces, zones

STREET = lines([(0, 0), (80, 0)])


def vs30(file, pipes=STREET, **values):
    layers = {"elevation": str(file)}
    found = pq.explain(pipes, pipe="1", earthquake="magnitude=7", values={"distance": 9, **values}, layers=layers)
    return found.summary["quantities"]["vs30"]["values"][0]


def hillside(folder, slope, size=50, roughness=0.0, half=4000):
    x, y = np.meshgrid(*[np.arange(-half, half, size) + size / 2] * 2)
    cells = 2000 + slope * (0.6 * x + 0.8 * y) + roughness * np.random.default_rng(0).standard_normal(x.shape)
    return raster(folder / "dem.tif", cells, -half, half, size)


@pytest.mark.parametrize(
    ("slope", "expected"), [(0, 180), (0.001, 207.3), (0.005, 258.9), (0.02, 371.6), (0.08, 574.8), (0.2, 900)]
)
def test_vs30_of_an_even_slope(tmp_path, slope, expected):
    assert vs30(hillside(tmp_path, slope)) == pytest.approx(expected, rel=1e-3)


def test_a_craton_and_the_edge_of_the_raster(tmp_path):
    assert vs30(hillside(tmp_path, 0.013), craton="yes") == pytest.approx(490, rel=1e-3)
    assert vs30(hillside(tmp_path, 0.02), lines([(3800, 3800), (3880, 3800)])) == pytest.approx(371.6, rel=0.01)


def test_a_fine_raster_is_coarsened_first(tmp_path):
    """Its own cells have slopes of about 0.1, which would be 620 m/s."""
    assert vs30(hillside(tmp_path, 0.005, size=10, roughness=1.5, half=2500)) == pytest.approx(258.9, rel=0.02)


def test_a_raster_of_30_arc_seconds_gives_its_central_difference(tmp_path):
    cells = np.random.default_rng(1).uniform(0, 60, (7, 7))
    size = 30 / 3600
    file = raster(tmp_path / "dem.tif", cells, -118.4 - 3.3 * size, 34 + 3.3 * size, size, crs="EPSG:4326")
    slope = np.hypot((cells[3, 4] - cells[3, 2]) / (2 * 769.87), (cells[2, 3] - cells[4, 3]) / (2 * 924.35))
    table = np.log([0.0003, 0.0035, 0.01, 0.018, 0.05]), np.log([180, 240, 300, 360, 490])
    assert vs30(file) == pytest.approx(np.exp(np.interp(np.log(slope), *table)), rel=1e-3)


def test_the_sea_bed_does_not_stiffen_the_shore(tmp_path):
    x = np.tile(np.arange(-4000, 4000, 100.0), (80, 1))
    assert vs30(raster(tmp_path / "dem.tif", np.where(x < -200, x / 5, 0.2), -4000, 4000, 100)) == pytest.approx(180)


def test_elevations_that_cannot_serve(tmp_path):
    with pytest.raises(pq.InputError, match="too small"):
        vs30(hillside(tmp_path, 0.02, half=200))
    with pytest.raises(pq.InputError, match="only as a raster"):
        pq.assess(rows(pgv=50), values={"elevation": 20})
    assert not said(pq.assess(rows(pgv=50, elevation=20.0)), "elevation")
    feet = raster(tmp_path / "feet.tif", np.ones((9, 9)), -9e3, 9e3, 2e3, crs=LOCAL.replace("units=m", "units=ft"))
    assert notes_of(pq.assess(STREET, values={"pgv": 9}, layers={"elevation": str(feet)}), "files.heights_in_metres")


TABLE_1 = {
    1.1: "Cut slope, mudflow deposit, man-made hilly region",
    1.5: "Lower terrace surface, middle terrace surface, upper terrace surface",
    3.2: "Valley bottom plain, former water space / pond",
    1.0: "Alluvial fan, gentle frontage of fan, natural levee, sand bank or sand bar, "
    "heightened bank along tenjo-gawa, coastal plain, hinterland, former river bed",
    0.4: "Flood plain",
}


@pytest.mark.parametrize("column", ["landform", "topography"])
def test_every_landform_of_table_1(column):
    factors = {name: factor for factor, names in TABLE_1.items() for name in names.split(", ")}
    result = pq.assess(rows(pgv=60, **{column: [*factors]}), models="isoyama-pgv")
    assert result.pipes["repairs"].tolist() == pytest.approx([isoyama(60) * factor for factor in factors.values()])
    assert not said(result, "judgement")


def test_numbers_are_j_shis_codes_only_under_its_name():
    result = pq.assess(rows(pgv=60, JCODE=[3, 8, 10, 13, 20, 0]), models="isoyama-pgv")
    assert (result.pipes["repairs"] / isoyama(60)).tolist() == pytest.approx([1.1, 1.5, 3.2, 1, 1, 1])
    assert said(result, "no landform hill", "judgement") and said(result, "leaves out coastal landfill")
    with pytest.raises(pq.InputError, match="cannot be read as landform"):
        repairs("isoyama-pgv", pgv=60, landform=[3, 8])


@pytest.mark.parametrize(
    ("given", "shf"),
    [
        ({"soft_soil_depth": 4}, 1.5),
        ({"soft_soil_depth": 0, "vs30": 800}, 1),
        ({"soft_soil_depth": 7}, 2),
        ({"soft_soil_depth": 12, "vs30": 400}, 2),
        ({"soft_soil_depth": 12, "soil_profile": "hard"}, 1.5),
        ({"ground_slope": 3}, 1),
        ({"ground_slope": 25}, 1.5),
        ({"ground_slope": 26}, 2),
        ({"ground_fill": "well compacted"}, 1),
        ({"ground_fill": "compacted", "river_distance": 3}, 1.5),
        ({"ground_fill": "loose", "ground_slope": 15}, 2),
        ({"river_distance": 0.02}, 2),
        ({"fault_distance": 0.3}, 1.5),
        ({"landform": "delta"}, 2),
        ({"landform": "delta", "water_depth": 40}, 1),
        ({"landform": "terrace"}, 1),
        ({"landform": "delta", "soft_soil_depth": 20, "river_distance": 0}, 8),
    ],
)
def test_pahos_classes(given, shf):
    result = pq.assess(rows(mmi=9), values=given, models="paho")
    assert result.pipes["shf"][0] == shf
    assert result.repairs == pytest.approx(1.25 * (4.0 if shf >= 2 else 0.35))


def test_pahos_classes_from_the_rivers_and_the_hills_themselves(tmp_path):
    pipes = lines(*[[(x, 0), (x, 80)] for x in (30, 300, 900)])
    maps = [
        {"river_distance": traces(tmp_path / "rivers.gpkg", [(0, -999), (0, 999)], name=["Río"])},
        {"river_distance": zones(tmp_path / "beds.gpkg", [shapely.box(-50, -999, 0, 999)], district=["A"])},
        {"fault_distance": tmp_path / "rivers.gpkg"},
        {
            "elevation": raster(
                tmp_path / "dem.tif",
                np.tile(np.interp(np.arange(200), [0, 60, 100], [999, 819, 759]), (200, 1)),
                -400,
                999,
                10,
            )
        },
    ]
    for layers in maps:
        result = pq.assess(pipes, values={"mmi": 9, "soil_profile": "rocky"}, layers=layers, models="paho")
        assert result.pipes["shf"].tolist() == [2, 1.5, 1]


def paho_on_rock(pipes, **options):
    values = {"mmi": 9, "soil_profile": "rocky", **options.pop("values", {})}
    return pq.assess(pipes, models="paho", values=values, **options)


@pytest.mark.parametrize("header", ["Ground slope (°)", "ground_slope_deg", "ground_slope [degrees]", "ground slope°"])
def test_a_slope_in_degrees_is_its_tangent(header):
    """The annex's limit of 25% is 14.04°."""
    in_percent = paho_on_rock(rows(ground_slope=[24.9, 25.1])).pipes["repairs"].tolist()
    assert paho_on_rock(rows(**{header: [14.0, 14.1]})).pipes["repairs"].tolist() == in_percent
    assert in_percent[1] > in_percent[0]


def test_degrees_are_taken_in_every_way(tmp_path):
    street = lines([(0, 0), (90, 0)])
    steep, layers = paho_on_rock(street, values={"ground_slope": 36}).repairs, {"ground_slope": tmp_path / "slope.tif"}
    raster(layers["ground_slope"], np.full((4, 4), 20.0), -200, 200, 100)
    assert paho_on_rock(street, values={"ground_slope": "20°"}).repairs == steep
    assert paho_on_rock(street, layers=layers, units={"ground_slope": "deg"}).repairs == steep
    assert "--unit ground_slope=deg" in beside_headline(paho_on_rock(street, layers=layers))
    with pytest.raises(pq.InputError, match="outside"):
        paho_on_rock(street, values={"ground_slope": "120deg"})


def test_a_sign_for_feet_is_read_and_an_unknown_unit_is_named():
    def assessed(header, **options):
        return pq.assess(rows(**{header: 14}), models="paho", values={"mmi": 9, "ground_slope": 0}, **options)

    assert assessed("soft_soil_depth (')").repairs == assessed("soft_soil_depth_ft").repairs
    unknown = assessed("depth (fathoms)", columns={"soft_soil_depth": "depth (fathoms)"})
    assert "'fathoms' is no known unit" in beside_headline(unknown)
