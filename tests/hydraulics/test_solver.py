import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import damage, friction, inp, orifice, solved
from scipy.optimize import brentq

import pipequake as pq
from pipequake.hydraulics.aftermath import snapshot
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.model import Model
from pipequake.hydraulics.network import Network
from pipequake.hydraulics.openings import Settings
from pipequake.hydraulics.system import System
from pipequake.inventory.epanet import read_network
from pipequake.notes import Notes
from support import said

LINE = [("A", 0, 10), ("B", 0, 10)], [("1", "R", "A", 1000, 200), ("2", "A", "B", 1000, 150)]


def opened(path):
    """A system, and an engine of its own."""
    given = Model.of(read_network(path, Notes())), Settings(0, 14, 0.03, 1)
    return System.of(*given), Network(*given)


@pytest.mark.parametrize("position", [0.2, 1.0])
def test_a_leak_is_an_orifice_where_it_lies_and_is_not_demand(tmp_path, position):
    """Torricelli with Hazen-Williams friction, solved for the pressure at the leak."""
    found = solved(inp(tmp_path / "n.inp", *LINE), ("1", "leak", position)).summary
    head = brentq(lambda h: 50 - friction(0.02 + orifice(200, 0.03, h) / 86400, 1000 * position, 200) - h, 1, 50)
    assert found["water_lost_m3_per_day"] == pytest.approx(orifice(200, 0.03, head), rel=2e-3)
    assert found["served"] == pytest.approx(1)


def test_several_damages_on_a_pipe_all_count(tmp_path):
    """On a pipe too short for friction, each leak is Torricelli's at the full head."""
    path = inp(tmp_path / "n.inp", [("A", 0, 1)], [("1", "R", "A", 0.5, 300)])
    for count in (2, 9):
        found = solved(path, *[("1", "leak", p) for p in np.linspace(0.1, 0.9, count)], leak_area=0.01).summary
        assert found["water_lost_m3_per_day"] == pytest.approx(count * orifice(300, 0.01, 50), rel=2e-3)


def test_a_break_passes_nothing_and_loses_water_upstream(tmp_path):
    result = solved(inp(tmp_path / "n.inp", *LINE), ("1", "break", 0.5))
    head = brentq(lambda h: 50 - friction(orifice(200, 1, h) / 86400, 500, 200) - h, 0, 50)
    assert result.summary["served"] == 0
    assert result.summary["water_lost_m3_per_day"] == pytest.approx(orifice(200, 1, head), rel=5e-3)
    assert result.table("nodes")["p_no_service"].tolist() == [1, 1]


def test_supply_follows_the_root_of_the_pressure(tmp_path):
    path = inp(tmp_path / "n.inp", [("A", 43, 1)], [("1", "R", "A", 1, 300)])
    assert solved(path).summary["served"] == pytest.approx((7 / 14) ** 0.5, rel=1e-3)
    moved = solved(path, no_supply_pressure=3, full_supply_pressure=19)
    assert moved.summary["served"] == pytest.approx((4 / 16) ** 0.5, rel=1e-3)
    assert said(moved, "With no damage", kind="warnings")


def test_islands_are_unserved(tmp_path):
    junctions = [(name, 0, 1) for name in "ABCDEF"]
    ends = ["RA", "AB", "BC", "CD", "DB", "EF"]
    path = inp(tmp_path / "n.inp", junctions, [(e, *e, 100, 600 if e == "RA" else 50) for e in ends])
    assert solved(path).summary["served"] == pytest.approx(4 / 6, abs=1e-4)
    assert solved(path, ("AB", "break", 0.5), ("CD", "leak", 0.5)).summary["served"] == pytest.approx(1 / 6, abs=1e-4)


@pytest.mark.parametrize("rows", [[], [("2", "leak", 0.01)]])
def test_nothing_is_served_over_a_hill_by_suction(tmp_path, rows):
    path = inp(tmp_path / "n.inp", [("H", 80, 0), ("B", 0, 5)], [("1", "R", "H", 500, 200), ("2", "H", "B", 500, 200)])
    found = solved(path, *rows).summary
    assert (found["served"], found["water_lost_m3_per_day"]) == pytest.approx((0, 0), abs=1e-3)


@pytest.mark.parametrize("headloss", ["H-W", "D-W", "C-M"])
def test_all_flow_units_agree(tmp_path, headloss):
    """The factors are the units' definitions, in litres a second."""
    us = {
        "GPM": 3.785411784 / 60,
        "CFS": 28.316846592,
        "MGD": 3785411.784 / 86400,
        "IMGD": 4546090 / 86400,
        "AFD": 1233481.84 / 86400,
    }
    si = {"LPS": 1, "LPM": 1 / 60, "MLD": 1e6 / 86400, "CMH": 1 / 3.6, "CMD": 1 / 86.4, "CMS": 1000}
    found = []
    for units, size in (si | us).items():
        metre, mm = (0.3048, 25.4) if units in us else (1, 1)
        junctions = [(name, 22 / metre, flow / size) for name, _, flow in LINE[0]]
        pipes = [(*row[:3], row[3] / metre, row[4] / mm) for row in LINE[1]]
        path = inp(tmp_path / f"{units}.inp", junctions, pipes, 50 / metre, units=units, headloss=headloss)
        if headloss == "D-W" and units in us:
            path.write_text(path.read_text("utf-8").replace(" 0.1\n", f" {0.1 / 0.3048}\n"), "utf-8")
        summary = solved(path, ("1", "leak", 0.9), ("2", "leak", 0.3), leak_area=0.15).summary
        found.append((summary["served"], summary["water_lost_m3_per_day"]))
    assert 0.2 < found[0][0] < 0.95
    assert np.array(found) == pytest.approx(np.tile(found[0], (len(found), 1)), rel=3e-3)


