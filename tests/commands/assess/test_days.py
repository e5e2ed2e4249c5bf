"""Days to restore and the outage's range. The paces are Tokyo's 2.0 and Wajima's 0.54 repairs for a crew-day."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pipequake as pq
from support import default_tree, notes_of, rows


def days(pipes, **options):
    return pq.assess(pipes, **options).summary["empirical"]["days_to_restore"]


def test_days_are_the_repairs_over_the_crews_and_their_pace():
    result = pq.assess(rows(pgv=50, length_km=1000), crews=10)
    at, found = result.summary["percentiles"], result.summary["empirical"]
    wanted = {"low": at["16"] / 20 + 3, "likely": 100 * default_tree(50) + 3, "high": at["84"] / 5.4 + 3}
    assert found["days_to_restore"] == pytest.approx(wanted) and not notes_of(result, "service.crews")
    assert pq.assess(rows(pgv=50, length_km=1000)).summary["empirical"]["crews"] == 20


def test_pipes_out_of_service_or_off_the_map_change_nothing():
    pipes = rows(pgv=[50, 50, None], length_km=400, status=["active", "abandoned", "active"])
    with_them, without = (pq.assess(own, serviceability=True).summary["empirical"] for own in (pipes, pipes[:1]))
    assert with_them == without and without["crews"] == 8


def test_aid_and_service_lines():
    """Ten crews do 50 of the crew-days before 30 more arrive. Four service lines are as much work as a main."""
    pipes, repairs = rows(pgv=50, length_km=1000), 1000 * default_tree(50)
    assert days(pipes, crews=10, aid={5: 30})["likely"] == pytest.approx(5 + (repairs + 30 - 50) / 40)
    assert days(pipes, crews=10, aid={500: 30}) == days(pipes, crews=10)
    assert days(pipes, crews=10, service_lines=4)["likely"] == pytest.approx(2 * repairs / 10 + 3)


def test_a_trunk_main_takes_four_times_as_long():
    small, trunk = (days(rows(pgv=50, length_km=500, diameter_mm=size), models="hazus") for size in (450, 508))
    assert trunk["likely"] - 3 == pytest.approx(4 * (small["likely"] - 3))


@given(st.floats(0, 150), st.floats(0.01, 1e4), st.integers(1, 500))
def test_more_crews_never_take_longer_and_every_range_holds_its_middle(pgv, km, crews):
    found = pq.assess(rows(pgv=pgv, length_km=km), crews=crews).summary["empirical"]
    few, many = found["days_to_restore"], days(rows(pgv=pgv, length_km=km), crews=2 * crews)
    assert few["low"] <= few["likely"] <= few["high"] and all(many[key] <= few[key] for key in few)
    low, share = found["outage_range"]["low"], found["outage_share"]
    assert 10 * low * (1 - share) <= share * (1 - low) + 1e-9  # a tenth of the odds
    assert found["outage_share"] <= found["outage_range"]["high"] <= 1


@pytest.mark.parametrize(
    ("case", "least", "most"), [("northridge-1994-los-angeles", 8, 8), ("kobe-1995-kobe-city", 70, 90)]
)
def test_the_range_holds_los_angeles_and_kobe(data, case, least, most):
    """Los Angeles's 8 days are recalled."""
    exposure = pd.read_csv(data / "observed/hindcasts/exposure.csv").set_index("case").loc[case]
    found = days(exposure.reset_index(drop=True).dropna(axis=1))
    assert found["low"] <= least and most <= found["high"]
