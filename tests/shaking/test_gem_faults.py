"""Faults by name. Each is compared with the same trace in a plain file, with its attitude typed by hand."""

import geopandas as gpd
import numpy as np
import pytest

import pipequake as pq
from support import beside_headline, in_degrees, lines, notes_of, said, traces

WEST, SOUTH = [(-8000, -9000), (-8000, 9000)], [(-9000, -30_000), (9000, -30_000)]
STREET = lines([(0, 0), (900, 0)])
FIELDS = {"slip_type": "Reverse", "average_dip": "(30,20,50)", "dip_dir": "E", "average_rake": None}


def run(rupture, quake="magnitude=6.7", pipes=STREET):
    return pq.assess(pipes, rupture=str(rupture), earthquake=quake, values={"vs30": 400})


def gem(folder, first=WEST, **fields):
    names = {"name": ["Hill Fault", "Río Fault"], "fs_name": ["Coast Zone", None]}
    return traces(folder / "gem.gpkg", first, SOUTH, **names, **FIELDS | fields)


@pytest.mark.parametrize(
    ("fields", "typed"),
    [
        ({}, "mechanism=reverse,dip=30,dip_direction=E"),
        (
            {"slip_type": "Sinistral Normal", "average_dip": "80", "dip_dir": "W"},
            "mechanism=strike_slip,dip=80,dip_direction=W",
        ),
        ({"slip_type": "Normal-Dextral", "average_dip": None, "dip_dir": None}, "mechanism=normal"),
        (
            {"slip_type": None, "average_rake": "(-80, -45, -90)", "average_dip": "(,40,60)"},
            "mechanism=normal,dip=50,dip_direction=E",
        ),
        ({"upper_seis_depth": "(8,,)", "average_dip": "90"}, "mechanism=reverse,dip=90,top=8"),
        ({"slip_type": "Subduction_Thrust"}, "setting=interface,dip=30,dip_direction=E"),
    ],
)
def test_the_fields_give_the_attitude(tmp_path, fields, typed):
    plain = run(traces(tmp_path / "plain.gpkg", WEST), f"magnitude=6.7,{typed}")
    assert run(f"{gem(tmp_path, **fields)}#Hill Fault").repairs == pytest.approx(plain.repairs, rel=1e-3)


def test_with_no_side_there_is_no_right_hand_rule(tmp_path):
    file = gem(tmp_path, dip_dir=None)
    sides = [run(f"{file}#hill", f"magnitude=6.7,dip_direction={side}").repairs for side in "EW"]
    assert run(f"{file}#Coast Zone").repairs == pytest.approx(sum(sides) / 2) and sides[0] > 1.5 * sides[1]


def test_a_long_fault_breaks_near_the_epicentre_or_else_near_the_pipes(tmp_path):
    file = f"{gem(tmp_path, [(-8000, -200_000), (-8000, 200_000)])}#Hill"
    nearest, far = run(file), run(file, "magnitude=6.7,lon=-118.5,lat=35")
    short = run(traces(tmp_path / "plain.gpkg", WEST), "magnitude=6.7,mechanism=reverse,dip=30,dip_direction=E")
    assert nearest.repairs == pytest.approx(short.repairs, rel=1e-3) and "nearest the pipes" in beside_headline(nearest)
    assert far.repairs < nearest.repairs / 20 and notes_of(far, "rupture.stretch")


@pytest.mark.parametrize(
    ("ending", "quake", "fields", "message"),
    [
        ("", "magnitude=7", {}, 'Name one, as in --rupture "gem.gpkg#Hill Fault"'),
        ("#Hull Fault", "magnitude=7", {}, "Did you mean 'Hill Fault'"),
        ("#Rio", "depth=9", {}, "sized from the magnitude"),
        ("#Hill", "magnitude=7", {"average_dip": "steep"}, r"\(Hill\): its average_dip, 'steep'"),
    ],
)
def test_slips_are_named(tmp_path, ending, quake, fields, message):
    with pytest.raises(pq.InputError, match=message):
        run(f"{gem(tmp_path, **fields)}{ending}", quake)


