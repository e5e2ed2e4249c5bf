"""The same network in the same ground, with new pipes."""

from dataclasses import replace
from functools import partial

import numpy as np

from pipequake.arrays import Array, Mask
from pipequake.damage.assessment import Assessment, assess
from pipequake.damage.exposure import Exposure
from pipequake.damage.rates import rates_of
from pipequake.models.local import REPLACED
from pipequake.models.working import UNKNOWN_MATERIAL
from pipequake.notes import Notes
from pipequake.quantities.classes import NO_NUMBER, Condition, Material
from pipequake.quantities.resolver import Resolver, Source
from pipequake.quantities.units import nominal_size
from pipequake.quantities.vocabulary import QUANTITIES

# What the user says of the old pipe does not hold for the new one, unless she sets it for the new material.
_OF_THE_OLD_PIPE = (
    "material", "joint", "year", "condition", "wall_thickness", "steel_grade", "wall_correction",
    "corrosion_correction", "paho_condition_factor", "ala_k1", "ala_k2", "hazus_factor", "burst_rate",
)  # fmt: skip
_MOST_SIZES = 20
_NO_FACTORS = ("governs", "counted once")  # the tree's own steps, which follow from the factors


def _only_on(pipes: Mask, name: str, source: Source) -> Source:
    nothing = QUANTITIES[name].nothing if name in QUANTITIES else NO_NUMBER

    def read(q: Resolver) -> Array:
        return np.where(pipes[q.sites.pipe], source.read(q), nothing)

    return replace(source, read=read, final=False)


def relaid(exposure: Exposure, material: Material, chosen: Mask | None = None) -> Exposure:
    """All of the pipes, or those that are `chosen`."""

    def of_the_new(name: str, own: list[Source]) -> list[Source]:
        return own if chosen is None else [_only_on(chosen, name, source) for source in own]

    sources: dict[str, list[Source]] = {}
    for name, given in exposure.supply.sources.items():
        is_old = name in _OF_THE_OLD_PIPE or name.endswith("_material_factor")
        kept = [source for source in given if not is_old or source.label.startswith(f"--set {name}:")]
        kept += [] if chosen is None else [_only_on(~chosen, name, source) for source in given if source not in kept]
        if kept:
            sources[name] = kept
    old = exposure.supply.sources.get("material") or [Source("no material", lambda _: UNKNOWN_MATERIAL)]
    sources[REPLACED] = of_the_new(REPLACED, old)
    for name, value in (("material", material), ("condition", Condition.GOOD)):
        new = Source("the new pipe", partial(_constant, np.array(value, np.int8)), final=True)
        sources[name] = [*sources.get(name, []), *of_the_new(name, [new])]
    return replace(exposure, supply=replace(exposure.supply, sources=sources), notes=Notes())


def _constant(value: Array, _: Resolver) -> Array:
    return value


def renewed(before: Assessment, material: Material, chosen: Mask | None = None) -> Assessment:
    return assess(relaid(before.exposure, material, chosen), before.members)


def factors_of_new_pipe(before: Assessment, material: Material) -> dict[str, dict[str, list[float]]]:
    """For each model, the factors that depend on the material, with their values over the commonest sizes."""
    sizes = np.nan_to_num(nominal_size(before.columns["diameter_mm"]))
    _, rows, counts = np.unique(sizes, return_index=True, return_counts=True)
    probes = [relaid(before.exposure, m) for m in (material, Material.CAST_IRON, Material.SEISMIC_DUCTILE_IRON)]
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
