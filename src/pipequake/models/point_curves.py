"""A curve that is given as points, for each material: one from a paper's table, or read off its figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Array, Floats
from pipequake.models.local_gaps import HAZUS_CLASS
from pipequake.models.working import UNKNOWN_MATERIAL, Factor, Working, known
from pipequake.notes import Note, warning
from pipequake.quantities.classes import Material
from pipequake.quantities.vocabulary import QUANTITIES

MEASURES = ("pgv", "pga", "mmi", "pgd")
EVERY_OTHER = "all"
Points = Sequence[tuple[float, float]]
_LN_A_DEGREE = np.log(2)  # the motion about doubles with each degree of intensity


def _through(points: Points, level: Floats, is_intensity: bool, is_linear: bool) -> Floats:
    """Below the first point the rate falls as it does to the second, or in proportion. Above the last it is held."""

    def spaced(levels: Floats) -> Floats:
        return levels * _LN_A_DEGREE if is_intensity else np.log(np.maximum(levels, 1e-30))

    levels, rates = np.transpose(points)
    x, at, logs = spaced(levels), spaced(level), np.log(np.maximum(rates, 1e-300))
    between = np.interp(level, levels, rates)
    if not is_linear and rates.any():
        between = np.where(level >= levels[np.argmax(rates > 0)], np.exp(np.interp(at, x, logs)), between)
    falling = max((logs[1] - logs[0]) / (x[1] - x[0]), 1) if rates[0] else 1
    return np.where(level == 0, 0.0, between * np.exp(falling * np.minimum(at - x[0], 0)))


@dataclass(frozen=True, eq=False)
class PointCurves:
    id: str
    measure: str
    by_material: Mapping[str, Points]
    """Levels in the measure's own unit, and repairs per km."""
    is_linear: bool = False

    @property
    def arguments(self) -> dict[str, bool]:
        return {self.measure: True} | dict.fromkeys(["material"] * self.tells_materials_apart, False)

    @property
    def tells_materials_apart(self) -> bool:
        return list(self.by_material) != [EVERY_OTHER]

    def _stand_in(self, material: Material) -> tuple[str, float]:
        """The curve that a material takes, and what multiplies it."""
        if material.label in self.by_material or EVERY_OTHER in self.by_material:
            return material.label if material.label in self.by_material else EVERY_OTHER, 1.0
        listed = [own for own in Material if own.label in self.by_material]
        like = min(listed, key=lambda own: HAZUS_CLASS[own] != HAZUS_CLASS[material])
        return like.label, float(HAZUS_CLASS[material] / HAZUS_CLASS[like])

    def _beyond(self, key: str, level: Floats, takes_it: Array) -> list[Note]:
        (first, lowest), (last, _) = self.by_material[key][0], self.by_material[key][-1]
        quantity, whose = QUANTITIES[self.measure], "" if key == EVERY_OTHER else f" for {key}"
        below = (
            f"{self.id}'s points{whose} begin at {self.measure} {quantity.in_note(first)}, and are carried on below."
        )
        above = (
            f"{self.id}'s points{whose} end at {self.measure} {quantity.in_note(last)}. Above that the rate is held, "
        )
        return [
            warning("models.below_points", below, where=takes_it & (level > 0) & (level < first) & (lowest > 0)),
            warning("models.above_points", f"{above}and so may be far too low.", where=takes_it & (level > last)),
        ]

    def __call__(self, **given: Array) -> Working:
        level, material = given[self.measure], known(given.get("material", UNKNOWN_MATERIAL))
        rate, remarks = np.array(0.0), []
        taken = {Material(code): self._stand_in(Material(code)) for code in np.unique(material).tolist()}
        for key in dict.fromkeys(key for key, _ in taken.values()):
            by_code = {own: times for own, (curve, times) in taken.items() if curve == key}
            scale = np.array([by_code.get(own, 0) for own in Material])[material]
            rate = rate + scale * _through(self.by_material[key], level, self.measure == "mmi", self.is_linear)
            remarks += self._beyond(key, level, scale > 0)
        for own, (key, times) in taken.items():
            if key not in (own.label, EVERY_OTHER):
                text = f"{self.id} has no points for {own.label}, and takes {times:.2g} times those for {key}, "
                mend = f"To change that, list it under [points.{self.measure}] in the model file."
                remarks.append(
                    warning(
                        "models.judged_factor", f"{text}by pipequake's judgement.", mend, where=material == own.value
                    )
                )
        return Working([Factor("rate", rate, str(self))], remarks)

    def __str__(self) -> str:
        return f"points of {self.measure}, joined on {'linear' if self.is_linear else 'logarithmic'} axes"