@pytest.mark.parametrize("exponent", [0.5, 1.1])
def test_the_users_own_emitters_are_kept_apart(tmp_path, exponent):
    more = f"[EMITTERS]\nA 0.5\n[OPTIONS]\nEMITTER EXPONENT {exponent}"
    path = inp(tmp_path / "n.inp", [("A", 20, 1)], [("1", "R", "A", 0.5, 300)], more=more)
    result = solved(path, ("1", "leak", 0.5))
    assert result.summary["water_lost_m3_per_day"] == pytest.approx(orifice(300, 0.03, 30), rel=2e-3)
    assert bool(said(result, "own emitters have an exponent")) == (exponent != 0.5)
    nothing = Damages(np.zeros(0, int), np.zeros(0), np.zeros(0, bool))
    assert snapshot(*opened(path), nothing).own_outflow == pytest.approx(0.5e-3 * 30**exponent, rel=2e-3)


@pytest.mark.parametrize("name", ["Net1", "Net3", "Net6", "ky10", "alameda"])
def test_the_undamaged_network_matches_epanet(data, name):
    """Beside the engine alone, on the file as it is."""
    from epanet_plus import EpanetAPI
    from epanet_plus import EpanetConstants as En

    path, engine = (
        data / "networks" / f"{name}.inp",
        EpanetAPI(use_project=True, raise_exception_on_error=False, warn_on_error=False),
    )
    engine.createproject()
    engine.open(str(path), os.devnull, "")
    psi = 0.4333 / 0.3048
    engine.setdemandmodel(En.EN_PDA, 0, 14 * psi, 0.5)
    engine.openH(), engine.initH(0), engine.runH()
    nodes = pq.service(path, damage=damage(), no_restoration=True).table("nodes")
    pressure = np.array(engine.getnodevalues(En.EN_PRESSURE))[: len(nodes)] / psi
    engine.deleteproject()
    used = nodes["demand_l_s"].to_numpy() > 0  # the engine gives a meaningless head to a stub between two shut links
    assert nodes["pressure_m"].to_numpy()[used] == pytest.approx(np.maximum(pressure, 0)[used], abs=0.05)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 116), st.floats(0, 1), st.booleans()), min_size=1, max_size=40))
def test_water_balances_and_no_sample_depends_on_the_one_before(data, rows):
    network, damages = opened(data / "networks" / "Net3.inp"), Damages(*map(np.array, zip(*rows, strict=True)))
    state = snapshot(*network, damages)
    assert state.supplied == pytest.approx(state.delivered.sum() + state.lost, rel=2e-3, abs=2e-3)
    assert 0 <= state.served <= 1
    assert state.lost >= 0
    snapshot(*network, Damages(116 - damages.pipe, damages.position, ~damages.is_break))
    assert snapshot(*network, damages).delivered.tolist() == state.delivered.tolist()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_text_and_long_ids_reach_the_engine(tmp_path, encoding):
    name = "é" + "x" * 28
    path = inp(tmp_path / "n.inp", [("~0", 0, 1)], [(name, "R", "~0", 10, 100)], more="[UNKNOWN]\nwords")
    path.write_text(path.read_text("utf-8"), encoding)
    assert (
        solved(path, (name, "break", 0.5), encoding="cp1252" if encoding == "cp1252" else None).summary["served"] == 0
    )


def test_ids_with_spaces_and_a_state_written_out(tmp_path):
    path = inp(
        tmp_path / "n.inp",
        [('"A a"', 0, 1), ("B_b", 0, 3)],
        [('"P 1"', "R", '"A a"', 9, 600), ("2", '"A a"', "B_b", 99, 50)],
        more="[OPTIONS]\nPRESSURE PSI",
    )
    result = solved(path, ("P 1", "leak", 0.5), ("2", "break", 0.5), critical="A a")
    assert result.table("nodes")["id"].tolist() == ["A a", "B_b"]
    result.save(tmp_path / "out", report=False)
    assert '"' not in (tmp_path / "out" / "damaged.inp").read_text("utf-8")
    assert [result.summary["served"], solved(tmp_path / "out" / "damaged.inp").summary["served"]] == pytest.approx(
        [0.25, 0.25], abs=1e-4
    )
