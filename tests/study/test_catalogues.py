"""Large event sets. The independent calculation is `assess` on each event, or the equations in `support`."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import pipequake as pq
from pipequake.files import long_tables
from pipequake.study.inputs import assessed
from pipequake.study.options import Inputs
from support import (
    RECORD,
    STREETS,
    TRACE,
    beside_headline,
    cli,
    default_tree,
    hazus,
    in_degrees,
    lines,
    mean_over_median,
    notes_of,
    raster,
    rows,
    traces,
    zones,
)

LON, LAT = in_degrees(0, 0)


def scenarios(count=24, degrees=0.4, seed=0, **columns):
    rng = np.random.default_rng(seed)
    places = {"lon": LON + rng.uniform(-degrees, degrees, count), "lat": LAT + rng.uniform(-degrees, degrees, count)}
    events = {"name": [f"e{i}" for i in range(count)], "magnitude": rng.uniform(5.5, 7.6, count), **places}
    return pd.DataFrame(
        events | {"annual_rate": rng.uniform(1e-4, 1e-3, count), "strike": rng.uniform(0, 360, count)} | columns
    )


def each_assessed(pipes, events, **options):
    """By event and pipe."""
    found = []
    for row in events.drop(columns=["name", "annual_rate"]).dropna(axis=1).to_dict("records"):
        own = {name: row.pop(name) for name in ("rupture", "gmm") if name in row}
        values = {name: row.pop(name) for name in ("distance",) if name in row} | options.get("values", {})
        found.append(
            assessed(Inputs.read(own | options | {"pipes": pipes, "earthquake": row, "values": values}, "")).repairs
        )
    return np.array(found)


def by_name(result, key):
    return {event["name"]: event[key] for event in result.summary["events"]}


SOURCES = [
    {},
    {"mechanism": "reverse", "dip_direction": None},
    {"setting": "interface", "dip": 20},
    {"setting": "in_slab", "depth": 55, "gmm": "garcia-2005:1,parker-2020-in-slab:3"},
    {"lon": None, "lat": None, "strike": None, "distance": 25.0},
]
GROUNDS = [{"vs30": 250}, {"vs30": 250, "susceptibility": "high"}, {"pgv_site_factor": 2, "landslide_category": "IX"}]
TREES = [None, "pineda-pgv2-pga", ("isoyama-pga", "ala")]


@settings(max_examples=8, deadline=None, derandomize=True)
@given(source=st.sampled_from(SOURCES), values=st.sampled_from(GROUNDS), models=st.sampled_from(TREES))
def test_the_tables_give_what_assess_gives_event_by_event(source, values, models):
    events, pipes = scenarios(21, **source), lines(*[[(x, 0), (x, 150)] for x in (0, 3000, 9000)])
    options = {"values": values, "models": models}
    each = each_assessed(pipes, events, **options)
    result = pq.simulate(pipes, events=events, no_scatter=True, **options)
    assert notes_of(result, "events.nodes")
    assert result.pipes["annual_repairs"].tolist() == pytest.approx(events["annual_rate"] @ each, rel=0.03)
    found = [by_name(result, "repairs")[name] for name in events["name"]]
    assert found == pytest.approx(each.sum(axis=1), rel=0.05, abs=0.02 * each.sum(axis=1).max())
    planned = pq.plan(pipes, events=events, budget="1km", **options) if models != "pineda-pgv2-pga" else None
    assert not planned or planned.summary["before"]["repairs"] == pytest.approx(
        result.summary["annual_repairs"], rel=2e-3
    )


def test_many_pieces_share_nodes_and_each_model_shows_its_total(tmp_path):
    soil = raster(tmp_path / "vs30.tif", np.random.default_rng(0).uniform(180, 700, (9, 9)), -2000, 4000, 600)
    pipes = lines(*[[(-1500, y), (1500, y)] for y in range(0, 3000, 100)])
    events, layers = scenarios(22, 1.0, setting="interface", dip=18), {"vs30": soil}
    result = pq.simulate(pipes, events=events, layers=layers, no_scatter=True)
    for gmm in (None, "kuehn-2020-interface"):
        expected = events["annual_rate"] @ each_assessed(pipes, events, layers=layers, gmm=gmm)
        found = result.summary["annual_repairs_by_gmm"][gmm] if gmm else result.summary["annual_repairs"]
        assert found == pytest.approx(expected.sum(), rel=0.005)
        assert gmm or result.pipes["annual_repairs"].tolist() == pytest.approx(expected, rel=0.03)


def test_the_mean_and_the_return_periods_of_a_lognormal():
    """Under a power law a scenario is lognormal: b × tau from its level, and the record's sigma."""
    events = pd.DataFrame(
        {"annual_rate": np.full(40, 1e-3), "magnitude": 7, "mechanism": "strike_slip", "distance": 10}
    )
    result = pq.simulate(rows(length_km=1000), events=events, values={"vs30": 400}, models="hazus", without="poisson")
    median, sigma = 1000 * hazus(1.1 * 35.3473), np.hypot(2.25 * 0.346, RECORD["hazus"])
    assert result.summary["annual_repairs"] == pytest.approx(0.04 * median * np.exp(sigma**2 / 2), rel=0.005)
    for entry in result.summary["return_periods"]:
        assert entry["repairs"] == pytest.approx(median * np.exp(sigma * norm.isf(25 / entry["years"])), rel=0.04)


