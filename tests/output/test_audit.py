"""A sound result is spoilt in one way at a time, and each must be caught."""

import copy
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

import pipequake as pq
from pipequake.errors import ResultError
from pipequake.output.audit import audit
from support import default_tree, rows

PIPES = rows(pgv=50, pgd=[0, 0.1], zone=["a", "b"])


@pytest.fixture(scope="module")
def findings():
    return pq.assess(PIPES, group_by="zone")._findings


@pytest.mark.parametrize(
    ("path", "value", "breach"),
    [
        (["breaks"], -1.0, "breaks is -1"),
        (["leaks"], 99.0, "leaks and breaks add up"),
        (["repairs"], np.nan, "repairs is nan"),
        (["empirical", "crew_days"], np.inf, "crew_days is inf"),
        (["empirical", "outage_share"], 1.2, "outage_share is 1.2"),
        (["by_cause", "ground"], 99.0, "causes of the tree"),
        (["by_ground_cause", "fault"], 1.0, "ground's causes"),
        (["by_material", "cast_iron", "repairs"], 99.0, "repairs by_material"),
        (["by_group", "zone", "a", "length_km"], 9.0, "length_km by zone"),
        (["models", "ala", "weight"], 0.9, "the models add up"),
    ],
)
def test_a_spoilt_summary(findings, path, value, breach):
    figures = inner = copy.deepcopy(findings.figures)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    with pytest.raises(ResultError, match=breach):
        audit(replace(findings, figures=figures))


@pytest.mark.parametrize(
    ("column", "values", "breach"),
    [
        ("p_damage", [0.5, 1.5], "p_damage holds 1.5"),
        ("repairs_ala", [1.0, -1.0], "repairs_ala holds -1"),
        ("leaks", [9.0, 9.0], "do not add up"),
        ("repairs", [default_tree(50), None], "the pipes' repairs"),
    ],
)
def test_a_spoilt_table(findings, column, values, breach):
    sheet = findings.sheets["pipes"]
    table = sheet.table.set_column(sheet.table.column_names.index(column), column, pa.array(values))
    with pytest.raises(ResultError, match=breach):
        audit(replace(findings, sheets={"pipes": replace(sheet, table=table)}))


def test_the_users_own_columns_and_words_are_not_ours_to_check():
    pipes = PIPES.assign(p_max=60.0, annual_change=-1.0, zone=["weight", "by_cause"], n=[3, 9])
    assert pq.assess(pipes, group_by="zone").pipes["p_max"].tolist() == [60, 60]
    assert pq.calibrate(pipes, observed="n", by="zone").summary["fitted"] == pytest.approx(12)


def test_a_breach_stops_the_command_as_our_own_fault(tmp_path):
    PIPES.to_csv(tmp_path / "p.csv", index=False)
    spoilt = "import pipequake.damage.assessment as a, pipequake.cli.app as c; a.LEAK_SHARE_OF_SHAKING = 50; c.main()"
    command = [sys.executable, "-c", spoilt, "assess", "p.csv", "-o", "out", "--json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=False)
    assert (done.returncode, done.stdout) == (1, "") and not (tmp_path / "out").exists()
    assert "a fault in pipequake" in done.stderr and "Traceback" not in done.stderr


def test_simulates_means_are_those_of_its_tables():
    """Few samples of a long tail have a mean far from the true one."""
    result = pq.simulate(rows(pgv=[20, 60], material=["cast_iron", "steel"], length_km=500), samples=20)
    summary, pipes = result.summary, result.pipes
    assert summary["repairs"] == summary["repairs_exact"] != summary["repairs_sampled"]
    assert summary["repairs"] == pytest.approx(sum(group["repairs"] for group in summary["by_material"].values()))
    assert [summary[key] for key in ("leaks", "breaks", "cost")] == pytest.approx(
        pipes[["leaks", "breaks", "repair_cost"]].sum().tolist()
    )
    assert summary["repairs_sampled"] == pytest.approx(result.table("samples")["repairs"].mean())
