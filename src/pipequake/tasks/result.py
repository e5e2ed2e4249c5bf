"""What every task returns."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from pipequake.errors import InputError, listing, suggestion
from pipequake.files import vectors
from pipequake.files.addresses import PathLike
from pipequake.output import folder as output_folder
from pipequake.output import tables
from pipequake.output.audit import audit
from pipequake.output.findings import Findings, Sheet
from pipequake.output.notes import beside_headline
from pipequake.output.report.parts import Chart, Display, Page
from pipequake.tasks import study
from pipequake.tasks.options import listed
from pipequake.tasks.study import Study


def checked_formats(formats: Sequence[str] | str) -> list[str]:
    names = [name.lower() for name in listed(formats)]
    for name in names:
        if name not in tables.WRITERS:
            raise InputError(f"--format {name} is not known. {suggestion(name, tables.WRITERS)}")
    return names


def as_figure(chart: Chart) -> Any:
    from plotly.graph_objects import Figure

    layout = chart.figure["layout"] | {"title": {"text": chart.title, "y": 1, "pad": {"t": 12}}, "margin": {"t": 90}}
    return Figure(chart.figure["data"], layout | {"height": layout["height"] + 140}, skip_invalid=True)


class Result:
    """The outcome of a task: `summary`, the per-pipe table `pipes`, and `save` to write them."""

    def __init__(self, findings: Findings, study: Study) -> None:
        audit(findings)
        self._findings = findings
        self._study = study

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return self._findings.summary()

    @property
    def repairs(self) -> float:
        """The headline: expected repairs over the network."""
        if "repairs" not in self.summary:
            raise AttributeError(f"the result of {self._study.command} has no single number of repairs: see .summary")
        return self.summary["repairs"]

    @cached_property
    def pipes(self) -> Any:
        """One row for each row of the input, as a GeoDataFrame, or a DataFrame where there is no geometry."""
        return self.table("pipes")

    def table(self, name: str) -> Any:
        """Any of the tables that `save` writes, by the name of its file."""
        if name not in self._findings.sheets:
            raise InputError(f"This result has no table '{name}'. {suggestion(name, self._findings.sheets)}")
        return self._findings.sheets[name].frame()

    def __repr__(self) -> str:
        lead, gap, tables = self._findings.text(self.summary).partition("\n\n")
        beside = [said for all_said in beside_headline(self._findings.notes, "si").values() for said in all_said]
        return "\n".join([lead, *beside]) + gap + tables

    def _page(self, display: Display) -> Page:
        if self._findings.page is not None:
            page, beside = (
                self._findings.page(self.summary, display),
                beside_headline(self._findings.notes, display.units),
            )
            return replace(page, answers=[*page.answers, *((k.value, "\n".join(said)) for k, said in beside.items())])
        headline, _, rest = repr(self).partition("\n")
        return Page(headline.rstrip("."), text=rest.strip("\n"))

    def _repr_html_(self) -> str:
        from pipequake.output.report import render

        page = self._page(Display())
        return render.notebook(page, self._findings.notes, repr(self).partition("\n\n")[2])

    def plot(self, title: str | None = None, units: str = "si") -> Any:
        """One of the report's charts as a Plotly figure: the first, or the one whose title holds `title`."""
        charts = self._page(Display(units)).charts
        for chart in charts:
            if (title or "").lower() in chart.title.lower():
                return as_figure(chart)
        raise InputError(
            f"This result has no such chart. It has: {listing((chart.title for chart in charts), 30) or 'none'}."
        )

    def _report(self, display: Display) -> str:
        from pipequake.output.report import render

        inputs = self._study.described()
        return render.report(self._page(display), self._findings.notes, display, inputs[0][1], inputs)

    def save(
        self,
        folder: PathLike,
        formats: Sequence[str] | None = None,
        *,
        report: bool | None = None,
        units: str | None = None,
        basemap: bool | None = None,
    ) -> list[Path]:
        """Write summary.json, study.toml, report.html and the tables, all or none, and return their paths.

        `units` ("si" or "us") and `basemap` are for the report.
        """
        folder = Path(folder).expanduser()
        asked = {"formats": formats and checked_formats(formats), "report": report, "units": units, "basemap": basemap}
        output = {**self._study.output, **{name: value for name, value in asked.items() if value is not None}}
        files: dict[str, Callable[[Path], object]] = dict(self._findings.files)
        for name, sheet in self._findings.sheets.items():
            for ending in output.get("formats") or (["csv"] if sheet.wkb is None else ["csv", "gpkg"]):
                files[f"{name}.{ending}"] = partial(tables.WRITERS[ending], sheet)
        record = replace(self._study, output=output)
        for option, frame in record.frames().items():  # a table in memory is kept, so that the run can be repeated
            kept = vectors.from_frame(frame)
            files[f"input-{option}.parquet"] = partial(tables.write_parquet, Sheet(kept.table, kept.wkb, kept.crs))
        inputs = record.files()
        stored = {option: str(folder.resolve() / f"input-{option}.parquet") for option in record.frames()}
        files["summary.json"] = writes(lambda: json.dumps(self.summary, indent=2) + "\n")
        display = Display(output.get("units", "si"), output.get("basemap", False))
        if output.get("report", True):
            files["report.html"] = writes(lambda: self._report(display))
        files[study.NAME] = writes(lambda: record.with_options(**stored).text(folder, list(files), inputs))
        output_folder.write_all(folder, files, inputs, study.earlier_files(folder))
        return [folder / name for name in files]


def writes(text: Callable[[], str]) -> Callable[[Path], object]:
    return lambda path: path.write_text(text(), encoding="utf-8", newline="\n")
