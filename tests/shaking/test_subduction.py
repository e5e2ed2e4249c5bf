"""Subduction earthquakes. Check values are from an independent coding of the two reports, which equals OpenQuake's
but for Parker's c6 and Kuehn's Mb, where it follows the authors' own tables."""

import json

import numpy as np
import pandas as pd
import pytest

import pipequake as pq
from pipequake.shaking.motion import GMMS
from pipequake.shaking.motion.record import Scene
from support import GEOD, beside_headline, cli, hazus, lines, notes_of, rows, said, traces

PARKER_AT_400, PARKER_AT_250, PARKER_STIFF = (0.7293, 0.7633), (0.6634, 0.7002), (0.7586, 0.7915)
KUEHN = (0.6819, 0.7706)


@pytest.mark.parametrize(
    ("gmm", "scene", "pgv", "pga", "sigmas"),
    [
        ("parker-2020-interface", (7.1, 180.34, 250, 0), 1.47436, 0.0157384, PARKER_AT_250),
        ("parker-2020-interface", (7.9, 180.34, 1025, 0), 1.92673, 0.0198379, PARKER_STIFF),
        ("parker-2020-interface", (8, 180.34, 250, 0), 4.09637, 0.0385424, PARKER_AT_250),
        ("parker-2020-interface", (9, 80, 400, 0), 21.8707, 0.220742, PARKER_AT_400),
        ("parker-2020-interface-cascadia", (9, 80, 400, 0), 20.6622, 0.231397, PARKER_AT_400),
        ("parker-2020-interface-south-america-south", (8.8, 60, 400, 0), 21.4025, 0.365864, PARKER_AT_400),
        ("parker-2020-interface-japan-pacific", (8, 100, 200, 0), 10.272, 0.137195, (0.6297, 0.6681)),
        ("parker-2020-in-slab", (7, 80, 400, 60), 11.2777, 0.204164, PARKER_AT_400),
        ("parker-2020-in-slab-cascadia", (6.8, 60, 250, 52), 16.8517, 0.238106, PARKER_AT_250),
        ("parker-2020-in-slab-south-america-south", (7.8, 110, 500, 100), 20.4895, 0.398129, PARKER_STIFF),
        ("parker-2020-interface-valley-of-mexico", (8, 300, 75, 0), 13.424, 0.05174, None),
        ("parker-2020-interface-valley-of-mexico", (8, 300, 400, 0), 3.423, 0.01329, None),
        ("kuehn-2020-interface", (9, 80, 400, 10), 25.256, 0.20659, KUEHN),
        ("kuehn-2020-interface", (7.5, 100, 250, 20), 8.6305, 0.087676, KUEHN),
        ("kuehn-2020-interface-cascadia", (9, 80, 400, 10), 27.689, 0.22063, KUEHN),
        ("kuehn-2020-interface-south-america-south", (8.8, 60, 400, 10), 53.809, 0.47144, KUEHN),
        ("kuehn-2020-interface-new-zealand-north", (8.6, 25, 300, 5), 61.087, 0.62089, KUEHN),
        ("kuehn-2020-in-slab", (7, 80, 400, 55), 14.166, 0.19043, KUEHN),
        ("kuehn-2020-in-slab-south-america-north", (7.8, 110, 500, 90), 21.496, 0.29764, KUEHN),
    ],
)
def test_check_values(gmm, scene, pgv, pga, sigmas):
    """The fourth number of a scene is the hypocentre's depth for Parker, and that of the top for Kuehn."""
    motions = [GMMS[gmm].predict(measure, Scene(*scene, None, scene[3])) for measure in ("pgv", "pga")]
    assert [motion.median for motion in motions] == pytest.approx([pgv, pga], rel=4e-4)
    assert sigmas is None or [motion.sigma for motion in motions] == pytest.approx(sigmas, abs=1e-4)


M9 = {"earthquake": "magnitude=9,setting=interface,top=10", "values": {"distance": 80, "vs30": 400}, "models": "hazus"}
UNDER = {"parker-2020-interface": hazus(1.1 * 21.8707), "kuehn-2020-interface": hazus(1.1 * 25.256)}


def test_the_default_is_the_mean_of_the_repairs_under_each(tmp_path, open_report):
    result = pq.assess(rows(), **M9)
    assert {name: own["repairs"] for name, own in result.summary["gmms"].items()} == pytest.approx(UNDER, rel=2e-4)
    assert result.repairs == pytest.approx(np.mean([*UNDER.values()]), rel=2e-4)
    assert "The choice of ground-motion model" in [entry["what"] for entry in result.summary["sensitivities"]]
    result.save(tmp_path)
    assert "The total under each ground-motion model" in open_report(tmp_path).inner_text("body")


def test_weights_on_the_command_line_and_in_a_study(tmp_path):
    rows().to_csv(tmp_path / "p.csv", index=False)
    given = "--set distance=80 --set vs30=400 -m hazus --earthquake magnitude=9,top=10 -o out"
    choices = "--gmm parker-2020-interface-cascadia:0 --gmm parker-2020-interface:3 --gmm kuehn-2020-interface:1"
    printed = cli("assess", "p.csv", *given.split(), *choices.split(), cwd=tmp_path).stdout
    summary = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))
    assert summary["repairs"] == pytest.approx(np.dot([0.75, 0.25], [*UNDER.values()]), rel=2e-4)
    beside = summary["gmms"]["parker-2020-interface-cascadia"]
    assert beside == pytest.approx({"weight": 0, "repairs": hazus(1.1 * 20.6622)}, rel=2e-4)
    assert "ground-motion model" in printed and pq.run(tmp_path / "out").summary == summary


