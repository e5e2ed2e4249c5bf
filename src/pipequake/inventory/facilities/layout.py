"""The columns of a table of facilities."""

import re

from pipequake.files.layouts import Heading, Layout, Need, text_column
from pipequake.maps.points import PLACE
from pipequake.models.facility_curves import STATES, FacilityKind
from pipequake.quantities.vocabulary import GROUPS, QUANTITIES, Quantity

_OF_THE_SITE = [own for group in ("Shaking", "Ground", "Liquefaction", "Landslides") for own in GROUPS[group]]
OF_THE_SITE = [own.name for own in _OF_THE_SITE if own.name not in ("elevation", "fault_offset", "magnitude", "jma")]
"""The quantities that a facility's own row may give, as a pipe's may."""
IN_WORDS = ("kind", "size", "anchored", "construction")
"""The columns that --column and --code can speak of."""


def _money(name: str, *others: str) -> Heading:
    return Heading(Quantity(name, "in money", plausible=(0, 1e15)), others, is_money=True)


def _in_hours(text: str) -> str | None:
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?d(ays?)?", text.strip().lower())
    return f"{24 * float(found[1]):g} hours" if found else None


def _of_a_state(state: str, figure: str, unit: str, plausible: tuple[float, float]) -> Heading:
    return Heading(Quantity(f"{state}_{figure}", "", unit, plausible=plausible), (f"{figure} {state}",))


def layout(chosen: dict[str, str]) -> Layout:
    """`chosen` has the header that the user named for any of `IN_WORDS`."""

    def in_words(name: str, meaning: str, *others: str, need: Need = Need.NOTHING) -> Heading:
        fits = (lambda header: header.casefold() == chosen[name].casefold()) if name in chosen else None
        return Heading(Quantity(name, meaning), others, Need.COLUMN if fits else need, is_text=True, fits=fits)

    kinds: tuple[str, ...] = (
        "facility kind",
        "facility type",
        "asset type",
        "utilfcltyclass",
        "utilfcltyc",
        "hazus class",
        "hazus code",
    )
    kinds += ("type", "class", "category", "tipo")
    sizes = [
        f"{stem} {unit}"
        for stem in ("size", "capacity", "voltage")
        for unit in ("mgd", "kv", "mld", "gpm", "m3 d", "l s")
    ]
    return Layout(
        [
            # First, as a shapefile cuts its name to anchoring_.
            _money("anchoring_cost", "anchor cost", "retrofit cost", "cost to anchor", "upgrade cost"),
            in_words("kind", ", ".join(FacilityKind.labels()), *kinds, need=Need.COLUMN),
            in_words("size", "small, medium or large", "size class", "capacity", "voltage", *sizes),
            in_words(
                "anchored", "yes or no", "anchor", "anchorage", "anchoring", "is anchored", "seismically anchored"
            ),
            in_words("construction", "of a tank", "tank construction", "material", "tank material", "tank type"),
            text_column("id", "", "facility id", "waterfltyid", "asset id"),
            text_column("name", "", "facility name", "facility"),
            text_column("element", "", "elements", "model id", "epanet id", "element id"),
            text_column("substation", "", "substation id", "fed by", "power", "powered by", "power supply"),
            text_column("curve", "", "fragility", "fragility curve"),
            text_column("out_from"),
            text_column("status", "", "lifecycle", "lifecycle status", "service status"),
            Heading(
                Quantity("standby_days", "", plausible=(0, 1e4)),
                ("standby power days", "backup days", "generator days"),
            ),
            text_column("damage_state", "", "known state"),
            _money("replacement_cost", "replacement value", "value", "cost", "asset value"),
            Heading(
                Quantity("standby", "", "hours", plausible=(0, 1e6)),
                ("standby power", "backup", "backup power", "generator"),
                rewrite=_in_hours,
            ),
            Heading(Quantity("people", "", plausible=(0, 1e9)), ("people served", "population", "population served")),
            Heading(Quantity("settlement", "", "m", plausible=(0, 10))),
            Heading(Quantity("beta", "", plausible=(0.01, 3))),
            *(_of_a_state(state, "median", "g", (0.005, 100)) for state in STATES),
            *(_of_a_state(state, "beta", "", (0.01, 3)) for state in STATES),
            *(_of_a_state(state, "days", "", (0.001, 3650)) for state in STATES),
            *PLACE,
            *(Heading(QUANTITIES[name]) for name in OF_THE_SITE),
        ],
        "point",
    )
