"""Check values are from OpenQuake, liquepy or hand arithmetic on the published equation, as each test says."""

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from pipequake.ground.physics import block_strain, liquefaction, offsets, sliding, spreading, triggering
from pipequake.quantities.classes import SteelGrade
from pipequake.quantities.classes import Susceptibility as S

NAN = np.array(np.nan)


@pytest.mark.parametrize(
    ("pga", "magnitude", "kind", "feet", "chance", "inches"),
    [
        (0.3, 7.0, S.HIGH, 5, 0.175128, 16.3023),
        (0.2, 6.5, S.VERY_HIGH, 10, 0.181332, 9.1252),
        (0.3, 7.5, S.MODERATE, 5, 0.094757, 12.3225),
        (0.5, 8.5, S.VERY_HIGH, 0, 0.298317, 352.5),
    ],
)
def test_hazus_liquefaction_against_openquake(pga, magnitude, kind, feet, chance, inches):
    found = liquefaction.hazus_probability(kind, pga, magnitude, feet * 0.3048) * liquefaction.MAP_UNIT_SHARE[kind]
    assert found == pytest.approx(chance, rel=1e-5)
    assert spreading.hazus_spread(kind, pga, magnitude, last_ratio=np.inf) / 0.0254 == pytest.approx(inches, rel=2e-4)


def test_hazus_spread_is_never_negative_and_ends_with_its_curve():
    assert spreading.hazus_spread(S.HIGH, 0.12, 7) == 0 == spreading.hazus_spread(S.HIGH, 0.5, 4)
    assert spreading.hazus_spread(S.VERY_HIGH, 0.6, 7) == pytest.approx(100 * 0.7763 * 0.0254, rel=1e-4)


def test_spread_regressions_by_hand():
    assert spreading.severity_index(np.array([7, 7.5]), np.array([20, 50])) / 0.0254 == pytest.approx(
        [8.91, 5.01], abs=0.01
    )
    lie = np.array([10, np.nan]), np.array([np.nan, 1])
    assert spreading.youd_2002(7, 20, 5, 10, 0.3, *lie) == pytest.approx([0.6150, 0.4976], abs=1e-4)
    assert spreading.bartlett_youd_1992(7, 20, 5, 10, 0.3, *lie) == pytest.approx([0.758, 0.633], abs=1e-3)
    assert spreading.youd_2002(7.5, 21, 9.2, 6, 0.385, 4.873, NAN) == pytest.approx(2.107, abs=1e-3)


def test_youds_case_histories(data):
    """The share in docs/ground-failure.md. Youd et al. fitted their equations to these cases."""
    cases = CalamineWorkbook.from_path(data / "ground/youd-2002-cases.xls").get_sheet_by_index(0).to_python()[1:]
    observed, free_face, m, r, t, f, d, w, s = np.array([case[1:] for case in cases], dtype=float).T
    predicted = spreading.youd_2002(m, r, t, f, d, np.where(free_face, w, np.nan), np.where(free_face, np.nan, s))
    within = np.abs(np.log(predicted / observed)) <= np.log(2)
    print(f"{within.sum()} within a factor of two; median ratio {np.median(predicted / observed):.2f}")
    # A sigma of 0.197 in log10 puts 87% within a factor of two.
    assert len(cases) == 484 and within.mean() == pytest.approx(0.87, abs=0.05)


def test_zhu_against_openquake():
    assert liquefaction.zhu_general(30, 250, 800, 1, 2) == pytest.approx(0.09202, abs=1e-5)
    assert liquefaction.zhu_coastal(30, 250, 800, 4, 1) == pytest.approx(0.09631, abs=1e-5)


def test_landslides():
    # Hazus by hand: 11.21 cm × 0.4 × 11.262 cycles. Jibson against OpenQuake.
    assert sliding.hazus_slide(0.1, 0.4, 7) == pytest.approx(0.505, abs=2e-3)
    assert sliding.hazus_share(np.array([0.1, 0.6, 0.35]), 0.4) == pytest.approx([0.25, 0, 0.05])
    assert sliding.jibson_2007(0.1, 0.4, np.array([np.nan, 7])) == pytest.approx([0.06142, 0.07180], abs=1e-5)
    assert sliding.jibson_2007(0.4, 0.3, 7) == 0


def test_offsets_by_hand():
    assert (offsets.hazus_maximum(7), offsets.wells_coppersmith_average(7, "strike_slip")) == pytest.approx(
        (1.862, 0.955), abs=1e-3
    )


@pytest.mark.parametrize(
    ("magnitude", "pga", "safety", "liao", "youd_noble", "boulanger"),
    [
        (6.5, 0.10, 1.666, 0.007, 0.068, 0.000),
        (6.5, 0.20, 0.833, 0.395, 0.373, 0.608),
        (7.5, 0.15, 0.770, 0.520, 0.687, 0.623),
        (7.5, 0.30, 0.385, 0.990, 0.947, 1.000),
    ],
)
def test_triggering_by_hand(magnitude, pga, safety, liao, youd_noble, boulanger):
    # Clean sand with (N1)60 = 10 at 5 m, water at 1.5 m, 19 kN/m³. The hand values use the linear form of rd.
    soil = triggering.Soil(*np.array([5, 10, 0, 95, 95 - 3.5 * 9.81]))
    assert triggering.factor_of_safety(soil, pga, magnitude) == pytest.approx(safety, rel=0.005)
    found = [
        model(soil, pga, magnitude) for model in (triggering.liao, triggering.youd_noble, triggering.boulanger_idriss)
    ]
    assert found == pytest.approx([liao, youd_noble, boulanger], abs=0.008)


def test_resistance_by_hand_and_pl_against_liquepy():
    assert triggering.resistance(np.array([5, 10, 15, 20, 25])) == pytest.approx(
        [0.072, 0.113, 0.160, 0.215, 0.292], abs=1e-3
    )
    assert 0.3 * triggering.iwasaki_weight(2, 6) == pytest.approx(9.6)


def test_block_strain_by_hand():
    strain = block_strain.peak_strain(1, 200, 610, 9.5, SteelGrade.X52, 1.5, 18, 37, 0.75, NAN, NAN)
    assert strain == pytest.approx(0.000760, abs=1e-6)