def test_far_events_are_skipped_within_the_stated_bound():
    far = scenarios(30, 0.5, seed=1, magnitude=5.5).assign(
        lat=lambda own: own["lat"] + 3, name=lambda own: "far " + own["name"]
    )
    events, options = pd.concat([scenarios(21), far]), {"values": {"vs30": 300}, "models": "ala"}
    result = pq.simulate(STREETS, events=events, no_scatter=True, **options)
    skipped = events[events["name"].isin([own["name"] for own in result.summary["events"] if own.get("skipped")])]
    left_out = (skipped["annual_rate"] @ each_assessed(STREETS, skipped, **options)).sum()
    bound = result.summary["skipped"]["annual_repairs_at_most"]
    assert len(skipped) == result.summary["skipped"]["events"] > 5 and skipped["name"].str.startswith("far").all()
    assert left_out <= bound <= min(1.3 * left_out, 0.003 * result.summary["annual_repairs"])


@pytest.mark.parametrize(("offset", "models"), [(1.0, None), (None, None), (1.0, ["ala", "halfaya"])])
def test_only_the_events_that_reach_a_fault_break_it(tmp_path, offset, models):
    fault = str(traces(tmp_path / "fault.gpkg", TRACE, **({"offset_m": [offset]} if offset else {})))
    on_it = pd.DataFrame(
        {"name": list("abcdefghijklmnopqrstuv"), "annual_rate": 1e-4, "magnitude": [6.5, 7] * 11, "rupture": fault}
    )
    on_it = on_it.assign(magnitude=[6.5, 7] * 10 + [5.8, 5.8], mechanism=["strike_slip"] * 21 + ["normal"])
    away = scenarios(21, 0.1).assign(lon=lambda own: own["lon"] + 1)
    options = {"layers": {"fault_crossings": fault}, "values": {"vs30": 300}, "models": models}
    options |= {} if offset else {"offset": "wells-coppersmith"}
    expected = sum((own["annual_rate"] @ each_assessed(STREETS, own, **options)).sum() for own in (on_it, away))
    result = pq.simulate(STREETS, events=pd.concat([on_it, away]), no_scatter=True, **options)
    assert result.summary["annual_repairs"] == pytest.approx(expected, rel=0.005) and expected > 22e-4 * 9
    planned = pq.plan(STREETS, events=pd.concat([on_it, away]), budget="1500km", **options)
    assert planned.summary["before"]["repairs"] == pytest.approx(expected, rel=0.005)


def test_events_with_maps_of_their_own_share_the_samples(tmp_path):
    zone = str(zones(tmp_path / "z.gpkg", [shapely.box(-999, -9, 999, 9999)], pgv=[50.0]))
    events = pd.DataFrame({"annual_rate": [1e-3] * 20 + [1e-9], "pgv": [zone] * 20 + ["10"]})
    result = pq.simulate(STREETS, events=events, samples=50)
    assert result.summary["annual_repairs"] == pytest.approx(
        0.02 * 30 * default_tree(50) * mean_over_median(), rel=0.005
    )


