"""The fields of GEM's files of active faults, which give a fault's attitude and never a magnitude."""

import re
from collections.abc import Mapping

import numpy as np

from pipequake.errors import InputError
from pipequake.notes import Notes
from pipequake.quantities.words import tokens
from pipequake.shaking import compass
from pipequake.shaking.earthquake import Earthquake, mechanism_of
from pipequake.shaking.motion.record import Setting

_MECHANISMS = dict.fromkeys(("dextral", "sinistral", "strike", "transform"), "strike_slip")
_MECHANISMS |= dict.fromkeys(("reverse", "thrust", "anticline", "syncline"), "reverse")
_MECHANISMS |= dict.fromkeys(("normal", "spreading"), "normal")


def _best(fields: Mapping[str, str], *names: str) -> float | None:
    """From (best, least, most), in which any may be empty. With no best value, the middle of the other two."""
    for name in filter(fields.get, names):
        try:
            best, *ends = (float(part) if part.strip() else np.nan for part in fields[name].strip("() ").split(","))
        except ValueError:
            raise InputError(f"its {name}, '{fields[name]}', is not a number or (best,least,most). Mend it.") from None
        if not np.isnan(found := np.mean(ends) if np.isnan(best) and ends else best):
            return float(found)
    return None


def attitude(fields: Mapping[str, str], notes: Notes) -> tuple[Earthquake, float | None]:
    """What one fault's fields say, and the depth down to which it breaks. The first word of a slip type leads."""
    slip, rake = tokens(re.sub("[_-]", " ", fields["slip_type"])), _best(fields, "average_rake", "average_ra", "rake")
    mechanism = next((_MECHANISMS[word] for word in slip if word in _MECHANISMS), None)
    if {"anticline", "syncline"} & set(slip):
        text = "The fault is mapped as a fold, so it may not reach the surface. It is taken as a reverse fault."
        notes.warn("rupture.fold", text, "Give the depth of its top, as in --earthquake top=5.")
    if (dip := _best(fields, "average_dip", "average_di", "dip")) is not None and not 0 < dip <= 90:
        raise InputError(f"its dip is {dip:g}°, and should be above 0 and up to 90. Mend it.")
    side = fields.get("dip_dir", "")
    direction = float(side) if re.fullmatch(r"\d+(\.\d*)?", side) else compass.bearing_of(side)
    recorded = Earthquake(
        dip=dip,
        dip_direction=None if np.isnan(direction) else direction,
        mechanism=mechanism or (None if rake is None else mechanism_of(rake)),
        setting=Setting.INTERFACE if "subduction" in slip else None,
        top=_best(fields, "upper_seis_depth", "upper_seis"),
    )
    return recorded, _best(fields, "lower_seis_depth", "lower_seis")
