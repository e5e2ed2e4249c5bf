"""Turns a page into HTML."""

from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from pipequake.notes import Headline, Level
from pipequake.output.citations import citations
from pipequake.output.findings import Findings
from pipequake.output.notes import ranked
from pipequake.output.report.parts import Display, Page
from pipequake.version import __version__


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(name)


def _context(page: Page, findings: Findings, display: Display) -> dict[str, Any]:
    leading, groups = ranked(findings.notes, findings.figures)
    return {
        "page": page,
        "warnings": [display.note(note) for note in findings.notes if note.level is Level.WARNING],
        "left_out": [display.note(note)[0] for note in findings.notes if note.headline is Headline.LEFT_OUT],
        "leading": list(map(display.note, leading)),
        "groups": {title: list(map(display.note, members)) for title, members in groups.items()},
    }


def report(page: Page, findings: Findings, display: Display, subject: str, inputs: Sequence[tuple[str, str]]) -> str:
    from plotly.offline import get_plotlyjs

    scripts = [_asset("notes.js"), *([_asset("map.js")] if page.map else [])]
    scripts += [get_plotlyjs(), _asset("charts.js")] if page.charts else []
    return _template("report.html").render(
        _context(page, findings, display),
        subject=subject,
        inputs=inputs,
        citations=citations(findings.notes),
        version=__version__,
        style=Markup(_asset("report.css")),
        scripts=map(Markup, scripts),
    )


def notebook(page: Page, findings: Findings, text: str) -> str:
    return _template("notebook.html").render(_context(page, findings, Display()), text=text)
