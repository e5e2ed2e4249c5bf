"""Isoyama's topography, and other classes, from a map of landforms."""

from collections.abc import Iterator

import numpy as np

from pipequake.arrays import Codes
from pipequake.notes import assumption, warning
from pipequake.quantities.classes import Answer, Hazard, Landform
from pipequake.quantities.landforms import IN_TABLE_1, JUDGED
from pipequake.quantities.resolver import Derivation, Derived

_GROUPS = np.array([*({**IN_TABLE_1, **JUDGED}[landform] for landform in Landform), -1], np.int8)
_WELL_DRAINED = (Landform.HILL, Landform.MOUNTAIN, Landform.TERRACE, Landform.CUT_SLOPE)
_FAIRLY_DRAINED = (
    Landform.FOOTSLOPE, Landform.ALLUVIAL_FAN, Landform.DUNE, Landform.MAN_MADE_HILL, Landform.MUDFLOW_DEPOSIT,
)  # fmt: skip


def _topography(landform: Codes) -> Derived:
    text = "Isoyama's Table 1 has no landform {}: taking it as {} is pipequake's judgement."
    remarks = [
        assumption("ground.judged_landform", text.format(own.label, group.label), where=landform == own.value)
        for own, group in JUDGED.items()
    ]
    text = "Isoyama's flood plain was unusually stiff ground, with 0.4 times the repairs. Most flood plains are soft."
    mend = "If yours is, give it as coastal_plain or back_marsh."
    remarks.append(warning("ground.stiff_flood_plain", text, mend, where=landform == Landform.FLOOD_PLAIN.value))
    return Derived(_GROUPS[landform], remarks)


def _landfill(landform: Codes) -> Codes:
    return np.where(landform == Landform.RECLAIMED.value, Answer.YES, -1)


def _liquefaction_hazard(landform: Codes) -> Codes:
    kinds = [landform < 0, np.isin(landform, _WELL_DRAINED), np.isin(landform, _FAIRLY_DRAINED)]
    return np.select(kinds, [-1, Hazard.LOW, Hazard.MODERATE], Hazard.HIGH)


def derivations() -> Iterator[Derivation]:
    says = "topography is derived from landform, by Isoyama's Table 1."
    yield Derivation("topography", _topography, "ground.topography", says)
    yield Derivation("landfill", _landfill, "ground.landfill", "Reclaimed land is taken as coastal landfill.")
    says = (
        "liquefaction_hazard is derived from landform: high on deltas and alluvial deposits, as in PAHO's Table A3.2. "
        "Moderate on fans, dunes, footslopes and made hills, and low on hills and terraces, is pipequake's judgement."
    )
    yield Derivation("liquefaction_hazard", _liquefaction_hazard, "liquefaction.hazard_from_landform", says)
