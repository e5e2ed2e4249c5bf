import numpy as np
import pytest
from networks import inp, solved

import pipequake as pq


def station(path, demand, *curves):
    """Pumps side by side lift from a reservoir at ground level into a wide, short main."""
    pumps = [f"P{i} R A HEAD c{i}" for i in range(len(curves))]
    points = [f"c{i} {flow} {head}" for i, curve in enumerate(curves) for flow, head in curve]
    more = "\n".join(["[PUMPS]", *pumps, "[CURVES]", *points])
    return inp(path / "n.inp", [("A", 0, 0), ("B", 0, demand)], [("1", "A", "B", 1, 1000)], 0, more)


def head(path):
    return solved(path).table("nodes")["pressure_m"].iloc[1]


@pytest.mark.parametrize("demand", [1, 17, 40, 51])
def test_a_curve_of_three_points_follows_its_power_law(tmp_path, demand):
    """EPANET's manual fits head = A - B flow^C, which through these points is 80 - 8 (flow / 40)^C."""
    exponent = np.log(48 / 8) / np.log(50 / 40)
    found = head(station(tmp_path, demand, [(0, 80), (40, 72), (50, 32)]))
    assert found == pytest.approx(80 - 8 * (demand / 40) ** exponent, abs=0.03)


def test_a_curve_of_one_point_is_a_parabola(tmp_path):
    """The manual: a third more head at no flow, and none at twice the flow."""
    assert head(station(tmp_path, 20, [(40, 60)])) == pytest.approx(80 - 20 * (20 / 40) ** 2, abs=0.03)


def test_only_the_strongest_pump_runs_against_a_shut_main(tmp_path):
    curves = [[(0, top), (40, top - 8), (50, top - 48)] for top in (70, 80, 75)]
    assert head(station(tmp_path, 0.01, *curves)) == pytest.approx(80, abs=0.03)


def test_a_written_sample_keeps_the_models_own_curve(tmp_path):
    solved(station(tmp_path, 20, [(40, 60)]), ("1", "leak", 0.5)).save(tmp_path / "out", report=False)
    curves = (tmp_path / "out" / "damaged.inp").read_text("utf-8").split("[CURVES]")[1].split("[")[0]
    assert [line.split()[0] for line in curves.splitlines() if line.strip() and line[0] != ";"] == ["c0"]


def test_a_curve_that_rises_is_refused(tmp_path):
    with pytest.raises(pq.InputError, match="Mend that in the model"):
        solved(station(tmp_path, 20, [(0, 50), (40, 72), (50, 32)]))
