"""The same two pipes, of 1,250.5 m and 400 m, saved in many ways."""

import shutil
import zipfile

import openpyxl
import pandas as pd
import pyogrio
import pytest

import pipequake as pq
from pipequake.files import limits
from support import lines, said

PIPES = lines([(0, 0), (1000, 0), (1000, 250.5)], [(0, 0), (0, 400)], id=["007", "b"], material=["CI", "PVC"]).to_crs(
    4326
)
TABLE = "id,material,diameter_mm,length_m\n007,CI,150,1250.5\nb,PVC,150,400\n"


def expect_both(path, **options):
    pipes = pq.assess(path, values={"pgv": 50}, **options).pipes
    assert list(pipes["id"]) == ["007", "b"]
    assert list(pipes["material"]) == ["cast_iron", "pvc"]
    assert list(pipes["length_m"]) == pytest.approx([1250.5, 400], rel=1e-4)
    assert list(pipes["diameter_mm"]) == [150, 150]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["p.gpkg", "p.shp", "p.geojson", "p.gdb", "p.fgb", "p.parquet"])
@pytest.mark.parametrize("zipped", [False, True])
def test_gis_formats(tmp_path, name, zipped):
    path, frame = tmp_path / "in" / name, PIPES.to_crs(2229)
    path.parent.mkdir()
    if name == "p.parquet":
        frame.to_parquet(path)
    else:
        frame.to_file(path, **{"p.gdb": {"driver": "OpenFileGDB"}, "p.fgb": {"SPATIAL_INDEX": "NO"}}.get(name, {}))
    expect_both(shutil.make_archive(tmp_path / "export", "zip", tmp_path / "in") if zipped else path)


def test_kml_with_folders_and_a_table_in_the_description(tmp_path):
    marks = "".join(
        f"<Folder><name>{row.id}</name><Placemark><name>{row.id}</name><description><![CDATA[<table><tr><td>MATERIAL</td>"
        f"<td>{row.material}</td></tr><tr><td>DIAMETER</td><td>150</td></tr></table>]]></description><LineString>"
        f"<coordinates>{' '.join(f'{x},{y},0' for x, y in row.geometry.coords)}</coordinates></LineString></Placemark></Folder>"
        for row in PIPES.itertuples()
    )
    (tmp_path / "p.kml").write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>', "utf-8"
    )
    expect_both(tmp_path / "p.kml")


def test_layers(tmp_path):
    path = tmp_path / "net #1.gpkg"
    PIPES.set_geometry(PIPES.boundary.explode().iloc[:2].values).to_file(path, layer="valves")
    PIPES.to_file(path, layer="mains")
    expect_both(path)
    PIPES[:1].to_file(path, layer="services")
    with pytest.raises(pq.InputError, match=r"mains, services.*#LAYER"):
        expect_both(path)
    expect_both(f"{path}#mains")


def test_a_shapefile_in_shift_jis_with_no_code_page(tmp_path):
    pyogrio.write_dataframe(PIPES.assign(material=["鋳鉄管", "塩化ビニル管"]), tmp_path / "p.shp", encoding="cp932")
    (tmp_path / "p.cpg").unlink()
    expect_both(tmp_path / "p.shp")


def test_a_shapefile_that_names_its_code_page_only_in_the_dbf(tmp_path):
    """0xC8 in byte 29 of the header is the dBASE mark of cp1250."""
    pyogrio.write_dataframe(PIPES.assign(street=["Żelazna", "Kwiatowa"]), tmp_path / "p.shp", encoding="cp1250")
    (tmp_path / "p.cpg").unlink()
    content = (tmp_path / "p.dbf").read_bytes()
    (tmp_path / "p.dbf").write_bytes(content[:29] + b"\xc8" + content[30:])
    assert pq.check(tmp_path / "p.shp").pipes["street"][0] == "Żelazna"


