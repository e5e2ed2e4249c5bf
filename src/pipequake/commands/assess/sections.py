"""The charts and tables below the map in an assessment's report."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.commands.assess import sensitivities
from pipequake.commands.assess.summary import assessed_km
from pipequake.damage.assessment import Assessment, per_km
from pipequake.models.record import RepairModel
from pipequake.output import colours
from pipequake.output.network import SIZE_CLASSES
from pipequake.output.report import charts, curves, maps
from pipequake.output.report.parts import Chart, Display, Section, Table, words
from pipequake.output.wording import number, percent
from pipequake.quantities.classes import Material

_CAUSES = {"landslide": "landslides", "fault": "fault crossings"}
_CAUSES |= {"unspecified": "ground movement", "implied": "ground failure only implied"}
_US_SIZES = dict(
    zip(SIZE_CLASSES, ("up to 3 in", "4 to 6 in", "8 to 10 in", "12 to 18 in", "over 18 in"), strict=False)
)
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
        ground = {_CAUSES.get(cause, cause): own for cause, own in self.summary["by_ground_cause"].items() if own}
        return {"shaking": self.summary["by_cause"]["shaking"], **ground}

    def sections(self) -> list[Section]:
        if not self.summary["repairs"]:
            return [self._models()]
        worst = Section("The worst pipes", [self._worst(), self._shares()])
        return [self._models(), *self._sensitivities(), self._breakdown(), worst]

    def _sensitivities(self) -> list[Section]:
        if not (entries := self.summary["sensitivities"]):
            return []
        rows = [[e["what"], e["tried"], e["settled_by"], sensitivities.totals_in_words(e)] for e in entries]
        blocks: list[Chart | Table] = [
            Table("What would settle each", ["Unknown", "Tried", "Settled by", "Repairs"], rows, left=3)
        ]
        if spans := {e["what"]: (e["low"], e["high"]) for e in entries if e["high"] is not None}:
            figure = charts.spans(spans, "repairs", self.summary["repairs"])
            blocks.insert(
                0, Chart("The total, with each unknown taken other ways", figure, "The line is the headline.")
            )
        lead = "Each total is worked out again. Each would have a range of its own, about as wide as the headline's."
        return [Section("What would change the answer most", blocks, lead)]

    def _models(self) -> Section:
        members, models = self.summary["models"], [member.model for member in self.assessment.members]
        tints = [colours.SERIES[0] if member["weight"] else charts.MUTED for member in members.values()]
        labels = [f"{name} ({percent(m['weight'])})" if 0 < m["weight"] < 1 else name for name, m in members.items()]
        totals = {label: member["repairs"] for label, member in zip(labels, members.values(), strict=True)}
        caption = "Grey models have no weight, and may leave out a cause." if charts.MUTED in tints else ""
        if len(members) > 1:
            totals, tints = {"headline": self.summary["repairs"], **totals}, [charts.ACCENT, *tints]
        blocks: list[Chart | Table] = [Chart("Each model's total", charts.bars(totals, "repairs", tints), caption)]
        blocks += charts.of_gmms(self.summary)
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
        for name, member in members.items():
            if by_class := member.get("length_km_by_class"):
                lengths = {label: km / self.display.length.size for label, km in by_class.items()}
                kind = "Halfaya's vulnerability" if name == "halfaya" else "PAHO's hazard"
                figure = charts.bars(lengths, self.display.lengths, colours.TRAFFIC_LIGHTS)
                blocks.append(Chart(f"Length by {kind} class", figure, self._class_caption(name)))
        weighted = [model for model in models if members[model.id]["weight"]]
        blocks += [curves.size_curves(model, self.display) for model in weighted if model.id == "halfaya"]
        if exposure := members.get("ballantyne", {}).get("exposure"):
            blocks.append(self._exposed(exposure))
        return blocks

    def _exposed(self, exposure: list[dict[str, Any]]) -> Table:
        keys, rows = [key for key in exposure[0] if key.endswith("_km")], []
        for row in exposure:
            figures = [*(row[key] / self.display.length.size for key in keys), row["failures"]]
            rows.append([words(row["material"]), words(row["joint"]), row["pgd_range"], *map(number, figures)])
        lengths = [f"{key.removesuffix('_km').capitalize()}, {self.display.lengths}" for key in keys]
        return Table(
            "Ballantyne's length exposed", ["Material", "Joint", "Displacement", *lengths, "Failures"], rows, left=3
        )

    def _class_caption(self, model: str) -> str:
        subjects = [note.subject for note in self.assessment.notes if note.code == "models.reference_case"]
        lacking = ", ".join(words(quantity) for owner, quantity in subjects if owner == model)
        return lacking and f"Where {lacking} is not known, the class assumes the mildest or reference case."

    def _by_group(self, title: str, groups: dict[str, Any], ranked: bool = True) -> Chart:
        repairs = {name: group["repairs"] for name, group in groups.items() if assessed_km(group)}
        order = sorted(repairs, key=lambda name: -repairs[name]) if ranked else list(repairs)
        shown, rest = order[:_GROUPS_SHOWN], order[_GROUPS_SHOWN:]
        values = {f"{name[:24]} · {self.display.km(assessed_km(groups[name]))}": repairs[name] for name in shown}
        if rest:
            values[f"{len(rest):,} others"] = sum(repairs[name] for name in rest)
        return Chart(title, charts.bars(values, "repairs"))

    def _breakdown(self) -> Section:
        summary, sizes = self.summary, _US_SIZES if self.display.units == "us" else {}
        by_size = {sizes.get(name, name): group for name, group in summary["by_diameter"].items()}
        blocks = [
            self._by_group("By material", {words(name): group for name, group in summary["by_material"].items()}),
            self._by_group("By diameter", by_size, ranked=False),
            Chart("By cause", charts.bars(self.causes(), "repairs")),
            *(self._by_group(f"By {header}", groups) for header, groups in summary.get("by_group", {}).items()),
        ]
        lead = "The unassessed pipe is left out here." if summary["unassessed_km"] else ""
        return Section("What the repairs come from", blocks, lead)

    def _worst(self) -> Table:
        columns, display, ids = self.assessment.columns, self.display, self.assessment.exposure.inventory.ids
        repairs, chance, rows = self.assessment.repairs, self.assessment.p_damage, []
        worst = np.argsort(-np.nan_to_num(repairs), kind="stable")[:_WORST_SHOWN]
        for i in worst[repairs[worst] > 0].tolist():
            material = words(Material(columns["material"][i]).label)
            size = number(columns["diameter_mm"][i] / display.diameter.size, 3 if display.units == "si" else 2)
            length = number(columns["length_m"][i] / display.short.size)
            rows.append([ids[i].as_py() or "", material, size, length, number(repairs[i], 2), percent(chance[i])])
        measures = [f"Size, {display.diameter.name}", f"Length, {display.short.name}", "Repairs", "Chance"]
        caption = (
            "Chance is that of at least one repair, with no error in the rates. pipequake explain shows the arithmetic."
        )
        is_linked = self.is_mapped and len(ids) <= maps.MOST_PIPES
        return Table("Most expected repairs", ["Pipe", "Material", *measures], rows, caption, 2, is_linked)

    def _shares(self) -> Chart:
        steps = np.linspace(0, 1, 201)
        repairs = np.interp(steps, *self.concentration())
        own = charts.line("this network", 100 * steps, 100 * repairs, charts.ACCENT, width=3)
        even = charts.line("if spread evenly", [0, 100], [0, 100], charts.MUTED, "dot")
        figure = charts.figure([own, even], "% of length, worst pipes first", "% of repairs", 380)
        caption = "The higher the curve, the more a few pipes matter."
        return Chart("Share of repairs against share of length", figure, caption)
