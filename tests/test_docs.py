"""The docs' examples run, and their generated tables are current. Run this file to refresh the tables."""

import math
import re
import shlex
import shutil

import pytest

import pipequake as pq
from pipequake import commands
from pipequake.calibration.repairs import REPAIRS
from pipequake.cli.flags import usage
from pipequake.commands.service.inputs import _DAMAGE
from pipequake.commands.service.valves import _VALVES
from pipequake.files.layouts import Need
from pipequake.ground.spt_logs import LOGS
from pipequake.models.record import describe_ranges
from pipequake.quantities import words
from pipequake.quantities.vocabulary import GROUPS
from pipequake.shaking.motion import GMMS, regions_of
from pipequake.shaking.motion.record import Scene
from pipequake.study import events, tables
from pipequake.study.options import Delivery
from support import ROOT, cli

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]


def table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def quantities():
    def row(q):
        values = " ".join(f"`{label}`" for label in q.classes.labels()) if q.classes else q.unit
        return [f"`{q.name}`", q.meaning, values, q.kind.name.lower()]

    header = ["name", "meaning", "unit or values", "kind"]
    return "\n\n".join(f"### {name}\n\n{table(header, map(row, group))}" for name, group in GROUPS.items())


def models():
    records = {name: model.describe() for name, model in pq.models.catalogue().items()}
    rows = [[f"`{n}`", r["title"], ", ".join(r["needs"]), r["valid_range"], r["checked"]] for n, r in records.items()]
    return table(["id", "source", "needs", "range", "how far verified"], rows)


def gmms():
    def row(m):
        regions = ", ".join(f"`{name}`" for name in regions_of(m.id))
        return [f"`{m.id}`", regions, m.citation, m.distance, m.component, describe_ranges(m.valid), m.checked.value]

    rows = [row(model) for model in GMMS.values() if not model.version_of]
    return table(["id", "regions", "source", "distance", "component", "range", "how far verified"], rows)


def options():
    """Each group once. An option that differs between commands has a row for each form."""
    groups = {}
    for name in (*commands.STUDIES, "run"):
        command = commands.declared(name)
        for own in (*command.options.declared().values(), *Delivery.declared().values()):
            if own.flag and own.flag not in command.ignores.split():
                cells = f"`{usage(own)}`".replace("|", r"\|"), f"`{own.name}`", own.description
                groups.setdefault(own.group, {}).setdefault((*cells, own.recorded), []).append(name)

    def row(cells, names):
        others = [name for name in commands.STUDIES if name not in names]
        where = ", ".join(names) if len(others) > 3 else f"all but {', '.join(others)}" if others else "all"
        return [cells[0], cells[1] + " †" * (not cells[3]), cells[2], where]

    header = ["flag", "keyword", "meaning", "commands"]
    return "\n\n".join(
        f"## {title}\n\n{table(header, [row(*own) for own in rows.items()])}" for title, rows in groups.items()
    )


def user_tables():
    def row(name, heading):
        others = [*words.table("columns")["names"].get(heading.quantity.name, [])[1:4], *heading.others]
        need = "" if heading.need is Need.NOTHING else "yes"
        return [name, f"`{heading.quantity.name}`", heading.quantity.unit, need, ", ".join(others)]

    layouts = {f"`--table {name}`": layout for name, layout in (tables._SIZES | tables._CURVES).items()}
    layouts |= {"`--damage`": _DAMAGE, "`--valves`": _VALVES}
    layouts |= {"`--boreholes`": LOGS, "`--repairs`": REPAIRS, "`--events`": events._EVENTS}
    rows = [
        row("" if place else name, heading)
        for name, layout in layouts.items()
        for place, heading in enumerate(layout.headings)
        if not (layout.is_closed and heading.quantity in events._OWN_QUANTITIES)
    ]
    return table(["table", "column", "unit", "required", "some other names"], rows)


def refreshed(text):
    makers = {"quantities": quantities, "models": models, "gmms": gmms, "options": options, "tables": user_tables}
    pattern = r"(<!-- generated: (\w+) -->).*?(<!-- end -->)"
    return re.sub(pattern, lambda m: f"{m[1]}\n{makers[m[2]]()}\n{m[3]}", text, flags=re.DOTALL)


def blocks(page):
    return re.findall(
        r"```(console|python|toml|csv|json)(?: (\S+))?\n(.*?)```", page.read_text(encoding="utf-8"), flags=re.DOTALL
    )


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert text == refreshed(text), "run: python tests/test_docs.py"
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name)
def test_examples_run(page, town, tmp_path, monkeypatch, request):
    """A block with a file's name after its language is saved as that file; a nameless TOML block is a study."""
    shutil.copytree(town, tmp_path / "pipequake-demo" / "inputs")
    if "seaside/" in page.read_text(encoding="utf-8"):
        shutil.copytree(request.getfixturevalue("data") / "inventories/seaside", tmp_path / "seaside")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, file, text in blocks(page):
        if language == "console":
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line)
                assert program == "pipequake" and cli(*arguments).stdout
        elif language == "python":
            exec(text, namespace)
        else:
            (tmp_path / (file or "example.toml")).write_text(text, encoding="utf-8")
            assert file or cli("run", "example.toml").stdout


def test_the_cascadia_example_gives_its_figures_and_its_report(data, tmp_path, open_report):
    """The PGV is worked out here from the plane's distance: 124 km from the trench, 5 km down, at a dip of 11°."""
    page = ROOT / "docs/cascadia.md"
    (_, trench, trace), (_, _, command), *_ = blocks(page)
    (tmp_path / trench).write_text(trace, encoding="utf-8")
    shutil.copytree(data / "inventories/seaside", tmp_path / "seaside")
    printed = cli(*shlex.split(command.replace("\\\n", " "))[1:], cwd=tmp_path).stdout
    shown = re.search(r"```text\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)[1]
    assert all(line in printed for line in shown.splitlines())
    scene = Scene(9, 124 * math.sin(math.radians(11)) + 5 * math.cos(math.radians(11)), 250, 20, None, 5)
    each = [1.1 * GMMS[f"{name}-2020-interface-cascadia"].predict("pgv", scene).median for name in ("parker", "kuehn")]
    assert pq.run(tmp_path / "cascadia").pipes["pgv_cm_s"].mean() == pytest.approx(sum(each) / 2, rel=0.01)
    assert "About 21 repairs" in open_report(tmp_path / "cascadia").inner_text("body")


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
