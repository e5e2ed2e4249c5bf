"""Any model that EPANET runs, whichever way its pipes were drawn and at any hour."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import by_hazus, damage, friction, inp, orifice, plain, solved
from scipy.optimize import brentq

import pipequake as pq
from support import cli, notes_of


def pumped(folder, pump, more=""):
    junctions = [("I", 0, 0), ("O", 0, 0), ("A", 20, 10)]
    pipes = [("1", "R", "I", 3000, 200), ("3", "O", "A", 500, 200), ("4", "A", "T", 500, 200)]
    more = f"[PUMPS]\nP I O {pump}\n[CURVES]\nc 25 60\n[PATTERNS]\non 1 1\n{more}"
    return inp(folder / "n.inp", junctions, pipes, "15\n[TANKS]\nT 50 3 0 5 15 0", more)  # EPANET wants nodes first


@pytest.mark.parametrize(
    ("pump", "more"),
    [("HEAD c PATTERN on", ""), ("HEAD c", "[RULES]\nRULE 1\nIF TANK T LEVEL BELOW 9\nTHEN PUMP P STATUS IS OPEN")],
)
def test_a_pump_with_a_pattern_or_a_rule_is_as_one_without(tmp_path, pump, more):
    """The break starves the pump, which has to be held back."""
    given = {"values": {"pgv": 100}, "samples": 40, "restoration_samples": 1, "pace": "hazus"}
    theirs, ours = (pq.service(pumped(tmp_path, *own), **given).summary for own in (("HEAD c",), (pump, more)))
    assert ours["failed_samples"] == 0 and ours["served"] == pytest.approx(theirs["served"], abs=1e-4)
    assert ours["restoration"]["days_lost"] == pytest.approx(theirs["restoration"]["days_lost"], rel=0.01)


def test_a_control_on_pressure_opens_a_tie_over_a_hill(tmp_path):
    def served(control):
        junctions = [("T", 0, 20), ("H", 45, 0), ("U", 10, 10)]
        pipes = [
            ("m", "R", "T", 1000, 200),
            ("1", "R", "U", 500, 200),
            ("2", "U", "H", 500, 200),
            ("tie", "H", "T", 500, 200),
        ]
        path = inp(
            tmp_path / "n.inp", junctions, pipes, more=f"[STATUS]\ntie CLOSED\n[CONTROLS]\nLINK tie OPEN {control}"
        )
        return solved(path, ("m", "break", 0.9)).summary["served"]

    assert served("IF NODE T BELOW 10") == pytest.approx(served("AT TIME 0"), abs=1e-4)
    assert served("AT TIME 0") > served("AT TIME 5") + 0.05


def test_a_control_does_not_act_on_a_pressure_that_only_suction_would_make(tmp_path):
    """The leak would suck the hill down to -30 m, and with it U below 20 m. But the hill holds U above 35 m."""
    junctions = [("U", 10, 10), ("H", 45, 0), ("E", 0, 0), ("C", 0, 10)]
    pipes = [("1", "R", "U", 900, 200), ("2", "U", "H", 99, 200), ("3", "H", "E", 99, 200), ("c", "R", "C", 99, 200)]
    path = inp(tmp_path / "n.inp", junctions, pipes, more="[CONTROLS]\nLINK c CLOSED IF NODE U BELOW 20")
    assert solved(path, ("3", "break", 0.99)).summary["served"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("numbers", "head"),
    [
        ("4.5", 4.5 / 9.802 / 0.01),
        ("60 20", 80 - 20 / 4),
        ("80 72 40 32 50", 80 - 8 * 0.25 ** (np.log(6) / np.log(1.25))),
    ],
)
def test_old_style_pump_lines(tmp_path, numbers, head):
    """A power in kW; a head and its flow; or the head at no flow and two such pairs. The flow is 10 L/s."""
    path = inp(
        tmp_path / "n.inp", [("O", 0, 0), ("A", 0, 10)], [("1", "O", "A", 1, 500)], 0, f"[PUMPS]\nP R O {numbers}"
    )
    assert solved(path).table("nodes")["pressure_m"][1] == pytest.approx(head, abs=0.05)


def test_a_constant_power_in_kilowatts_is_that_power(tmp_path):
    """Water weighs 9.802 kN/m³ in EPANET."""
    path = inp(tmp_path / "n.inp", [("O", 0, 0), ("A", 0, 10)], [("1", "O", "A", 1, 500)], 0, "[PUMPS]\nP R O POWER 3")
    assert solved(path).table("nodes")["pressure_m"][1] == pytest.approx(3 / 9.802 / 0.01, abs=0.05)


def test_a_well_whose_water_has_nowhere_to_go(tmp_path):
    """It gives 5 L/s. Shut off from the town, it still serves its own 2 L/s."""
    junctions = [("A", 0, 10), ("W", 0, -5), ("N", 0, 2)]
    path = inp(
        tmp_path / "n.inp", junctions, [("1", "R", "A", 999, 150), ("2", "N", "A", 99, 150), ("3", "W", "N", 9, 150)]
    )
    result = by_hazus(path, ("2", "break", 0.5), crews=1, isolation_hours=0)
    assert result.summary["restoration"]["days_lost"] == pytest.approx(0, abs=1e-4) and notes_of(
        result, "service.wells"
    )
    assert by_hazus(path, ("1", "break", 0.5), crews=1, isolation_hours=0).summary["restoration"]["days_lost"] == (
        pytest.approx(7 / 12 * 8 / 24, rel=1e-3)
    )


def test_a_model_that_balances_only_at_its_own_accuracy(tmp_path):
    junctions = [(name, 760, 0.3 * (name == "J")) for name in "IOJX"]
    pipes = [("a", "R", "I", 0.1, 40), ("b", "O", "J", 500, 6), ("s", "J", "X", 0.1, 40)]
    path = inp(tmp_path / "n.inp", junctions, pipes, 860, "[VALVES]\nv I O 40 TCV 0.2 0\n[TIMES]\nDURATION 24", "GPM")
    result = solved(path, crews=1)
    assert result.summary["restoration"]["lowest"] == 1 and not result.summary["warnings"]


def test_a_models_own_pressure_driven_settings(tmp_path):
    own = "[OPTIONS]\nDEMAND MODEL PDA\nMINIMUM PRESSURE 5\nREQUIRED PRESSURE 30\nPRESSURE EXPONENT 0.75"
    path = inp(tmp_path / "n.inp", [("A", 35, 1)], [("1", "R", "A", 1, 300)], more=own)
    assert solved(path).summary["served"] == pytest.approx((10 / 25) ** 0.75, rel=1e-3)
    assert solved(path, full_supply_pressure=25).summary["served"] == pytest.approx((10 / 20) ** 0.75, rel=1e-3)
    in_psi = inp(tmp_path / "us.inp", [("A", 0, 1)], [("1", "R", "A", 1, 12)], 15 / 0.4333, own, "GPM")
    assert solved(in_psi).summary["served"] == pytest.approx((10 / 25) ** 0.75, rel=1e-3)


def test_a_break_in_a_closed_pipe_drains_only_its_low_side(tmp_path):
    for ends in ("AO", "OA"):
        pipes = [("1", "R", "A", 3000, 150), ("2", *ends, 500, 300)]
        path = inp(tmp_path / "n.inp", [("A", 0, 10), ("O", 0, 0)], pipes, more="[STATUS]\n2 CLOSED")
        assert solved(path, ("2", "break", 0.5)).summary["served"] == pytest.approx(1)


DEVICES = ("", "PRV 25", "PSV 8", "FCV 9", "TCV 30", "PBV 2", "POWER 2", "HEAD c")


def mixed(folder, heights, device, headloss, has_tank, turned):
    """A loop of five junctions, with a closed pipe, a minor loss, a controlled pipe and any one device."""
    ends = ["RA", "AB", "BX", "YC", "CD", "DE", "EA", "BD", "ET"][: 8 + has_tank]
    roughness = {"H-W": 120, "D-W": 0.2, "C-M": 0.012}[headloss]
    rows = [
        f"{name} {' '.join(name[::-1] if turned >> i & 1 else name)} {200 + 70 * i} 150 {roughness} {9 * (name == 'CD')}"
        for i, name in enumerate(ends)
    ]
    is_pump = device.startswith(("POWER", "HEAD"))
    between = f"[PUMPS]\nd X Y {device}" if is_pump else f"[VALVES]\nd X Y 150 {device or 'TCV 0'} 0"
    more = "\n".join([*rows, between, "[CURVES]\nc 12 15\n[STATUS]\nBD CLOSED\n[CONTROLS]\nLINK EA CLOSED AT TIME 2"])
    junctions = [*((name, height, 3) for name, height in zip("ABCDE", heights, strict=True)), ("X", 5, 0), ("Y", 5, 0)]
    more += "\n[TANKS]\nT 46 2 0 4 5 0" * has_tank
    return inp(folder / f"{turned}.inp", junctions, [], 55, more, headloss=headloss), ends


@settings(max_examples=30)
@given(
    st.tuples(st.lists(st.integers(0, 42), min_size=5, max_size=5), st.sampled_from(DEVICES)),
    st.tuples(st.sampled_from(["H-W", "D-W", "C-M"]), st.booleans()),
    st.lists(
        st.tuples(st.integers(0, 7), st.sampled_from(["leak", "break"]), st.floats(0.01, 0.99)), min_size=1, max_size=4
    ),
    st.integers(1, 511),
)
def test_any_mix_solves_in_epanet_and_the_way_a_pipe_was_drawn_changes_nothing(tmp_path, shape, kind, rows, turned):
    found = []
    for own in (0, turned):
        path, ends = mixed(tmp_path, *shape, *kind, own)
        damages = [(ends[i], what, 1 - at if own >> i & 1 else at) for i, what, at in rows]
        result = solved(path, *damages, crews=2, pace="hazus", hour=1)
        assert not notes_of(result, "service.unbalanced_samples")
        found.append([result.summary["served"], result.summary["restoration"]["days_lost"]])
    assert found[0] == pytest.approx(found[1], abs=3e-3)


DAY = "[PATTERNS]\n1 " + " ".join(["0.2"] * 7 + ["1.6"] * 17)


def test_the_hour_is_on_the_models_own_clock(tmp_path):
    def served(times, **options):
        pipes = [("1", "R", "A", 2000, 200), ("2", "A", "B", 0.1, 200)]
        path = inp(tmp_path / "n.inp", [("A", 25, 20), ("B", 25, 0)], pipes, more=f"{DAY}\n[TIMES]\n{times}")
        return solved(path, ("2", "leak", 0.5), leak_area=0.1, **options).summary["served"]

    def by_hand(asked):
        head = brentq(
            lambda h: 25 - friction(asked * (h / 14) ** 0.5 + orifice(200, 0.1, h) / 86400, 2000, 200) - h, 0, 14
        )
        return pytest.approx((head / 14) ** 0.5, abs=1e-3)

    assert served("") == served("", hour="6:59") == served("", hour=24) == by_hand(0.004)
    assert served("", hour=7) == served("PATTERN START 7") == by_hand(0.032)
    assert served("START CLOCKTIME 8 PM", hour=3) == by_hand(0.032)


def test_at_that_hour_tanks_and_controls_are_as_epanet_has_them(tmp_path):
    path = pumped(tmp_path, "HEAD c", f"{DAY}\n[CONTROLS]\nLINK P CLOSED AT TIME 3\nLINK P OPEN AT TIME 20")
    result = solved(path, ("3", "leak", 0.5), leak_area=1e-9, hour=11)
    expected = plain(path, 11)[1, -1, 2]
    assert result.table("nodes").loc[2, ["pressure_m", "pressure_intact_m"]].tolist() == pytest.approx(
        [expected] * 2, abs=0.01
    )
    result.save(tmp_path / "out", report=False)
    assert plain(tmp_path / "out" / "damaged.inp")[1, 0, 2] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (
            "[CONTROLS]\nLINK 2 OPEN IF NODE A BELOW 45\nLINK 2 CLOSED IF NODE A ABOVE 46",
            "the controls of the pipe '2'",
        ),
        ("[PUMPS]\nP R A HEAD c\n[CURVES]\nc 0 50\nc 40 72\nc 50 32", "P"),
        ("[PUMPS]\nP R A 1 2 3", "the pump 'P'"),
    ],
)
def test_a_model_that_cannot_be_solved_intact_names_the_element_and_writes_nothing(tmp_path, more, words):
    inp(tmp_path / "n.inp", [("A", 0, 20)], [("1", "R", "A", 999, 150), ("2", "R", "A", 99, 300)], more=more)
    damage().to_csv(tmp_path / "d.csv", index=False)
    done = cli("service", "n.inp", "--damage", "d.csv", "-o", "out", cwd=tmp_path, status=2)
    assert f" {words}" in " ".join(done.stderr.split()) and not (tmp_path / "out").exists()
