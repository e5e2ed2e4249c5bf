"""The table, the summary and the words of facilities, which every command gives alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from pipequake.arrays import Array, Floats
from pipequake.damage.facilities.fragility import UNKNOWNS, Case
from pipequake.damage.facilities.sites import Sites
from pipequake.errors import how_many
from pipequake.files import geometry
from pipequake.inventory.facilities.reading import Facilities
from pipequake.models.facility_curves import STATES, FacilityKind
from pipequake.output import wording
from pipequake.output.findings import Findings, Sheet, beside_the_users
from pipequake.output.report import maps
from pipequake.output.report.maps import Field
from pipequake.output.report.parts import Display, Page, Section, Table, words
from pipequake.output.wording import number, percent

FUNCTION_DAYS = (1, 3, 7, 30, 90)
_LISTED, _PRINTED = 30, 10
NO_HINDCAST = "These curves have no hindcast."


class Basis(Enum):
    MEDIAN = "at the median shaking"
    MEAN = "over the scatter of shaking"
    ANNUAL = "in a year"
    KNOWN = "in the states that you give"


def _total(values: Floats) -> float | None:
    return None if np.isnan(values).all() else float(np.nansum(values))


def facility_sheet(facilities: Facilities, is_placed: bool, columns: Mapping[str, Any], coloured_by: str = "") -> Sheet:
    """Our columns, then the user's."""
    ours = {"id": pa.array(facilities.ids), "kind": pa.array([FacilityKind(own).label for own in facilities.kind])}
    ours |= {name: pa.array(own, from_pandas=True) for name, own in columns.items()}
    table, is_drawn = facilities.table, np.isfinite(facilities.places[:, 0])
    is_the_id = "id" in table and table.header("id").casefold() == "id"
    points = pa.array(shapely.to_wkb(shapely.points(facilities.places)), pa.binary(), mask=~is_drawn)
    wkb, crs = (
        pa.chunked_array([points]) if is_drawn.any() else None,
        geometry.parse_crs("OGC:CRS84") if is_placed else None,
    )
    return Sheet(beside_the_users(ours, table.records, is_the_id), wkb, crs, coloured_by, len(ours))


@dataclass(frozen=True)
class FacilityResults:
    sites: Sites
    reached: Floats
    """The chance of each state or worse, or its yearly rate: by case, facility and state."""
    basis: Basis
    more_columns: Mapping[str, Array] = field(default_factory=dict)
    more_figures: Mapping[str, Any] = field(default_factory=dict)

    @property
    def _annual(self) -> str:
        """What the name of an amount begins with."""
        return "annual_" * (self.basis is Basis.ANNUAL)

    def _chances(self, case: Case) -> Floats:
        return -np.expm1(-self.reached[case]) if self._annual else self.reached[case]

    def amounts(self, case: Case = Case.OWN) -> dict[str, Floats]:
        after, reached = self.sites.aftermaths, self.reached[case]
        ratio = after.damage_ratio(reached)
        return {"damage_ratio": ratio, "cost": ratio * after.value, "days_out": after.days_out(reached)}

    @cached_property
    def _order(self) -> list[int]:
        """The worst first: by cost if every one has a value, and else by damage ratio."""
        amounts = self.amounts()
        by = "damage_ratio" if np.isnan(self.sites.aftermaths.value).any() else "cost"
        return np.argsort(-np.nan_to_num(amounts[by], nan=-1), kind="stable").tolist()

    @cached_property
    def columns(self) -> dict[str, Any]:
        sites, own = self.sites, self.reached[Case.OWN]
        out = sites.aftermaths.out(own)
        columns: dict[str, Any] = {"curve": [cases[Case.OWN].id for cases in sites.fragility.curves]}
        if self.basis in (Basis.MEDIAN, Basis.MEAN):
            columns["pga_g"] = sum(weight * sites.loads(q).pga for weight, q in sites.over_variants())
        columns |= {f"p_{state}": chance for state, chance in zip(STATES, self._chances(Case.OWN).T, strict=True)}
        columns |= {self._annual + name: amount for name, amount in self.amounts().items()}
        columns |= {"p_out": -np.expm1(-out) if self._annual else out, "risk_rank": np.argsort(self._order) + 1}
        columns |= self.more_columns
        if not self._annual:
            columns |= {f"function_day_{day}": sites.aftermaths.function_on(day, own) for day in FUNCTION_DAYS}
        if (has_ala := sites.fragility.differs(Case.BY_ALA)).any() and self.basis is not Basis.KNOWN:
            by_ala = {f"p_{state}": chance for state, chance in zip(STATES, self._chances(Case.BY_ALA).T, strict=True)}
            by_ala[f"{self._annual}damage_ratio"] = self.amounts(Case.BY_ALA)["damage_ratio"]
            columns |= {f"{name}_ala": np.where(has_ala, amount, np.nan) for name, amount in by_ala.items()}
        return columns

    def _sensitivities(self) -> list[dict[str, Any]]:
        """Each runs from the totals if what is not known were the best, to those that are given."""
        found = []
        for case in UNKNOWNS if self.basis is not Basis.KNOWN else ():
            if (unknown := self.sites.fragility.differs(case)).any():
                name, ends = case.name.lower(), (self.amounts(case), self.amounts())
                spans = {key: sorted(np.nansum(own[key]) for own in ends) for key in ("cost", "days_out")}
                found.append(
                    {"what": name, "facilities": unknown.sum()}
                    | {self._annual + key: {"low": low, "high": high} for key, (low, high) in spans.items() if high}
                )
        return found

    def figures(self) -> dict[str, Any]:
        columns, own, facilities = self.columns, self.reached[Case.OWN], self.sites.facilities
        is_assessed, amounts = ~np.isnan(own[:, 0]), self.amounts()
        shown = [*(f"p_{state}" for state in STATES), "p_out", *(self._annual + name for name in amounts)]
        shown += ["p_extensive_ala"] * ("p_extensive_ala" in columns)
        ranked = [
            {"id": facilities.ids[row], "kind": FacilityKind(facilities.kind[row]).label}
            | {name: _total(columns[name][row : row + 1]) for name in shown}
            for row in self._order[:_LISTED]
        ]
        return {
            "count": len(facilities),
            "unassessed": (~is_assessed).sum(),
            "basis": self.basis.name.lower(),
            "reaching": dict(zip(STATES, np.nansum(own, axis=0), strict=True)),
            "out": np.nansum(self.sites.aftermaths.out(own)),
            "with_a_value": (is_assessed & ~np.isnan(amounts["cost"])).sum(),
            **{self._annual + name: _total(amounts[name]) for name in ("cost", "days_out")},
            "sensitivities": self._sensitivities(),
            "ranked": ranked,
            **self.more_figures,
        }

    def _on_the_map(self, drawn: dict[str, Any] | None) -> dict[str, Any] | None:
        columns, per = self.columns, " in a year" * bool(self._annual)
        edges = None if self._annual else (10, 25, 50, 75, 90)
        fields = [Field(f"Chance of being out{per}, %", 100 * columns["p_out"], "Facilities", edges=edges)]
        fields += [Field(f"{state.capitalize()} or worse{per}, %", 100 * columns[f"p_{state}"]) for state in STATES]
        fields += [Field(f"{words(name).capitalize()}{per}", amount) for name, amount in self.amounts().items()]
        facilities = self.sites.facilities
        return drawn and maps.with_marks(drawn, "Facility", facilities.ids, facilities.places, fields)

    def added_to(self, findings: Findings) -> Findings:
        def page(summary: dict[str, Any], display: Display) -> Page:
            assert findings.page is not None
            own, figures = findings.page(summary, display), summary["facilities"]
            blocks = [ranked_table(figures, _LISTED), *sensitivity_tables(figures)]
            return replace(
                own,
                answers={**own.answers, "And the facilities?": headline(figures)},
                map=self._on_the_map(own.map),
                sections=[*own.sections, Section("Facilities", blocks)],
            )

        def text(summary: dict[str, Any]) -> str:
            (lead, _, rest), figures = findings.text(summary).partition("\n\n"), summary["facilities"]
            tables = [ranked_table(figures, _PRINTED), *sensitivity_tables(figures)]
            printed = [wording.table([name.lower() for name in own.header], own.rows, own.left) for own in tables]
            return "\n\n".join(filter(None, [f"{lead}\n{headline(figures)}", rest, *printed]))

        sheet = facility_sheet(self.sites.facilities, self.sites.is_placed, self.columns, "p_out")
        figures, sheets = findings.figures | {"facilities": self.figures()}, {**findings.sheets, "facilities": sheet}
        return replace(findings, figures=figures, sheets=sheets, text=text, page=page)


