import json
import os
import shlex
import subprocess
import sys
import zipfile

import pytest

import pipequake as pq
from support import ROOT, cli, lines


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        ("absent.gpkg --set pgv=50", ["no file absent.gpkg"]),
        ("good.csv", ["ala needs pgv", "--shaking"]),
        ("good.csv --set pgv=50 -m isoyama-pga", ["needs pga", "--set pga="]),
        ("negative.csv --set pgv=50", ["negative.csv", "row 3", "negative"]),
        ("good.csv --set pgv=50 -m hazuz", ["Did you mean 'hazus'"]),
        ("far.gpkg --shaking GRID", ["outside", "--crs"]),
        ("good.csv --set pgv=50 --set diameter=6", ["outside 9 to 6000 mm"]),
        ("good.csv --set pgv", ["NAME=VALUE"]),
        ("good.csv --set pgv=50 --format doc", ["--format doc"]),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(town, tmp_path, arguments, phrases):
    (tmp_path / "good.csv").write_text("id,length\na,5\n", encoding="utf-8")
    (tmp_path / "negative.csv").write_text("id,length\na,5\nb,-5\n", encoding="utf-8")
    lines([(0, 0), (100, 0)]).to_file(tmp_path / "far.gpkg")
    words = [town / "grid.xml" if word == "GRID" else word for word in arguments.split()]
    done = cli("assess", *words, "-o", "out", cwd=tmp_path, status=2)
    assert all(phrase in done.stderr for phrase in phrases), done.stderr
    assert not done.stdout and not (tmp_path / "out").exists()


def test_the_demo_prints_a_command_that_gives_its_result(tmp_path):
    printed = cli("demo", cwd=tmp_path).stdout
    summary = (tmp_path / "pipequake-demo/summary.json").read_text(encoding="utf-8")
    command = next(line for line in printed.splitlines() if line.startswith("  pipequake assess"))
    assert cli(*shlex.split(command, comments=False)[1:], "--json", cwd=tmp_path).stdout == summary
    assert "synthetic" in printed and json.loads(summary)["pipes"] > 2000


def test_the_demo_leaves_a_users_files_alone(tmp_path):
    (tmp_path / "inputs").mkdir()
    (tmp_path / "inputs/mains.gpkg").write_bytes(b"mine")
    cli("demo", "-o", tmp_path, status=2)
    assert (tmp_path / "inputs/mains.gpkg").read_bytes() == b"mine"


def test_the_demo_runs_from_a_built_wheel(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    script = "import pipequake.cli.app as a; print(a.__file__); a.main()"
    for case in ("town", "limon"):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run(
            [sys.executable, "-c", script, "demo", case], cwd=tmp_path, env=environment, capture_output=True, check=True
        )
        assert done.stdout.startswith(bytes(tmp_path / "site")) and b"repairs; likely" in done.stdout


def test_models():
    listed = cli("models").stdout
    assert all(name in listed for name in pq.models.catalogue())
    assert json.loads(cli("models", "paho", "--json").stdout)["models"]["paho"]["needs"] == ["mmi"]


def test_check_says_what_was_read_and_what_is_lacking(town):
    printed = cli("check", town / "mains.gpkg", "--set", "pgv=40").stdout
    for phrase in ("column 'year_laid'", "HDPE", "76 to 150 mm", "Can run: ala, hazus", "Lacking pga: isoyama-pga"):
        assert phrase in printed
