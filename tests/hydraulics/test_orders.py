from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import by_hazus, inp

from pipequake.hydraulics.orders import least_waiting


def hours_lost(path, *pipes, leaks=()):
    """One crew, at work all day, with nothing to shut off. A break takes it 8 hours, and a leak 4."""
    rows = [(pipe, "leak", 0.9) for pipe in leaks] + [(pipe, "break", 0.1 + i / 10) for i, pipe in enumerate(pipes)]
    found = by_hazus(path, *rows, crews=1, order="hydraulic", work_hours=24, isolation_hours=0)
    return 24 * found.summary["restoration"]["days_lost"]


def two_branches(folder, far, near, more_pipes=(), more=""):
    """B lies two pipes from the source, one of them drawn backwards, and C one."""
    pipes = [("1", "R", "A", 99, 300), ("2", "B", "A", 99, 300), ("3", "R", "C", 99, 100), *more_pipes]
    return inp(folder / "n.inp", [("A", 0, 0), ("B", 0, far), ("C", 0, near)], pipes, more=more)


@pytest.mark.parametrize("pipes", ["213", "113", "322"])
@pytest.mark.parametrize(("far", "near", "by_hand"), [(3, 2, (2 * 8 + 3 * 24) / 5), (5, 2, (5 * 16 + 2 * 24) / 7)])
def test_two_breaks_on_the_way_to_a_customer_count_as_one_job(tmp_path, pipes, far, near, by_hand):
    """B's 3 L/s for 16 hours of work are less than C's 2 for 8, but its 5 are more."""
    assert hours_lost(two_branches(tmp_path, far, near), *pipes) == pytest.approx(by_hand, rel=1e-3)


def test_a_leak_in_a_dry_pipe_waits(tmp_path):
    """The leak would lose 40 L/s, but only once pipe 1 is mended: that comes first, then the leak, and then pipe 3."""
    assert hours_lost(two_branches(tmp_path, 3, 2), "3", "1", leaks="2") == pytest.approx((3 * 8 + 2 * 20) / 5, 1e-3)


def test_a_closed_pipe_is_no_route(tmp_path):
    """Were it one, pipe 2 would seem to close a loop, and be mended before pipe 1 to no gain."""
    path = two_branches(tmp_path, 5, 2, [("4", "R", "B", 9, 400)], "[STATUS]\n4 CLOSED")
    assert hours_lost(path, *"213") == pytest.approx((5 * 16 + 2 * 24) / 7, rel=1e-3)


@given(st.lists(st.tuples(st.integers(0, 59), st.integers(0, 9), st.integers(1, 9)), max_size=6))
def test_no_order_has_less_waiting(jobs):
    """Against every order that keeps each job after the one that it waits for."""
    pick, worth, hours = np.array(jobs, int).reshape(-1, 3).T
    waits_for = pick % np.arange(1, len(jobs) + 1) - 1

    def waiting(order):
        allowed = all(waits_for[job] in (-1, *order[:place]) for place, job in enumerate(order))
        return worth[list(order)] @ np.cumsum(hours[list(order)]) if allowed else np.inf

    found = least_waiting(waits_for, worth * 1.0, hours * 1.0).tolist()
    assert sorted(found) == list(range(len(jobs)))
    assert waiting(found) == min(map(waiting, permutations(range(len(jobs)))))
