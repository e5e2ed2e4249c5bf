"""Curves given as points. Points on a power law must give that law, whose values are those in `support`."""

import numpy as np
import pytest

import pipequake as pq
from support import ala, ala_ground, hazus, notes_of, rows, said


@pytest.fixture
def model(tmp_path):
    def write(text):
        (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        return str(tmp_path / "mine.toml")

    return write


def on(curve, *levels):
    return [[level, float(curve(level))] for level in levels]


def test_each_material_takes_its_own_points(model):
    file = model(f"[points.pgv]\ncast_iron = {on(hazus, 10, 30, 90)}\npvc = {on(ala, 5, 100)}")
    pipes = rows(material=["cast_iron", "pvc", "asbestos_cement", "polyethylene", "cast_iron"], pgv=[50, 50, 20, 20, 4])
    result = pq.assess(pipes, models=file)
    assert result.pipes["repairs"].tolist() == pytest.approx([hazus(50), ala(50), hazus(20), ala(20), hazus(4)])
    assert len(notes_of(result, "models.judged_factor")) == 2 and notes_of(result, "models.below_points")


def test_the_papers_own_units_and_a_curve_of_displacement(model):
    shaking = '[points.pgv]\nunit = "in/s"\nper = "1000 ft"\nall = [[1, 0.00187], [50, 0.0935]]\n'
    ground = f'[points.pgd]\nunit = "in"\nper = "1,000 ft"\nall = [[1, 1.06], [100, {1.06 * 100**0.319}]]\n'
    values = {"pgv": 50, "pgd": 0.3, "ground_failure_share": 0.2}
    both = pq.assess(rows(), values=values, models=model(shaking + ground))
    assert both.repairs == pytest.approx(ala(50) + 0.2 * ala_ground(0.3))
    alone = pq.assess(rows(), values=values, models=model(ground))
    assert alone.repairs == pytest.approx(0.2 * ala_ground(0.3)) and said(alone, "no shaking term")


@pytest.mark.parametrize(
    ("text", "values", "rate"),
    [
        ("[points.mmi]\nall = [[6, 0.01], [8, 1.0]]", {"mmi": 7}, 0.1),
        ("[points.mmi]\nall = [[6, 0.01], [8, 1.0]]", {"mmi": 5}, 0.001),
        ('[points.mmi]\nbetween = "linear"\nall = [[6, 0.01], [8, 1.0]]', {"mmi": 7}, 0.505),
        ('[points.pga]\nunit = "gal"\nall = [[100, 0], [200, 0.025], [600, 2]]', {"pga": "150gal"}, 0.0125),
        ('[points.pga]\nunit = "gal"\nall = [[100, 0], [200, 0.025], [600, 2]]', {"pga": "50gal"}, 0),
        ("[points.pgv]\nall = [[0, 0], [20, 0.1]]", {"pgv": 5}, 0.025),
        ("[points.pgv]\nall = [[10, 0.1], [20, 0.1]]", {"pgv": 5}, 0.05),
        (
            "[points.pgv]\nall = [[10, 0.1], [20, 0.2]]\n[bands.diameter]\nedges = [200]\nfactors = [3, 1]",
            {"pgv": 90},
            0.6,
        ),
    ],
)
def test_between_and_beyond_the_points(model, text, values, rate):
    result = pq.assess(rows(), values=values, models=model(text))
    assert result.repairs == pytest.approx(rate)
    assert bool(notes_of(result, "models.above_points")) == (values.get("pgv") == 90)


def test_a_plan_takes_the_new_pipes_own_curve_and_nothing_more(model):
    file = model(f"[points.pgv]\ncast_iron = {on(hazus, 10, 90)}\nductile_iron = {on(ala, 5, 100)}")
    summary = pq.plan(rows(pgv=50), models=file, budget="1km").summary
    assert summary["after"]["repairs"] == pytest.approx(ala(50))
    sampled = pq.simulate(rows(pgv=50), models=file, samples=20)
    assert sampled.repairs == pytest.approx(hazus(50) * np.exp(1.15**2 / 2), rel=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[points.sa]\nall = [[1, 1], [2, 2]]", "one measure"),
        ("[points.pgv]\niron = [[1, 1], [2, 2]]", "has no 'iron'"),
        ("[points.pgv]\nall = [10, 0.1]", "pairs of level and rate"),
        ("[points.pgv]\nall = [[20, 0.1], [10, 0.2]]", r"\[10, 0.2\] is at no higher level"),
        ("[points.pgv]\nall = [[10, 0.2], [20, 0.1]]", "lower rate than the one before"),
        ("[points.pga]\nall = [[100, 0.1], [200, 0.2]]", "name its unit"),
        ("[points.pgv]\nall = [[10, nan], [20, 0.2]]", "no possible rate"),
        ('[points.pgv]\nper = "ft2"\nall = [[1, 1], [2, 2]]', "per is"),
        ("[points.pgv]\nall = [[1, 1], [2, 2]]\n[points.mmi]\nall = [[6, 1], [7, 2]]", "two curves of shaking"),
        ("base_rate = 2\n[points.pgd]\nall = [[1, 1], [2, 2]]", "multiply a curve of shaking"),
    ],
)
def test_slips_are_named(model, text, message):
    with pytest.raises(pq.InputError, match=message):
        pq.assess(rows(pgv=50), models=model(text))
