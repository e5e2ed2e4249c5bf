import pytest

import pipequake as pq
from support import said

MODEL = """[TITLE]
Réseau 管网
[JUNCTIONS]
a 0 1
[PIPES]
;id from to
"main 1" a b 1000 6 100
p2 b c 500 8 100 0 ; seven fields
p3 c a 250 12 100 0 Closed
[LEAKAGE]
p2 1 0.5
[FUTURE SECTION]
anything at all
[TAGS]
LINK p2 PVC
LINK p3 DI
NODE a hospital
[COORDINATES]
a 0 0
b 10 0
c 10 10
[VERTICES]
p2 15 5
"""


def read(tmp_path, text=MODEL, encoding="utf-8", **options):
    (tmp_path / "n.inp").write_bytes(text.encode(encoding, "replace"))
    return pq.assess(tmp_path / "n.inp", values={"pgv": 50}, **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "gbk"])
def test_text_as_it_is_saved(tmp_path, encoding):
    pipes = read(tmp_path, MODEL.replace("\n", "\r\n") + "\0" * 50, encoding).pipes
    assert list(pipes["id"]) == ["main 1", "p2", "p3"]
    assert list(pipes["length_m"]) == pytest.approx([304.8, 152.4, 76.2])  # no UNITS line means GPM, and so feet
    assert list(pipes["material"]) == ["unknown", "pvc", "ductile_iron"]
    assert len(pipes.geometry[1].coords) == 3


def test_metric_flow_units(tmp_path):
    text = MODEL.replace(" 6 ", " 150 ").replace(" 8 ", " 200 ") + "[options]\nunits CMS\n"
    pipes = read(tmp_path, text).pipes
    assert pipes[["length_m", "diameter_mm"]].iloc[0].tolist() == [1000, 150]


def test_attributes_are_joined_by_id(tmp_path):
    (tmp_path / "a.csv").write_text("Pipe,Material\np3,AC\nmain 1,CI\nzz,PVC\n", encoding="utf-8")
    result = read(tmp_path, attributes=tmp_path / "a.csv")
    assert list(result.pipes["material"]) == ["cast_iron", "unknown", "asbestos_cement"]
    assert said(result, "1 pipe has no row", "p2") and said(result, "1 row matches no pipe")
    for table, message in (("id,material\np2,CI\np2,DI\n", "several rows"), ("id,material\nq,CI\n", "No id")):
        (tmp_path / "a.csv").write_text(table, encoding="utf-8")
        with pytest.raises(pq.InputError, match=message):
            read(tmp_path, attributes=tmp_path / "a.csv")


def test_a_bad_line_is_named(tmp_path):
    with pytest.raises(pq.InputError, match="line 8"):
        read(tmp_path, MODEL.replace("500", "long"))
