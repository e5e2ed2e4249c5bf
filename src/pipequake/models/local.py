"""A model of the user's own, fitted or written by hand: a base rate, a curve of shaking, and factors. Data only."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from pipequake.arrays import Array, Floats, Mask, missing
from pipequake.models import local_gaps
from pipequake.models.pineda_ordaz import reach
from pipequake.models.point_curves import PointCurves
from pipequake.models.record import Checked, Range, RepairModel, Scatter
from pipequake.models.working import Cause, Factor, Working, by_band, known, or_one
from pipequake.notes import Note, assumption, caution, warning
from pipequake.quantities.classes import Material
from pipequake.quantities.units import nominal_size
from pipequake.quantities.vocabulary import QUANTITIES

MEASURES = {"pgv": ("pgv",), "pga": ("pga",), "pgv2_pga": ("pgv", "pga")}
MEASURE_UNITS = {"pgv": "cm/s", "pga": "g", "pgv2_pga": "cm"}
FORMS = {"power": ("exponent",), "normal": ("floor", "mean", "sd"), "piecewise": ("knee", "slope")}
_CAUSES = (
    dict.fromkeys(("liquefaction", "susceptibility", "liquefaction_hazard"), Cause.LIQUEFACTION)
    | dict.fromkeys(("liquefaction_potential", "liquefaction_probability"), Cause.LIQUEFACTION)
    | dict.fromkeys(("landslide_risk", "landslide_category", "mapped_landslide"), Cause.LANDSLIDE)
    | dict.fromkeys(("landslide_pgd", "landslide_share"), Cause.LANDSLIDE)
    | dict.fromkeys(("pgd", "pgd_max", "ground_failure_share", "displacement_hazard"), Cause.UNSPECIFIED)
    | dict.fromkeys(("fault_crossings", "fault_offset"), Cause.FAULT)
)
_SHARES = {"pgd": "ground_failure_share", "pgd_max": "ground_failure_share", "landslide_pgd": "landslide_share"}
REPLACED = "replaced_material"
"""In a plan, the name under which the resolver holds the material of the pipe that a new one replaces.

It is NaN for a pipe that stays.
"""
_FILE = "the model file"
_TINY = 1e-30  # stands for a factor of 0, which others are divided by


def measure_of(measure: str, quantities: Any) -> Floats:
    return reach(quantities["pgv"], quantities["pga"]) if measure == "pgv2_pga" else quantities[measure]


@dataclass(frozen=True)
class Shape:
    """The rate's dependence on shaking. It is 0 up to the threshold."""

    measure: str
    form: str
    threshold: float
    parameters: Mapping[str, float]

    def __call__(self, x: Floats) -> Floats:
        p = self.parameters
        if self.form == "power":
            above = np.maximum(x - self.threshold, 1e-30) ** p["exponent"]
        elif self.form == "normal":
            from scipy.special import ndtr

            above = p["floor"] + ndtr((x - p["mean"]) / p["sd"])
        else:
            above = 1 + p["slope"] * np.maximum(x - p["knee"], 0)
        return np.where(x <= self.threshold, 0.0, above)

    def __str__(self) -> str:
        x, p = self.measure, {name: f"{value:.4g}" for name, value in self.parameters.items()}
        if self.form == "power":
            return f"({x} − {self.threshold:.4g})^{p['exponent']}"
        body = "{floor} + Φ(({x} − {mean}) / {sd})" if self.form == "normal" else "1 + {slope} × max({x} − {knee}, 0)"
        return f"({body.format(x=x, **p)}) above {self.threshold:.4g}"


@dataclass(frozen=True)
class Bands:
    edges: tuple[float, ...]
    factors: tuple[float, ...]
    unknown: float | None = None
    """The factor for a pipe with no value."""


def column_source(model_id: str, header: str) -> str:
    """The name under which the resolver holds a factor that is keyed by one of the user's columns."""
    return f"{model_id}: {header}"


