"""Ground-motion models on arrays."""

from pipequake.errors import InputError, suggestion
from pipequake.shaking.motion import akkar_2014, bssa_2014, mexico, si_midorikawa
from pipequake.shaking.motion.record import GroundMotionModel

GMMS = {model.id: model for module in (bssa_2014, akkar_2014, si_midorikawa, mexico) for model in module.MODELS}


def gmm_named(name: str) -> GroundMotionModel:
    if name not in GMMS:
        raise InputError(f"--gmm {name} is not known. {suggestion(name, GMMS)}")
    return GMMS[name]
