"""Hazard files with a row for each site: OpenQuake's curves and maps, and USGS's and New Zealand's curves."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Array, Floats, Integers
from pipequake.errors import InputError, listing
from pipequake.files.columns import read_strictly
from pipequake.files.layouts import Layout
from pipequake.files.openquake import remarks_in
from pipequake.files.records import Records
from pipequake.maps.points import PLACE
from pipequake.maps.sites import SiteMesh
from pipequake.notes import Notes
from pipequake.quantities import headers, values
from pipequake.quantities.vocabulary import QUANTITIES, Quantity
from pipequake.shaking import measures
from pipequake.shaking.curves import Curves
from pipequake.shaking.hazard import AtSites, faint_level

LAYOUT = Layout(PLACE[:2])
_NUMBER = r"(\d*[.,]?\d+(?:e[-+]?\d+)?)"
_LEVEL = re.compile(rf"(annual )?(poe ?- ?)?{_NUMBER}(?: ?g)?", re.IGNORECASE)
_MAP = re.compile(rf"(.+?)-{_NUMBER}|{_NUMBER}~(.+)", re.IGNORECASE)
_BESIDE = re.compile(r"^(lon|lat|depth|name|vs30|period|imt|statistic)|id$", re.IGNORECASE)
_CHANCE = Quantity("chance or rate", "", plausible=(0, 1e6))
_ROUNDING = 1e-4
_KEPT_WITHIN_KM = 400.0


@dataclass(frozen=True)
class Said:
    """What the user says of her hazard files."""

    measure: str | None = None
    values: str | None = None
    investigation_time: float | None = None

    def years(self, file: str, stated: float | None) -> float:
        """The time that a file's probabilities are for."""
        if self.values == "rates":
            raise InputError(f"{file} says that it holds probabilities. Leave out --hazard-values rates.")
        if stated and self.investigation_time not in (None, stated):
            raise InputError(
                f"{file} says that its probabilities are for {stated:g} year{'s' * (stated != 1)}. Leave out "
                "--investigation-time."
            )
        if not (years := stated or self.investigation_time):
            raise InputError(
                f"{file} does not say in how many years its probabilities are. Give that, as in "
                "--investigation-time 50, or --investigation-time 1 for yearly ones."
            )
        return years

    def measure_of(self, path: Path, notes: Notes) -> str:
        """Of a file that does not name it within."""
        named = measures.measure_within(path.stem) or measures.measure_named(path.absolute().parent.name)
        if named and self.measure not in (None, named):
            text = f"{path.name} is read as {self.measure}, but its name or its folder's speaks of {named}."
            notes.caution("files.other_measure", text, "Check --hazard-measure.")
        elif named:
            notes.assume("files.measure_by_name", f"{path.name} is read as {named}, by its name or its folder's.")
        if not (measure := self.measure or named):
            raise InputError(f"{path.name} does not say what it measures. Give that, as in --hazard-measure pga.")
        return measure


def rates_of(chances: Floats, years: float) -> Floats:
    """A chance of 1 tells no rate."""
    return -np.log1p(-np.where(chances < 1, chances, np.nan)) / years


def refuse_over_one(records: Records, chances: Floats, mend: str) -> None:
    """`chances` is by column and row."""
    if (is_over := (chances > 1).any(axis=0)).any():
        records.refuse(
            is_over, f"{np.nanmax(chances[:, is_over.argmax()]):g} is no probability, as it is above 1. {mend}"
        )


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _columns(records: Records) -> tuple[dict[str, re.Match[str]], dict[str, tuple[str, float]]]:
    """Those of a curve's levels; and those of maps, each with its measure and its chance."""
    levels = {header: found for header in records.headers if (found := _LEVEL.fullmatch(header))}
    maps = {}
    for header in records.headers:
        if (found := _MAP.fullmatch(header)) and (measure := measures.measure_named(found[1] or found[4])):
            maps[header] = measure, _number(found[2] or found[3])
    return dict(sorted(levels.items(), key=lambda own: _number(own[1][3]))) if len(levels) > 1 else {}, maps


def has_a_row_a_site(records: Records) -> bool:
    return any(_columns(records))


@dataclass(frozen=True)
class _Rows:
    """Some of a file's rows, for one measure."""

    places: Floats
    lines: Integers
    vs30: Floats
    levels: Floats
    rates: Floats
    """These two are by row and point."""

    def take(self, rows: Array) -> "_Rows":
        return _Rows(*(own[rows] for own in vars(self).values()))


