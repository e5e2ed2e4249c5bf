"""A note is a record, known by its code."""

import ast
import json
import re

import pytest
import studies

import pipequake as pq
from pipequake.output import citations
from support import ROOT, STREETS, TRACE, cli, note_codes, rows, traces

MILE = 1.609344


def by_code(summary):
    return {note["code"]: note for note in summary["notes"]}


def test_a_record():
    notes = by_code(pq.assess(rows(material=["xyz", "pvc"], length_km=[3, 5], pgv=50)).summary)
    unread = notes["pipes.unrecognised_material"]
    assert list(unread) == ["code", "level", "topic", "km", "text", "mend"]
    assert (unread["level"], unread["topic"], unread["km"]) == ("warning", "pipes", 3)
    assert "'xyz'" in unread["text"] and "--code" in unread["mend"] and "--code" not in unread["text"]
    assert [notes["repairs.leak_share"][key] for key in ("level", "km", "mend")] == ["assumption", None, None]


@pytest.mark.parametrize("seed", range(6))
def test_the_sentences_are_made_from_the_records_in_either_units(seed, tmp_path):
    study, _ = studies.draw(seed, tmp_path)
    result = pq.simulate(study.pipes, samples=3, **study.options)
    result.save(tmp_path / "us", ["csv"], report=False, units="us")
    metric, us = result.summary, json.loads((tmp_path / "us/summary.json").read_text("utf-8"))
    for summary, unit in ((metric, "km"), (us, "miles")):
        for level in ("assumption", "warning"):
            records = [note for note in summary["notes"] if note["level"] == level]
            for note, sentence in zip(records, summary[f"{level}s"], strict=True):
                length = "" if note["km"] is None else rf" \([\d,.e-]+ {unit}\)"
                assert re.fullmatch(re.escape(f"{note['text']} {note['mend'] or ''}".strip()) + length, sentence)
        assert not re.search("[\ufdd0-\ufdd2]", json.dumps(summary, ensure_ascii=False))
    assert not re.search(r"\d (km|m|mm|cm/s|m/s)\b", " ".join(us["assumptions"] + us["warnings"]))
    assert [(n["code"], n["km"]) for n in us["notes"]] == [(n["code"], n["km"]) for n in metric["notes"]]
    assert {key for key in metric if metric[key] != us[key]} == {"assumptions", "warnings", "notes"}


def test_us_units_reach_the_terminal_the_report_and_a_repeated_run(tmp_path):
    """50.8 cm/s is 20 in/s, and Pineda and Ordaz's 95 cm/s is 37.4 in/s."""
    rows(length_km=10 * MILE).to_csv(tmp_path / "p.csv", index=False)
    done = cli("assess", "p.csv", "--set", "pgv=50.8", "-m", "pineda-pgv", "--units", "us", "-o", "out", cwd=tmp_path)
    assert "pgv = 20 in/s" in done.stdout and "up to 37.4 in/s). (10.0 miles)" in " ".join(done.stderr.split())
    assert "pgv = 20 in/s" in (tmp_path / "out/report.html").read_text("utf-8")
    saved = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))
    assert by_code(saved)["models.out_of_range"]["km"] == pytest.approx(10 * MILE)
    assert pq.run(tmp_path / "out").summary == saved
    assert "pgv = 50.8 cm/s" in cli("run", "out", "--units", "si", cwd=tmp_path).stdout


def test_a_method_is_cited_for_running_and_not_for_a_word_in_a_name(tmp_path):
    fault = traces(tmp_path / "Jibson and Zhu.gpkg", TRACE)
    pq.assess(STREETS, earthquake="magnitude=6.5", rupture=fault).save(tmp_path)
    methods = (tmp_path / "report.html").read_text("utf-8").partition('id="methods"')[2].partition("</section>")[0]
    assert "Wells and Coppersmith" in methods and not re.search("Jibson|Zhu", methods)


def test_every_note_is_made_with_a_code_under_a_topic_that_the_manual_lists():
    codes, makers = note_codes(), {"assume", "warn", "caution", "assumption", "warning"}
    for path in (ROOT / "src").rglob("*.py"):
        for call in (node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call)):
            name = ast.unparse(call.func)
            if name.rpartition(".")[2] in makers and name != "warnings.warn":
                assert ast.unparse(call.args[0]).strip("'") in {"code", *codes}, f"{path.name}:{call.lineno}"
    assert set(" ".join(citations._BY_CODES).split()) <= codes
