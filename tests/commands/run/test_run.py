import shutil

import pytest

import pipequake as pq
from support import ala, cli, rows, said


def test_a_moved_study_repeats_and_notices_a_change(town, tmp_path):
    shutil.copytree(town, tmp_path / "a" / "in")
    options = ["--shaking", "in/grid.xml", "--layer", "pgd=in/liquefaction.gpkg#pgd_m", "-m", "ala:2", "-m", "hazus:1"]
    cli(
        "assess",
        "in/mains.gpkg",
        *options,
        "--code",
        "material:AC=pvc",
        "--format",
        "parquet",
        "-o",
        "out",
        cwd=tmp_path / "a",
    )
    moved = (tmp_path / "a").rename(tmp_path / "b")
    cli("run", moved / "out/study.toml", "-o", moved / "again")
    for name in ("summary.json", "study.toml", "pipes.parquet"):
        assert (moved / "again" / name).read_bytes() == (moved / "out" / name).read_bytes()
    with (moved / "in/grid.xml").open("ab") as file:
        file.write(b"\n")
    assert len(said(pq.run(moved / "out"), "has changed", kind="warnings")) == 1


def test_a_frame_in_memory_is_kept_with_the_study(tmp_path):
    pq.assess(rows(pgv=50), models={"ala": 1}).save(tmp_path)
    assert pq.run(tmp_path / "study.toml").repairs == pytest.approx(ala(50))


@pytest.fixture
def study(tmp_path):
    rows().to_csv(tmp_path / "mains.csv", index=False)

    def write(text):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8-sig")
        return tmp_path / "study.toml"

    return write


def test_a_study_written_by_hand(study, tmp_path):
    result = pq.run(study('pipes = "mains.csv"\nmodels = "ala"\n[values]\npgv = 50\ncorrosive = true\n'))
    assert result.repairs == pytest.approx(1.4 * ala(50))
    with pytest.raises(pq.InputError, match="would be overwritten"):
        result.save(tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('pipes = "mains.csv"\nshakng = "x"', "Did you mean 'shaking'"),
        ('pipe = "mains.csv"', "Did you mean 'pipes'"),
        ('pipes = "mains.csv"\n[set]\npgv = 1', "Did you mean 'values'"),
        ('pipes = "mains.csv"\n[values]\npvg = 1', "not a quantity"),
        ('pipes = "mains.csv"\n[output]\nformat = ["csv"]', "Did you mean 'formats'"),
        ('pipes = "mains.csv"\nvalues = 3', "does not fit"),
        ('format = 2\npipes = "mains.csv"', "Upgrade"),
        ("pipes = mains.csv", "line 1"),
    ],
)
def test_mistakes_are_named(study, text, message):
    with pytest.raises(pq.InputError, match=message):
        pq.run(study(text))