def _from_mildest(factor: Factor, mildest: float, is_known: Mask) -> list[Factor]:
    """A factor for a hazard in two parts: that of its mildest class is shaking, and the rest is ground failure."""
    if factor.name not in _CAUSES:
        return [factor]
    firm = np.minimum(factor.value, max(mildest, _TINY))
    excess = np.where(factor.value > firm, factor.value / np.maximum(firm, _TINY), 1.0)
    over = f"{_FILE}, over the mildest class"
    parts = [
        replace(factor, name=f"mildest {factor.name}", value=firm),
        Factor(factor.name, np.where(is_known, excess, 1.0), over, (), _CAUSES[factor.name], is_known),
    ]
    if np.any(~is_known & (excess > 1)):
        parts.append(Factor(f"unknown {factor.name}", np.where(is_known, 1.0, excess), over, (), Cause.UNMAPPED))
    return parts


@dataclass(frozen=True, eq=False)
class LocalModel:
    id: str
    base_rate: float
    source: str = ""
    shape: Shape | None = None
    factors: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By the classes of a quantity, or by the texts of a column."""
    bands: Mapping[str, Bands] = field(default_factory=dict)
    valid: Mapping[str, Range] = field(default_factory=dict)
    predicts: Literal["mean", "median"] = "mean"
    scatter: float | None = None
    points: PointCurves | None = None
    """In place of a shape."""
    ground_points: PointCurves | None = None

    @property
    def arguments(self) -> dict[str, bool]:
        optional = [
            name if name in QUANTITIES else column_source(self.id, name) for name in (*self.factors, *self.bands)
        ]
        optional += ["material", REPLACED, *(_SHARES[name] for name in self.bands if name in _SHARES)]
        optional += ["fault_crossings"] * ("fault_offset" in self.bands)
        needed = MEASURES[self.shape.measure] if self.shape else [self.points.measure] if self.points else ()
        return dict.fromkeys(optional, False) | dict.fromkeys(needed, True)

    def _takes_one(self, name: str, where: Mask) -> Note:
        text = f"{self.id} has no factor for the {name} of some pipes, and takes 1."
        return warning("models.no_factor", text, where=where)

    def _by_band(self, name: str, given: Mapping[str, Array]) -> list[Factor]:
        measure, bands = given.get(name, QUANTITIES[name].nothing), self.bands[name]
        remarks, mildest = [], bands.factors[0]
        if (share := given.get(_SHARES.get(name, ""))) is not None:
            measure = np.where(share == 0, 0.0, measure)
            text = (
                f"{self.id}'s factor for {name} applies to all of the pipe, whatever share of the ground moves. "
                "If the shares in its own data were larger, it is too high here."
            )
            remarks.append(caution("models.factor_ignores_share", text, where=(measure > 0) & (share < 1)))
        elif name == "fault_offset":  # it counts only at a crossing that moves
            mildest, no_offset = (mildest, 0.0) if bands.unknown is None else (bands.unknown, np.nan)
            measure = np.where(given.get("fault_crossings", np.array(0.0)) > 0, measure, no_offset)
        elif name == "diameter":
            measure = nominal_size(measure)
        elif name == "year" and REPLACED in given:  # new pipe is in the latest band
            measure = np.where(np.isnan(measure) & ~np.isnan(given[REPLACED]), np.inf, measure)
        unknown = np.nan if bands.unknown is None else bands.unknown
        value = np.where(np.isnan(measure), unknown, by_band(bands.factors, bands.edges, measure))
        factor = Factor(name, or_one(value), _FILE, [self._takes_one(name, np.isnan(value)), *remarks])
        return _from_mildest(factor, mildest, ~np.isnan(measure))

    def _by_class(self, name: str, labels: list[str], given: Mapping[str, Array]) -> list[Factor]:
        table, codes = self.factors[name], given.get(name, QUANTITIES[name].nothing)
        if name == "material":
            by_code = local_gaps.material_factors(table)
            codes = np.where(missing(codes), np.int8(Material.UNKNOWN), codes)
        elif name in _CAUSES:
            by_code = local_gaps.hazard_factors(table, labels)
        else:
            by_code = np.array([table.get(label, 1.0) for label in labels])
        remarks = []
        if (
            name == "joint"
            and REPLACED in given
            and (joint := local_gaps.new_joint(table, np.where(np.isnan(given[REPLACED]), -1, given["material"]).max()))
            is not None
        ):
            text = f"{self.id} takes its factor for {joint.label} joints."
            is_new = missing(codes) & ~np.isnan(given[REPLACED])
            remarks.append(warning("materials.new_joint", text, where=is_new))
            codes = np.where(is_new, np.int8(joint), codes)
        remarks.append(self._takes_one(name, missing(codes) & ("unknown" not in table)))
        mend = f"To change that, list it under [factors.{name}] in the model file."
        for code, label in enumerate(labels):
            if label not in (*table, "unknown"):
                text = f"{self.id} has no factor for the {name} {label}, and takes {by_code[code]:.3g}"
                text += ", which is pipequake's judgement."
                remarks.append(warning("models.judged_factor", text, mend, where=codes == code))
        value = np.append(by_code, table.get("unknown", 1.0)).take(codes)
        return _from_mildest(Factor(name, value, _FILE, remarks), by_code[0], ~missing(codes))

    def _factors(self, name: str, given: Mapping[str, Array]) -> list[Factor]:
        if name in self.bands:
            return self._by_band(name, given)
        if name in QUANTITIES and (classes := QUANTITIES[name].classes):
            return self._by_class(name, classes.labels(), given)
        value = given.get(column_source(self.id, name), np.array(np.nan))
        return [Factor(name, or_one(value), _FILE, [self._takes_one(name, np.isnan(value))])]

    def _new_pipe(self, given: Mapping[str, Array]) -> Factor:
        """A model with no factor for the material knows the rate of the old pipe only."""
        replaced = np.where(np.isnan(given[REPLACED]), given["material"], given[REPLACED])
        new, old = (local_gaps.HAZUS_CLASS.take(known(own.astype(np.int8))) for own in (given["material"], replaced))
        text = (
            f"{self.id} has no factors for the material, so ductile pipe in place of brittle takes 0.3 of its rate, "
            "as in Hazus. That is pipequake's judgement."
        )
        remark = warning("materials.new_pipe_by_hazus", text, "To do better, fit with --by material.")
        return Factor("new pipe", new / old, "Hazus's classes", [remark])

    def __call__(self, **given: Array) -> Working:
        factors = [Factor("base rate", np.array(self.base_rate), _FILE)]
        if self.shape:
            factors.append(Factor("curve", self.shape(measure_of(self.shape.measure, given)), str(self.shape)))
        if self.points:
            curve = self.points(**given)
            factors += [replace(factor, remarks=curve.remarks) for factor in curve.factors]
        factors += [factor for name in (*self.factors, *self.bands) for factor in self._factors(name, given)]
        # Factors for the year or the joint already hold what newer materials gain.
        has_curves = self.points is not None and self.points.tells_materials_apart
        if (
            REPLACED in given
            and not has_curves
            and {"material", "joint", "year"}.isdisjoint({*self.factors, *self.bands})
        ):
            factors.append(self._new_pipe(given))
        fixed = f"{self.id} has no curve of shaking, so it gives the same rates in any earthquake."
        equation = assumption("models.own_equation", f"{self.id} is read as: repairs per km = {self}.")
        return Working(factors, [equation, warning("models.no_curve", fixed, where=not (self.shape or self.points))])

    def __str__(self) -> str:
        curve = [f"{self.shape} in {MEASURE_UNITS[self.shape.measure]}"] if self.shape else []
        curve += [str(self.points)] if self.points else []
        return " × ".join([f"{self.base_rate:.4g}", *curve, *self.factors, *self.bands])

    def record(self) -> RepairModel:
        only_ground = self.ground_points is not None and not (self.shape or self.points)
        scatter = None if self.scatter is None else Scatter(self.scatter, "from the model file")
        return RepairModel(
            id=self.id,
            title="Your own model",
            citation=f"{self.id}: {self.source or 'a model file of your own.'}",
            checked=Checked.YOUR_OWN,
            native_units="repairs per km",
            shaking=None if only_ground else self,
            displacement=self.ground_points,
            valid=self.valid,
            predicts=self.predicts,
            scatter=None if only_ground else scatter,
            displacement_scatter=scatter if only_ground else None,
        )
