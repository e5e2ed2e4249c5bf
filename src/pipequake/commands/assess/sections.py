"""The charts and tables below the map in an assessment's report."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.commands.assess.summary import assessed_km
from pipequake.damage.assessment import Assessment, per_km
from pipequake.models.record import RepairModel
from pipequake.output import colours
from pipequake.output.report import charts, curves, maps
from pipequake.output.report.parts import Chart, Display, Section, Table, words
from pipequake.output.wording import number, percent
from pipequake.quantities.classes import Material

_CAUSES = {
    "liquefaction": "liquefaction",
    "landslide": "landslides",
    "fault": "fault crossings",
    "unspecified": "ground movement",
    "implied": "ground failure only implied",
}
_US_SIZES = {
    "75 mm": "3 in",
    "76 to 150 mm": "4 to 6 in",
    "151 to 250 mm": "8 to 10 in",
    "251 to 450 mm": "12 to 18 in",
    "450 mm": "18 in",
}
_WORST_SHOWN, _GROUPS_SHOWN = 15, 12


@dataclass(frozen=True)
class AssessmentSections:
    assessment: Assessment
    summary: dict[str, Any]
    display: Display
    is_mapped: bool

    def concentration(self) -> tuple[Floats, Floats]:
        """Shares of length and of repairs, taking the worst pipes first."""
        columns, repairs = self.assessment.columns, self.assessment.repairs
        assessed = np.where(np.isnan(repairs), 0, columns["length_m"] - columns["unassessed_m"])
        order = np.argsort(-np.nan_to_num(per_km(repairs, columns)))
        shares = (np.r_[0, np.cumsum(amount[order])] for amount in (assessed, np.nan_to_num(repairs)))
        length, repairs = (share / max(share[-1], 1e-300) for share in shares)
        return length, repairs

    def causes(self) -> dict[str, float]:
        ground = {_CAUSES[cause]: repairs for cause, repairs in self.summary["by_ground_cause"].items() if repairs}
        return {"shaking": self.summary["by_cause"]["shaking"], **ground}

    def sections(self) -> list[Section]:
        if not self.summary["repairs"]:
            return [self._models()]
        return [self._models(), self._breakdown(), Section("The worst pipes", [self._worst(), self._shares()])]

    def _models(self) -> Section:
        members, models = self.summary["models"], [member.model for member in self.assessment.members]
        tints = [colours.SERIES[0] if member["weight"] else charts.MUTED for member in members.values()]
        totals = {
            f"{name} ({percent(m['weight'])})" if 0 < m["weight"] < 1 else name: m["repairs"]
            for name, m in members.items()
        }
        caption = "Grey models have no weight, and may leave out a cause." if charts.MUTED in tints else ""
        if len(members) > 1:
            totals, tints = {"headline": self.summary["repairs"], **totals}, [charts.ACCENT, *tints]
        blocks: list[Chart | Table] = [Chart("Each model's total", charts.bars(totals, "repairs", tints), caption)]
        return Section("The models side by side", [*blocks, *self._curves(models), *self._own_outputs(models)])

    def _curves(self, models: list[RepairModel]) -> list[Chart]:
        columns, pgv = self.assessment.columns, self.assessment.columns["pgv_cm_s"]
        if not (np.isfinite(pgv).any() and any(model.shaking for model in models)):
            return []
        ratio = curves.USUAL_G_PER_CM_S
        if "pga_g" in columns:
            ratio = np.nansum(columns["pga_g"]) / max(np.nansum(pgv), 1e-9)
        return [curves.shaking_curves(models, self.display, marked=(np.nanmin(pgv), np.nanmax(pgv)), g_per_cm_s=ratio)]

    def _own_outputs(self, models: list[RepairModel]) -> list[Chart | Table]:
        """What some methods give besides repairs."""
        members, blocks = self.summary["models"], list[Chart | Table]()
        for model in models:
            if by_class := members[model.id].get("length_km_by_class"):
                lengths = {name: km / self.display.length[1] for name, km in by_class.items()}
                title = (
                    "Length by Halfaya's vulnerability class"
                    if model.id == "halfaya"
                    else "Length by PAHO's hazard class"
                )
                blocks.append(
                    Chart(
                        title,
                        charts.bars(lengths, self.display.lengths, colours.TRAFFIC_LIGHTS),
                        self._class_caption(model.id),
                    )
                )
        blocks += [
            curves.size_curves(model, self.display)
            for model in models
            if model.id == "halfaya" and members[model.id]["weight"]
        ]
        if exposure := members.get("ballantyne", {}).get("exposure"):
            lengths_of = [key for key in exposure[0] if key.endswith("_km")]
            header = [
                "Material",
                "Joint",
                "Displacement",
                *(f"{key[:-3].capitalize()}, {self.display.lengths}" for key in lengths_of),
                "Failures",
            ]
            rows = [
                [
                    words(r["material"]),
                    words(r["joint"]),
                    r["pgd_range"],
                    *(number(r[k] / self.display.length[1]) for k in lengths_of),
                    number(r["failures"]),
                ]
                for r in exposure
            ]
            blocks.append(Table("Ballantyne's length exposed", header, rows, left=3))
        return blocks

    def _class_caption(self, model: str) -> str:
        subjects = [note.subject for note in self.assessment.notes if note.code == "models.reference_case"]
        lacking = [quantity for owner, quantity in subjects if owner == model]
        return (
            f"Where {', '.join(map(words, lacking))} is not known, the class assumes the mildest or reference case."
            if lacking
            else ""
        )

    def _breakdown(self) -> Section:
        def size(label: str) -> str:
            key = label.removeprefix("up to ").removeprefix("over ")
            return label.replace(key, _US_SIZES.get(key, key)) if self.display.units == "us" else label

        def chart(title: str, groups: dict[str, Any], ranked: bool = True) -> Chart:
            groups = {name: group for name, group in groups.items() if assessed_km(group)}
            order = sorted(groups, key=lambda name: -groups[name]["repairs"]) if ranked else list(groups)
            values = {
                f"{name[:24]} · {self.display.km(assessed_km(groups[name]))}": groups[name]["repairs"]
                for name in order[:_GROUPS_SHOWN]
            }
            if rest := order[_GROUPS_SHOWN:]:
                values[f"{len(rest):,} others"] = sum(groups[name]["repairs"] for name in rest)
            return Chart(title, charts.bars(values, "repairs"))

        summary = self.summary
        blocks = [
            chart("By material", {words(name): group for name, group in summary["by_material"].items()}),
            chart("By diameter", {size(name): group for name, group in summary["by_diameter"].items()}, ranked=False),
            Chart("By cause", charts.bars(self.causes(), "repairs")),
            *(chart(f"By {header}", groups) for header, groups in summary.get("by_group", {}).items()),
        ]
        return Section(
            "What the repairs come from",
            blocks,
            "The unassessed pipe is left out here." * bool(summary["unassessed_km"]),
        )

    def _worst(self) -> Table:
        columns, display, ids = self.assessment.columns, self.display, self.assessment.exposure.inventory.ids
        repairs = self.assessment.repairs
        worst = [
            i for i in np.argsort(-np.nan_to_num(repairs), kind="stable")[:_WORST_SHOWN].tolist() if repairs[i] > 0
        ]
        chance = self.assessment.p_damage
        rows = [
            [
                ids[i].as_py() or "",
                words(Material(columns["material"][i]).label),
                number(columns["diameter_mm"][i] / display.diameter[1], 3 if display.units == "si" else 2),
                number(columns["length_m"][i] / display.short[1]),
                number(repairs[i], 2),
                percent(chance[i]),
            ]
            for i in worst
        ]
        header = [
            "Pipe",
            "Material",
            f"Size, {display.diameter[0]}",
            f"Length, {display.short[0]}",
            "Repairs",
            "Chance",
        ]
        caption = "Chance is that of at least one repair. The command pipequake explain shows any pipe's arithmetic."
        return Table(
            "Most expected repairs",
            header,
            rows,
            caption,
            left=2,
            links_to_map=self.is_mapped and len(ids) <= maps.MOST_PIPES,
        )

    def _shares(self) -> Chart:
        steps = np.linspace(0, 1, 201)
        traces = [
            charts.line(
                "this network", 100 * steps, 100 * np.interp(steps, *self.concentration()), charts.ACCENT, width=3
            ),
            charts.line("if spread evenly", [0, 100], [0, 100], charts.MUTED, "dot"),
        ]
        figure = charts.figure(traces, "% of length, worst pipes first", "% of repairs", 380)
        return Chart(
            "Share of repairs against share of length", figure, "The higher the curve, the more a few pipes matter."
        )
