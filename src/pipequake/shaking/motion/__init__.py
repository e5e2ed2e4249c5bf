"""Ground-motion models on arrays."""

from pipequake.errors import InputError, suggestion
from pipequake.shaking.motion import akkar_2014, bssa_2014, kuehn_2020, mexico, parker_2020, si_midorikawa
from pipequake.shaking.motion.record import GroundMotionModel, Setting

_MODULES = (bssa_2014, akkar_2014, parker_2020, kuehn_2020, si_midorikawa, mexico)
GMMS = {model.id: model for module in _MODULES for model in module.MODELS}
USUAL = {
    Setting.CRUSTAL: ("bssa14",),
    Setting.INTERFACE: ("parker-2020-interface", "kuehn-2020-interface"),
    Setting.IN_SLAB: ("parker-2020-in-slab", "kuehn-2020-in-slab"),
}


def regions_of(name: str) -> list[str]:
    """The endings that name the regional versions of a model."""
    return [model.id.removeprefix(f"{name}-") for model in GMMS.values() if model.version_of == name]


def gmm_named(name: str) -> GroundMotionModel:
    if (key := name.strip().lower().replace("_", "-")) in GMMS:
        return GMMS[key]
    for family in (model.id for model in GMMS.values() if key.startswith(f"{model.id}-") and regions_of(model.id)):
        region = key.removeprefix(f"{family}-")
        near = [own for own in regions_of(family) if own.startswith(region)] or regions_of(family)
        raise InputError(f"--gmm {name}: {family} has no region '{region}'. End it with one of: {', '.join(near)}.")
    worldwide = [model.id for model in GMMS.values() if not model.version_of]
    raise InputError(f"--gmm {name} is not known. {suggestion(name, worldwide)}")
