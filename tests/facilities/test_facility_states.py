"""The chance of each state. Hazus's medians and betas are typed here again, from its transcriptions."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import studies
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm, truncnorm

import pipequake as pq
from support import LOCAL, beside_headline, cli, grid_xml, in_degrees, lines, notes_of, raster, rows, zones

STATES = ["p_slight", "p_moderate", "p_extensive", "p_complete"]
STEEL = np.array([0.15, 0.35, 0.68, 0.95]), np.array([0.70, 0.75, 0.75, 0.70])
TANK = {"kind": "tank", "construction": "steel", "anchored": "no"}
STREET, (LON, LAT) = lines([(0, 0), (1000, 0)]), in_degrees(0, 0)
AT_04 = {"pgv": 40, "pga": 0.4}


def table(**columns):
    count = max(len(cells) if isinstance(cells, list) else 1 for cells in columns.values())
    return pd.DataFrame(columns, index=range(count))


def assessed(values=AT_04, **columns):
    return pq.assess(rows(), values=values, facilities=table(**columns)).table("facilities")


def steel(pga, sigma=0.0):
    return norm.cdf(np.log(pga / STEEL[0]) / np.hypot(STEEL[1], sigma))


@pytest.mark.parametrize(
    ("facility", "chances", "ratio", "function"),
    [
        (TANK, [0.9194, 0.5707, 0.2396, 0.1083], 0.4155, [0.290, 0.620, 0.768, 0.807, 0.856]),
        (
            {"kind": "PPPS", "anchored": False},
            [0.9695, 0.7622, 0.2205, 0.0492],
            0.4025,
            [0.299, 0.528, 0.786, 0.962, 1],
        ),
        (
            {"kind": "substation", "size": "115 kV", "anchored": 0},
            [0.9581, 0.8055, 0.6577, 0.062],
            0.4136,
            [0.159, 0.346, 0.643, 0.969, 1],
        ),
    ],
)
def test_values_worked_by_hand_at_0_4_g(facility, chances, ratio, function):
    found = assessed(**facility, replacement_cost="$2,000,000").iloc[0]
    assert found[STATES].tolist() == pytest.approx(chances, abs=1e-4)
    assert (found["damage_ratio"], found["cost"] / 2e6) == pytest.approx((ratio, ratio), abs=1e-4)
    assert [found[f"function_day_{day}"] for day in (1, 3, 7, 30, 90)] == pytest.approx(function, abs=1e-3)


def test_ala_stands_beside_hazus_for_steel_tanks_only():
    found = assessed(kind="tank", construction=["steel", "steel", "concrete"], anchored=["no", "yes", "no"])
    assert found["p_extensive_ala"][:2].tolist() == pytest.approx(norm.cdf(np.log(0.4 / np.array([1.06, 3.72])) / 0.8))
    assert np.isnan(found["p_extensive_ala"][2])
    crossed = assessed({"pgv": 100, "pga": 1.5}, **TANK, curve="ala-tank-steel-unanchored").iloc[0]
    assert crossed[STATES[1:]].tolist() == pytest.approx([norm.cdf(np.log(1.5 / 1.13) / 0.1)] * 3)


def test_days_out_are_those_of_the_states_that_stop_it():
    days = [truncnorm.mean(-mean / sd, np.inf, mean, sd) for mean, sd in ((1.2, 0.4), (3.1, 2.7), (93, 85), (155, 120))]
    each = -np.diff(steel(0.4), append=0) * days
    found = assessed(**TANK, out_from=["", "slight", "never"])
    assert found["days_out"].tolist() == pytest.approx([each[2:].sum(), each.sum(), 0])
    chosen = pq.assess(rows(), values=AT_04, facilities=table(**TANK, complete_days=31), out_from={"tank": "complete"})
    assert chosen.summary["facilities"]["days_out"] == pytest.approx(steel(0.4)[3] * 31)


@pytest.mark.parametrize(
    ("columns", "curve"),
    [
        ({"Facility Type": "Booster Pump Station", "capacity (mgd)": 12}, "pumps-medium-large-unanchored"),
        ({"type": "WTP", "size": "250,000 m3/day", "anchored": "Y"}, "plant-medium-anchored"),
        ({"UtilFcltyClass": "PSTGC"}, "tank-concrete-unanchored"),
        ({"kind": "PWTL", "anchorage": "anchored"}, "plant-large-anchored"),
        ({"kind": "PST3"}, "tank-steel-anchored"),
        ({"kind": "Water tower", "material": "steel"}, "tank-elevated"),
        ({"kind": "anchored welded steel reservoir"}, "tank-steel-anchored"),
        ({"kind": "tank", "construction": "steel, self-anchored"}, "tank-steel-unanchored"),
        ({"kind": "tank", "anchored": True}, "tank-concrete-anchored"),
        ({"kind": "tank", "construction": "Aboveground steel"}, "tank-steel-unanchored"),
        ({"kind": "Above-ground storage tank"}, "tank-steel-unanchored"),
        ({"kind": "tank", "construction": "steel on concrete ring wall"}, "tank-steel-unanchored"),
        ({"kind": "tank", "construction": "concrete with wood roof"}, "tank-concrete-unanchored"),
        ({"kind": "tank", "construction": "semi-buried concrete"}, "tank-concrete-unanchored"),
        ({"kind": "substation", "size": "230/69 kV", "Seismically Anchored?": "yes"}, "substation-medium-anchored"),
        ({"kind": "well pump", "size": "big"}, "well"),
        ({"kind": "substation"}, "substation-high-unanchored"),
        ({"kind": "Substation", "voltage_kv": 230}, "substation-medium-unanchored"),
    ],
)
def test_words_codes_and_gaps_choose_the_curve(columns, curve):
    assert assessed(**columns)["curve"][0] == f"hazus-{curve}"


def test_her_own_codes_and_columns():
    facilities = table(what="T9", built="S")
    options = {
        "columns": {"kind": "what", "construction": "built"},
        "codes": {"kind": {"T9": "tank"}, "construction": {"S": "wood"}},
    }
    assert (
        pq.assess(rows(), values=AT_04, facilities=facilities, **options).table("facilities")["curve"][0]
        == "hazus-tank-wood"
    )


def test_what_is_unknown_is_the_weaker_case_and_a_sensitivity():
    result = pq.assess(rows(), values=AT_04, facilities=table(kind="tank", construction="steel", replacement_cost=1e6))
    (own,) = result.summary["facilities"]["sensitivities"]
    anchored = norm.cdf(np.log(0.4 / np.array([0.3, 0.7, 1.25, 1.6])) / [0.6, 0.6, 0.65, 0.6]) @ [0.2, 0.2, 0.4, 0.2]
    assert (own["what"], own["cost"]) == ("anchored", pytest.approx({"low": 1e6 * anchored, "high": 415_500}, rel=2e-4))
    assert result.repairs == pq.assess(rows(), values=AT_04).repairs and "no hindcast" in repr(result)


def test_her_own_curve():
    own = {f"{state[2:]}_median": median for state, median in zip(STATES, (0.2, 0.4, 0.8, 1.6), strict=True)}
    found = assessed(kind="well", beta=0.5, **own).iloc[0]
    assert found[STATES].tolist() == pytest.approx(norm.cdf(np.log([2, 1, 0.5, 0.25]) / 0.5))


def test_ground_failure_acts_beside_the_shaking():
    """10 in is the median of both settlement and landslide, and a fifth of the failures by liquefaction are complete."""
    values = AT_04 | {"pgd": "10in", "ground_failure_share": 0.4, "landslide_pgd": "10in", "landslide_share": 0.2}
    found = assessed(values, kind="tank", construction=["steel", "steel", "buried"], settlement_m=[None, 0, None])
    stands, spread = (1 - steel(0.4)) * 0.9, norm.cdf(np.log(10 / 60) / 1.2)
    assert found[STATES].to_numpy() == pytest.approx(
        1 - np.array([
            stands * (1 - 0.2 * np.array([1, 1, 1, 0.2])),
            stands * (1 - 0.4 * spread * np.array([1, 1, 1, 0.2])),
            0.9 * (1 - 0.4 * norm.cdf(np.log(10 / np.array([2, 4, 8, 12])) / 0.5)),
        ])
    )  # fmt: skip
    assert "only by ground failure" in beside_headline(
        pq.assess(rows(), values=AT_04, facilities=table(kind="buried tank"))
    )


def test_it_meets_the_ground_of_a_pipe_in_the_same_place(tmp_path):
    zone = zones(tmp_path / "z.gpkg", [shapely.box(-50, -50, 50, 50)], susceptibility=["high"])
    points = gpd.GeoDataFrame(table(**TANK, id=["in", "out"]), geometry=shapely.points([(0, 0), (0, 80)]), crs=LOCAL)
    options = {"earthquake": f"magnitude=7,lon={LON + 0.1},lat={LAT},strike=0", "layers": {"susceptibility": zone}}
    result = pq.assess(lines([(-1, 0), (1, 0)]), facilities=points, **options)
    pipe, found = result.pipes.iloc[0], result.table("facilities")
    fails = max(norm.cdf(np.log(pipe["pgd_m"] / 0.0254 / 60) / 1.2), norm.cdf(np.log(6 / 10) / 1.2))  # 6 in settles
    expected = 1 - (1 - steel(pipe["pga_g"])[2]) * (1 - pipe["ground_failure_share"] * fails)
    assert found["p_extensive"].tolist() == pytest.approx([expected, steel(pipe["pga_g"])[2]], rel=1e-3)
    traced = pq.explain(lines([(-1, 0), (1, 0)]), facilities=points, facility="in", **options)
    assert traced.summary["states"]["extensive"]["reached"] == pytest.approx(expected, rel=1e-3)
    assert "z.gpkg" in repr(traced)


def test_the_pipes_columns_say_nothing_of_a_facility():
    pipes = rows(pgv=40, pga=0.4, pgd=0.3)
    with pytest.raises(pq.InputError, match="facilities need pga"):
        pq.assess(pipes, facilities=table(**TANK))
    result = pq.assess(pipes, facilities=table(**TANK, **{"pga (%g)": 20}))
    assert result.table("facilities")[STATES].iloc[0].tolist() == pytest.approx(steel(0.2))
    assert "pgd is a column of the pipes" in beside_headline(result)


def test_from_pgv_alone_the_pga_is_derived_and_said_to_be():
    result = pq.assess(rows(), values={"pgv": 40}, facilities=table(**TANK))
    worden = 10 ** ((2.89 + 3.16 * np.log10(40) + 1.6) / 3.7) / 980.665
    assert result.table("facilities")["pga_g"][0] == pytest.approx(worden) and "PGA is derived" in beside_headline(
        result
    )


def test_one_outside_the_map_is_named_and_has_no_result(tmp_path):
    layers = {
        name: raster(tmp_path / f"{name}.tif", np.full((4, 4), own), -1000, 1000, 600) for name, own in AT_04.items()
    }
    (tmp_path / "f.csv").write_text(
        f"id,kind,lon,lat\nA,well,{LON},{LAT}\nB,well,{LON + 0.5},{LAT}\n", encoding="utf-8"
    )
    result = pq.assess(STREET, layers=layers, facilities=tmp_path / "f.csv")
    assert "f.csv, row 3 (B): outside the map" in beside_headline(result)
    assert result.table("facilities")["p_slight"].isna().tolist() == [False, True]
    with pytest.raises(pq.InputError, match=r"row 3 \(B\)"):
        pq.assess(STREET, layers=layers, facilities=tmp_path / "f.csv", strict=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,kind\nA,tank\nB,hydrant", "row 3: 'hydrant' cannot be read.*--code"),
        ("id,kind\nA,sewage pump station", "row 2.*cannot be read"),
        ("id,kind\nA,tank\nA,well", "rows 2, 3: they have the same id"),
        ("id,kind,anchored\nA,tank,maybe", "row 2: 'maybe'"),
        ("id,kind,construction\nA,tank,fibreglass", "row 2: 'fibreglass'"),
        ("id,kind,substation\nA,well,S\nS,tank,", "row 2: no substation has the id 'S'"),
        ("id,kind,slight_median\nA,well,0.2", "row 2: a curve of your own needs all four"),
        ("id,kind,curve\nA,well,hazus-tank-wood", "row 2: .* no curve of a well"),
        ("id,kind,replacement_cost\nA,well,-4", "row 2.*negative"),
        ("id,kind,lon,lat\nA,well,34,-118.4", "coordinates"),
        ("id,kind,x,y\nA,well,0,0\nB,well,-118.4,34", "row 2: .* km from the pipes"),
        ("id,size\nA,small", "needs a column 'kind'"),
        ("id,kind", "no facilities"),
    ],
)
def test_slips_are_named(tmp_path, text, message):
    (tmp_path / "f.csv").write_text(text + "\n", encoding="utf-8")
    with pytest.raises(pq.InputError, match=message):
        pq.assess(STREET, values=AT_04, facilities=tmp_path / "f.csv")


def test_means_and_samples_take_the_whole_sigma_and_follow_the_pipes():
    facilities = table(**TANK, id=list("ABCDEFGH"), lon=LON, lat=LAT, replacement_cost=1)
    result = pq.simulate(
        lines([(0, 0), (900, 0)], length_km=50), values=AT_04 | {"pga_sigma": 0.5}, facilities=facilities, samples=2000
    )
    found, samples = result.table("facilities"), result.table("samples")
    assert found[STATES].iloc[0].tolist() == pytest.approx(steel(0.4, 0.5), abs=1e-3)
    assert samples["facility_cost"].mean() == pytest.approx(found["cost"].sum(), rel=0.02)
    # On one site they fail together far more than independent ones would.
    assert samples["facilities_out"].var() > 2 * 8 * found["p_out"][0] * (1 - found["p_out"][0])
    assert samples["facility_cost"].corr(samples["repairs"], "spearman") > 0.1


def test_the_pipes_samples_and_the_workers_change_nothing(town):
    options = {"shaking": town / "grid.xml", "samples": 120}
    alone = pq.simulate(town / "mains.gpkg", **options).table("samples")
    one, two = (
        pq.simulate(town / "mains.gpkg", facilities=town / "facilities.csv", workers=n, **options).table("samples")
        for n in (1, 2)
    )
    assert one.equals(two) and one[alone.columns].equals(alone)


def test_a_curve_integrates_in_closed_form():
    """Under a rate k0 × level^−k, a lognormal curve is reached at the rate of its median, times exp(k²β² / 2)."""
    levels = np.geomspace(0.002, 19, 30)
    curve = pd.DataFrame({"pga": levels, "annual_rate": (levels / 0.4) ** -2 / 475})
    found = pq.simulate(STREET, hazard=curve, facilities=table(**TANK)).table("facilities").iloc[0]
    expected = (STEEL[0] / 0.4) ** -2 / 475 * np.exp(2 * STEEL[1] ** 2)
    assert -np.log1p(-found[STATES].to_numpy(float)) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("kind", ["scenarios", "levels"])
@pytest.mark.parametrize("values", [{}, {"susceptibility": "very_high"}])
def test_many_events_agree_with_each_alone(kind, values):
    rng = np.random.default_rng(0)
    events = {"magnitude": rng.uniform(5.5, 7.5, 4), "lon": LON + rng.uniform(0.05, 0.4, 4), "lat": LAT, "strike": 0}
    if kind == "levels":
        events = {"magnitude": events["magnitude"], "pga": [0.08, 0.2, 0.4, 0.7], "pgv": [7, 20, 35, 80]}
    events, facilities = pd.DataFrame(events), table(kind=["tank", "well"], lon=[LON, LON + 0.1], lat=LAT)
    few, many = (
        pq.simulate(
            STREET,
            events=pd.concat([events] * n).assign(annual_rate=0.002 / n),
            values=values,
            facilities=facilities,
            samples=2,
        )
        for n in (1, 6)
    )
    assert notes_of(many, "events.nodes") or kind == "levels"
    assert many.table("facilities")[STATES].to_numpy() == pytest.approx(
        few.table("facilities")[STATES].to_numpy(), rel=0.03
    )


def test_fields_shake_a_facility_at_its_own_site(tmp_path):
    far, _ = in_degrees(40_000, 0)
    (tmp_path / "sites.csv").write_text(f"site_id,lon,lat\n0,{LON},{LAT}\n1,{far},{LAT}\n", encoding="utf-8")
    (tmp_path / "gmf.csv").write_text("event_id,gmv_PGA,site_id\n0,0.1,0\n0,0.4,1\n1,0.2,1\n", encoding="utf-8")
    options = {"events": tmp_path / "gmf.csv", "events_with": tmp_path / "sites.csv", "catalogue_years": 1000}
    found = pq.simulate(STREET, facilities=table(**TANK, lon=[LON, far], lat=LAT), **options).table("facilities")
    expected = np.array([steel(0.1), steel(0.4) + steel(0.2)]) @ [0.2, 0.2, 0.4, 0.2] / 1000
    assert found["annual_damage_ratio"].tolist() == pytest.approx(expected, rel=0.005)


def test_a_scenario_with_no_strike_is_the_mean_over_them():
    facilities, place = table(**TANK, lon=LON + 0.1, lat=LAT), f"magnitude=7,lon={LON},lat={LAT + 0.1}"
    each = [pq.assess(STREET, earthquake=f"{place},strike={own}", facilities=facilities) for own in range(0, 180, 10)]
    mean = np.mean([own.table("facilities")["p_extensive"][0] for own in each])
    assert pq.assess(STREET, earthquake=place, facilities=facilities).table("facilities")["p_extensive"][
        0
    ] == pytest.approx(mean)
    pga = each[0].table("facilities")["pga_g"][0]
    scattered = pq.simulate(STREET, earthquake=f"{place},strike=0", facilities=facilities, samples=2)
    by_bssa14 = quad(lambda z: norm.pdf(z) * steel(pga * np.exp(0.605 * z))[2], -6, 6)[0]
    assert scattered.table("facilities")["p_extensive"][0] == pytest.approx(by_bssa14, rel=0.01)


@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_in_any_study_the_states_are_in_order_and_the_pipes_unchanged(tmp_path_factory, seed):
    study, _ = studies.draw(seed, tmp_path_factory.mktemp("study"))
    facilities = table(kind=["tank", "PPPL", "well", "WTP", "substation"], lon=LON, lat=LAT + np.arange(5) / 2000)
    result = pq.assess(study.pipes, facilities=facilities, **study.options)
    exact = pq.simulate(study.pipes, facilities=facilities, no_scatter=True, samples=1, **study.options)
    chances = result.table("facilities")[STATES].to_numpy()
    assert result.repairs == study.repairs() and (np.diff(chances) <= 1e-12).all()
    assert exact.table("facilities")[STATES].to_numpy() == pytest.approx(chances)


def test_the_report_maps_and_ranks_them_and_their_text_stays_text(tmp_path, open_report):
    lons, lats = LON + np.linspace(-0.1, 0.1, 5), LAT + np.linspace(-0.1, 0.1, 5)
    grid_xml(tmp_path / "grid.xml", lons, lats, PGV=lambda x, _: 40 + 0 * x, PGA=lambda x, _: 40 + 0 * x)
    STREET.to_file(tmp_path / "p.gpkg")
    table(id=["=1+1", "<b>x</b>"], kind=["well", "tank"], lon=LON, lat=[LAT, LAT + 0.001]).to_csv(
        tmp_path / "f.csv", index=False
    )
    cli("assess", "p.gpkg", "--shaking", "grid.xml", "--facilities", "f.csv", "-o", "out", cwd=tmp_path)
    page = open_report(tmp_path / "out")
    assert page.locator(".to-map").all_inner_texts()[-2:] == ["<b>x</b>", "=1+1"]
    page.locator(".to-map").last.click()
    assert "Facility =1+1" in page.inner_text("#details") and "no hindcast" in page.inner_text("header")
    assert "'=1+1" in (tmp_path / "out/facilities.csv").read_text("utf-8")
    assert len(gpd.read_file(tmp_path / "out/facilities.gpkg")) == 2
    assert pq.run(tmp_path / "out").summary["facilities"]["count"] == 2
    assert "0.15, 0.36, 0.72, 1.5" in cli("models", "hazus-well").stdout


def test_a_settlement_alone_is_a_displacement():
    assert assessed(**TANK, settlement_in=[10, None])["p_out"].tolist() == pytest.approx(
        [1 - 0.7604 / 2, 0.2396], abs=1e-4
    )


def test_her_one_displacement_for_every_event_is_warned_of():
    events = pd.DataFrame({"pga": [0.11, 0.5], "pgv": [9, 50], "annual_rate": 0.01})
    assert "take one pgd in every event" in beside_headline(
        pq.simulate(rows(), events=events, facilities=table(**TANK, pgd_m=0.3), samples=2)
    )


def test_those_out_of_service_are_left_out_and_degrees_are_told_from_metres(tmp_path):
    (tmp_path / "f.csv").write_text(
        f"id,kind,status,x,y\nA,hydrant,Abandoned,,\nB,well,Active,{LON},{LAT}\n", encoding="utf-8"
    )
    result = pq.assess(STREET, values=AT_04, facilities=tmp_path / "f.csv")
    assert result.table("facilities").geometry.x.tolist() == pytest.approx([LON])
    assert "row 2" in notes_of(result, "facilities.out_of_service")[0]
