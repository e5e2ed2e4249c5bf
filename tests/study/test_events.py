"""Event files as people write them. Expected values are the published equations in `support`, summed by hand."""

import numpy as np
import pytest

import pipequake as pq
from pipequake.notes import Notes
from support import cli, grid_xml, hazus, lines, rows, said


@pytest.fixture
def annual(tmp_path):
    def run(text, pipes=None, **options):
        (tmp_path / "events.csv").write_text(text, encoding="utf-8")
        options = {"models": "hazus", "no_scatter": True, "samples": 20} | options
        return pq.simulate(rows() if pipes is None else pipes, events=tmp_path / "events.csv", **options)

    return run


@pytest.mark.parametrize(
    "text", ["annual_rate,pga\n0.01,0.1\n", "annual_rate,mmi\n0.01,VI\n", "annual_rate,Mw,distance\n0.01,7,30\n"]
)
def test_the_pipes_own_shaking_never_stands_for_an_events(annual, text):
    assert annual(text, rows(pgv=90)).summary["annual_repairs"] == annual(text).summary["annual_repairs"]


def test_an_events_year_is_not_the_pipes(annual):
    result = annual(
        "Event name,year,Return period (yr),pgv,Remarks\nold,1906,100,50,felt\n", rows(material="steel", year=1980)
    )
    assert result.summary["annual_repairs"] == pytest.approx(0.3 * hazus(50) / 100)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("annual_rate,pgv\n", "has no events"),
        ("annual_rate,pgv\n0.01,30\n,40\n", "row 3: give the event an annual_rate"),
        ("annual_rate,pgv\n0.01,30\n0.01,\n", "row 3: the event has no shaking"),
        ("annual_rate,return_period,pgv\n0.01,475,30\n", "not 1 / return_period"),
        ("annual_rate,pgv,pgv_in_s\n0.01,30,5\n", "both give pgv"),
        ("annual_rate,pgv,length\n0.01,30,40\n", "'length' that is not known"),
        ("annual_rate,shaking\n0.01,lost.xml\n", "events.csv, row 2: .*lost.xml"),
    ],
)
def test_slips_are_named(annual, text, message):
    with pytest.raises(pq.InputError, match=message):
        annual(text, rows(pgv=90))


def test_one_shaking_for_every_event_is_refused(annual):
    with pytest.raises(pq.InputError, match="--events and --set pgv"):
        annual("annual_rate,magnitude,distance\n0.01,7,30\n", values={"pgv": 80})


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("annual_rate,pgv\n475,30\n", "comes every year"),
        ("name,annual_rate,pgv\na,0.01,30\na,0.01,30\n", "more than one event called a"),
        ("name,annual_rate,magnitude,lon,lat\nfar,0.01,7,118.4,34\n", "no damage at all: 'far'"),
        ("annual_rate,pgv\n0.1,30\n", "--samples 2475"),
    ],
)
def test_likely_slips_warn(annual, text, warning):
    assert said(annual(text, lines([(0, 0), (900, 0)])), warning, kind="warnings")


def test_notes_name_their_events(annual, tmp_path):
    grid_xml(tmp_path / "west.xml", np.array([-119.0, -118.3]), [33, 35], PGV=lambda *_: 40)
    pipes = lines([(0, 0), (1000, 0)], [(50_000, 0), (52_000, 0)])
    result = annual(
        "name,annual_rate,shaking,magnitude,lon,lat\nmap,0.01,west.xml,,,\nnear,0.01,,7,-118.4,34\n",
        pipes,
        values={"vs30": 300},
    )
    assert said(result, "Event 'map': The magnitude is 6.5") and not said(result, "No chosen model")
    assert result.summary["unassessed_km"] == pytest.approx(2, rel=1e-3)


def test_a_shared_note_keeps_its_greatest_length():
    merged = Notes()
    for km in (2, 7, 3):
        own = Notes()
        own.warn("models.out_of_range", "Out of range.", km=km)
        merged.merge(own)
    assert [note.km for note in merged] == [7]


def test_printed_costs_say_that_they_are_illustrative(tmp_path):
    rows().to_csv(tmp_path / "p.csv", index=False)
    assert "cost (illustrative)" in cli("simulate", "p.csv", "--set", "pgv=50", "--samples", 9, cwd=tmp_path).stdout