def test_geometry_in_a_table(tmp_path):
    pd.DataFrame(PIPES.to_wkt(rounding_precision=9)).to_csv(tmp_path / "wkt.csv", index=False)
    expect_both(tmp_path / "wkt.csv")
    (tmp_path / "ends.csv").write_text(
        "id,material,diameter,start_x,start_y,end_x,end_y\n007,CI,150,500000,0,501250,0\nb,PVC,150,500000,0,500399.84,0\n",
        "utf-8",
    )
    expect_both(tmp_path / "ends.csv", crs="EPSG:32611")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8-sig"),
        (TABLE.replace(",", "\t"), "utf-16"),
        (TABLE.replace("\n", "\r"), "utf-16-be"),
        ("sep=|\n" + TABLE.replace(",", "|"), "utf-8"),
        (
            "Inventaire, été 2024\n\nid;matériau;diamètre;longueur\n007;Fonte;150;1 250,5\n;;;\nb;PVC;150;400\n",
            "cp1252",
        ),
        ("id;material;diámetro;longitud\n007;Fundición;150;1.250,5\nb;PVC;150;400\nTotal;;;1.650,5\n", "cp1252"),
        ('id , material,diameter,length,note\n007, CI ,150,"1,250.50","two\nlines"\nb,PVC,150,400\n', "utf-8"),
        ("管路番号,管種,口径,延長\n007,鋳鉄管,150,1250.5\nb,塩ビ管,150,400\n", "cp932"),
        ("id,material,diameter,length,备注\n007,CI,150,1250.5,主干管道\nb,PVC,150,400,支线\n", "gbk"),
    ],
)
def test_text_tables(tmp_path, text, encoding):
    (tmp_path / "p.csv").write_bytes(text.encode(encoding))
    expect_both(tmp_path / "p.csv")


def test_a_doubtful_mark_is_asked_about(tmp_path):
    (tmp_path / "p.csv").write_text("id;length\na;1.250\nb;400\n", "utf-8")
    with pytest.raises(pq.InputError, match="--decimal"):
        pq.check(tmp_path / "p.csv")
    assert pq.check(tmp_path / "p.csv", decimal="comma").summary["length_km"] == pytest.approx(1.65)


@pytest.mark.parametrize("blank", ["", "N/A", "NULL", "<Null>", "-", "#N/A", "n.d.", "不明", "-9999", "none", "?"])
def test_spellings_of_no_value(tmp_path, blank):
    (tmp_path / "p.csv").write_text(f"length_km,pgv\n1,50\n2,{blank}\n", "utf-8")
    assert pq.assess(tmp_path / "p.csv").summary["unassessed_km"] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,length\na,1,5\nb,2\n", "row 2 has 3 values"),
        ('id,note,length\na,"6 in,1\nb,x,2\nc,y,3\n', "never closed"),
        ("", "empty"),
        ("id,length\n", "no pipes"),
        ("id,material\na,CI\n", "--column length="),
    ],
)
def test_broken_tables(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text, "utf-8")
    with pytest.raises(pq.InputError, match=message):
        pq.check(tmp_path / "p.csv")


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in (["About this file"], ["Exported from the asset register"]):
        book.active.append(row)
    sheet = book.create_sheet("Mains")
    for row in (
        ["Water mains"],
        [],
        ["ID", "Material", "Size", "Length (km)"],
        ["007", "CI", 150, 1.2505],
        ["b", "PVC", "150", 0.4],
    ):
        sheet.append(row)
    book.save(tmp_path / "p.xlsx")
    expect_both(tmp_path / "p.xlsx")
    assert said(pq.check(tmp_path / "p.xlsx"), "sheet 'Mains'")
    pyogrio.write_dataframe(
        pd.DataFrame(PIPES.drop(columns="geometry")).assign(length=[1250.5, 400]), tmp_path / "p.ods"
    )
    expect_both(tmp_path / "p.ods")


def test_xls(data):
    result = pq.check(data / "ground/youd-2002-cases.xls", columns={"length": "Dhc"})
    assert result.summary["pipes"] == 484


def test_an_archive_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "p.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("p.csv", "0" * 2 * 10**6)
    with pytest.raises(pq.InputError, match="limits are"):
        pq.check(tmp_path / "p.zip")


@pytest.mark.parametrize("last", [",CI Total,,1650.5", "Total length,,,1650.5", ",,,1650.5"])
def test_a_row_of_totals_is_not_a_pipe(tmp_path, last):
    (tmp_path / "p.csv").write_text(TABLE + last, "utf-8")
    expect_both(tmp_path / "p.csv")


def test_units_below_the_header(tmp_path):
    (tmp_path / "p.csv").write_text("id,material,diameter,length\n,,mm,km\n007,CI,150,1.2505\nb,PVC,150,0.4\n", "utf-8")
    expect_both(tmp_path / "p.csv")


def test_a_geojson_feature_never_vanishes(tmp_path):
    (tmp_path / "p.geojson").write_text(PIPES.to_json().replace('"Feature",', '"Feature ",', 1), "utf-8")
    with pytest.raises(pq.InputError, match="2 features, of which 1"):
        expect_both(tmp_path / "p.geojson")
