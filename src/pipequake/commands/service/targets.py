"""Targets for the recovery: reading them, and setting each against the estimate."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipequake.arrays import Floats
from pipequake.commands.service.options import ServiceOptions
from pipequake.damage.exposure import Exposure
from pipequake.errors import InputError, how_many, listing, suggestion
from pipequake.files.layouts import Heading, Layout, Need, text_column
from pipequake.files.user_tables import UserTable
from pipequake.hydraulics.restoration import Restoration
from pipequake.hydraulics.system import System
from pipequake.inventory.pipes import Inventory
from pipequake.notes import Notes
from pipequake.output.report.parts import Table
from pipequake.output.wording import number, percent
from pipequake.quantities import headers, values, words
from pipequake.quantities.vocabulary import Quantity
from pipequake.study.inputs import dialect_of

_DAYS_IN = {
    "h": 1 / 24,
    "hr": 1 / 24,
    "hour": 1 / 24,
    "d": 1,
    "day": 1,
    "wk": 7,
    "week": 7,
    "month": 365 / 12,
    "year": 365,
}
_NETWORK = {"", "network", "thenetwork", "wholenetwork", "system", "wholesystem", "all", "everyone", "total"}
_OF_DISTRICTS = {"district", "zone", "pressurezone", "dma", "sector", "suburb", "neighbourhood", "neighborhood"}
_AS_FULL = 0.995
# The columns of the Oregon Resilience Plan's table, as recalled, each with the day on which it ends.
_SCALE = {"0–24 hours": 1, "1–3 days": 3, "3–7 days": 7, "1–2 weeks": 14, "2–4 weeks": 31, "1–3 months": 92}
_SCALE |= {"3–6 months": 183, "6–12 months": 365}


def _in_days(text: str) -> str | None:
    found = re.fullmatch(rf"(\d+(?:\.\d+)?) ?({'|'.join(_DAYS_IN)})s?", text.strip().lower())
    return f"{float(found[1]) * _DAYS_IN[found[2]]:.6g}" if found else None


_TARGETS = Layout(
    [
        Heading(
            Quantity("share", "of the usual supply, such as 80%", "fraction", plausible=(0, 100)),
            (
                "service",
                "service share",
                "share of service",
                "target share",
                "service level",
                "level",
                "percent",
                "served",
                "target",
            ),
            Need.EVERY_CELL,
        ),
        Heading(
            Quantity("days", "by which it is wanted", plausible=(0, 10_000)),
            ("day", "within days", "target days", "by day", "by days", "within", "time"),
            rewrite=_in_days,
        ),
        Heading(Quantity("hours", "", plausible=(0, 1e5)), ("within hours", "target hours")),
        text_column("district", "", "zone", "pressure zone"),
        text_column("customer", "", "node", "junction", "critical"),
        text_column("where", "", "for", "area", "scope", "place", "who", "applies to"),
        text_column("name", "", "label"),
    ]
)


@dataclass(frozen=True)
class Targets:
    names: list[str]
    shares: Floats
    days: Floats
    weights: Floats
    """By target and junction: how much of its demand belongs there."""


class _Places:
    def __init__(self, inventory: Inventory, system: System, critical: Mapping[str, int]) -> None:
        assert inventory.network is not None
        self._records, self._junctions = inventory.records, system.junction_ids
        self._customers = {name: row for row, name in enumerate(self._junctions)} | dict(critical)
        ends = [node for line in inventory.network["PIPES"] for node in line.fields[1:3]]
        self._ends = pd.Index(self._junctions).get_indexer(ends).reshape(-1, 2)

    def _cells(self, header: str) -> np.ndarray:
        texts, index = values.distinct(self._records.table[header])
        return np.char.strip(texts)[index]

    def district(self, text: str) -> Floats | None:
        """A junction on a border belongs to each side by its share of the pipes that meet there."""
        column, equals, value = text.rpartition("=")
        columns = [header for header in self._records.headers if words.compact(header) in _OF_DISTRICTS]
        for header in [headers.header_called(column, self._records.headers, self._records.name)] if equals else columns:
            cells = np.char.lower(self._cells(header))
            if (is_in := cells == value.strip().lower()).any():
                own, every = (
                    np.bincount(self._ends[rows].ravel() + 1, minlength=len(self._junctions) + 1)[1:]
                    for rows in (is_in, cells != "")
                )
                return own / np.maximum(every, 1)
        return None

    def customer(self, text: str) -> Floats | None:
        rows = [row for name, row in self._customers.items() if name.casefold() == text.casefold()]
        row = self._customers.get(text, rows[-1] if rows else None)
        return None if row is None else 1.0 * (np.arange(len(self._junctions)) == row)

    def find(self, district: str, customer: str, either: str) -> Floats:
        if district and customer:
            raise InputError("a target is for a district or for a customer. Keep one.")
        if not (district or customer) and words.compact(either) in _NETWORK:
            return np.ones(len(self._junctions))
        text = district or customer or either
        ways = [self.district] * (not customer) + [self.customer] * (not district)
        found = [own for way in ways if (own := way(text)) is not None]
        if len(found) > 1:
            raise InputError(f"'{text}' is a district and a customer. Put it in a column called district, or customer.")
        if not found:
            known = [
                cell
                for own in self._records.headers
                if words.compact(own) in _OF_DISTRICTS
                for cell in set(self._cells(own))
            ]
            close = suggestion(text, ["network", *sorted(known), *list(self._customers)[::-1]])
            raise InputError(
                f"'{text}' is no district of the pipes, no --critical customer and no junction. {close} "
                "For a district in another column, write COLUMN=VALUE."
            )
        return found[0]


def read_targets(exposure: Exposure, system: System, critical: Mapping[str, int], options: ServiceOptions) -> Targets:
    table = UserTable(options.targets, _TARGETS, exposure.notes, dialect_of(options))
    if not len(table):
        raise InputError(f"{table.name} has no targets. Give a row for each, with its share and its days.")
    shares, places, names, weights = table["share"], _Places(exposure.inventory, system, critical), [], []
    if "hours" not in table:
        table.require("days")
    days = np.where(np.isnan(table["days"]), table["hours"] / 24, table["days"])
    table.refuse(np.isnan(days), "'days' is empty. Fill it in.")
    table.refuse(shares == 0, "a share of 0 is no target. Write one such as 80%.")
    is_in_percent = (table.unit("share") == "%") | (np.char.find(table.texts("share"), "%") >= 0)
    table.refuse((shares > 1) & is_in_percent, "a share cannot be over 100%.")
    if (shares > 1).any():
        exposure.notes.assume("service.targets_in_percent", f"In {table.name}, a share over 1 is read in percent.")
    cells = zip(*(table.texts(name).tolist() for name in ("district", "customer", "where", "name")), strict=True)
    has_places = not {"district", "customer", "where"}.isdisjoint(table)
    if not (has_places or "name" in table) and len(table.records.headers) > len(list(table)):
        found = listing(table.records.headers)
        raise InputError(f"{table.name} does not say whom each target is for (it has {found}). Call that column where.")
    for row, (district, customer, where, name) in enumerate(cells):
        try:
            weights.append(places.find(district, customer, where if has_places else name))
            if not weights[-1] @ system.intact.delivered > 0:
                raise InputError("no water is drawn there, even with no damage. Choose a junction that has a demand.")
        except InputError as error:
            table.refuse(np.arange(len(table)) == row, str(error))
        names.append(name or district or customer or where or "network")
    return Targets(names, np.where(shares > 1, shares / 100, shares), days, np.array(weights))


def figures(targets: Targets, restoration: Restoration, notes: Notes) -> list[dict[str, Any]]:
    """A recovery that did not solve, or that never gets there, misses the target."""
    found = []
    for group, (name, share, days) in enumerate(zip(targets.names, targets.shares, targets.days, strict=True)):
        taken = np.nan_to_num(restoration.days_to(min(share, _AS_FULL), group), nan=np.inf, posinf=np.inf)
        taken = np.pad(taken, (0, len(restoration.failed)), constant_values=np.inf)
        low, middle, high = np.percentile(taken, (16, 50, 84), method="inverted_cdf")
        estimate = {"estimate_days": middle, "estimate_days_16": low, "estimate_days_84": high}
        found.append({"name": name, "share": share, "days": days, "p_met": np.mean(taken <= days + 1e-9), **estimate})
    text = "A target is met if, from its day on, the supply there never falls below its share of the usual in any hour."
    notes.assume("service.targets", text)
    return found


def _days(days: float | None) -> str:
    return "not reached" if days is None else number(days, 2)


def words_of(summary: dict[str, Any]) -> str:
    targets = summary["targets"]
    missed = [f"{own['name']} ({own['share']:.0%} in {own['days']:g} days)" for own in targets if own["p_met"] < 0.5]
    said = (
        f"{len(targets) - len(missed)} of {how_many(len(targets), 'target', 'targets')} would more likely than not be "
        "met."
    )
    return f"{said} Likely to be missed: {listing(missed, 3, 80)}." if missed else said


def table(summary: dict[str, Any]) -> Table:
    rows = [
        [own["name"], f"{own['share']:.0%}", f"{own['days']:g}", _days(own["estimate_days"]), percent(own["p_met"])]
        for own in summary["targets"]
    ]
    return Table("Targets", ["Target for", "Share", "Days wanted", "Days at the median", "Chance of meeting it"], rows)


def time_scale(summary: dict[str, Any]) -> Table:
    def row(own: dict[str, Any]) -> list[str]:
        cells = [""] * (len(_SCALE) + 1)
        for mark, days in ((f"◆ {own['share']:.0%}", own["days"]), ("X", own["estimate_days"])):
            column = np.searchsorted(list(_SCALE.values()), np.inf if days is None else days - 1e-9)
            cells[column] = f"{cells[column]} {mark}".strip()
        return [own["name"], *cells, percent(own["p_met"])]

    header = ["Target for", *_SCALE, "Longer", "Chance of meeting it"]
    caption = (
        "◆ is your target. X is when that share is reached today, at the median. The layout follows Oregon's plan."
    )
    return Table("Target against estimate", header, list(map(row, summary["targets"])), caption, is_wide=True)