def test_every_command_takes_the_same_mean():
    mean, grid = np.mean([*UNDER.values()]), M9 | {"earthquake": "setting=interface,top=10", "values": {"vs30": 400}}
    events = pd.DataFrame({"annual_rate": [0.002], "magnitude": 9, "setting": "interface", "top": 10, "distance": 80})
    swept = pq.scenarios(rows(), magnitudes=9, distances=80, **grid).summary["grid"][0]
    found = [
        pq.explain(rows(), pipe="1", **M9).repairs,
        pq.simulate(rows(), no_scatter=True, samples=2, **M9).repairs,
        pq.plan(rows(), budget="1km", **M9).summary["before"]["repairs"],
        swept["repairs"],
        pq.plan(rows(), events=events, values={"vs30": 400}, models="hazus", budget="1km").summary["before"]["repairs"]
        / 0.002,
    ]
    assert found == pytest.approx([mean] * 5, rel=2e-4) and swept["gmms"] == pytest.approx(UNDER, rel=2e-4)


def test_a_doubtful_side_and_two_models_are_averaged_together(tmp_path):
    trench = traces(tmp_path / "t.gpkg", [(-90_000, -200_000), (-90_000, 200_000)])
    options = {"rupture": trench, "values": {"vs30": 400}}

    def run(more="", **own):
        return pq.assess(
            lines([(0, 0), (900, 0)]), earthquake=f"magnitude=8.6,setting=interface{more}", **options, **own
        )

    each = np.array([[run(f",dip_direction={side}", gmm=gmm).repairs for gmm in UNDER] for side in "EW"])
    summary = run().summary
    assert [own["repairs"] for own in summary["gmms"].values()] == pytest.approx(each.mean(axis=0))
    assert [*summary["repairs_by_rupture"].values()] == pytest.approx(each.mean(axis=1)[::-1])


@pytest.mark.parametrize(
    ("quake", "length", "width"),
    [
        ("magnitude=9,setting=interface", 10 ** (-2.412 + 0.583 * 9), 10 ** (-0.880 + 0.366 * 9)),
        ("magnitude=7,setting=in_slab,depth=60", *[10 ** ((-3.225 + 0.89 * 7) / 2)] * 2),
        ("magnitude=7,setting=crustal", 10 ** (-2.44 + 0.59 * 7), 10 ** (-1.01 + 0.32 * 7)),
    ],
)
def test_the_setting_sizes_the_rupture(quake, length, width):
    result = pq.assess(lines([(0, 0), (90, 0)]), earthquake=f"{quake},lon=-119,lat=34,strike=0")
    assert said(result, f"{length:.0f} km long and {width:.0f} km wide")


def test_above_an_interface_the_distance_is_to_its_plane(tmp_path):
    """80 km from a plane that starts 10 km down: x sin(dip) + 10 cos(dip)."""
    dip = np.radians(40)
    lon, lat, _ = GEOD.fwd(-118.4, 34, 270, 1000 * (80 - 10 * np.cos(dip)) / np.sin(dip))
    trench = traces(tmp_path / "t.gpkg", [(lon, lat - 0.1), (lon, lat + 0.1)], crs=4326)
    quake = "magnitude=9,setting=interface,top=10,dip=40,dip_direction=east"
    result = pq.assess(lines([(0, -5), (0, 5)]), earthquake=quake, rupture=trench, values={"vs30": 400}, models="hazus")
    assert 100 * result.repairs == pytest.approx(np.mean([*UNDER.values()]), rel=5e-3)


def test_the_valley_goes_by_vs30_and_the_back_arc():
    options = {"earthquake": "magnitude=8", "gmm": "parker-2020-interface-valley-of-mexico"}

    def pga(**values):
        result = pq.assess(rows(), values={"distance": 300, "vs30": 75, **values}, models="isoyama-pga", **options)
        return result.pipes["pga_g"][0] / 1.1

    # The nonlinear term gives back a little of what the path takes.
    assert pga(pga_site_factor=3) == pytest.approx(0.05174, rel=4e-4)
    assert np.exp(-0.496) < pga(back_arc_distance=100) / 0.05174 < 0.8
    assert pga(back_arc_distance=400) == pga(back_arc_distance=300)
    with pytest.raises(pq.InputError, match="needs vs30"):
        pq.assess(rows(), values={"distance": 300}, **options)


@pytest.mark.parametrize(
    ("quake", "gmm", "message"),
    [
        ("magnitude=7,setting=ocean", None, "not a setting.*crustal, interface, in_slab"),
        ("magnitude=7,setting=in_slab", None, "needs the focal depth"),
        ("magnitude=7,depth=60", None, "setting=in_slab or setting=interface"),
        ("magnitude=8,setting=interface", "bssa14", "is for crustal earthquakes.*parker-2020-interface"),
        ("magnitude=8", ["bssa14", "kuehn-2020-interface"], "bssa14 is not"),
        ("magnitude=8", ["bssa14:0.5", "akkar-2014"], "Some models have a weight"),
        ("magnitude=8", "kuehn-2020-interface-japan", "japan-pacific, japan-philippine"),
        ("magnitude=8", "parker-2020-interface-new-zealand", "no region 'new-zealand'"),
    ],
)
def test_slips_are_named(quake, gmm, message):
    with pytest.raises(pq.InputError, match=message):
        pq.assess(rows(), earthquake=quake, gmm=gmm, values={"distance": 80})


def test_likely_slips_warn():
    assert "setting=interface" in beside_headline(pq.assess(rows(), earthquake="magnitude=9", values={"distance": 80}))
    result = pq.assess(rows(), earthquake="magnitude=9,setting=interface,depth=50", values={"distance": 80})
    assert notes_of(result, "shaking.top_from_depth") and notes_of(result, "shaking.too_deep")
