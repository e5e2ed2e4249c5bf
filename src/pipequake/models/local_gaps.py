"""Stand-ins for the classes that a model of the user's own does not list."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.models.hazus_pipes import pipe_class
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Joint, Material

HAZUS_CLASS = pipe_class(np.arange(len(Material), dtype=np.int8), NO_CLASS, NO_NUMBER).value
"""By material: 1 for brittle pipe, and 0.3 for ductile."""
_NEW_JOINTS = {
    Material.SEISMIC_DUCTILE_IRON: Joint.RESTRAINED,
    Material.POLYETHYLENE: Joint.FUSED,
    Material.STEEL: Joint.WELDED,
}


def _cast_iron(listed: Mapping[Material, float]) -> float:
    """Its factor. A file with no class at 1 leaves cast iron as its reference."""
    if Material.CAST_IRON in listed or 1.0 not in listed.values():
        return listed.get(Material.CAST_IRON, 1.0)
    nearest = max(sorted(listed), key=lambda material: HAZUS_CLASS[material])
    return listed[nearest] / HAZUS_CLASS[nearest]


def material_factors(table: Mapping[str, float]) -> Floats:
    """By material. Unlisted ductile pipe goes as ductile iron, or else as cast iron times Hazus's 0.3."""
    listed: dict[Material, float] = {
        m: table[m.label] for m in Material if m.label in table and m is not Material.UNKNOWN
    }
    stand_ins = _cast_iron(listed) * HAZUS_CLASS
    if Material.DUCTILE_IRON in listed:
        stand_ins = np.where(HAZUS_CLASS < 1, listed[Material.DUCTILE_IRON], stand_ins)
    return np.array([table.get(material.label, stand_ins[material]) for material in Material])


def new_joint(table: Mapping[str, float], material: Codes) -> Joint | None:
    """The joint that new pipe is laid with, or else the nearest that is listed."""
    usual = _NEW_JOINTS.get(Material(max(int(material), 0)), Joint.RUBBER_GASKET)
    nearest = (usual, Joint.RUBBER_GASKET, Joint.RESTRAINED, Joint.FUSED, Joint.WELDED)
    return next((joint for joint in nearest if joint.label in table), None)


def hazard_factors(table: Mapping[str, float], labels: Sequence[str]) -> Floats:
    """By class, from the mildest. An unlisted one takes 1, but no less than a milder one nor more than a worse one."""
    found = []
    for place, label in enumerate(labels):
        milder = [table[other] for other in labels[:place] if other in table]
        worse = [table[other] for other in labels[place + 1 :] if other in table]
        stand_in = min(1.0, worse[0]) if worse else 1.0
        found.append(table.get(label, max(stand_in, milder[-1]) if milder else stand_in))
    return np.array(found)
