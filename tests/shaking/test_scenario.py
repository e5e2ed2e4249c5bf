"""Medians and sigmas are check values from OpenQuake and pygmm; distances are plane geometry."""

import numpy as np
import pytest
import shapely

import pipequake as pq
from pipequake.shaking import rupture
from pipequake.shaking.motion import GMMS
from pipequake.shaking.motion.record import Scene
from support import GEOD, ala, lines, rows, zones


@pytest.mark.parametrize(
    ("gmm", "scene", "pga", "pgv", "sigmas"),
    [
        ("bssa14", (7, 10, 400, 10, "strike_slip"), 0.31479, 35.3473, (0.6051, 0.6515)),
        ("bssa14", (6, 50, 200, 10, "reverse"), 0.06873, 5.2263, (0.5493, 0.5852)),
        ("bssa14", (6.5, 20, 760, 10, "normal"), 0.09583, 7.2804, (0.6051, 0.6515)),
        ("akkar-2014", (7, 10, 400, 10, "strike_slip"), 0.30908, 26.8541, (0.7121, 0.6865)),
        ("akkar-2014", (6, 50, 200, 10, "reverse"), 0.03349, 3.6921, None),
        ("akkar-2014", (6.5, 20, 760, 10, "normal"), 0.09561, 6.9255, None),
        ("si-midorikawa", (7, 10, 600, 10, None), 0.49414, 32.5528, None),
        ("si-midorikawa-interface", (8, 80, 600, 30, None), 0.24386, 17.8064, None),
        ("si-midorikawa-in-slab", (7, 80, 600, 60, None), 0.23332, 10.2169, None),
        ("singh-cu", (7, 300, 0, 0, None), 10.46 / 980.665, 2.794, None),
        ("garcia-2005", (7.1, 120, 0, 57, None), 0.06370, 3.389, None),
        ("jaimes-2020", (7.1, 120, 0, 57, None), 0.06347, 3.351, (0.7, 0.6)),
    ],
)
def test_check_values(gmm, scene, pga, pgv, sigmas):
    motions = [GMMS[gmm].predict(measure, Scene(*scene)) for measure in ("pga", "pgv")]
    assert [motion.median for motion in motions] == pytest.approx([pga, pgv], rel=5e-4)
    assert sigmas is None or [motion.sigma for motion in motions] == pytest.approx(sigmas, abs=1e-4)


def pgv(pipes=None, **options):
    return pq.assess(rows() if pipes is None else pipes, **options).pipes["pgv_cm_s"][0]


def test_only_a_mean_component_is_converted():
    quake = {"magnitude": 7, "mechanism": "strike-slip"}
    assert pgv(earthquake=quake, values={"distance": 10, "vs30": 400}) == pytest.approx(1.1 * 35.3473, rel=1e-4)
    assert pgv(earthquake=quake, values={"distance": 10, "vs30": 400}, gmm="si-midorikawa") == pytest.approx(
        45.9, rel=3e-3
    )
    lake = {"distance": 295, "pgv_site_factor": 4.3}
    assert pgv(earthquake="magnitude=8.1", values=lake, gmm="singh-cu") == pytest.approx(30.2, rel=2e-3)


def test_a_site_factor_takes_the_place_of_vs30():
    values = {"distance": 20, "vs30": 200, "pgv_site_factor": 2}
    assert pgv(earthquake="magnitude=6.5,mechanism=normal", values=values) == pytest.approx(2.2 * 7.2804, rel=1e-4)


def test_a_trace_gives_the_distance(tmp_path):
    trace = zones(tmp_path / "f.gpkg", [shapely.LineString([(-10_000, -30_000), (-10_000, 30_000)])], name=["f"])
    pipe, options = lines([(0, 0), (0, 200)]), {"rupture": trace, "values": {"vs30": 400}}
    result = pq.assess(pipe, earthquake="magnitude=7,mechanism=strike_slip", models="ala", **options)
    assert result.repairs == pytest.approx(0.2 * ala(1.1 * 35.3473), rel=1e-3)
    # Dipping east at 30°, a width of 10^(−0.76 + 0.27 × 7) = 13.5 km reaches 11.7 km: under the pipe.
    above = pgv(pipe, earthquake="magnitude=7,mechanism=strike_slip,dip=30", **options)
    assert above == pytest.approx(
        pgv(earthquake="magnitude=7,mechanism=strike_slip", values={"vs30": 400, "distance": 0})
    )


def test_distances_to_a_dipping_plane():
    plane = rupture.around_hypocentre(10, 45, 10, (20, 10), strike=0, dip=30)
    lon, lat, _ = GEOD.fwd([10] * 4, [45] * 4, [0, 270, 0, 90], [1, 20_000, 30_000, 400_000])
    reach, top = 5 * np.cos(np.pi / 6), 7.5
    assert plane.distance(np.array(lon), np.array(lat), True) == pytest.approx(
        [0, 20 - reach, 20, 400 - reach], abs=0.02
    )
    expected = [10 * np.cos(np.pi / 6), np.hypot(20 - reach, top), np.hypot(20, 10 * np.cos(np.pi / 6))]
    assert plane.distance(np.array(lon), np.array(lat), False)[:3] == pytest.approx(expected, abs=0.02)


def test_a_shakemap_rupture_brings_its_magnitude(data):
    # The pipe stands over the north end of a vertical rupture whose top is 2 km down.
    pipe = lines([(-122.333, 38.31), (-122.33299, 38.31)], crs=4326)
    found = pgv(pipe, rupture=data / "shakemaps/napa-2014/rupture.json", gmm="si-midorikawa")
    assert found == pytest.approx(
        pgv(earthquake="magnitude=6,depth=11.12", values={"distance": 2}, gmm="si-midorikawa"), rel=1e-3
    )


def test_santa_monica_under_a_northridge_like_scenario(data):
    """The figures in docs/scenarios.md."""
    streets, values = data / "inventories/santa-monica-streets.geojson", {"material": "cast_iron", "diameter": 150}
    quake = "magnitude=6.7,lon=-118.54,lat=34.21,depth=18,mechanism=reverse,strike=122,dip=40"
    imagined = pq.assess(streets, earthquake=quake, layers={"vs30": data / "ground/SCalVs30.grd"}, values=values)
    real = pq.assess(streets, shaking=data / "shakemaps/northridge-1994", values=values)
    means = [np.average(r.pipes["pgv_cm_s"].fillna(0), weights=r.pipes["length_m"]) for r in (imagined, real)]
    print(f"PGV {means[0]:.1f} and {means[1]:.1f} cm/s; {imagined.repairs:.0f} and {real.repairs:.0f} repairs")
    assert abs(np.log(means[0] / means[1])) < 0.65  # within the model's own sigma of what was recorded


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"earthquake": "magnitude=7"}, "needs a place"),
        ({"earthquake": "mag=7"}, "Did you mean|Choose from"),
        ({"earthquake": "magnitude=7,lon=34,lat=-118"}, "lat"),
        ({"earthquake": "lon=-118,lat=34"}, "magnitude"),
        ({"earthquake": "magnitude=7,lon=-118,lat=34", "gmm": "garcia-2005"}, "focal depth"),
        ({"earthquake": "magnitude=7,lon=-118,lat=34", "gmm": "bssa"}, "Did you mean 'bssa14'"),
    ],
)
def test_bad_scenarios(options, message):
    with pytest.raises(pq.InputError, match=message):
        pq.assess(lines([(0, 0), (9, 9)]), **options)
