"""Names the input that a ground model lacks, so that a hazard is never dropped for want of it."""

from pipequake.ground.methods import Methods, zhu_chosen
from pipequake.quantities.resolver import Supply, arguments
from pipequake.quantities.vocabulary import LackingError, ways_to_give


def _first_missing(name: str, supply: Supply) -> str:
    """Down the chain of derivations, the input whose absence stops `name`."""
    if name == "critical_acceleration":
        return name
    giving = [rule for rule in supply.derivations if rule.gives == name and name not in ("pgv", "mmi")]
    rules = [rule for rule in giving if "pgd_max" not in arguments(rule.compute)]
    lacking = [supply.lacks(rule) for rule in rules]
    usable = [needs for needs in lacking if not any(need.endswith("_curve") for need in needs)]
    if not usable or (name == "susceptibility" and len(usable[0]) == 3):
        return name
    return _first_missing(min(reversed(usable), key=len)[0], supply)


def check_requirements(supply: Supply, methods: Methods) -> None:
    given = supply.sources.keys()
    asked = methods.liquefaction or methods.spread or zhu_chosen(methods, given)
    own_pgd = "pgd" in given or "pgd_max" in given
    wanted = {
        "pgd": asked or {"susceptibility", "blow_count", "deposit_depth", "liquefaction_probability"} & given,
        "ground_failure_share": zhu_chosen(methods, given) or (asked and not own_pgd),
        "landslide_pgd": methods.landslide
        or {"landslide_category", "mapped_landslide", "critical_acceleration"} & given,
        "fault_offset": methods.offset,
    }
    for name, is_wanted in wanted.items():
        if is_wanted and not supply.has(name):
            need = _first_missing(name, supply)
            cause = {"landslide_pgd": "Landslide", "fault_offset": "Fault offset"}.get(name, "Liquefaction")
            raise LackingError.of(cause, need)
    if methods.spread in ("youd-2002", "bartlett-youd-1992") and not {"free_face_ratio", "ground_slope"} & given:
        raise LackingError(
            f"--spread {methods.spread} needs ground_slope or free_face_ratio. Use {ways_to_give('ground_slope')}"
        )
    for name in ("pga", "magnitude"):
        if "liquefaction_probability" in given and "blow_count" in given and not supply.has(name):
            raise LackingError.of("Liquefaction", name)
