"""A plain table of levels of shaking, and of how often each is exceeded."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import InputError, listing
from pipequake.files.addresses import NAMES_A_FILE, path_from
from pipequake.files.layouts import Heading, Layout
from pipequake.files.records import Dialect
from pipequake.files.user_tables import UserTable
from pipequake.notes import Notes
from pipequake.quantities import words
from pipequake.quantities.vocabulary import Quantity
from pipequake.shaking import measures
from pipequake.shaking.curve_files import Said, rates_of, refuse_over_one
from pipequake.study.return_periods import ANNUAL_RATE, RETURN_PERIOD

_LEVEL = ("level", "iml", "intensity measure level", "ground motion")
_OF_EXCEEDING = (
    "exceedance rate", "annual exceedance rate", "annual rate of exceedance", "annual frequency of exceedance", "afe",
    "afoe", "lambda",
)  # fmt: skip
_SPELLINGS = {"sa(1.0)": ("sa1", "sa 1 s", "sa 1.0 s", "sa1p0"), "sa(0.5)": ("sa 0.5 s", "sa0p5")}
_CHANCE = re.compile(r"prob|chance|(^|[^a-z])(poe|aep|apoe)($|[^a-z])", re.IGNORECASE)


def layout(level_is: str | None = None) -> Layout:
    """`level_is` names the measure in a column that is called only `level`."""
    levels = [
        Heading(measures.as_quantity(name), (*_SPELLINGS.get(name, ()), *_LEVEL * (name == level_is)))
        for name in measures.USABLE
    ]
    chance = Heading(
        Quantity("probability", "", "fraction", plausible=(0, np.inf)), fits=lambda own: bool(_CHANCE.search(own))
    )
    rate = replace(ANNUAL_RATE, others=(*ANNUAL_RATE.others, *_OF_EXCEEDING))
    return Layout([*levels, rate, RETURN_PERIOD, chance])


@dataclass(frozen=True)
class Level:
    """Shaking that is exceeded at a rate."""

    rate: float
    value: float | str
    """A number, or a map's file."""
    unit: str | None = None


def _rates(table: UserTable, said: Said, notes: Notes) -> Floats:
    if "annual_rate" in table or "return_period" in table:
        if said.values == "probabilities" or said.investigation_time:
            raise InputError(
                f"{table.name} gives rates or return periods. Leave out --hazard-values and --investigation-time."
            )
        stated, period = table["annual_rate"], table["return_period"]
        table.refuse(np.abs(stated * period - 1) > 0.05, "annual_rate is not 1 / return_period. Keep the right one.")
        rates = np.where(np.isnan(stated), 1 / period, stated)
        table.refuse(np.isnan(rates), "give the level an annual_rate, or a return_period in years.")
        return rates
    if "probability" not in table:
        raise InputError(
            f"{table.name} needs a column annual_rate, return_period or probability: how often each level is exceeded. "
            f"It has {listing(table.records.headers)}."
        )
    header, chances = table.header("probability").lower(), table["probability"]
    named = re.search(r"(\d+)[ _]?(y|$)", header)
    years = said.years(
        table.name, float(named[1]) if named else 1.0 if re.search("annual|aep|apoe|yearly", header) else None
    )
    table.refuse(np.isnan(chances), "the probability is missing. Fill it in.")
    refuse_over_one(table.records, chances[None], "If the column is in percent, add (%) to its name.")
    notes.assume(
        "files.probabilities",
        f"{table.name} holds probabilities in {years:g} year{'s' * (years != 1)}, read as Poisson rates.",
    )
    return rates_of(chances, years)


def _levels(table: UserTable, measure: str, rates: Floats, folder: Path, unit: str | None) -> list[Level]:
    texts = table.texts(measure).tolist()
    is_map = np.array([bool(NAMES_A_FILE.search(text)) for text in texts])
    numbers = table.numbers(measure, is_map, unit)
    order = np.lexsort((-rates, numbers))
    order = order[~np.isnan(numbers + rates)[order]]
    problem = f"the curve rises with {measure}, but a higher level is never exceeded more often."
    mend = "Give the rate of exceeding each level, for one site. For separate earthquakes use --events."
    table.refuse(np.isin(np.arange(len(table)), order[1:][np.diff(rates[order]) > 0]), f"{problem} {mend}")
    return [
        Level(
            float(rates[row]),
            path_from(folder, texts[row]) if is_map[row] else float(numbers[row]),
            table.unit(measure),
        )
        for row in np.flatnonzero((is_map | ~np.isnan(numbers)) & ~np.isnan(rates))
    ]


def read_levels(
    source: Any, folder: Path, said: Said, units: dict[str, str], notes: Notes, dialect: Dialect
) -> dict[str, list[Level]]:
    """By measure. The rows may come in any order."""
    table = UserTable(source, layout(said.measure), notes, dialect)
    if Layout([Heading(Quantity(name, "")) for name in ("lon", "x")]).match(table.records.headers):
        raise InputError(
            f"{table.name} has places, but a plain table is one curve for the whole network. Keep one site's "
            "rows, with no coordinates."
        )
    if not len(table):
        raise InputError(f"{table.name} has no rows. Give one for each level.")
    rates = _rates(table, said, notes)
    if not (held := [name for name in measures.USABLE if name in table]):
        if said.measure:
            raise InputError(
                f"{table.name} has no column of levels of {said.measure} in {measures.as_quantity(said.measure).unit} "
                f"or a like unit (it has {listing(table.records.headers)}). Check --hazard-measure, or rename one."
            )
        raise InputError(
            f"{table.name} does not say what it measures (it has {listing(table.records.headers)}). Call the column of "
            "levels pgv, pga or sa(1.0), or call it level and give --hazard-measure."
        )
    found = {name: _levels(table, name, rates, folder, units.get(name)) for name in held}
    is_blank = np.array([[words.is_blank(text) for text in table.texts(name)] for name in held]).all(axis=0)
    table.refuse(is_blank, "the level of shaking is missing. Fill it in, or remove the row.")
    if not any(found.values()):
        raise InputError(f"{table.name} has no level that tells a rate, as every probability is 1. Add higher levels.")
    return {name: levels for name, levels in found.items() if levels}
