import pytest

import pipequake as pq
from support import rows, said


@pytest.fixture
def assessed(tmp_path):
    def run(text):
        (tmp_path / "ours.toml").write_text(text, encoding="utf-8")
        return pq.assess(rows(pgv=50, pga=0.4, zone="hill"), models=tmp_path / "ours.toml")

    return run


@pytest.mark.parametrize("sizes", [[100, 200, None], [100, 100, None]])
def test_the_file_keeps_the_factor_of_an_unknown_value(tmp_path, sizes):
    # A Poisson fit gives the observed total.
    pipes = rows(diameter_mm=sizes, length_km=10, n=[10, 5, 60])
    pq.calibrate(pipes, observed="n", by="diameter").save(tmp_path, report=False)
    assert pq.assess(pipes, models=tmp_path / "model.toml").repairs == pytest.approx(75)


@pytest.mark.parametrize("curve", ["pgv", "pgv2_pga"])
def test_a_fitted_curve_warns_on_both_sides_of_its_data(tmp_path, curve):
    pipes = rows(pgv=[40, 60, 80], pga=0.4, length_km=10, n=[5, 12, 20])
    pq.calibrate(pipes, observed="n", curve=curve).save(tmp_path, report=False)
    results = [pq.assess(rows(pgv=pgv, pga=0.4), models=tmp_path / "model.toml") for pgv in (20, 60, 100)]
    assert [bool(said(result, "outside its range")) for result in results] == [True, False, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "base_rate is missing"),
        ("base_rate = inf\n[curve]\nexponent = 1", "base_rate should be a number"),
        ("base_rate = 1\n[curve]\nthreshold = 15", "exponent is missing"),
        ('base_rate = 2.88e-6\n[curve]\nmeasure = "pga"\nthreshold = 100\nexponent = 1.97', "The curve is in g"),
        ("base_rate = 1\n[factors.zone]\nhill = 2\nscatter = 0.5", "belongs at the top"),
        ("base_rate = 1\n[factors.zone]\nhill = 2\nHill = 3", "are one class"),
        ("base_rate = 1\n[valid]\npgv = [90, 0]", "the lower first"),
        ("base_rate = 1\n[bands.diameter]\nedges = 100\nfactors = [2, 1]", "edges should be a list"),
    ],
)
def test_slips_are_named(assessed, text, message):
    with pytest.raises(pq.InputError, match=message):
        assessed(text)


def test_the_equation_is_said_back_and_an_absurd_rate_warns(assessed):
    result = assessed("base_rate = 3.11\n[curve]\nthreshold = 15\nexponent = 1.3")
    assert said(result, "3.11 × (pgv − 15)^1.3 in cm/s") and said(result, "over 30 repairs per km", kind="warnings")