def test_any_workers_give_the_same_numbers(tmp_path, cluster, open_report):
    STREETS.to_file(tmp_path / "p.gpkg")
    scenarios(60, 2.0).drop(columns="strike").to_csv(tmp_path / "e.csv", index=False)
    common = ["simulate", "p.gpkg", "--events", "e.csv", "--set", "vs30=300", "--json"]
    alone, *others = (
        json.loads(cli(*common, *more, cwd=tmp_path).stdout)
        for more in (["-o", "out"], ["--workers", 2], ["--scheduler", cluster[0].scheduler.address])
    )
    assert others == [alone, alone] and len(alone["notes"]) < 30
    assert "The events that contribute most" in open_report(tmp_path / "out").inner_text("body")


REMARK = "#,,\"generated_by='a test', checksum=7{}\"\n"
TWO_PIPES = lines([(0, 0), (1000, 0)], [(9000, 0), (11_000, 0)])


def export(path, table, more=""):
    path.write_text(REMARK.format(more) + pd.DataFrame(table).to_csv(index=False), encoding="utf-8")
    return path


def fields(folder, pgv, **more):
    """`pgv` is by event and site, with 0 for a row that is left out."""
    places = np.array([in_degrees(x, 0) for x in (500, 10_000, 900_000)])
    export(folder / "sitemesh.csv", {"custom_site_id": ["1e5", "b", "c"], "lon": places[:, 0], "lat": places[:, 1]})
    event, site = np.nonzero(pgv)
    motions = {f"gmv_{name}": own[event, site] for name, own in {"PGV": pgv, **more}.items()}
    return export(
        folder / "gmf.csv", {"event_id": event, **motions, "custom_site_id": np.array(["1e5", "b", "c"])[site]}
    )


def shaken(count):
    pgv = np.exp(np.random.default_rng(0).normal(2, 1, (count, 3)))
    return np.where(pgv < 3, 0, pgv)


@pytest.mark.parametrize("is_long", [False, True])
def test_fields_and_the_curves_counted_from_them_agree(tmp_path, monkeypatch, is_long):
    monkeypatch.setattr(long_tables, "LONG_BYTES", 9000 if is_long else 10**7)
    pgv, levels = shaken(2500), np.geomspace(2.99, 600, 80)
    result = pq.simulate(TWO_PIPES, events=fields(tmp_path, pgv), catalogue_years=50_000)
    expected = default_tree(pgv[:, :2]).sum(axis=0) * [1, 2] / 50_000 * mean_over_median()
    assert result.pipes["annual_repairs"].tolist() == pytest.approx(expected, rel=0.003)
    curves = pd.read_csv(tmp_path / "sitemesh.csv", skiprows=1)
    curves = curves.assign(**{f"poe-{level}": -np.expm1(-(pgv > level).sum(axis=0) / 50_000) for level in levels})
    by_curve = pq.simulate(TWO_PIPES, hazard=export(tmp_path / "c.csv", curves, ", investigation_time=1, imt='PGV'"))
    for key in ("annual_repairs", "annual_cost"):
        assert by_curve.summary[key] == pytest.approx(result.summary[key], rel=0.01)


