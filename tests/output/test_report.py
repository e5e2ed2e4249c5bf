"""The report, in a real browser."""

import io
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

import pipequake as pq
from pipequake.output.report import maps
from support import cli, lines, rows

HOSTILE = "</script><b>"
INKED = """() => {
  const c = document.getElementById("canvas"), pixels = c.getContext("2d").getImageData(0, 0, c.width, c.height).data;
  return pixels.filter((value, i) => i % 4 === 3 && value > 200).length;
}"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    cli("demo", "-o", folder)
    return folder


def test_the_demo_draws_its_pipes_and_gives_their_values(demo, open_report):
    page, result = open_report(demo), pq.run(demo)
    assert f"About {float(f'{result.repairs:.2g}'):.0f} repairs" in page.inner_text("h1")
    assert page.evaluate(INKED) > 10_000
    assert page.locator(".chart .main-svg").count() >= 8

    pipe = result.pipes.set_index("id").loc["M0700"]
    page.fill("#find", "M0700")
    page.press("#find", "Enter")
    page.click("#canvas", position={"x": 60, "y": 300})
    page.click("#canvas")  # the search left that pipe in the middle
    details = page.inner_text("#details")
    assert (
        "Pipe M0700" in details
        and f"{pipe.repairs_per_km:.3g}" in details
        and pipe.material.replace("_", " ") in details
    )

    for switch, legend in (("Shaking", "cm/s"), ("Material", "cast iron"), ("Halfaya", "high (red)")):
        page.get_by_role("button", name=switch).click()
        assert legend in page.inner_text("#legend")
    assert "Read from mains.gpkg" not in page.inner_text("main") and "The range is the error" in page.inner_text("main")
    for group in page.locator("#assumptions summary").all():
        group.click()
    assert all(
        note.split(" (")[0] in page.inner_text("main")
        for note in result.summary["assumptions"] + result.summary["warnings"]
    )
    assert (
        "Halfaya" in page.inner_text("#methods")
        and "Hazus" in page.inner_text("#methods")
        and "Pineda" not in page.inner_text("#methods")
    )


def test_pan_zoom_and_a_true_scale_bar(tmp_path, open_report):
    pq.assess(lines([(0, 0), (2000, 0)]), values={"pgv": 50}).save(tmp_path)
    page = open_report(tmp_path)
    bar, canvas = page.locator("#scale"), page.locator("#canvas").bounding_box()
    # The 2,000 m pipe fills the width but for a margin of 8%.
    assert bar.inner_text() == "200 m" and bar.bounding_box()["width"] == pytest.approx(
        canvas["width"] / 10.8, rel=0.02
    )
    page.click("#zoom-in")
    assert bar.inner_text() == "100 m"
    page.hover("#canvas")
    assert page.is_visible("#details")
    page.mouse.down()
    page.mouse.move(canvas["x"] + 300, canvas["y"] + 60)
    page.mouse.up()
    page.hover("#canvas")
    assert not page.is_visible("#details")


def test_users_text_stays_text(tmp_path, open_report):
    pipes = lines([(0, 0), (900, 0)], id=HOSTILE, **{"<i>zone": HOSTILE})
    result = pq.assess(pipes, values={"pgv": 50}, group_by="<i>zone")
    result.save(tmp_path)
    page = open_report(tmp_path)
    page.hover("#canvas")
    assert f"Pipe {HOSTILE}" in page.inner_text("#details")
    assert page.inner_text(".to-map") == HOSTILE and HOSTILE in page.inner_text(".answers")
    assert HOSTILE in page.locator("figure", has_text="By <i>zone").locator(".ytick").text_content()
    assert HOSTILE not in result._repr_html_()


def test_a_phone_needs_no_sideways_scrolling(demo, open_report):
    assert open_report(demo, width=360).evaluate("document.documentElement.scrollWidth") == 360


def test_no_geometry_and_us_units(tmp_path, open_report):
    pq.assess(rows(pgv=[20, 50], length_km=8.04672), models="hazus").save(tmp_path, units="us")
    page = open_report(tmp_path)
    assert "10.0 miles" in page.inner_text("header") and "in/s" in page.inner_text("main")
    assert not page.locator("#map").count() and page.locator(".chart .main-svg").count()


def test_the_basemap_is_opt_in(tmp_path, open_report):
    from PIL import Image

    pq.assess(lines([(0, 0), (2000, 0)]), values={"pgv": 50}).save(tmp_path, basemap=True)
    tile, asked = io.BytesIO(), []
    Image.new("RGB", (256, 256)).save(tile, "png")
    page = open_report(
        tmp_path, allow=lambda route: (asked.append(route.request.url), route.fulfill(body=tile.getvalue()))
    )
    page.wait_for_timeout(300)
    # The slippy-map tile of 118.39° W, 34° N at zoom 16.
    x, y = int((180 - 118.39) / 360 * 2**16), int((1 - np.arcsinh(np.tan(np.radians(34))) / np.pi) * 2**15)
    assert any(url.endswith(f"/16/{x}/{y}.png") for url in asked)


@pytest.mark.parametrize("most", [maps.MOST_PIPES, 1000])
def test_fifty_thousand_pipes(tmp_path, open_report, monkeypatch, most):
    monkeypatch.setattr(maps, "MOST_PIPES", most)
    rng = np.random.default_rng(0)
    routes = rng.uniform(0, 30_000, (50_000, 1, 2)) + rng.normal(0, 40, (50_000, 5, 2)).cumsum(axis=1)
    pq.assess(lines(*shapely.linestrings(routes), pgv=rng.uniform(10, 90, 50_000)), models="all").save(
        tmp_path, ["parquet"]
    )
    assert (tmp_path / "report.html").stat().st_size < 15e6
    page = open_report(tmp_path)
    assert page.evaluate(INKED) > 10_000
    assert ("aggregated" in page.inner_text("#map")) == (most == 1000)


def test_the_other_commands_have_reports(town, tmp_path, open_report):
    pq.scenarios(town / "mains.gpkg", magnitudes="7:8.4:0.2", distances="20,50,90").save(tmp_path / "a")
    assert "eq. 9 at 50" in open_report(tmp_path / "a").inner_text("main")
    pq.check(town / "mains.gpkg").save(tmp_path / "b")
    assert "HDPE" in open_report(tmp_path / "b").inner_text("main")


def test_the_geopackage_has_a_default_style(demo):
    with closing(sqlite3.connect(demo / "pipes.gpkg")) as database:
        ((layer, column, qml),) = database.execute(
            "SELECT f_table_name, f_geometry_column, styleQML FROM layer_styles WHERE useAsDefault"
        )
        assert [(layer, column)] == database.execute(
            "SELECT table_name, column_name FROM gpkg_geometry_columns"
        ).fetchall()
        tests = [rule.get("filter") for rule in ElementTree.fromstring(qml).iter("rule")][:-1]
        counts = [database.execute(f"SELECT count(*) FROM pipes WHERE {test}").fetchone()[0] for test in tests]
        assert min(counts) > 0 and sum(counts) == database.execute("SELECT count(*) FROM pipes").fetchone()[0]


def test_figures_in_python():
    result = pq.assess(rows(pgv=50), models=["ala", "hazus"])
    assert result.plot().data[0].x[1:] == pytest.approx([0.12077, 0.66479], rel=1e-4)
    curve = pq.plot_models("hazus", material="pvc").data[0]
    assert np.interp(50, curve.x, curve.y) == pytest.approx(0.3 * 0.66479, rel=1e-3)
