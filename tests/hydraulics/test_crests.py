"""High points, against closed forms and against plain EPANET with a pressure-sustaining valve on each."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import by_hazus, friction, inp, orifice, plain, solved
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
from support import notes_of


def over_a_hill(folder, height):
    pipes = [("1", "R", "H", 1000, 200), ("2", "H", "T", 500, 200), ("3", "T", "E", 1, 200)]
    return inp(folder / "n.inp", [("H", height, 0), ("T", 0, 20), ("E", 0, 0)], pipes)


def shared(flow, leak_area):
    """The share of its 20 L/s that the town gets of so much, beside a leak in a 200 mm main."""
    head = brentq(lambda h: 0.02 * min(h / 14, 1) ** 0.5 + orifice(200, leak_area, h) / 86400 - flow, 0, 1e3)
    return min(head / 14, 1) ** 0.5


def test_a_crest_passes_on_what_reaches_it_however_the_leak_grows(tmp_path):
    """The 5 m between the source and the hill set the flow, once the leak is large enough to draw the hill down."""
    path, most = over_a_hill(tmp_path, 45), brentq(lambda q: friction(q, 1000, 200) - 5, 0, 1)
    areas = np.linspace(0.02, 0.3, 15)
    found = [solved(path, ("3", "leak", 0.5), leak_area=area).summary for area in areas]
    assert [own["served"] for own in found] == pytest.approx([shared(most, area) for area in areas], abs=1e-3)
    assert found[-1]["water_lost_m3_per_day"] / 86400 + 0.02 * found[-1]["served"] == pytest.approx(most, rel=2e-3)


def with_valves(folder, heights, demands, joins, area):
    """Hills and valleys in a row, and the same with a valve on each hill and the leak as an emitter."""
    junctions, pipes, valves, last = [], [], [], "R"
    for i, (height, demand) in enumerate(zip(heights, demands, strict=True)):
        junctions += [(f"H{i}", height, 0), (f"V{i}", 0, demand), (f"S{i}", 8, 2)]
        pipes += [(f"u{i}", last, f"H{i}", 600, 200), (f"d{i}", f"H{i}", f"V{i}", 300, 200)]
        pipes += [(f"s{i}", f"H{i}" if joins else f"V{i}", f"S{i}", 300, 100)]
        valves += [f"v{i} H{i} G{i} 200 PSV 0 0"]
        last = f"V{i}"
    junctions += [("L", 0, 0), ("E", 0, 0)]
    ours = inp(folder / "ours.inp", junctions, [*pipes, ("a", last, "L", 50, 200), ("b", "L", "E", 1, 200)])
    pipes = [(name, start.replace("H", "G"), *rest, 130, 0, "CV") for name, start, *rest in pipes]
    more = "\n".join([*(" ".join(map(str, pipe)) for pipe in pipes), "[VALVES]", *valves, "[EMITTERS]"])
    junctions += [(f"G{i}", height, 0) for i, height in enumerate(heights)]
    ends = [("a", last, "L", 50, 200), ("b", "L", "E", 1, 200)]
    return ours, inp(folder / "theirs.inp", junctions, ends, more=f"{more}\nL {orifice(200, area, 1) / 86.4}")


@given(
    st.lists(st.tuples(st.integers(15, 38), st.integers(1, 5)), min_size=1, max_size=3),
    st.booleans(),
    st.floats(0.05, 1),
)
def test_hills_in_series_and_with_branches_match_epanet_with_valves(tmp_path, hills, joins, area):
    ours, theirs = with_valves(tmp_path, *zip(*hills, strict=True), joins, area)
    nodes = solved(ours, ("b", "leak", 0.5), leak_area=area).table("nodes")
    assert (nodes["served"] * nodes["demand_l_s"]).tolist() == pytest.approx(
        plain(theirs)[0, 0, : len(nodes)], abs=0.03
    )


def test_a_hill_in_a_loop_stops_only_its_own_way_round(tmp_path):
    """With the head under the hill's top, all goes by the low road, as if the other were not there."""
    junctions, low = [("A", 0, 0), ("T", 0, 20), ("E", 0, 0)], [("0", "R", "A", 900, 200), ("1", "A", "T", 300, 200)]
    low += [("3", "T", "E", 1, 200)]
    loop = inp(
        tmp_path / "l.inp", [*junctions, ("H", 40, 0)], [*low, ("u", "A", "H", 99, 300), ("d", "H", "T", 99, 300)]
    )
    both = [
        solved(path, ("3", "leak", 0.5), leak_area=0.4).summary
        for path in (loop, inp(tmp_path / "n.inp", junctions, low))
    ]
    assert both[0]["served"] == pytest.approx(both[1]["served"], abs=1e-3) and both[1]["served"] < 0.9


def test_a_junction_with_no_demand_beyond_a_hill_has_no_pressure(tmp_path):
    path = inp(
        tmp_path / "n.inp", [("A", 0, 1), ("H", 70, 0), ("B", 0, 0)], [(e, *e, 99, 200) for e in ("RA", "AH", "HB")]
    )
    assert solved(path, critical="B").summary["critical"]["B"]["p_no_service"] == 1


