import csv
import json
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import openpyxl
import pytest

import pipequake as pq
from pipequake.output import folder
from support import lines, rows

IDS = ["=1+1", "00123", "'@x", 'é,"b"']
PIPES = lines(*[[(0, 0), (100 * n, 0)] for n in (1, 2, 3, 4)], id=IDS, Repairs=[9, 8, 7, 6], fid="x").to_crs(2229)


def snapshot(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path, result = tmp_path_factory.mktemp("out"), pq.assess(PIPES, values={"pgv": 50})
    result.save(path, formats=["gpkg", "csv", "parquet", "geojson", "xlsx"])
    return path, result


@pytest.mark.parametrize("ending", ["gpkg", "csv", "parquet", "geojson", "xlsx"])
def test_each_format_reads_back(saved, ending):
    path, result = saved
    again = pq.assess(path / f"pipes.{ending}")
    assert list(again.pipes["id"]) == IDS
    assert again.repairs == pytest.approx(result.repairs, rel=1e-5)


def test_the_users_crs_geometry_and_columns_are_kept(saved):
    for frame in (gpd.read_file(saved[0] / "pipes.gpkg", layer="pipes"), gpd.read_parquet(saved[0] / "pipes.parquet")):
        assert frame.crs == PIPES.crs
        assert frame.geometry.geom_equals_exact(PIPES.geometry, 0).all()
        assert list(frame["Repairs_input"]) == [9, 8, 7, 6] and set(frame["fid"]) == {"x"}
    with closing(sqlite3.connect(saved[0] / "pipes.gpkg")) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)


def test_text_stays_text(saved):
    cells = list(openpyxl.load_workbook(saved[0] / "pipes.xlsx").active["A"])[1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in IDS]
    with (saved[0] / "pipes.csv").open(encoding="utf-8", newline="") as file:
        assert [row["id"] for row in csv.DictReader(file)] == ["'=1+1", "00123", "''@x", IDS[3]]


def test_the_summary_is_not_rounded(saved):
    assert json.loads((saved[0] / "summary.json").read_text(encoding="utf-8")) == saved[1].summary


@pytest.mark.parametrize(
    ("fault", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space"), pq.InputError)]
)
def test_a_failed_write_leaves_the_earlier_result(tmp_path, fault, raised):
    (tmp_path / "a").write_bytes(b"earlier")

    def fail(path):
        path.write_bytes(b"half")
        raise fault

    for target in (tmp_path, tmp_path / "new"):
        with pytest.raises(raised):
            folder.write_all(target, {"a": lambda path: path.write_bytes(b"later"), "b": fail}, [])
    assert snapshot(tmp_path) == {"a": b"earlier"}


def test_a_locked_file_undoes_the_moves_before_it(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).write_bytes(b"earlier")
    replace = Path.replace

    def locked(source, target):
        if source == tmp_path / "b":
            raise PermissionError(13, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(pq.InputError, match="Close any program"):
        folder.write_all(tmp_path, dict.fromkeys("ab", lambda path: path.write_bytes(b"later")), [])
    assert snapshot(tmp_path) == {"a": b"earlier", "b": b"earlier"}


@pytest.mark.skipif(not hasattr(signal, "SIGXFSZ"), reason="needs a limit on file size")
@pytest.mark.parametrize("ending", ["gpkg", "csv", "parquet", "geojson", "xlsx"])
def test_a_full_disk(town, tmp_path, ending):
    import resource

    pq.assess(rows(pgv=50)).save(tmp_path)
    before = snapshot(tmp_path)
    arguments = ["assess", town / "mains.gpkg", "--set", "pgv=50", "--format", ending, "--no-report", "-o", tmp_path]
    done = subprocess.run(
        [sys.executable, "-B", "-m", "pipequake", *arguments],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        check=False,
    )
    assert done.returncode == 2 and b"Nothing there was changed" in done.stderr, done.stderr
    assert snapshot(tmp_path) == before


def test_an_input_is_never_overwritten(tmp_path):
    rows(pgv=50).to_csv(tmp_path / "pipes.csv", index=False)
    before = snapshot(tmp_path)
    with pytest.raises(pq.InputError, match="is an input"):
        pq.assess(tmp_path / "pipes.csv").save(tmp_path)
    assert snapshot(tmp_path) == before


def test_a_folder_never_mixes_two_runs(tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    pq.assess(PIPES, values={"pgv": 50}).save(tmp_path)
    pq.assess(rows(pgv=50)).save(tmp_path)
    assert "pipes.gpkg" not in snapshot(tmp_path) and "notes.txt" in snapshot(tmp_path)
