"""Where liquefaction cannot happen, whichever method is used."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Array, Codes, Floats, Mask
from pipequake.ground.displacements import LIQUEFACTION
from pipequake.ground.physics.liquefaction import SHALLOW_WATER_M
from pipequake.ground.physics.triggering import DEEPEST_M
from pipequake.notes import Note, caution, warning
from pipequake.quantities.classes import NO_NUMBER, Susceptibility
from pipequake.quantities.resolver import Derived, Limit
from pipequake.quantities.units import amount

_RARE_UNDER_MAGNITUDE = 5.0
_CLASSES = ("susceptibility", "liquefaction", "liquefaction_hazard")
_OF_LIQUEFACTION = (*_CLASSES, "liquefaction_potential", "liquefaction_probability")


def is_dry(water_depth: Floats, deposit_depth: Floats) -> Mask:
    """A deposit's thickness is not known. Ballantyne takes it as wet where the water is shallow, and so do we."""
    return (water_depth > DEEPEST_M) | ((water_depth > deposit_depth) & (water_depth >= SHALLOW_WATER_M))


def dry_remark(where: Mask) -> Note:
    text = (
        "Soil above the water table does not liquefy, so none is counted where the water is over "
        f"{amount(DEEPEST_M, 'm')} down, or is both below deposit_depth and over 12 ft down."
    )
    mend = "If the deposit reaches the water, give the top of its wet part as deposit_depth."
    return warning("liquefaction.dry", text, mend, where=where)


def small_magnitude(magnitude: Floats, liquefies: Mask) -> Note:
    text = (
        f"Liquefaction is counted at a magnitude under {_RARE_UNDER_MAGNITUDE:g}, which is outside the range of its "
        "models. It is rare there, and not known under about 4.5 (an unverified limit)."
    )
    return caution("liquefaction.small_magnitude", text, where=liquefies & (magnitude < _RARE_UNDER_MAGNITUDE))


@dataclass(frozen=True)
class _OnlyWetGround:
    """Takes a quantity whose 0 means no liquefaction to 0 on dry ground."""

    name: str

    @property
    def arguments(self) -> dict[str, bool]:
        return {self.name: True, "water_depth": True, "deposit_depth": False, "wet_by_log": False}

    def __call__(
        self, water_depth: Floats, deposit_depth: Floats = NO_NUMBER, wet_by_log: Floats = NO_NUMBER, **held: Array
    ) -> Derived:
        # Logs know each layer's state, and the mean water table of a zone's logs may hide a wet one.
        dry = is_dry(water_depth, deposit_depth) & ~(wet_by_log > 0) & (held[self.name] > 0)
        return Derived(np.where(dry, 0, held[self.name]), [dry_remark(dry)])


def _only_susceptible_ground(ground_failure_share: Floats, susceptibility: Codes) -> Derived:
    return Derived(np.where(susceptibility == Susceptibility.NONE.value, 0.0, ground_failure_share), [])


def limits(given: Collection[str]) -> list[Limit]:
    """Beside a displacement of the user's own, the share may be that of any kind of ground failure."""
    is_derived = set(LIQUEFACTION.given_as).isdisjoint(given)
    names = [*_OF_LIQUEFACTION, *(["ground_failure_share"] if is_derived else [])]
    found = [Limit(name, _OnlyWetGround(name), "none above the water table") for name in names]
    if is_derived:
        found.append(Limit("ground_failure_share", _only_susceptible_ground, "none where there is no susceptibility"))
    return found