def _per_year(figures: Mapping[str, Any]) -> tuple[str, str]:
    """What an amount's key begins with, and what its label ends with."""
    return ("annual_", " a year") if figures["basis"] == "annual" else ("", "")


def headline(figures: Mapping[str, Any]) -> str:
    (annual, per), count = _per_year(figures), figures["count"] - figures["unassessed"]
    usually = " on average" * (figures["basis"] != "known")
    basis = "" if annual else f", {Basis[figures['basis'].upper()].value}"
    said = (
        f"Of {how_many(count, 'facility', 'facilities')}, {wording.count(figures['out'], 2)} go out of "
        f"service{per}{usually}{basis}."
    )
    if (cost := figures[f"{annual}cost"]) is not None:
        some = f", for the {figures['with_a_value']:,} with a value" * (figures["with_a_value"] < count)
        said += f" Their damage costs {number(cost, 2)}{per}{some}."
    return f"{said} {NO_HINDCAST}"


def ranked_table(figures: Mapping[str, Any], most: int) -> Table:
    (annual, per), rows = _per_year(figures), figures["ranked"][:most]
    chance = (lambda share: "–" if share is None else f"{number(100 * share, 2)}%") if annual else percent
    columns: dict[str, tuple[str, Any]] = {f"{state.capitalize()}": (f"p_{state}", chance) for state in STATES}
    columns["Extensive by ALA"] = "p_extensive_ala", chance
    columns |= {
        words(key).capitalize() + per: (annual + key, lambda amount: number(amount, 2))
        for key in ("damage_ratio", "cost", "days_out")
    }
    columns = {title: own for title, own in columns.items() if any(row.get(own[0]) is not None for row in rows)}
    cells = [[row["id"], words(row["kind"]), *(show(row[key]) for key, show in columns.values())] for row in rows]
    caption = f"The worst first. Each chance is that of reaching the state or a worse one{' in a year' * bool(per)}."
    return Table("Facilities at risk", ["Facility", "Kind", *columns], cells, caption, 2, True, True)


def sensitivity_tables(figures: Mapping[str, Any]) -> list[Table]:
    annual, per = _per_year(figures)

    def span(ends: Mapping[str, float] | None) -> str:
        return f"{number(ends['low'], 2)} to {number(ends['high'], 2)}" if ends else "–"

    rows = [
        [own["what"], f"{own['facilities']:,}", *(span(own.get(annual + key)) for key in ("cost", "days_out"))]
        for own in figures["sensitivities"]
    ]
    header = ["Not known", "Facilities", f"Cost{per}", f"Days out{per}, in all"]
    caption = "The results take the weaker case. Each range runs to the stronger one."
    return [Table("Sensitivities of the facilities", header, rows, caption)] if rows else []
