"""Each figure must be what she gets by running the study again with that unknown filled in."""

import numpy as np
import pytest
import shapely

import pipequake as pq
from pipequake.damage import probe
from support import (
    STREETS,
    TRACE,
    ala,
    ala_ground,
    beside_headline,
    default_tree,
    hazus,
    isoyama,
    lines,
    notes_of,
    rows,
    traces,
    zones,
)

USUAL = ["cast_iron", "asbestos_cement", "ductile_iron", "steel", "pvc", "polyethylene"]


def ends(result, what):
    (found,) = (entry for entry in result.summary["sensitivities"] if what in entry["what"])
    assert found["settled_by"]
    return found["low"], found["high"]


def span(results):
    totals = [result.repairs for result in results]
    return pytest.approx((min(totals), max(totals)))


def test_the_choice_of_model_is_among_the_default_even_for_one_alone():
    for models in ((), "isoyama-pgv"):
        assert ends(pq.assess(rows(pgv=50), models=models), "model") == pytest.approx((ala(50), hazus(50)))


@pytest.mark.parametrize("blank", [None, "unknown", "zzz"])
def test_unknown_materials(blank):
    def run(material):
        return pq.assess(rows(pgv=50, pgd=0.1, material=["pvc", "steel", material], length_km=[5, 5, 3]))

    assert ends(run(blank), "material") == span(map(run, USUAL))
    assert not [entry for entry in run("pvc").summary["sensitivities"] if "material" in entry["what"]]


@pytest.mark.parametrize(
    "options",
    [
        {"earthquake": {"magnitude": 7}, "values": {"distance": 15}},
        {"values": {"pgv": 50}, "models": "halfaya"},
        {"values": {"mmi": 9}, "models": "paho"},
    ],
)
@pytest.mark.parametrize("known", [np.nan, 400])
def test_ground_with_no_vs30(options, known):
    def run(gap):
        return pq.assess(rows(vs30=[gap if np.isnan(known) else known, gap]).dropna(axis=1, how="all"), **options)

    assert ends(run(np.nan), "Vs30") == span(map(run, (200, 760, np.nan)))


@pytest.mark.parametrize(
    ("pipes", "name", "others"),
    [
        (rows(pgv=50, length=90_000).drop(columns="length_km"), "length", ["ft"]),
        (rows(pgv=50, length=[1.2, 6]).drop(columns="length_km"), "length", ["ft", "km"]),
        (rows(pgv=0.5), "pgv", ["m/s"]),
        (rows(pgv=50, pgd=[0, 8]), "pgd", ["in", "cm"]),
        (rows(pgv=50, diameter=[15, 20, 25, 30, 40]).drop(columns="diameter_mm"), "diameter", ["cm"]),
    ],
)
def test_a_guessed_unit(pipes, name, others):
    result = pq.assess(pipes)
    assert ends(result, f"unit of {name}") == span([result, *(pq.assess(pipes, units={name: own}) for own in others)])


def test_ground_failure_that_is_left_out_has_a_figure_only_where_it_can_be_worked_out():
    pipes = rows(pgv=50, vs30=[200, 800], length_km=50)
    assert ends(pq.assess(pipes), "Ground failure") == (pytest.approx(100 * default_tree(50)), None)
    values = {"pga": 0.4, "magnitude": 7}
    mapped = pq.assess(pipes.assign(susceptibility=["moderate", "none"]), values=values)
    result = pq.assess(pipes, values=values)
    assert ends(result, "Ground failure") == span([result, mapped])
    assert ends(mapped, "Landslides")[1] is None and not notes_of(result, "liquefaction.hazus_share")


@pytest.mark.parametrize("known", ["high", "none"])
def test_liquefaction_that_is_known_for_only_some_pipes(known):
    def run(gap):
        return pq.assess(rows(pgv=50, pga=0.4, magnitude=7, susceptibility=[known, gap], length_km=[1, 50]))

    assert ends(run(None), "no data") == span([run(None), run("moderate")])


def test_what_few_of_many_pipes_have_is_not_left_to_the_sample():
    few = np.arange(30_000) % 1000 == 7
    result = pq.assess(
        rows(pgv=20, length_km=0.06, fault_crossings=1 * few, pgd=0.3 * np.roll(few, 1)), models="isoyama-pgv"
    )
    assert ends(result, "faults")[1] == pytest.approx(result.repairs + 30)
    assert ends(result, "leaves out")[1] == pytest.approx(result.repairs + 30 * 0.06 * ala_ground(0.3), rel=0.03)