def test_a_table_of_levels_and_its_curve_agree():
    pgv = np.sort(shaken(500)[:, 0])[::-1][:400]
    events = pq.simulate(rows(), events=pd.DataFrame({"pgv": pgv, "annual_rate": 1e-4})).summary["annual_repairs"]
    curve = pd.DataFrame({"pgv": np.c_[pgv, pgv].ravel(), "annual_rate": 1e-4 * ((np.arange(800) + 1) // 2)})
    assert events == pytest.approx(1e-4 * default_tree(pgv).sum() * mean_over_median(), rel=0.003)
    assert pq.simulate(rows(), hazard=curve).summary["annual_repairs"] == pytest.approx(events, rel=0.01)


def test_round_levels_beside_a_jump_of_paho():
    """Its rates change at 28.8 and 59.6 cm/s."""
    events = pd.DataFrame({"pgv": [28, 30, 59, 60] * 6, "annual_rate": 1e-3})
    found = pq.simulate(rows(), events=events, models="paho", no_scatter=True).summary["annual_repairs"]
    assert found == pytest.approx(6e-3 * 1.25 * (0.015 + 0.15 + 0.15 + 0.35), rel=1e-4)


def a_run(folder, realisations=(0, 1, 1)):
    export(folder / "events.csv", {"event_id": [0, 1, 2], "rup_id": [5, 5, 6], "rlz_id": realisations, "ses_id": 4})
    ruptures = {
        "rup_id": [5, 6],
        "multiplicity": [2, 1],
        "mag": [6.0, 7.5],
        "centroid_lon": LON + 0.2,
        "centroid_lat": LAT,
    }
    ruptures |= {
        "centroid_depth": [8, 25],
        "trt": ["Active Shallow Crust", "Subduction Interface"],
        "strike": 10,
        "dip": [80, 20],
        "rake": [170, 90],
    }
    return export(folder / "ruptures.csv", ruptures, ", investigation_time=50.0, ses_per_logic_tree_path=4")


def test_the_runs_own_files_give_the_years_the_weights_and_the_magnitudes(tmp_path):
    pgv = np.array([[20.0, 10, 0], [30, 0, 0], [60, 50, 9]])
    file, values, _ = fields(tmp_path, pgv, PGA=pgv / 90), {"susceptibility": "high"}, a_run(tmp_path)
    each = [
        pq.assess(
            rows(length_km=[1, 2], pgv=own[:2], pga=own[:2] / 90), values=values | {"magnitude": magnitude}
        ).repairs
        for own, magnitude in zip(pgv, (6, 6, 7.5), strict=True)
    ]
    equal = pq.simulate(TWO_PIPES, events=file, values=values, no_scatter=True)
    assert equal.summary["annual_repairs"] == pytest.approx(sum(each) / 400, rel=0.005) and notes_of(
        equal, "events.equal_realisations"
    )
    export(tmp_path / "realizations.csv", {"rlz_id": [0, 1], "branch_path": "A", "weight": [0.8, 0.2]})
    weighted = pq.plan(TWO_PIPES, events=file, values=values, budget="1km")
    assert weighted.summary["before"]["repairs"] == pytest.approx(np.dot([0.8, 0.2, 0.2], each) / 200, rel=0.005)
    weighted.save(tmp_path / "out", report=False)
    assert "sitemesh.csv" in (tmp_path / "out/study.toml").read_text("utf-8")


def test_ruptures_alone_are_scenarios(tmp_path):
    result = pq.simulate(STREETS, events=a_run(tmp_path, (0, 0, 0)), no_scatter=True, samples=2)
    place = f"lon={LON + 0.2},lat={LAT},strike=10"
    quakes = "magnitude=6,depth=8,dip=80,mechanism=strike_slip", "magnitude=7.5,depth=25,dip=20,setting=interface"
    each = [pq.assess(STREETS, earthquake=f"{own},{place}").repairs for own in quakes]
    assert result.summary["annual_repairs"] == pytest.approx(np.dot([2, 1], each) / 200, rel=1e-4)


@pytest.mark.parametrize(
    ("file", "added", "options", "message"),
    [
        ("gmf.csv", "", {"catalogue_years": None}, "how many years.*--catalogue-years"),
        ("gmf.csv", "1,12,zz\n", {}, "row 8: the site 'zz' is not in sitemesh.csv"),
        ("gmf.csv", "1,12,b\n", {}, "row 8: that event is at that site twice"),
        ("gmf.csv", "7,-3,b\n", {}, "row 8.*negative"),
        ("gmf.csv", "", {"pipes": lines([(0, 90_000), (9, 90_000)])}, "miss the pipes.*row 3"),
        ("gmf.csv", "", {"values": {"susceptibility": "high"}}, "needs pga.*Export the fields with PGA"),
        ("sitemesh.csv", "", {}, "holds no shaking"),
    ],
)
def test_slips_in_fields_are_named(tmp_path, file, added, options, message):
    with fields(tmp_path, np.array([[20.0, 10, 0], [30, 9, 5]])).open("a", encoding="utf-8") as text:
        text.write(added)
    with pytest.raises(pq.InputError, match=message):
        pq.simulate(**{"pipes": TWO_PIPES, "events": tmp_path / file, "catalogue_years": 100} | options)


def test_the_real_exports(data):
    folder, pipe = data / "hazard", lines([(131, 40.1), (131, 40.11)], crs=4326)
    result = pq.simulate(pipe, events=folder / "oq-gmf-data.csv", catalogue_years=50, models="ala", no_scatter=True)
    pga = pd.read_csv(folder / "oq-gmf-data.csv", skiprows=1).query("custom_site_id == 'wzjhhgzr'")["gmv_PGA"]
    each = pq.assess(rows(pga=pga.to_numpy(), length_km=result.summary["length_km"]), models="ala").repairs
    assert result.summary["annual_repairs"] == pytest.approx(each / 50, rel=0.005)
    others = [folder / "oq-events.csv", folder / "oq-ruptures.csv"]
    mixed = pq.simulate(pipe, events=folder / "oq-gmf-data.csv", events_with=others, catalogue_years=50)
    assert "different runs" in beside_headline(mixed)
    with pytest.raises(pq.InputError, match=r"oq-events\.csv, rows 3, 4, 5.*beyond the 1 of oq-ruptures"):
        pq.simulate(pipe, events=folder / "oq-gmf-data.csv", events_with=others)
    hokkaido = lines([(145.5, 43.3), (145.51, 43.3)], crs=4326)
    (event,) = pq.simulate(hokkaido, events=folder / "oq-ruptures.csv", samples=20).summary["events"]
    assert event["annual_rate"] == 0.02 and [*event["gmms"]] == ["parker-2020-interface", "kuehn-2020-interface"]


def test_realisations_with_no_event_still_count(tmp_path):
    file = fields(tmp_path, np.array([[20.0, 10, 0], [30, 0, 0], [60, 50, 9]]))
    for events in (a_run(tmp_path, (0, 17, 998)), file):
        with pytest.raises(pq.InputError, match=r"999 realisations or more.*--catalogue-years"):
            pq.simulate(TWO_PIPES, events=events)
    told = pq.simulate(TWO_PIPES, events=file, catalogue_years=200_000, no_scatter=True)
    assert not notes_of(told, "events.other_length")
    assert "each of 999" in beside_headline(pq.simulate(TWO_PIPES, events=file, catalogue_years=600))
    export(tmp_path / "realizations.csv", {"rlz_id": range(1000), "branch_path": "A", "weight": 0.001})
    expected = (default_tree(np.array([20, 30, 60])).sum() + 2 * default_tree(np.array([10, 50])).sum()) / 200_000
    for result in (told, pq.simulate(TWO_PIPES, events=file, no_scatter=True)):
        assert result.summary["annual_repairs"] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("is_long", [False, True])
def test_fields_that_were_cut_short_are_named(tmp_path, monkeypatch, is_long):
    monkeypatch.setattr(long_tables, "LONG_BYTES", 100_000 if is_long else 10**8)
    export(tmp_path / "events.csv", {"event_id": range(40_000), "rup_id": 0, "rlz_id": 0})
    file = fields(tmp_path, np.tile([20.0, 10, 0], (40_000, 1)))
    whole = file.read_text("utf-8").splitlines(keepends=True)

    def cautions(kept):
        file.write_text("".join(kept), encoding="utf-8")
        return beside_headline(pq.simulate(TWO_PIPES, events=file, catalogue_years=1e6, samples=2))

    assert "short" not in cautions(whole)
    assert "where a spreadsheet ends" in (cut := cautions(whole[:65_536])) and "last 7,233 of the 40,000" in cut
    assert "no row for 1 of the 2 sites" in cautions(whole[:2] + whole[2::2])


def test_weights_need_the_events_and_the_events_all_their_ruptures(tmp_path):
    file, ruptures = fields(tmp_path, np.array([[20.0, 10, 0]])), a_run(tmp_path)
    ruptures.write_text("".join(ruptures.read_text("utf-8").splitlines(keepends=True)[:-1]), encoding="utf-8")
    with pytest.raises(pq.InputError, match="has the rup_id '6'"):
        pq.simulate(TWO_PIPES, events=ruptures)
    (tmp_path / "events.csv").unlink()
    export(tmp_path / "realizations.csv", {"rlz_id": [0, 1], "branch_path": "A", "weight": [0.9, 0.1]})
    with pytest.raises(pq.InputError, match="differ in weight"):
        pq.simulate(TWO_PIPES, events=file)
