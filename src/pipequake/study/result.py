"""What every command returns."""

import json
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

from pipequake.errors import InputError, listing, printable, suggestion
from pipequake.files.addresses import PathLike
from pipequake.files.frames import from_frame
from pipequake.output import folder as output_folder
from pipequake.output import tables
from pipequake.output.audit import audit
from pipequake.output.findings import Findings, Sheet, writes
from pipequake.output.hashes import Hashes
from pipequake.output.notes import beside_headline
from pipequake.output.ownership import Ownership
from pipequake.output.report.parts import DISPLAYS, Chart, Display, Page
from pipequake.study import file as study_file
from pipequake.study.file import Study
from pipequake.study.options import Output


def display_in(units: str) -> Display:
    return DISPLAYS[Output.read({"units": units}, "").units]


def as_figure(chart: Chart) -> Any:
    from plotly.graph_objects import Figure

    layout = chart.figure["layout"] | {"title": {"text": chart.title, "y": 1, "pad": {"t": 12}}, "margin": {"t": 90}}
    return Figure(chart.figure["data"], layout | {"height": layout["height"] + 140}, skip_invalid=True)


class Result:
    """The outcome of a command: `summary`, the per-pipe table `pipes`, and `save` to write them."""

    def __init__(self, findings: Findings, study: Study) -> None:
        audit(findings)
        self._findings = findings
        self._study = study

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return self._findings.summary(self._study.output.units)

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
        beside = beside_headline(self._findings.notes, self._study.output.units)
        cautions = map(printable, chain.from_iterable(beside.values()))
        return printable("\n".join([lead, *cautions]) + gap + tables, keep="\n")

    def _page(self, display: Display) -> Page:
        if self._findings.page is None:
            headline, _, rest = repr(self).partition("\n")
            return Page(headline.rstrip("."), text=rest.strip("\n"))
        page = self._findings.page(self.summary, display)
        beside = beside_headline(self._findings.notes, display.units)
        cautions = {question.value: "\n".join(said) for question, said in beside.items()}
        return replace(page, answers={**page.answers, **cautions})

    def _repr_html_(self) -> str:
        from pipequake.output.report import render

        page = self._page(Display())
        return render.notebook(page, self._findings, repr(self).partition("\n\n")[2])

    def plot(self, title: str | None = None, units: str = "si") -> Any:
        """One of the report's charts as a Plotly figure: the first, or the one whose title holds `title`."""
        charts = self._page(display_in(units)).charts
        for chart in charts:
            if (title or "").lower() in chart.title.lower():
                return as_figure(chart)
        raise InputError(
            f"This result has no such chart. It has: {listing((chart.title for chart in charts), 30) or 'none'}."
        )

    def _report(self) -> str:
        from pipequake.output.report import render

        inputs, output = self._study.described(), self._study.output
        display = replace(DISPLAYS[output.units], basemap=output.basemap)
        subject = dict(inputs).get("pipes", "the record of real earthquakes")
        return render.report(self._page(display), self._findings, display, subject, inputs)

    def save(
        self,
        folder: PathLike,
        formats: Sequence[str] | None = None,
        *,
        report: bool | None = None,
        units: str | None = None,
        basemap: bool | None = None,
        force: bool = False,
    ) -> list[Path]:
        """Write summary.json, study.toml, report.html and the tables, all or none, and return their paths.

        `formats` are of the tables: gpkg, csv, parquet, geojson or xlsx. `units`, "si" or "us", is for the report and
        the notes. `basemap` puts streets under the report's map, and `report=False` leaves the report out.
        A file that pipequake did not write, or that has been edited, is overwritten only with `force`.
        """
        asked = {"formats": formats or None, "report": report, "units": units, "basemap": basemap}
        return with_output(self, asked)._write(Path(folder).expanduser(), force)

    def _write(self, folder: Path, force: bool) -> list[Path]:
        study, files = self._study, dict(self._findings.files)
        for name, sheet in self._findings.sheets.items():
            for ending in study.output.endings(is_a_map=sheet.wkb is not None):
                files[f"{name}.{ending}"] = partial(tables.WRITERS[ending], sheet)
        kept_as = {}
        for option, frame in study.frames().items():  # a table in memory is kept, so that the run can be repeated
            kept, name = from_frame(frame), f"input-{option}.parquet"
            files[name] = partial(tables.write_parquet, Sheet(kept.table, kept.wkb, kept.crs))
            kept_as[option] = folder.resolve() / name
        inputs, on_disk = study.files(), replace(study, options=study.options.updated(kept_as))
        files["summary.json"] = writes(lambda: json.dumps(self.summary, indent=2) + "\n")
        if study.output.report:
            files["report.html"] = writes(self._report)
        names, ownership = [*files, study_file.NAME], Ownership(folder, inputs, study.source)
        ownership.refuse_obstacles(names, force)
        with Hashes(inputs) as hashes:
            steps = {name: partial(hashes.write, write) for name, write in files.items()}
            record = writes(
                lambda: on_disk.text(folder, hashes.of_inputs(), hashes.of_results(), ownership.kept(names))
            )
            output_folder.write_all(folder, {**steps, study_file.NAME: record}, ownership.outdated(names))
        return [folder / name for name in names]


def with_output(result: Result, options: Mapping[str, Any]) -> Result:
    """The same findings, to be shown and saved under more options of `Output`."""
    other = copy(result)
    other._study = replace(result._study, output=result._study.output.updated(options, "save()"))
    vars(other).pop("summary", None)
    if other._study.output.basemap:  # she has now asked for it herself
        other._findings = replace(result._findings, notes=result._findings.notes.without("study.basemap"))
    return other
