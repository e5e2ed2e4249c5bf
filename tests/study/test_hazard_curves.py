"""Hazard curves and maps. A curve k0 × level^−k under a rate a × level^b integrates in closed form."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import pipequake as pq
from pipequake.files import long_tables
from support import (
    ala,
    beside_headline,
    cli,
    default_ground,
    default_tree,
    hazus,
    in_degrees,
    lines,
    mean_over_median,
    notes_of,
    raster,
    rows,
    zones,
)

LEVELS = np.geomspace(2, 300, 20)
STREET, (LON, LAT) = lines([(0, 0), (1000, 0)]), in_degrees(0, 0)
REMARK = "#,,\"generated_by='a test', kind='mean', investigation_time={years}, imt='{imt}'\"\n"


def exceeded(pgv, k=3.0):
    return (pgv / 40) ** -k / 475


RATES = exceeded(LEVELS)


def closed_form(b=2.25, k=3.0, low=2.0, high=300.0, model=hazus):
    """With all that is beyond the curve at its last level."""
    return model(40) / 475 * (k / (b - k) * ((high / 40) ** (b - k) - (low / 40) ** (b - k)) + (high / 40) ** (b - k))


def annual(hazard, pipes=STREET, **options):
    return pq.simulate(pipes, hazard=hazard, **{"models": "hazus", "no_scatter": True} | options)


def total(hazard, pipes=STREET, **options):
    return annual(hazard, pipes, **options).summary["annual_repairs"]


def write(path, header, *rows_of_cells, top=""):
    path.parent.mkdir(exist_ok=True)
    path.write_text(top + "".join(",".join(map(str, row)) + "\n" for row in (header, *rows_of_cells)), encoding="utf-8")
    return path


def openquake(path, levels=LEVELS, rates=RATES, years=1.0, imt="PGV", place=(LON, LAT), top=REMARK):
    header = ["lon", "lat", "depth", *(f"poe-{level:.7f}" for level in levels)]
    return write(path, header, [*place, 0, *-np.expm1(-years * rates)], top=top.format(years=years, imt=imt))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(k=st.floats(1.3, 4).filter(lambda k: abs(k - 2.25) > 0.01), points=st.integers(2, 30), is_ala=st.booleans())
def test_the_integral_is_the_closed_form(k, points, is_ala):
    levels = np.geomspace(2, 300, points)
    found = total(
        pd.DataFrame({"pgv": levels, "annual_rate": exceeded(levels, k) / 1e3}), models="ala" if is_ala else "hazus"
    )
    assert 1e3 * found == pytest.approx(closed_form(1, k, model=ala) if is_ala else closed_form(k=k), rel=1e-3)


def test_a_model_that_jumps_is_integrated_exactly():
    edges = 10 ** ((np.arange(5.5, 10) - 2.89) / 3.16)  # Worden's PGV at each half degree
    expected = 1.25 * np.dot([0.0015, 0.015, 0.15, 0.35, 0.75], -np.diff(exceeded(edges), append=0))
    assert total(pd.DataFrame({"pgv": LEVELS, "rate": exceeded(LEVELS)}), models="paho") == pytest.approx(
        expected, rel=1e-4
    )


def test_the_mean_takes_our_error_and_no_sigma_of_shaking(tmp_path, open_report):
    rows(length_km=[100, 50], material=["cast_iron", "ductile_iron"], pgv=90).to_csv(tmp_path / "p.csv", index=False)
    write(tmp_path / "costs.csv", ["diameter_mm", "leak", "break"], [900, 10, 60])
    openquake(tmp_path / "curve.csv")
    options = "--hazard curve.csv -m hazus --table repair_cost=costs.csv --set pgv_sigma=0.9 --json -o out"
    summary = json.loads(cli("simulate", "p.csv", *options.split(), cwd=tmp_path).stdout)
    assert summary["annual_repairs_at_median"] == pytest.approx(115 * closed_form(), rel=0.01)
    assert summary["annual_repairs"] == pytest.approx(
        summary["annual_repairs_at_median"] * mean_over_median("hazus"), rel=1e-3
    )
    assert summary["annual_cost"] == pytest.approx(20 * summary["annual_repairs"])
    assert summary["return_periods"][3] == pytest.approx(
        {"years": 475, "repairs": 115 * hazus(40), "cost": 2300 * hazus(40)}
    )
    by_pipe = pd.read_csv(tmp_path / "out/pipes.csv")["annual_repairs"]
    assert by_pipe[1] / by_pipe[0] == pytest.approx(0.15) and pq.run(tmp_path / "out").summary == summary
    assert "Under the 475-year map the median is 46 repairs" in open_report(tmp_path / "out").inner_text("body")


def test_every_layout_of_one_curve_gives_one_total(tmp_path, monkeypatch):
    levels = LEVELS[5:]
    rates, expected = exceeded(levels), closed_form(low=levels[0])
    usgs = ["name", "lon", "lat", *levels]
    zealand = ["lat", "lon", "vs30", "period", "statistic", *(f"annual poe - {level / 94.67} g" for level in levels)]
    spectra = [[LAT, LON, 400, "SA(1.0)", name, *-np.expm1(-rates * by)] for name, by in (("0.9", 3), ("mean", 1))]
    maps = ["lon", "lat", *(f"PGV-{chance:.12f}" for chance in -np.expm1(-rates))]
    forms = [
        (openquake(tmp_path / "a.csv", levels, rates, 50), {}),
        (openquake(tmp_path / "hazard_curve-mean-PGV.csv", levels, rates, 50, top=""), {"investigation_time": 50}),
        (openquake(tmp_path / "b.csv", levels / 49.05, rates, imt="SA(0.5)"), {}),
        (openquake(tmp_path / "c.csv", levels / 1.1, rates), {"hazard_component": "rotd50"}),
        (openquake(tmp_path / "d.csv", levels / 2, rates), {"values": {"pgv_site_factor": 2}}),
        (write(tmp_path / "PGV/curves.csv", usgs, ["A", LON, LAT, *rates]), {"hazard_values": "rates"}),
        (
            write(tmp_path / "e.csv", usgs, ["A", LON, LAT, *-np.expm1(-rates)]),
            {"hazard_measure": "PGV", "investigation_time": 1},
        ),
        (write(tmp_path / "f.csv", zealand, *spectra, top="date-time: x,NSHM model version: 1\n"), {}),
        (write(tmp_path / "g.csv", maps, [LON, LAT, *levels], top=REMARK.format(years=1, imt="")), {}),
        (pd.DataFrame({"Return period (yr)": 1 / rates[::-1], "PGV (in/s)": levels[::-1] / 2.54}), {}),
        (pd.DataFrame({"level": levels / 100, "rate": rates}), {"hazard_measure": "pgv", "units": {"pgv": "m/s"}}),
        (
            pd.DataFrame({"SA(1.0)": levels / 94.67, "probability (%)": -100 * np.expm1(-5 * rates)}),
            {"investigation_time": 5},
        ),
        (pd.DataFrame({"pgv": levels, "poe in 50 years": -np.expm1(-50 * rates)}), {}),
    ]
    for number, (hazard, options) in enumerate(forms):
        assert total(hazard, **options) == pytest.approx(expected, rel=1e-3), number
    monkeypatch.setattr(long_tables, "LONG_BYTES", 700)
    assert total(forms[0][0]) == pytest.approx(expected, rel=1e-3)


def test_from_pga_alone_the_pgv_is_that_of_assess(tmp_path):
    file = openquake(tmp_path / "a.csv", LEVELS / 100, imt="PGA")
    under_map = pq.assess(STREET, hazard=file, return_period=475)
    assert under_map.repairs == pytest.approx(pq.assess(STREET, values={"pga": 0.4}).repairs, rel=1e-5)
    assert "a map is not one earthquake" in beside_headline(under_map) and notes_of(
        annual(file), "shaking.pgv_from_pga"
    )


def test_each_pipe_takes_its_nearest_site_and_none_too_far(tmp_path):
    header = ["lon", "lat", *(f"poe-{level}" for level in LEVELS)]
    sites = [[*in_degrees(x, 0), *-np.expm1(-by * exceeded(LEVELS) / 100)] for x, by in ((0, 1), (4000, 2), (8000, 0))]
    file = write(tmp_path / "a.csv", header, *sites, top=REMARK.format(years=1, imt="PGV"))
    result = annual(file, lines(*[[(x, 0), (x, 1000)] for x in (1900, 2100, 8000, 40_000)]))
    assert (100 * result.pipes["annual_repairs"]).tolist() == pytest.approx(
        closed_form() * np.array([1, 2, 0, np.nan]), rel=1e-3, nan_ok=True
    )
    assert result.summary["unassessed_km"] == pytest.approx(1, rel=1e-3)


def test_new_zealands_curves_go_by_the_pipes_vs30(tmp_path):
    header = ["lat", "lon", "vs30", "period", "statistic", *(f"annual poe - {level / 100} g" for level in LEVELS)]
    chances = {vs30: -np.expm1(-exceeded(LEVELS / by))[:-3] for vs30, by in ((200, 1.5), (750, 1))}
    file = write(tmp_path / "nz.csv", header, *([LAT, LON, vs30, "PGA", "mean", *own] for vs30, own in chances.items()))
    found = pq.assess(rows(vs30=[230, 600]), hazard=file, return_period=475, models="isoyama-pga")
    assert found.pipes["pga_g"].tolist() == pytest.approx([0.6, 0.4], rel=1e-4)
    with pytest.raises(pq.InputError, match=r"Vs30 of 200, 750\. Give yours"):
        annual(file)


def test_rasters_for_several_return_periods(tmp_path):
    periods = np.array([100, 475, 2475])
    levels = 40 * (periods / 475) ** (1 / 3)
    files = {
        int(years): raster(tmp_path / f"pgv-{years}.tif", np.full((2, 2), own), -2000, 2000, 2000)
        for years, own in zip(periods, levels, strict=True)
    }
    table = write(
        tmp_path / "maps.csv", ["return_period", "pgv"], *([years, file.name] for years, file in files.items())
    )
    for hazard in (files, table):
        result = annual(hazard)
        assert result.summary["annual_repairs"] == pytest.approx(closed_form(low=levels[0], high=levels[-1]), rel=1e-3)
        assert "Add lower levels" in beside_headline(result) and "rarer maps" in beside_headline(result)
        assert result.summary["return_periods"][0]["repairs"] is None
        assert pq.assess(STREET, hazard=hazard, return_period=1000, models="hazus").repairs == pytest.approx(
            hazus(40 * (1000 / 475) ** (1 / 3)), rel=1e-4
        )
        result.save(tmp_path / "out", report=False)
        assert (
            "pgv-100.tif" in (tmp_path / "out/study.toml").read_text("utf-8")
            and pq.run(tmp_path / "out").pipes["annual_repairs"][0] == result.pipes["annual_repairs"][0]
        )
    with pytest.raises(pq.InputError, match="for 100 to 2,475 years, and is not carried on to 5,000"):
        pq.assess(STREET, hazard=files, return_period=5000)
    with pytest.raises(pq.InputError, match="475-year map is milder"):
        annual({100: files[475], 475: files[100]})
    with pytest.raises(pq.InputError, match="outside the data of pgv-100"):
        annual(files, lines([(9000, 0), (9100, 0)]))


def test_ground_failure_asks_for_its_magnitude_and_follows_the_curve():
    curve = pd.DataFrame({"pgv": LEVELS, "pga": LEVELS / 100, "annual_rate": exceeded(LEVELS)})
    with pytest.raises(pq.InputError, match=r"needs magnitude.*--set magnitude=7"):
        annual(curve, values={"susceptibility": "high"})
    with pytest.raises(pq.InputError, match="needs pga, and the hazard has none"):
        annual(curve.drop(columns="pga"), values={"susceptibility": "high", "magnitude": 7})
    values, edges = {"susceptibility": "high", "magnitude": 7}, np.geomspace(2, 300, 4001)
    levels = np.r_[np.sqrt(edges[1:] * edges[:-1]), 300]
    each = pq.assess(rows(pgv=levels, pga=levels / 100), values=values).pipes["repairs"]
    expected = np.dot(each, -np.diff(exceeded(edges), append=0))
    assert total(curve, rows(), values=values, models=None) == pytest.approx(expected, rel=0.01)


def test_a_given_displacement_counts_only_under_strong_shaking(tmp_path):
    zone = zones(tmp_path / "z.gpkg", [shapely.box(-9, -9, 500, 9)], pgd_m=[0.3])
    curve = pd.DataFrame({"pgv": LEVELS, "annual_rate": exceeded(LEVELS)})
    result = annual(curve, layers={"pgd": zone}, models=None)
    shaking = quad(lambda v: default_tree(v) * 3 * exceeded(v) / v, 2, 300, points=[15])[0] + default_tree(
        300
    ) * exceeded(300)
    ground = 0.5 * default_ground(0.3) * exceeded(10 ** ((-1.6 + 3.7 * np.log10(98.0665) - 2.89) / 3.16))
    assert result.summary["annual_repairs"] == pytest.approx(shaking + ground, rel=0.035)
    assert "One pgd is given for every event" in beside_headline(result)


def test_a_plan_takes_the_medians_of_the_same_integral(tmp_path):
    file, pipes = openquake(tmp_path / "a.csv"), rows(material=["cast_iron", "pvc"])
    summary = pq.plan(pipes, hazard=file, models="hazus", budget="1km").summary
    found = summary["before"]["repairs"], summary["repairs_avoided"]
    assert summary["annual"] and found == pytest.approx((1.3 * closed_form(), 0.7 * closed_form()), rel=0.01)
    under_map = pq.plan(pipes, hazard=file, return_period=475, models="hazus", budget="1km").summary
    assert not under_map["annual"] and under_map["repairs_avoided"] == pytest.approx(0.7 * hazus(40))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("pgv,annual_rate\n10,0.01\n20,0.02\n40,0.001", {}, "row 3: the curve rises.*use --events"),
        ("pgv,probability\n10,0.5\n20,0.1", {}, "--investigation-time 50"),
        ("pgv,probability\n10,50\n20,0.1", {"investigation_time": 50}, "row 2: 50 is no probability"),
        ("level,rate\n10,0.01\n20,0.001", {}, "--hazard-measure"),
        ("pgv,count\n10,3\n20,1", {}, "needs a column annual_rate"),
        ("pgv,rate\n10,0.01", {}, "one point"),
        ("pgv,rate", {}, "has no rows"),
        ("pgv,rate\n5,0.1\nn/a,0.01\n20,0.001", {}, "row 3: the level of shaking is missing"),
        ("name,lon,lat,10,20\nA,-118.4,34,0.1,0.01", {"hazard_measure": "pgv"}, "rates or probabilities"),
        ("name,lon,lat,10,20\nA,-118.4,34,0.1,0.01", {"hazard_values": "rates"}, "--hazard-measure pga"),
        ("name,lon,lat,10,20\nA,-118.4,34,2,0.1", {"hazard_measure": "pgv", "investigation_time": 1}, "row 2: 2 is no"),
        ("lon,lat,poe-10,poe-20\n-118.4,34,0.1,0.01", {"hazard_measure": "pgv"}, "--investigation-time"),
        (
            REMARK + "lon,lat,poe-10,poe-20\n-118.4,34,0.1,0.01\n-118,34,0.1,0.2",
            {},
            "row 4: the curve rises at 'poe-20'",
        ),
        (REMARK + "lon,lat,poe-10,poe-20\n-118.4,34,1.2,0.01", {}, "row 3: 1.2 is no probability"),
        (REMARK + "lon,lat,poe-10,poe-20\n-118.4,34,0.1,0.01", {"investigation_time": 1}, "are for 50 years"),
        (REMARK + "lon,lat,poe-10,poe-20\n-118.4,34,0.1,0.01\n-118.4,34,0.2,0.1", {}, "rows 3, 4: one site has two"),
        (REMARK + "lon,lat,poe-10,poe-20\n10,45,0.1,0.01\n-110,34,0.1,0.01", {}, "miss the pipes.*row 4, is 776 km"),
        (REMARK + "lon,lat,PGV-0.1,PGV-0.02\n-118.4,34,40,30", {}, "row 3: a rarer map has less"),
        (REMARK + "lon,lat,SA(0.2)-0.1,SA(0.2)-0.02\n-118.4,34,0.4,0.8", {}, r"has sa\(0.2\). Give a hazard in PGV"),
        ("event_id,gmv_PGV,site_id\n0,10,0", {}, "Give it to --events"),
        ("pgv,rate\n10,0.01\n20,0.001", {"values": {"pga": 0.3}}, "--hazard and --set pga"),
    ],
)
def test_slips_are_named(tmp_path, text, options, message):
    (tmp_path / "h.csv").write_text(text.format(years=50, imt="PGV") + "\n", encoding="utf-8")
    with pytest.raises(pq.InputError, match=message):
        annual(tmp_path / "h.csv", **options)


def test_assess_takes_one_map(tmp_path):
    with pytest.raises(pq.InputError, match="Add --return-period"):
        pq.assess(STREET, hazard=openquake(tmp_path / "a.csv"))


def at_site(path, row):
    site = pd.read_csv(path, comment="#").iloc[row]
    return site, lines([(site["lon"], site["lat"]), (site["lon"], site["lat"] + 0.001)], crs=4326)


def test_openquakes_own_map_follows_from_its_own_curves(data):
    curves, maps = data / "hazard/oq-hazard_curve-mean-PGV.csv", data / "hazard/oq-hazard_map-mean-PGV.csv"
    for row in (0, 1, 3, 4):
        site, pipe = at_site(maps, row)
        for years, column in ((475, "PGV-0.1"), (2475, "PGV-0.02")):
            found = [pq.assess(pipe, hazard=file, return_period=years).pipes["pgv_cm_s"][0] for file in (maps, curves)]
            assert found[0] == pytest.approx(site[column], rel=1e-6) and found[1] == pytest.approx(
                site[column], rel=0.02
            )
    assert total(maps, pipe) < total(curves, pipe)


def test_the_other_real_files(data):
    spectra, usgs = data / "hazard/oq-hazard_map-mean-PGA-SA.csv", data / "hazard/nshmp-curves.csv"
    site, pipe = at_site(spectra, 1)
    found = pq.assess(pipe, hazard=spectra, return_period=475).pipes["pgv_cm_s"][0]
    assert found == pytest.approx(94.67 * site["SA(1.0)-0.002105"])
    site, pipe = at_site(usgs, 0)
    said = {"hazard": usgs, "hazard_measure": "pga", "hazard_values": "probabilities", "investigation_time": 1}
    found = pq.assess(pipe, return_period=-1 / np.log1p(-site["0.2"]), models="isoyama-pga", **said)
    assert found.pipes["pga_g"][0] == pytest.approx(0.2) and pq.simulate(pipe, **said).summary["annual_repairs"] > 0


def test_between_a_zero_and_a_first_level_nothing_is_told(tmp_path):
    file = tmp_path / "map.csv"
    file.write_text(REMARK.format(years=50, imt="") + f"lon,lat,PGV-0.1,PGV-0.02\n{LON},{LAT},0,30\n", encoding="utf-8")
    found = [pq.assess(STREET, hazard=file, return_period=years, models="ala").repairs for years in (475, 2475)]
    assert found == pytest.approx([0, ala(30)], rel=0.003)
    with pytest.raises(pq.InputError, match=r"30 cm/s, at 2,475 years\. That at 2,400 years may be anything less"):
        pq.assess(STREET, hazard=file, return_period=2400)
    periods = {own["years"]: own["repairs"] for own in pq.simulate(STREET, hazard=file).summary["return_periods"]}
    assert periods[475] == 0 and periods[1000] is None
    curve = pd.DataFrame({"pgv": [2, 40], "return_period": [10, 475]})
    assert pq.assess(STREET, hazard=curve, return_period=9).repairs == 0
    with pytest.raises(pq.InputError, match="8 cm/s, at 10 years"):
        pq.assess(STREET, hazard=curve, return_period=9, values={"pgv_site_factor": 4})


def test_a_given_displacement_is_that_of_one_map_but_not_of_every_one():
    curve, values = pd.DataFrame({"pgv": [2, 80], "return_period": [50, 2475]}), {"pgd": 0.3}
    result = pq.simulate(STREET, hazard=curve, values=values)
    assert "`assess` takes the pgd as that map's" in str(notes_of(result, "events.under_maps"))
    assert "events file" not in beside_headline(result)


@pytest.mark.parametrize(("column", "is_doubted"), [("pgv", True), ("pgv (m/s)", False), ("pgv (cm/s)", False)])
def test_a_curve_that_may_be_in_metres_a_second_is_doubted(column, is_doubted):
    result = pq.simulate(STREET, hazard=pd.DataFrame({column: LEVELS / 100, "annual_rate": RATES}))
    assert ("--unit pgv=m/s" in beside_headline(result)) == is_doubted


@pytest.mark.parametrize("kept", [slice(2, 4), slice(0, 2)])
def test_a_pga_of_fewer_periods_goes_on_in_proportion(tmp_path, kept):
    whole = pd.DataFrame({"pgv": [5, 10, 40, 80, 160], "return_period": [20, 100, 475, 2475, 20_000]})
    whole = whole.assign(pga=whole["pgv"] / 100)
    whole.drop(columns="pga").to_csv(tmp_path / "v.csv", index=False)
    whole.drop(columns="pgv")[kept].to_csv(tmp_path / "a.csv", index=False)
    values = {"susceptibility": "high", "magnitude": 7}
    part, full = (
        pq.simulate(STREET, hazard=own, values=values) for own in ([tmp_path / "v.csv", tmp_path / "a.csv"], whole)
    )
    assert part.summary["annual_repairs"] == pytest.approx(full.summary["annual_repairs"], rel=1e-3)
    assert "keeps its ratio" in beside_headline(part) and "keeps its ratio" not in beside_headline(full)


@pytest.mark.parametrize(
    ("name", "pgv"), [("pgv_in_s_475yr", 50.8), ("PGV_in_per_sec_475", 50.8), ("pgv_mm_s_2020", 2)]
)
def test_a_unit_of_several_words_is_read_within_a_name(tmp_path, name, pgv):
    file = raster(tmp_path / f"{name}.tif", np.full((4, 4), 20.0), -1000, 1000, 600)
    assert pq.assess(STREET, hazard={475: file}, return_period=475, models="ala").repairs == pytest.approx(ala(pgv))
