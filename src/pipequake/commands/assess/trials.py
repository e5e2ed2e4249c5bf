"""The study's inputs, with one thing that is not known taken another way."""

from dataclasses import replace

import numpy as np

from pipequake.arrays import Array, Codes, Mask
from pipequake.ground.displacements import LIQUEFACTION
from pipequake.ground.methods import Methods
from pipequake.quantities.classes import Material, Susceptibility
from pipequake.quantities.resolver import Derivation, Derived, Limit, Resolver, Source, Supply
from pipequake.quantities.vocabulary import GROUPS
from pipequake.study.inputs import supply_of

FIRM_FROM_M_S = 360.0
_OF_LIQUEFACTION = {quantity.name for quantity in GROUPS["Liquefaction"]} | {*LIQUEFACTION.given_as, LIQUEFACTION.share}
_OF_LIQUEFACTION |= {"liquefaction_potential", "wet_by_log"}


def with_gaps_filled(supply: Supply, name: str, value: float) -> Supply:
    """Only where no source or derivation gives the quantity."""
    last = Derivation(name, lambda: np.array(value), "", "")
    return replace(supply, derivations=(*supply.derivations, last))


def with_unknown_material_as(supply: Supply, chosen: Material) -> Supply:
    def named(material: Codes) -> Derived:
        return Derived(np.where(material == Material.UNKNOWN, np.int8(chosen), material), [])

    filled = with_gaps_filled(supply, "material", chosen.value)
    return replace(filled, limits=(*supply.limits, Limit("material", named, "")))


def scaled(supply: Supply, name: str, factor: float) -> Supply:
    def times(source: Source) -> Source:
        return replace(source, read=lambda q: factor * source.read(q))

    return replace(supply, sources={**supply.sources, name: list(map(times, supply.sources.get(name, ())))})


def with_liquefaction(supply: Supply, where: Mask | bool = True) -> Supply:
    """Moderate susceptibility, by Hazus, unless the ground is known to be firm. It replaces all other such data."""

    def read(q: Resolver) -> Array:
        return np.where(~(q["vs30"] >= FIRM_FROM_M_S) & where, Susceptibility.MODERATE, Susceptibility.NONE)

    sources = {name: own for name, own in supply.sources.items() if name not in _OF_LIQUEFACTION}
    sources["susceptibility"] = [Source("a trial", read)]
    others = [rule for rule in supply.derivations if rule.gives in ("fault_offset", "landslide_pgd", "landslide_share")]
    trial = supply_of(sources, supply.tables, Methods("hazus", "hazus"))
    return replace(trial, derivations=(*others, *trial.derivations), used=supply.used)
