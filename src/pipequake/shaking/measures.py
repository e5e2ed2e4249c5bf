"""The measures of shaking in a hazard model's files, and which of them give PGV and PGA."""

import re
from collections.abc import Collection

from pipequake.errors import InputError, listing
from pipequake.notes import Notes
from pipequake.quantities.vocabulary import Quantity
from pipequake.shaking.motion.record import LARGER_OVER_GEOMETRIC_MEAN

# cm/s for each g, in order of preference.
_PGV_FROM = {"sa(1.0)": (94.67, "Newmark and Hall"), "sa(0.5)": (49.05, "Bommer and Alarcón")}
USABLE = ("pgv", *_PGV_FROM, "pga")


def measure_named(text: str) -> str | None:
    """As in PGV, SA(1.0), SA1P0 or sa_0.5s."""
    plain = text.strip().lower()
    if found := re.fullmatch(r"p?sa[ _(]*(\d+(?:[.,p]\d*)?) ?s?\)?", plain):
        return f"sa({float(re.sub('[,p]', '.', found[1]))})"
    return plain if plain in ("pgv", "pga") else None


def measure_within(name: str) -> str | None:
    """In the name of a file or a folder, if it holds just one."""
    named = re.findall(r"(?<![a-z])(pg[av]|p?sa[_(]?\d+[.p]\d+)(?![a-z])", name.lower())
    return measure_named(named[0]) if len(set(named)) == 1 else None


def as_quantity(measure: str) -> Quantity:
    """A curve runs on to levels that no earthquake has reached."""
    unit, highest = ("cm/s", 2000) if measure == "pgv" else ("g", 20)
    return Quantity(measure, "the level of shaking", unit, plausible=(0, highest))


def choose(held: Collection[str], asked: str | None, files: str, notes: Notes) -> dict[str, tuple[str, float]]:
    """For pgv and pga: the measure that gives it, and what multiplies that. From PGA alone the resolver finds PGV."""
    usable = [measure for measure in USABLE if measure in held]
    if not usable:
        raise InputError(f"{files} has {listing(held) or 'no measure'}. Give a hazard in PGV, SA(1.0), SA(0.5) or PGA.")
    if asked is not None and asked not in usable:
        raise InputError(f"--hazard-measure is {asked}, but {files} has {listing(usable)}. Leave it out.")
    leading, found = asked or usable[0], {"pga": ("pga", 1.0)} if "pga" in usable else {}
    if leading in _PGV_FROM:
        factor, authors = _PGV_FROM[leading]
        text = (
            f"PGV in cm/s is derived as {factor:g} × {leading.upper()} in g, by {authors}. Their scatter is left out."
        )
        notes.warn("shaking.pgv_from_sa", text, "This is rough: give a hazard in PGV if you can.")
        return {"pgv": (leading, factor), **found}
    return {leading: (leading, 1.0), **found}


def component_factor(component: str | None, is_of_a_model: bool, files: str, notes: Notes) -> float:
    """What brings the levels to the larger horizontal component, which the repair models take."""
    if component is None:
        text = f"The shaking in {files} is taken as it stands, as the larger horizontal component."
        mend = (
            f"Most hazard models give a mean of the two, which is {LARGER_OVER_GEOMETRIC_MEAN:g} times less and gives "
            "about a sixth fewer repairs. If yours does, add --hazard-component geometric-mean."
        )
        (notes.warn if is_of_a_model else notes.assume)("shaking.component_not_said", text, mend)
    if component in (None, "larger"):
        return 1.0
    text = f"The shaking in {files} is multiplied by {LARGER_OVER_GEOMETRIC_MEAN:g}, for the larger component."
    notes.assume("shaking.component", text)
    return LARGER_OVER_GEOMETRIC_MEAN
