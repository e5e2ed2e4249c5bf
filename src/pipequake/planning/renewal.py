"""The same network in the same ground, with every pipe new."""

from dataclasses import replace

import numpy as np

from pipequake.damage.assessment import Assessment, assess
from pipequake.damage.exposure import Exposure
from pipequake.damage.rates import rates_of
from pipequake.models.local import REPLACED
from pipequake.models.working import UNKNOWN_MATERIAL
from pipequake.notes import Notes
from pipequake.quantities.classes import Condition, Material
from pipequake.quantities.resolver import Source
from pipequake.quantities.units import nominal_size

# What the user says of the old pipe does not hold for the new one, unless she sets it for the new material.
_OF_THE_OLD_PIPE = (
    "material", "joint", "year", "condition", "wall_thickness", "steel_grade", "wall_correction",
    "corrosion_correction", "paho_condition_factor", "ala_k1", "ala_k2", "hazus_factor",
)  # fmt: skip
_MOST_SIZES = 20
_NO_FACTORS = ("governs", "counted once")  # the tree's own steps, which follow from the factors


def _relaid(exposure: Exposure, material: Material) -> Exposure:
    sources = {}
    for name, given in exposure.supply.sources.items():
        is_old = name in _OF_THE_OLD_PIPE or name.endswith("_material_factor")
        if kept := [source for source in given if not is_old or source.label.startswith(f"--set {name}:")]:
            sources[name] = kept
    sources[REPLACED] = exposure.supply.sources.get("material") or [Source("no material", lambda _: UNKNOWN_MATERIAL)]
    sources["material"] = [Source("the new pipe", lambda _: np.array(material, np.int8), final=True)]
    good = Source("the new pipe", lambda _: np.array(Condition.GOOD, np.int8), final=True)
    sources["condition"] = [*sources.get("condition", []), good]
    return replace(exposure, supply=replace(exposure.supply, sources=sources), notes=Notes())


def renewed(before: Assessment, material: Material) -> Assessment:
    return assess(_relaid(before.exposure, material), before.members)


def factors_of_new_pipe(before: Assessment, material: Material) -> dict[str, dict[str, list[float]]]:
    """For each model, the factors that depend on the material, with their values over the commonest sizes."""
    sizes = np.nan_to_num(nominal_size(before.columns["diameter_mm"]))
    _, rows, counts = np.unique(sizes, return_index=True, return_counts=True)
    probes = [_relaid(before.exposure, m) for m in (material, Material.CAST_IRON, Material.SEISMIC_DUCTILE_IRON)]
    found: dict[str, dict[str, set[float]]] = {member.model.id: {} for member in before.members}
    for row in rows[np.argsort(-counts)[:_MOST_SIZES]].tolist():
        quantities = [probe.batch(np.array([row])).quantities for probe in probes]
        for member in before.members:
            factors = ([factor for step in rates_of(member, q).steps for factor in step.factors] for q in quantities)
            ours, *others = ({factor.name: float(np.ravel(factor.value)[0]) for factor in own} for own in factors)
            for name, value in ours.items():
                if (
                    name not in _NO_FACTORS
                    and np.isfinite(value)
                    and any(other.get(name, 1.0) != value for other in others)
                ):
                    if name.endswith("rate"):  # a curve of its own, in place of a factor
                        if others[0][name]:
                            found[member.model.id].setdefault(f"{name} over cast iron's", set()).add(
                                value / others[0][name]
                            )
                    else:
                        found[member.model.id].setdefault(name, set()).add(value)
    return {model: {name: sorted(values) for name, values in factors.items()} for model, factors in found.items()}