def test_a_siphon_of_the_models_own_works_on_down_to_ten_metres(tmp_path):
    """Its top is 3 m above the source, so 7 m drive the most that it can pass."""
    path = over_a_hill(tmp_path, 53)
    intact = solved(path, crews=1)
    assert intact.summary["served"] == pytest.approx(1) and not intact.summary["warnings"]
    assert notes_of(intact, "service.siphons") and intact.summary["restoration"]["lowest"] == 1
    most = brentq(lambda q: friction(q, 1000, 200) - 7, 0, 1)
    assert solved(path, ("3", "leak", 0.5), leak_area=0.2).summary["served"] == pytest.approx(
        shared(most, 0.2), abs=1e-3
    )
    assert solved(path, ("1", "leak", 0.99)).summary["served"] == 0


def test_deeper_suction_is_a_crest_even_with_no_damage(tmp_path):
    """EPANET draws 20 L/s through 100 mm over the hill, at -17 m. Only what 5 m drives really gets there."""
    path = inp(tmp_path / "n.inp", [("H", 45, 0), ("T", 0, 20)], [("1", "R", "H", 300, 100), ("2", "H", "T", 99, 200)])
    assert plain(path)[1, 0, 0] < -10
    result = solved(path)
    assert 0.02 * result.summary["served"] == pytest.approx(brentq(lambda q: friction(q, 300, 100) - 5, 0, 1), rel=2e-3)
    assert "It is at H" in " ".join(result.summary["warnings"])


TOP_INLET = "[TANKS]\nT 40 3 0 4.5 10 0\n[PUMPS]\nP R O HEAD c\n[CURVES]\nc 12 42"


def top_inlet(folder, low_demand=0):
    pipes = [("1", "O", "L", 500, 200), ("2", "L", "H", 500, 200), ("3", "H", "T", 10, 200), ("4", "T", "A", 500, 200)]
    return inp(folder / "n.inp", [("O", 0, 0), ("L", 0, low_demand), ("H", 45, 0), ("A", 10, 10)], pipes, 5, TOP_INLET)


def test_a_tank_filled_from_above_fills_and_when_empty_passes_on_its_inflow(tmp_path):
    """The leak empties the tank within hours. It is 15 m above the town, so the pump's 13 L/s still serve that first."""
    result = solved(top_inlet(tmp_path), ("4", "leak", 0.5), crews=1)
    assert result.summary["restoration"]["lowest"] == pytest.approx(1, abs=1e-3) and not result.summary["warnings"]


def test_a_tank_does_not_drain_back_over_its_top_inlet(tmp_path):
    result = by_hazus(top_inlet(tmp_path, 1), ("1", "break", 0.5), crews=1, critical="L")
    assert result.summary["served"] == pytest.approx(10 / 11, abs=1e-4)
    assert result.summary["critical"]["L"]["days_dry"] == pytest.approx(9 / 24)


def test_a_pump_lifts_only_what_reaches_its_inlet(tmp_path):
    """The source's 5 m and the pump's 10 m of suction drive the most that it can draw."""
    pipes = [("1", "R", "I", 1000, 150), ("2", "O", "A", 100, 300), ("3", "A", "E", 1, 300)]
    more = "[PUMPS]\nP I O HEAD c\n[CURVES]\nc 40 40"
    path = inp(tmp_path / "n.inp", [("I", 0, 0), ("O", 0, 0), ("A", 0, 1), ("E", 0, 0)], pipes, 5, more)
    found = solved(path, ("3", "leak", 0.5), leak_area=0.5).summary
    drawn = found["water_lost_m3_per_day"] / 86400 + 0.001 * found["served"]
    assert drawn == pytest.approx(brentq(lambda q: friction(q, 1000, 150) - 15, 0, 1), rel=2e-3)


def test_a_large_network_without_the_engine_is_near_the_engines_answer(data):
    """Within half a point on average, and two at worst; and no customer is served who has no water in that."""
    given = Model.of(read_network(data / "networks" / "Net6.inp", Notes())), Settings(0, 14, 0.03, 1)
    system, network, errors = System.of(*given), Network(*given), []
    for rng in map(np.random.default_rng, range(12)):
        damages = Damages(rng.choice(3829, 127, replace=False), rng.random(127), rng.random(127) < 0.2)
        exact, quick = (snapshot(replace(system, is_quick=own), network, damages) for own in (False, True))
        assert exact.is_the_engines and not quick.is_the_engines
        assert quick.delivered[exact.pressure == 0].sum() < 2e-3 * exact.requested.sum()
        errors.append(abs(quick.served - exact.served))
    assert np.mean(errors) < 0.005 and max(errors) < 0.02


def test_the_short_cut_is_said_and_serves_nothing_over_a_hill(tmp_path):
    """3,000 short pipes make the network large. The hill is 30 m above the source."""
    junctions = [("H", 80, 0), ("B", 0, 5), *((f"J{i}", 0, 0.005) for i in range(3000))]
    pipes = [("u", "R", "H", 9, 200), ("d", "H", "B", 9, 200), *((i, "R", f"J{i}", 1, 100) for i in range(3000))]
    given = {"values": {"pgv": 150}, "samples": 3, "no_restoration": True, "no_scatter": True}
    result = pq.service(inp(tmp_path / "n.inp", junctions, pipes), **given)
    assert notes_of(result, "service.quick") and result.table("samples")["leaks"].min() > 0
    assert result.table("nodes")["served"][1] == 0 and result.summary["served"] == pytest.approx(0.75, abs=0.01)
