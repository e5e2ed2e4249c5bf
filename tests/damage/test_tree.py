"""Expected values are sums of the published equations in support.py."""

import math

import pytest

import pipequake as pq
from support import ala, ala_ground, default_tree, hazus, hazus_ground, isoyama, repairs, rows, said, totals


def test_default_tree_leaks_breaks_and_chance():
    result = pq.assess(rows(pgv=50, length_km=2))
    expected = 2 * default_tree(50)
    pipe = result.pipes.iloc[0]
    found = [result.repairs, pipe.leaks, pipe.breaks, pipe.p_damage, pipe.repairs_per_km]
    assert found == pytest.approx([expected, 0.8 * expected, 0.2 * expected, 1 - math.exp(-expected), expected / 2])
    assert said(result, "Ground failure was not assessed")


def test_weights():
    expected = 0.7 * ala(50) + 0.3 * hazus(50)
    assert repairs(["ala:0.7", "hazus:0.3"], pgv=50) == pytest.approx(expected)
    assert repairs({"ala": 7, "hazus": 3}, pgv=50) == pytest.approx(expected)


def test_a_supplied_displacement_reaches_every_member_and_counts_once():
    result = pq.assess(rows(pgv=50, pgd=0.3, liquefaction="total"))
    expected = {"ala": ala(50) + ala_ground(0.3), "hazus": hazus(50) + hazus_ground(0.3)}
    assert totals(result) == pytest.approx(expected | {"isoyama-pgv": isoyama(50) + ala_ground(0.3)})
    assert said(result, "isoyama-pgv", "borrows ALA's")
    assert result.summary["breaks"] == pytest.approx(0.2 * default_tree(50) + 0.8 * (result.repairs - default_tree(50)))


def test_the_share_applies_once():
    assert repairs("ala", pgv=0, pgd=0.3, ground_failure_share=0.2) == pytest.approx(0.2 * ala_ground(0.3))


def test_alone_or_at_weight_zero_a_model_stays_as_published():
    pipes = rows(pgv=50, pgd=0.3, liquefaction="partial")
    for models in (["isoyama-pgv"], ["ala", "hazus", "isoyama-pgv:0"]):
        result = pq.assess(pipes, models=models)
        assert totals(result)["isoyama-pgv"] == pytest.approx(2 * isoyama(50))
        assert said(result, "isoyama-pgv", "leaves out pgd", kind="warnings")


def test_ballantyne_borrows_shaking_only_in_a_tree():
    pipes = rows(pgv=50, pgd=0.3)
    assert totals(pq.assess(pipes, models=["ballantyne", "hazus"]))["ballantyne"] == pytest.approx(
        ala(50) + ala_ground(0.3)
    )
    assert pq.assess(pipes, models="ballantyne").repairs == pytest.approx(ala_ground(0.3))


@pytest.mark.parametrize(
    ("hazard", "able"),
    [({"liquefaction": "total"}, "isoyama-pgv"), ({"landslide_risk": "important"}, "halfaya"), ({"shf": 4}, "paho")],
)
def test_a_class_that_a_member_cannot_use_is_refused(hazard, able):
    with pytest.raises(pq.InputError, match=f"dilute.*pgd.*-m {able}"):
        pq.assess(rows(pgv=50, **hazard))
    assert said(pq.assess(rows(pgv=50, **hazard), models="ala"), "ala cannot use", kind="warnings")


def test_a_class_that_says_no_hazard_is_accepted():
    assert repairs([], pgv=50, liquefaction="none") == pytest.approx(default_tree(50))


def test_all_leaves_the_headline_alone():
    result = pq.assess(rows(pgv=50), models="all")
    assert result.repairs == pytest.approx(default_tree(50))
    assert result.summary["models"]["paho"]["weight"] == 0
    assert "isoyama-pga" not in result.summary["models"]


def test_folded_ground_failure_is_split_out():
    result = pq.assess(rows(pgv=100, topography="terrace", liquefaction="total"), models="isoyama-pgv")
    assert result.summary["by_cause"] == pytest.approx(
        {"shaking": 1.5 * isoyama(100), "ground": 1.5 * 1.4 * isoyama(100)}
    )


def test_larger_of_liquefaction_and_landslide_then_faults():
    pipes = rows(
        pgv=0, pgd=[0.3, 0.1], landslide_pgd=0.5, landslide_share=0.7, fault_crossings=[2, 0], fault_offset=1.0
    )
    result = pq.assess(pipes, models=["ala", "isoyama-pgv"])
    assert list(result.pipes["repairs"]) == pytest.approx([ala_ground(0.3) + 2 * 0.95, 0.7 * ala_ground(0.5)])


def test_a_missing_value_never_becomes_zero():
    result = pq.assess(rows(pgv=[50, None, 0], length_km=[1, 2, 4]), models="ala")
    assert result.pipes["repairs"].isna().tolist() == [False, True, False]
    assert result.summary["unassessed_km"] == pytest.approx(2)
    assert said(pq.assess(rows(pgv=50, pgd=[0.1, None])), "pgd is not known", "(1.0 km)", kind="warnings")


def test_set_outranks_a_column_and_says_so():
    result = pq.assess(rows(pgv=10), values={"pgv": "0.5m/s"}, models="ala")
    assert result.repairs == pytest.approx(ala(50))
    assert said(result, "column 'pgv' is not used")


@pytest.mark.parametrize("models", [["ala:-1"], ["ala:x"], ["ala:0"], ["ala", "ala"], ["ala:0.5", "hazus"]])
def test_bad_weights(models):
    with pytest.raises(pq.InputError):
        repairs(models, pgv=50)


def test_strict():
    with pytest.raises(pq.InputError, match="material is unknown"):
        pq.assess(rows(pgv=50, material=["pvc", None]), strict=True)
    with pytest.raises(pq.InputError, match="outside the hazard"):
        pq.assess(rows(pgv=[50, None]), strict=True)