def test_every_real_fault_shakes_a_street_beside_it(data, tmp_path):
    path = data / "hazard/gem-faults-central-america.geojson"
    for fault in gpd.read_file(path).itertuples():
        lon, lat = fault.geometry.interpolate(0.5, normalized=True).coords[0][:2]
        street = lines([(lon + 0.02, lat + 0.02), (lon + 0.03, lat + 0.02)], crs=4326)
        name = fault.name if isinstance(fault.name, str) else fault.ogc_fid
        result = run(f"{path}#{name}", "magnitude=6.8", street)
        assert 20 < result.pipes["pgv_cm_s"][0] < 150, name
        assert ("gmms" in result.summary) == ("Subduction" in str(fault.slip_type))


def test_a_regional_map_is_no_map_of_crossings(tmp_path):
    result = pq.assess(STREET, values={"pgv": 30}, layers={"fault_crossings": str(gem(tmp_path))})
    assert said(result, "regional map", kind="warnings")


TRENCH = [(-150_000, -300_000), (-150_000, 300_000)]
SINE, COSINE = np.sin(np.radians(12)), np.cos(np.radians(12))
HALF_WIDTH = 10 ** (-0.880 + 0.366 * 7.5) / 2  # Thingbaijam and others (2017)


def on_the_interface(down_dip_km):
    lon, lat = in_degrees(1000 * down_dip_km * COSINE - 150_000, 0)
    return f"lon={lon},lat={lat}", f"depth={down_dip_km * SINE}"


@pytest.mark.parametrize(
    ("given", "middle_km"),
    [
        (",".join(on_the_interface(100)), 100),
        (on_the_interface(100)[0], 100),
        (on_the_interface(100)[1], 100),
        (f"top={(100 - HALF_WIDTH) * SINE}", 100),
        ("depth=10", 10 / SINE + HALF_WIDTH),
        ("lon={},lat={}".format(*in_degrees(50_000, 0)), 40 / SINE - HALF_WIDTH),
        ("mechanism=reverse", 150.45 * COSINE),
    ],
)
def test_a_rupture_moves_down_its_interface(tmp_path, given, middle_km):
    """The same rectangle is placed with no file, by its middle."""
    fields = {"slip_type": "Subduction_Thrust", "average_dip": "(12,,)"}
    file = gem(tmp_path, TRENCH, upper_seis_depth="(10,,)", lower_seis_depth="(40,,)", **fields)
    alone = f"magnitude=7.5,setting=interface,dip=12,dip_direction=E,{','.join(on_the_interface(middle_km))}"
    expected = pq.assess(STREET, earthquake=alone, values={"vs30": 400}).repairs
    assert run(f"{file}#Hill", f"magnitude=7.5,{given}").repairs == pytest.approx(expected, rel=0.02)


def test_a_crustal_rupture_reaches_its_hypocentre(tmp_path):
    file, width = f"{gem(tmp_path)}#Hill", 10 ** (-1.61 + 0.41 * 6.7)  # Wells and Coppersmith (1994)
    top = 16 - width / 2
    moved = traces(tmp_path / "moved.gpkg", [(x + 1000 * top * 3**0.5, y) for x, y in WEST])
    plain = run(moved, f"magnitude=6.7,mechanism=reverse,dip=30,dip_direction=E,top={top}")
    for given in ("depth=16", f"top={top}"):
        assert run(file, f"magnitude=6.7,{given}").repairs == pytest.approx(plain.repairs, rel=0.01)
    assert run(file, "magnitude=6.7,depth=5").repairs == run(file).repairs


def test_a_hypocentre_below_a_drawn_interface_is_named(tmp_path):
    result = run(traces(tmp_path / "plain.gpkg", TRENCH), "magnitude=7.5,setting=interface,dip=12,depth=32")
    assert "does not hold the hypocentre" in beside_headline(result)


def test_a_side_along_the_fault_is_no_side(tmp_path):
    along = run(f"{gem(tmp_path, dip_dir='N')}#Hill").repairs
    assert along == pytest.approx(run(f"{gem(tmp_path, dip_dir=None)}#Hill").repairs)
