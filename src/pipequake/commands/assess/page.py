"""The report of an assessment: its first screen and its map."""

from typing import Any

import numpy as np

from pipequake import geodesy
from pipequake.commands.assess import outage, sensitivities
from pipequake.commands.assess.sections import AssessmentSections
from pipequake.commands.assess.summary import assessed_km
from pipequake.damage.assessment import Assessment, per_km
from pipequake.output import colours, ranges
from pipequake.output.report import maps
from pipequake.output.report.maps import Field
from pipequake.output.report.parts import Display, Page, words
from pipequake.output.wording import number, percent


def page(assessment: Assessment, summary: dict[str, Any], display: Display) -> Page:
    return _FirstScreen(assessment, summary, display).page()


class _FirstScreen:
    def __init__(self, assessment: Assessment, summary: dict[str, Any], display: Display) -> None:
        self.assessment, self.summary, self.display = assessment, summary, display
        self.columns = assessment.columns
        self.repairs = assessment.repairs
        self.km = summary["length_km"] - summary["unassessed_km"]
        self.centres = maps.middles(assessment.exposure)
        self.below = AssessmentSections(assessment, summary, display, self.centres is not None)

    def page(self) -> Page:
        summary, display = self.summary, self.display
        totals = [member["repairs"] for member in summary["models"].values() if member["weight"]]
        tiles = {"nine times in ten": ranges.nine_in_ten(summary["percentiles"])}
        if np.ptp(totals):
            tiles["the models' own totals"] = f"{ranges.middle(min(totals))} to {ranges.middle(max(totals))}"
        tiles |= {kind: ranges.middle(summary[kind]) for kind in ("leaks", "breaks")}
        rate = number(summary["repairs"] / self.km * display.length.size, 2)
        tiles[f"per {display.length.name}, on {display.km(self.km)}"] = rate
        top = sensitivities.top_three(summary["sensitivities"])
        answers = {"How sure is that?": self._sureness(), "What would change it most?": f"{top[0].upper()}{top[1:]}."}
        answers |= {"Where?": self._where(), "What drives it?": self._drivers()}
        answers |= outage.answers(summary)
        headline = ranges.headline(summary["repairs"], summary["percentiles"])
        drawn = maps.of_pipes(self.assessment.exposure, display, self._fields(), self.columns, self.centres)
        return Page(headline, answers, tiles, drawn, self.below.sections())

    def _fields(self) -> list[Field]:
        columns, display, pgv = self.columns, self.display, self.columns["pgv_cm_s"]
        fields = [
            maps.rate("Repairs", per_km(self.repairs, columns), display),
            Field("Expected repairs", self.repairs, adds_up=True),
            maps.measure("Peak ground velocity", pgv, display.velocity, switch="Shaking", palette=colours.BLUES),
        ]
        if np.nansum(ground := columns["ground"]) > 0:
            fields.append(maps.rate("From ground failure,", per_km(ground, columns), display, "Ground failure"))
        if (classes := columns.get("vulnerability_class")) is not None:
            names = ["low (green)", "medium (orange)", "high (red)"]
            fields.append(Field("Halfaya's class", classes, "Halfaya", names, colours.TRAFFIC_LIGHTS))
        return fields

    def _sureness(self) -> str:
        said = f"{ranges.meaning(self.summary['percentiles'])} {ranges.basis(self.summary['error'])}"
        if self.summary["unassessed_km"]:
            said += f" A further {self.display.km(self.summary['unassessed_km'])} could not be assessed."
        return said

    def _where(self) -> str:
        total = self.summary["repairs"]
        if not total:
            return "Nowhere: the hazard is below what the models count as damaging."
        length, repairs = self.below.concentration()
        half = float(np.interp(0.5, repairs, length))
        said = "They are spread evenly."
        if half < 0.48:
            said = f"Half of the repairs fall on {percent(half)} of the length."
        for header, groups in list(self.summary.get("by_group", {}).items())[:1]:
            name, worst = max(groups.items(), key=lambda group: group[1]["repairs"])
            return f"{said} By {header}, {name} has the most, with {percent(worst['repairs'] / total)}."
        place = self.assessment.exposure.inventory.place
        if place is None or self.centres is None:
            return said
        rows = np.flatnonzero(np.isfinite(self.centres[:, 0]) & (self.repairs > 0))
        east, north = geodesy.km_from(place.lon, place.lat, *self.centres[rows].T)
        column, row = np.floor(np.array([east, north]) / self.display.length.size)
        cell = np.unique(column * 1e6 + row, return_inverse=True)[1]
        sums = np.bincount(cell, self.repairs[rows])
        if len(sums) < 4:
            return said
        lon, lat = self.centres[rows[cell == sums.argmax()]].mean(axis=0)
        lon = (lon + 180) % 360 - 180
        near = f"{abs(lat):.3f}°{'NS'[int(lat < 0)]}, {abs(lon):.3f}°{'EW'[int(lon < 0)]}"
        return f"{said} The worst square {self.display.length.name}, near {near}, has {percent(sums.max() / total)}."

    def _drivers(self) -> str:
        summary, total = self.summary, self.summary["repairs"]
        if not total:
            return "Nothing does."
        causes = sorted(self.below.causes().items(), key=lambda cause: -cause[1])
        said = ", ".join(f"{name} {percent(repairs / total)}" for name, repairs in causes).capitalize() + "."
        name, worst = max(summary["by_material"].items(), key=lambda entry: entry[1]["repairs"])
        if len(summary["by_material"]) > 1:
            length = percent(assessed_km(worst) / self.km)
            material = "Pipe of unknown material" if name == "unknown" else words(name)[0].upper() + words(name)[1:]
            share = percent(worst["repairs"] / total)
            said += f" {material} is {length} of the length, and has {share} of the repairs."
        return said