def test_crossings_with_no_offset(tmp_path):
    result = pq.assess(STREETS, values={"pgv": 30}, layers={"fault_crossings": traces(tmp_path / "f.gpkg", TRACE)})
    assert ends(result, "faults") == pytest.approx((result.repairs, result.repairs + 20))


def test_a_trace_that_is_given_only_as_the_rupture(tmp_path):
    options = {"earthquake": {"magnitude": 7}, "rupture": traces(tmp_path / "f.gpkg", TRACE)}
    result = pq.assess(STREETS, **options)
    assert ends(result, "faults") == pytest.approx((result.repairs, result.repairs + 20))
    assert "cross the rupture's trace" in beside_headline(result)
    assert "cross the rupture's trace" in beside_headline(pq.simulate(STREETS, **options, samples=1))
    aside = traces(tmp_path / "g.gpkg", [(800, -999), (800, 3000)])
    for other in ({"rupture": aside}, {"layers": {"fault_crossings": options["rupture"]}}):
        assert not notes_of(pq.assess(STREETS, **options | other), "faults.trace_not_counted")


def test_movement_that_a_model_alone_leaves_out_and_pipe_outside_the_map():
    result = pq.assess(rows(pgv=50, pgd=0.3), models="isoyama-pgv")
    assert ends(result, "leaves out") == pytest.approx((isoyama(50), isoyama(50) + ala_ground(0.3)))
    assert ends(pq.assess(rows(pgv=[50, None], length_km=[1, 2])), "assessed") == pytest.approx(
        (default_tree(50), 3 * default_tree(50))
    )


def test_the_share_that_moves_and_the_water_table():
    pipes = rows(pgv=50, pgd=0.2)
    assert ends(pq.assess(pipes), "share") == span(
        [pq.assess(pipes), pq.assess(pipes.assign(ground_failure_share=0.1))]
    )
    pipes = rows(pgv=50, pga=0.4, magnitude=7, susceptibility="high")
    assert ends(pq.assess(pipes), "water table") == span(pq.assess(pipes.assign(water_depth=m)) for m in (0, 10))


def test_the_largest_come_first_and_three_are_on_the_first_screen(tmp_path, open_report):
    pipes = rows(material=["pvc", None], diameter_mm=[150, None], distance=10, length_km=80)
    result = pq.assess(pipes, earthquake={"magnitude": 7})
    entries = result.summary["sensitivities"]
    sizes = [entry["high"] - entry["low"] for entry in entries]
    assert len(sizes) > 4 and sizes == sorted(sizes, reverse=True)
    result.save(tmp_path)
    page = open_report(tmp_path)
    for screen in (beside_headline(result), page.inner_text("header")):
        line = screen.lower().partition("change it most")[2].strip(":?\n ").splitlines()[0]
        assert [entry["what"].lower() in line for entry in entries] == [True] * 3 + [False] * (len(entries) - 3)
    assert page.locator("figure:has(.main-svg)", has_text="each unknown taken other ways").count() == 1


def test_a_sample_of_the_pipes_stands_for_all(tmp_path, monkeypatch):
    """Every fiftieth pipe is unknown and out of service in turn, and a fault and a zone hold most of the repairs."""
    rng = np.random.default_rng(0)
    starts = rng.uniform(-3000, 3000, (6000, 2))
    material = np.where(np.arange(6000) % 50, "ductile_iron", None)
    status = np.where(np.arange(6000) % 50 == 7, "abandoned", "active")
    pipes = lines(
        *np.stack([starts, starts + rng.uniform(-90, 90, (6000, 2))], axis=1), material=material, status=status
    )
    layers = {
        "susceptibility": zones(tmp_path / "z.gpkg", [shapely.box(0, 0, 900, 900)], susceptibility=["very_high"]),
        "fault_crossings": traces(tmp_path / "f.gpkg", TRACE, offset_m=[1.0]),
    }
    options = {"earthquake": {"magnitude": 7}, "rupture": tmp_path / "f.gpkg", "layers": layers}
    whole = pq.assess(pipes, **options)
    monkeypatch.setattr(probe, "_SAMPLE", 1500)
    part = pq.assess(pipes, **options)
    assert notes_of(part, "range.sample_of_pipes") and not notes_of(whole, "range.sample_of_pipes")
    assert part.summary["percentiles"] == pytest.approx(whole.summary["percentiles"], rel=0.03, abs=1)
    for what in ("material", "Vs30", "water table", "overall"):
        assert ends(part, what) == pytest.approx(ends(whole, what), rel=0.03)
