"""A fitted model in every command. Its rates are worked out by hand from its file."""

import pandas as pd
import pytest

import pipequake as pq
from support import ala, ala_ground, rows, said, totals

CURVE = 'id = "ours"\nbase_rate = 0.05\n[curve]\nexponent = 1\n'
BY_GROUND = CURVE + "[factors.susceptibility]\nnone = 0.1\nhigh = 1.0\n"
BY_MATERIAL = CURVE + "[factors.material]\ncast_iron = 1.0\nductile_iron = 0.2\nasbestos_cement = 1.2\n"
QUAKE = {"pgv": 40, "pga": 0.4, "magnitude": 7}


@pytest.fixture
def model(tmp_path):
    def write(text):
        (tmp_path / "ours.toml").write_text(text, encoding="utf-8")
        return str(tmp_path / "ours.toml")

    return write


@pytest.mark.parametrize(
    ("ground", "from_ground"), [("none", 0), ("high", 1.8), ("very_high", 1.8)], ids=["firm", "high", "not listed"]
)
def test_causes_split_from_the_mildest_class_and_every_command_agrees(model, ground, from_ground):
    pipes, ours, total = rows(susceptibility=ground, **QUAKE), model(BY_GROUND), 0.2 + from_ground
    summary = pq.assess(pipes, models=ours).summary
    assert summary["by_cause"] == pytest.approx({"shaking": 0.2, "ground": from_ground})
    assert summary["breaks"] == pytest.approx(0.2 * 0.2 + 0.8 * from_ground)
    elsewhere = (
        pq.simulate(pipes, models=ours, no_scatter=True, samples=1).repairs,
        pq.plan(pipes, models=ours, budget="1km").summary["before"]["repairs"],
        totals(pq.assess(pipes, models=[ours, "ala"]))["ours"],
    )
    assert elsewhere == pytest.approx([total] * 3, rel=1e-6)


def test_a_real_fit_whose_reference_is_the_worst_class(tmp_path):
    # Exactly 0.05 × pgv per km on high ground, and a tenth of that on firm.
    survey = rows(susceptibility=["high"] * 3 + ["none"] * 3, pgv=[20, 40, 60] * 2, length_km=[300] * 3 + [200] * 3)
    survey["n"] = [300, 600, 900, 20, 40, 60]
    pq.calibrate(survey, observed="n", by="susceptibility", curve="pgv", threshold=0).save(tmp_path, report=False)
    summary = pq.assess(rows(susceptibility="none", pgv=40), models=tmp_path / "model.toml").summary
    assert (summary["leaks"], summary["breaks"]) == pytest.approx((0.8 * 0.2, 0.2 * 0.2), rel=0.01)


def test_a_worse_class_with_a_lower_factor_is_no_ground_failure(model):
    ours = model(
        CURVE + "[factors.liquefaction]\nnone = 1.0\ntotal = 0.5\n[bands.pgd]\nedges = [0]\nfactors = [0.5, 2]\n"
    )
    summary = pq.assess(rows(pgv=40, liquefaction="total", pgd=[0, 0.1]), models=ours).summary
    assert summary["by_cause"] == pytest.approx({"shaking": 2 * 0.5, "ground": 1.5})


def test_with_no_ground_data_its_excess_is_only_implied(model):
    assert pq.assess(rows(pgv=40), models=model(BY_GROUND)).summary["by_ground_cause"]["implied"] == pytest.approx(1.8)


def test_it_borrows_a_displacement_that_it_has_no_factor_for(model):
    found = totals(pq.assess(rows(susceptibility="none", pgd=0.3, **QUAKE), models=[model(BY_GROUND), "ala"]))
    assert found == pytest.approx({"ours": 0.2 + ala_ground(0.3), "ala": ala(40) + ala_ground(0.3)})


@pytest.mark.parametrize("new", ["seismic_ductile_iron", "polyethylene", "pvc"])
def test_new_pipe_that_the_fit_never_saw_goes_as_ductile_iron(model, new):
    pipes = rows(material=["cast_iron", "asbestos_cement", "ductile_iron"], pgv=40, length_km=10)
    result = pq.plan(pipes, models=model(BY_MATERIAL), budget="30km", replace_with=new)
    assert (result.summary["repairs_avoided"], result.summary["replaced_km"]) == pytest.approx((20 * (0.8 + 1), 20))
    assert said(result, "For the new pipe", f"{new}, and takes 0.2,", kind="warnings")


