"""The derivations of ground failure: those of liquefaction, then landslides and fault offset."""

from collections.abc import Callable, Collection

import numpy as np

from pipequake.arrays import Codes, Floats
from pipequake.ground.liquefaction_rules import liquefaction_rules
from pipequake.ground.methods import Methods
from pipequake.ground.physics import offsets, sliding
from pipequake.notes import Remark
from pipequake.quantities.classes import NO_CLASS, NO_NUMBER, Answer
from pipequake.quantities.resolver import Derivation, Derived


def _critical_acceleration(landslide_category: Codes) -> Floats:
    return sliding.CRITICAL_ACCELERATION[landslide_category]


def _slide(equation: Callable[..., Floats]) -> Callable[..., Floats]:
    def pgd(
        critical_acceleration: Floats, pga: Floats, magnitude: Floats, mapped_landslide: Codes = NO_CLASS
    ) -> Floats:
        return np.where(mapped_landslide == Answer.NO.value, 0.0, equation(critical_acceleration, pga, magnitude))

    return pgd


def _jibson(
    critical_acceleration: Floats, pga: Floats, magnitude: Floats = NO_NUMBER, mapped_landslide: Codes = NO_CLASS
) -> Derived:
    pgd = _slide(sliding.jibson_2007)(critical_acceleration, pga, magnitude, mapped_landslide)
    outside = (pgd > 0) & ((magnitude < 5.3) | (magnitude > 7.6))
    return Derived(
        pgd, [Remark("jibson-2007 is used outside its range (magnitude 5.3 to 7.6).", outside, warning=True)]
    )


def _mapped_share(mapped_landslide: Codes, landslide_category: Codes = NO_CLASS) -> Derived:
    text = "Ground with a landslide_category does not slide outside the mapped slides. To let it, leave that map out."
    overruled = (mapped_landslide == Answer.NO.value) & (landslide_category > 0)
    return Derived(np.where(mapped_landslide < 0, np.nan, mapped_landslide), [Remark(text, overruled, warning=True)])


def derivations(methods: Methods, given: Collection[str], mechanism: str | None) -> list[Derivation]:
    """`given` names the quantities that have a source."""
    rules = liquefaction_rules(methods, given)
    rules.append(
        Derivation(
            "critical_acceleration", _critical_acceleration, "critical_acceleration is Hazus's for the category."
        )
    )
    if (methods.landslide or ("hazus" if "landslide_category" in given else "jibson-2007")) == "hazus":
        rules.append(Derivation("landslide_pgd", _slide(sliding.hazus_slide), "landslide_pgd is by Hazus."))
    else:
        rules.append(Derivation("landslide_pgd", _jibson, "landslide_pgd is by Jibson (2007)."))
    rules += [
        Derivation("landslide_share", _mapped_share, "All of a mapped landslide moves, and no ground outside one."),
        Derivation(
            "landslide_share",
            sliding.hazus_share,
            "The share that slides is Hazus's for the critical acceleration.",
            unless=("landslide_pgd",),
        ),
    ]
    if methods.offset == "hazus":
        rules.append(
            Derivation(
                "fault_offset",
                offsets.hazus_maximum,
                "A fault that moves does so by Hazus's maximum offset for the magnitude.",
            )
        )
    elif methods.offset:
        says = "A fault that moves does so by the average offset of Wells and Coppersmith (1994) for the magnitude."
        rules.append(
            Derivation("fault_offset", lambda magnitude: offsets.wells_coppersmith_average(magnitude, mechanism), says)
        )
    return rules