@dataclass
class SiteFile:
    path: Path
    said: Said
    notes: Notes
    network: Callable[[], tuple[float, float]]
    """The pipes' place, which a file of one site does without."""

    def __post_init__(self) -> None:
        self._remarks, self._parts, self._are_maps = remarks_in(self.path), dict[str, list[_Rows]](), False
        if (kind := self._remarks.get("kind", "mean")) != "mean":
            text = (
                f"{self.path.name} is not the mean hazard, but '{kind}', so the results are not means over its model."
            )
            self.notes.caution("shaking.not_the_mean_hazard", text, "Export the mean.")

    def _years(self, stated: float | None = None) -> float:
        remarked = self._remarks.get("investigation_time", "")
        years = self.said.years(self.path.name, _number(remarked) if re.fullmatch(_NUMBER, remarked) else stated)
        text = f"{self.path.name} holds probabilities in {years:g} year{'s' * (years != 1)}, read as Poisson rates."
        self.notes.assume("files.probabilities", text)
        return years

    def _as_rates(self, records: Records, cells: Floats, first: re.Match[str]) -> Floats:
        if first[2] or self.said.values == "probabilities" or (self.said.investigation_time and not self.said.values):
            years = self._years(1 if first[1] else None)
            refuse_over_one(records, cells, "Mend it." if first[2] else "For rates, give --hazard-values rates.")
            return rates_of(cells, years)
        if self.said.values is None:
            raise InputError(
                f"{records.name} does not say whether it holds annual rates or probabilities. Give --hazard-values "
                "rates, as USGS mostly writes; or --hazard-values probabilities with --investigation-time YEARS."
            )
        return cells

    def _curves(self, records: Records, columns: dict[str, re.Match[str]]) -> tuple[Array, Floats, Floats]:
        """Each row's measure, the levels and the rates."""
        cells, levels = np.array([read_strictly(records, own, _CHANCE) for own in columns]), [*columns.values()]
        rates = self._as_rates(records, cells, levels[0])
        if (rises := cells[1:] > np.fmin.accumulate(cells)[:-1] * (1 + _ROUNDING)).any():
            at = [*columns][1 + rises[:, rises.any(axis=0).argmax()].argmax()]
            problem = f"the curve rises at '{at}', but a higher level is never exceeded more often. Mend that cell."
            records.refuse(rises.any(axis=0), problem)
        records.refuse(
            np.isnan(rates).all(axis=0) & (not levels[0][1]), "the curve is empty, or 1 throughout. Mend it."
        )
        if (has_gap := np.isnan(cells).any(axis=0)).any() and not levels[0][1]:
            text = f"{records.place(has_gap)}: some cells are empty, so the curve has no point there."
            self.notes.warn("files.gap_in_curve", text, "If they are 0, write that.")
        if levels[0][1]:  # New Zealand leaves out the zeros
            rates = np.where(np.logical_and.accumulate(np.isnan(cells)[::-1])[::-1], 0, rates)
        if by_row := headers.named("period", records.headers, others=["imt"]):
            texts, index = values.distinct(records.table[by_row[0]])
            named = np.array(
                [measures.measure_named(own) or measures.measure_named(f"sa({own})") or own for own in texts]
            )[index]
        else:
            stated = self._remarks.get("imt")
            named = np.full(
                len(records),
                measures.measure_named(stated) or stated if stated else self.said.measure_of(self.path, self.notes),
            )
        return named, np.array([_number(own[3]) for own in levels]) + 0 * np.nan_to_num(rates.T), rates.T

    def _maps(self, records: Records, columns: dict[str, float], measure: str) -> tuple[Floats, Floats]:
        ordered = sorted(columns, key=lambda header: -columns[header])
        if not all(0 < chance < 1 for chance in columns.values()):
            raise InputError(f"{records.name}, column '{ordered[0]}': its name should end in a probability below 1.")
        levels = np.array(
            [
                read_strictly(records, own, measures.as_quantity(measure), measures.as_quantity(measure).unit)
                for own in ordered
            ]
        )
        falls = (levels[1:] < levels[:-1] * (1 - _ROUNDING)).any(axis=0)
        records.refuse(falls, f"a rarer map has less {measure} than a commoner one. Check the names of the columns.")
        records.refuse(np.isnan(levels).any(axis=0), f"a level of {measure} is missing. Fill it in, or remove the row.")
        return levels.T, rates_of(np.array([columns[own] for own in ordered]), self._years()) + 0 * levels.T

    def add(self, records: Records) -> None:
        found = LAYOUT.match(records.headers)
        if len(found) < 2:
            raise InputError(f"{records.name} has no columns lon and lat. It has {listing(records.headers)}.")
        plain = replace(records, marks={".": True, ",": True, **records.marks})
        places = np.column_stack([read_strictly(plain, found[own.quantity.name][0], own.quantity) for own in PLACE[:2]])
        records.refuse(
            ~(np.abs(places[:, 1]) <= 90) | np.isnan(places[:, 0]), "lon and lat are no place. Are they swapped?"
        )
        lines = np.arange(1, len(records) + 1) if records.lines is None else records.lines
        grounds, is_mean = headers.named("vs30", records.headers, "m/s"), np.ones(len(records), bool)
        by_statistic = headers.named("statistic", records.headers)
        vs30 = (
            read_strictly(records, grounds[0], QUANTITIES["vs30"])
            if grounds and by_statistic
            else np.zeros(len(records))
        )
        if by_statistic:
            texts, index = values.distinct(records.table[by_statistic[0]])
            is_mean = np.array([text.lower() == "mean" for text in texts])[index]
        of_curves, of_maps = _columns(records)
        if unread := [own for own in records.headers if own not in {*of_curves, *of_maps} and not _BESIDE.search(own)]:
            self.notes.warn(
                "files.columns_not_read", f"In {records.name}, these columns are not read: {listing(unread)}."
            )
        if of_curves:
            named, levels, rates = self._curves(records, of_curves)
            for measure in dict.fromkeys(named[is_mean].tolist()):
                self._keep(measure, _Rows(places, lines, vs30, levels, rates).take(is_mean & (named == measure)))
            return
        self._are_maps = True
        for measure in dict.fromkeys(measure for measure, _ in of_maps.values()):
            own = {header: chance for header, (other, chance) in of_maps.items() if other == measure}
            self._keep(measure, _Rows(places, lines, vs30, *self._maps(records, own, measure)))

    def _keep(self, measure: str, rows: _Rows) -> None:
        """A national file has far more sites than one network needs."""
        if np.ptp(rows.places, axis=0).any():
            away = np.hypot(*geodesy.km_from(*self.network(), *rows.places.T))
            rows = rows.take(away <= max(_KEPT_WITHIN_KM, away.min()))
        self._parts.setdefault(measure, []).append(rows)

    @property
    def measures(self) -> list[str]:
        if not self._parts:
            raise InputError(f"{self.path.name} has no row of a mean hazard. Export it again, with the mean.")
        return list(self._parts)

    def at_sites(self, measure: str, is_placed: bool) -> AtSites:
        rows = _Rows(*map(np.concatenate, zip(*(vars(own).values() for own in self._parts[measure]), strict=True)))
        places, first, site = np.unique(rows.places, axis=0, return_index=True, return_inverse=True)
        vs30s, ground = np.unique(rows.vs30, return_inverse=True)
        slot, name = site.ravel() * len(vs30s) + ground, self.path.name
        slots, order = np.unique(slot, return_index=True)
        twin = order[np.searchsorted(slots, slot)]
        same = [np.isclose(own, own[twin], equal_nan=True).all(axis=1) for own in (rows.levels, rows.rates)]
        if (differs := ~(same[0] & same[1])).any():
            both = rows.lines[[twin[differs][0], differs.argmax()]]
            raise InputError(f"{name}, rows {listing(both)}: one site has two hazards of {measure}. Keep one.")
        if len(slots) < len(places) * len(vs30s):
            raise InputError(f"In {name}, some sites lack a Vs30 that others have. Give every site the same ones.")
        curves = Curves.of(rows.levels[order].T, rows.rates[order].T, faint_level(measure), self._are_maps)
        if not is_placed and len(places) == 1:
            self.notes.assume("shaking.one_site", f"The pipes have no place, so all take the one site of {name}.")
        mesh = SiteMesh(name, places, rows.lines[first], self.network()) if is_placed or len(places) > 1 else None
        return AtSites(name, curves, mesh, vs30s.tolist() if vs30s.any() else ())