@pytest.mark.parametrize("text", [CURVE, CURVE + "[factors.material]\ncast_iron = 1.0\npvc = 1.4\n"])
def test_or_else_takes_the_ratio_of_hazus(model, text):
    result = pq.plan(rows(pgv=40), models=model(text), budget="1km")
    assert result.summary["after"]["repairs"] == pytest.approx(0.3 * 2) and said(result, "0.3", "judgement")


@pytest.mark.parametrize(
    ("listed", "cast_iron"), [("pvc = 0.5", 1), ("ductile_iron = 1.0", 1 / 0.3), ("clay = 1.0", 1)]
)
def test_cast_iron_that_is_not_listed(model, listed, cast_iron):
    assert pq.assess(rows(pgv=40), models=model(f"{CURVE}[factors.material]\n{listed}")).repairs == pytest.approx(
        2 * cast_iron
    )


def test_new_pipe_has_a_modern_joint(model):
    ours = model(BY_MATERIAL + "[factors.joint]\ncement = 1.0\nrubber_gasket = 0.25\n")
    result = pq.plan(rows(pgv=40, joint="cement"), models=ours, budget="1km")
    assert result.summary["after"]["repairs"] == pytest.approx(2 * 0.2 * 0.25) and said(result, "rubber_gasket joints")


def test_a_factor_for_displacement_heeds_a_share_of_zero_and_warns_of_others(model):
    ours = model(CURVE + "[bands.pgd]\nedges = [0]\nfactors = [1, 9]\n")
    result = pq.assess(rows(pgv=40, pgd=0.3, ground_failure_share=[0, 0.1, 1]), models=ours)
    assert result.pipes["repairs"].tolist() == pytest.approx([2, 18, 18])
    assert said(result, "whatever share", "(1.0 km)", kind="warnings") and not said(result, "leaves out pgd")


@pytest.mark.parametrize(
    ("factor", "given"),
    [
        ("[bands.pgd]\nedges = [0]\nfactors = [1, 9]\n", {"pgd": 0.3}),
        ("[factors.liquefaction]\nnone = 1.0\ntotal = 9.0\n", {"liquefaction": "total"}),
    ],
)
def test_its_own_ground_failure_belongs_to_an_earthquake_too(model, factor, given):
    events = pd.DataFrame({"annual_rate": [0.001, 0.05], "pgv": [40, 4]})
    result = pq.simulate(rows(), events=events, models=model(CURVE + factor), values=given, no_scatter=True, samples=1)
    assert result.summary["annual_repairs"] == pytest.approx(0.001 * 18 + 0.05 * 0.2, rel=1e-5)
    assert said(result, "is given for every event", f"{0.016 / 0.028:.0%} of the yearly")


def test_its_own_factors_bring_the_same_cautions(model):
    slight = pq.assess(rows(pgv=40, pgd=0.002), models=model(CURVE + "[bands.pgd]\nedges = [0]\nfactors = [1, 4]\n"))
    assert said(slight, "less than an inch", "75%")
    weak = pq.assess(rows(pgv=20, pga=0.05, magnitude=4, susceptibility="high"), models=model(BY_GROUND))
    assert said(weak, "seldom liquefies", "90%") and said(weak, "magnitude under 5")
    assert not pq.assess(rows(susceptibility="high", **QUAKE), models=model(BY_GROUND)).summary["warnings"]


def test_new_pipe_gains_from_its_year_or_its_material_but_not_twice(model):
    ours = model(CURVE + "[bands.year]\nedges = [1970]\nfactors = [1, 0.2]\n")
    assert pq.plan(rows(pgv=40, year=1930), models=ours, budget="1km").summary["after"]["repairs"] == pytest.approx(0.4)


def test_a_factor_for_the_offset_holds_only_at_a_crossing(model):
    ours = model(CURVE + "[bands.fault_offset]\nedges = []\nfactors = [18]\nunknown = 1\n")
    result = pq.assess(rows(pgv=40, fault_crossings=[0, 1], fault_offset=2), models=ours)
    assert (result.repairs, result.summary["by_ground_cause"]["fault"]) == pytest.approx((2 + 36, 34))
