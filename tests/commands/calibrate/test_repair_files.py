"""Repair logs as utilities keep them. Every expected count is read off the few rows given."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import pipequake as pq
from support import LOCAL, lines, rows, said

NUMBERED = rows(id=[1, 2, 3, 4])
STREET = lines([(0, 0), (500, 0)], [(0, 300), (500, 300)], id=["a", "b"])


@pytest.fixture
def calibrated(tmp_path):
    def run(text, pipes=NUMBERED):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return pq.calibrate(pipes, repairs=tmp_path / "log.csv")

    return run


@pytest.mark.parametrize("names", ["repair_id,pipe", "id,pipe_id", "id,main", "repair_no,asset", "OBJECTID,Pipe No"])
def test_a_repairs_own_number_is_not_the_pipes(calibrated, names):
    result = calibrated(f"{names}\n1,4\n2,4\n3,4\n")
    assert list(result.pipes["observed"]) == [0, 0, 0, 3] and said(result, f"its column '{names.split(',')[1]}'")


def test_ids_with_letters_are_found_under_any_name(calibrated):
    assert list(calibrated("job,where\n1,b\n2,b\n", STREET).pipes["observed"]) == [0, 2]


@pytest.mark.parametrize(
    "text",
    [
        "id,count\n1,5\n2,0\n",
        "pipe_id,count\n1.0,5.0\n",
        "pipe_id,breaks\n1,5\n2,0\n",
        "pipe_id,leaks,breaks\n1,4,1\n2,0,\n",
        "pipe_id,leaks,breaks,total repairs\n1,4,1,5\n",
        "pipe_id,Number of repairs\n1,5\n2,0\n",
        "pipe_id,repair_count\n1,5\n2,0\n",
    ],
)
def test_counts_under_their_usual_names(calibrated, text):
    assert list(calibrated(text).pipes["observed"]) == [5, 0, 0, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,crew\n1,4\n2,4\n3,4\n", "no column is clearly"),
        ("lon,lat\n1,2\n", "no column is clearly"),
        ("1\n2\n3\n", "Add a row of names"),
        ("pipe_id\nP-1\n", "P-1.*matches one in.*1, 2, 3"),
        ("pipe_id,count\n1,\n2,\n", "'count' is empty"),
        ("pipe_id,count,repairs\n1,2,3\n", "both give count"),
    ],
)
def test_doubtful_lists_are_refused(calibrated, text, message):
    with pytest.raises(pq.InputError, match=message):
        calibrated(text)


def test_pipes_with_no_ids_are_not_matched_by_row(calibrated):
    with pytest.raises(pq.InputError, match="--column id="):
        calibrated("pipe_id\n1\n", rows(length_km=[1, 2]))


def test_a_repeated_id_shares_its_repairs_by_length(calibrated):
    result = calibrated("pipe_id\na\na\nb\n", rows(id=["a", "a", "b"], length_km=[1, 9, 1]))
    assert list(result.pipes["observed"]) == pytest.approx([0.2, 1.8, 1]) and said(result, "by length", kind="warnings")


def test_what_is_left_out_is_counted(calibrated):
    assert said(calibrated("pipe_id,count\n1,2\n9,6\n"), "6 of 8 are left out", kind="warnings")


def test_a_rate_given_as_a_count_is_pointed_out():
    assert said(pq.calibrate(rows(n=[0.4, 1.2]), observed="n"), "not as a rate", kind="warnings")


def test_points_entered_twice_are_pointed_out():
    result = pq.calibrate(STREET, repairs=pd.DataFrame({"x": [20.0, 60, 20], "y": 0.0}))
    assert result.summary["observed"] == 3 and said(result, "feature 3", "entered twice", kind="warnings")


def test_features_that_are_not_single_points():
    both = gpd.GeoDataFrame(geometry=[shapely.MultiPoint([(9, 0), (90, 0)])], crs=LOCAL)
    with pytest.raises(pq.InputError, match="several points"):
        pq.calibrate(STREET, repairs=both)
    # The middle of this line lies on pipe a, and its id is b's.
    assert list(pq.calibrate(STREET, repairs=lines([(0, 0), (9, 0)], id=["b"])).pipes["observed"]) == [0, 1]
