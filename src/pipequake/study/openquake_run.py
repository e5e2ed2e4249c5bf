"""The files that OpenQuake exports beside its fields: which belong together, and the rates that they give."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.errors import InputError, how_many
from pipequake.files.addresses import locate
from pipequake.files.layouts import Heading, Layout, Need, text_column
from pipequake.files.openquake import Export, export_in, remarks_in
from pipequake.files.records import Dialect
from pipequake.files.user_tables import UserTable
from pipequake.maps.points import PLACE
from pipequake.notes import Notes
from pipequake.quantities.vocabulary import Quantity
from pipequake.shaking.earthquake import mechanism_of
from pipequake.shaking.motion.record import DEEPEST_CRUSTAL_KM
from pipequake.study.options import EventOptions


def _numbers(*names: str, need: Need = Need.EVERY_CELL) -> list[Heading]:
    return [Heading(Quantity(name, "as OpenQuake exports it", plausible=(-360, 1e12)), need=need) for name in names]


def _id(name: str) -> Heading:
    return text_column(name, "as OpenQuake exports it", need=Need.COLUMN)


_OF_A_RUPTURE = ("multiplicity", "mag", "centroid_lon", "centroid_lat", "centroid_depth", "strike", "dip", "rake")
_HEADINGS = {
    Export.SITES: [
        text_column("custom_site_id"),
        text_column("site_id"),
        *(Heading(own.quantity, need=Need.EVERY_CELL) for own in PLACE[:2]),
    ],
    Export.EVENTS: [_id("event_id"), text_column("rup_id"), *_numbers("rlz_id", "ses_id", need=Need.NOTHING)],
    Export.RUPTURES: [_id("rup_id"), text_column("trt"), *_numbers(*_OF_A_RUPTURE)],
    Export.REALISATIONS: [_id("rlz_id"), *_numbers("weight")],
}
_FEWEST_MISSED = 10
_HOW_LONG = "--catalogue-years: investigation_time × ses_per_logic_tree_path × the number of realisations"


class OpenQuakeRun:
    def __init__(self, path: Path, options: EventOptions, notes: Notes, dialect: Dialect) -> None:
        """`path` is the file of --events."""
        self._path, self._years, self._notes, self.dialect = path, options.catalogue_years, notes, dialect
        self._tables: dict[Export, UserTable] = {}
        self.paths, checksum = {export_in(path): path}, remarks_in(path).get("checksum")
        for other in (locate(own).path for own in options.events_with):
            if (kind := export_in(other)) not in _HEADINGS or kind in self.paths:
                raise InputError(
                    "--events-with takes one each of OpenQuake's site mesh, events, ruptures and realisations, "
                    f"as CSV. {other.name} is {'a second one' if kind in self.paths else 'none of those'}."
                )
            self.paths[kind] = other
            if checksum and remarks_in(other).get("checksum", checksum) != checksum:
                text = f"By their checksums, {other.name} and {path.name} are from different runs of OpenQuake."
                notes.caution("events.other_run", text, "Their ids may then mean different things.")
        for other in sorted(path.parent.iterdir()) if checksum else ():
            if (
                remarks_in(other).get("checksum") == checksum
                and (kind := export_in(other)) in _HEADINGS.keys() - self.paths.keys()
            ):
                self.paths[kind] = other
                notes.assume(
                    "events.of_the_same_run", f"{other.name} is read too, as it has the checksum of {path.name}."
                )

    def table(self, kind: Export) -> UserTable | None:
        if kind in self.paths and kind not in self._tables:
            layout = Layout(_HEADINGS[kind], could_matter=lambda _: False)
            self._tables[kind] = UserTable(self.paths[kind], layout, Notes(), self.dialect)
            if not len(self._tables[kind]):
                raise InputError(f"{self.paths[kind].name} has no rows. Export it again.")
        return self._tables.get(kind)

    def _rows(self, kind: Export, column: str, wanted: Sequence[str], source: str) -> Integers:
        table = self.table(kind)
        assert table is not None
        rows = {text: row for row, text in enumerate(table.texts(column).tolist())}
        if absent := [text for text in wanted if text not in rows]:
            raise InputError(
                f"{source} has the {column} '{absent[0]}', and {table.name} has not. Give the files of one run."
            )
        return np.array([rows[text] for text in wanted], int)

    @cached_property
    def _realisations(self) -> int | None:
        """The fewest that there were. They are numbered from 0, and one with no event is not among the events."""
        if listed := self.table(Export.REALISATIONS):
            return len(listed)
        events = self.table(Export.EVENTS)
        if events is None or "rlz_id" not in events:
            return None
        events.refuse(~(events["rlz_id"] >= 0), "the rlz_id is missing. Export the file again.")
        return int(events["rlz_id"].max()) + 1

    def _refuse_if_uncounted(self) -> None:
        """Where some realisations have no event, more may follow the last one that has."""
        events, count = self.table(Export.EVENTS), self._realisations
        if events and count and Export.REALISATIONS not in self.paths and len(np.unique(events["rlz_id"])) < count:
            raise InputError(
                f"The run had {count:,} realisations or more: {events.name} shows only those with an event. Give its "
                f"realizations.csv with --events-with, or give {_HOW_LONG}."
            )

    def _stated_years(self) -> tuple[float, str] | None:
        """Those of one realisation, by the remark on a file's first line."""
        for path in self.paths.values():
            remarks = remarks_in(path)
            said = [remarks.get(name, "") for name in ("investigation_time", "ses_per_logic_tree_path")]
            if all(re.fullmatch(r"\d+(\.\d*)?", own) and float(own) for own in said):
                if (events := self.table(Export.EVENTS)) and self._years is None:
                    problem = f"its ses_id is beyond the {said[1]} of {path.name}, so that is of another run."
                    events.refuse(events["ses_id"] > float(said[1]), f"{problem} Give {_HOW_LONG}.")
                return float(said[0]) * float(said[1]), path.name
        return None

    @cached_property
    def years(self) -> float:
        """Of all the realisations together."""
        stated, count, name = self._stated_years(), self._realisations, self._path.name
        if self._years is not None:
            if stated and Export.REALISATIONS not in self.paths:
                count = max(round(self._years / stated[0]), count or 1)
            if stated and not np.isclose(self._years, stated[0] * (count or 1)):
                text = f"--catalogue-years is {self._years:,g}, but {stated[1]} says {stated[0]:,g} for each of "
                text += f"{how_many(count or 1, 'realisation', 'realisations')}."
                self._notes.caution("events.other_length", text, f"Check {_HOW_LONG}.")
            elif not stated and (count or 0) > 1:
                text = f"The events are of {count:,} realisations, and --catalogue-years is taken to span them all."
                self._notes.caution("events.realisations", text, f"Check {_HOW_LONG}.")
            years = self._years
        elif stated is None:
            raise InputError(
                f"Nothing says how many years the events of {name} span. Give the run's ruptures and events with "
                f"--events-with, or give {_HOW_LONG}."
            )
        else:
            self._refuse_if_uncounted()
            if count is None:
                text = "No file says how many realisations the run had, so one is taken. More would lower the rates."
                self._notes.caution(
                    "events.realisations", text, "Give its events with --events-with, or --catalogue-years."
                )
            years = stated[0] * (count or 1)
        self._notes.assume("events.catalogue_years", f"The events of {name} are those of {years:,.10g} years.")
        return years

    def rates(self, names: Sequence[str]) -> Floats:
        """Of the events with these ids."""
        rates, events = np.full(len(names), 1 / self.years), self.table(Export.EVENTS)
        rows = self._rows(Export.EVENTS, "event_id", names, self._path.name) if events else None
        if events is None and (listed := self.table(Export.REALISATIONS)) and np.ptp(listed["weight"]):
            raise InputError(
                f"The realisations of {listed.name} differ in weight, and nothing says which each event is of. "
                "Give the run's events with --events-with."
            )
        if events is None or (self._realisations or 1) == 1:
            return rates
        if (weighted := self.table(Export.REALISATIONS)) is None:
            text = "The realisations are weighted equally, which is right if OpenQuake sampled them."
            self._notes.warn("events.equal_realisations", text, "If not, give its realizations.csv with --events-with.")
            return rates
        own = self._rows(Export.REALISATIONS, "rlz_id", events.texts("rlz_id")[rows].tolist(), events.name)
        return rates * weighted["weight"][own] / weighted["weight"].mean()

    def doubt_the_end(self, written: Collection[str]) -> None:
        """`written` are the events that have rows. Weak ones have none, but seldom all of the last ones."""
        if (events := self.table(Export.EVENTS)) is None:
            return
        has_rows = np.isin(events.texts("event_id"), list(written))
        text = f"Of the {len(events):,} events in {events.name}, {has_rows.sum():,} have rows in {self._path.name}."
        (self._notes.warn if has_rows.mean() < 0.9 else self._notes.assume)(
            "events.with_rows", f"{text} The rest do no harm."
        )
        last = int(has_rows[::-1].argmax())
        if last > len(events) / 50 and (1 - has_rows[:-last].mean()) ** last < 1e-6 and last >= _FEWEST_MISSED:
            text = f"The last {last:,} of the {len(events):,} events in {events.name} have no row in {self._path.name}."
            mend = "If that file was cut short, the yearly figures are too low: export it again."
            self._notes.caution("events.last_have_no_rows", text, mend)

    def magnitudes(self, names: Sequence[str]) -> Floats | None:
        events, ruptures = self.table(Export.EVENTS), self.table(Export.RUPTURES)
        if events is None or ruptures is None or "rup_id" not in events:
            return None
        own = events.texts("rup_id")[self._rows(Export.EVENTS, "event_id", names, self._path.name)]
        return ruptures["mag"][self._rows(Export.RUPTURES, "rup_id", own.tolist(), events.name)]

    def as_scenarios(self) -> Any:
        """Its ruptures, as a table of events."""
        import pandas as pd

        table = self.table(Export.RUPTURES)
        assert table is not None
        if (events := self.table(Export.EVENTS)) and "rup_id" in events:
            self._rows(Export.RUPTURES, "rup_id", np.unique(events.texts("rup_id")).tolist(), events.name)
        if (listed := self.table(Export.REALISATIONS)) and np.ptp(listed["weight"]):
            text = f"The realisations of {listed.name} differ in weight, but ruptures are counted as if they did not."
            self._notes.caution("events.weights_not_used", text, "Give the run's fields.")
        region, depth = np.char.lower(table.texts("trt")), table["centroid_depth"]

        def holds(*words: str) -> Any:
            return np.any([np.char.find(region, word) >= 0 for word in words], axis=0)

        kinds = [holds("interface", "interplate"), holds("slab", "deep") | (depth > DEEPEST_CRUSTAL_KM)]
        text = (
            f"Each rupture of {table.name} is a rectangle of the usual size around its centroid, with its setting "
            "by its trt and depth. It shakes by pipequake's ground-motion models, and not by those of the run."
        )
        self._notes.warn("events.ruptures_as_scenarios", text, "For the run's own shaking, give its fields.")
        if holds("stable", "craton").any():
            text = "Some ruptures are in a stable continent, and pipequake has no ground-motion model for that."
            self._notes.caution("events.stable_continent", text, "Give the run's fields.")
        columns = {"magnitude": "mag", "lon": "centroid_lon", "lat": "centroid_lat", "strike": "strike", "dip": "dip"}
        return pd.DataFrame(
            {ours: table[theirs] for ours, theirs in columns.items()}
            | {
                "name": table.texts("rup_id"),
                "annual_rate": table["multiplicity"] / self.years,
                "depth": np.maximum(depth, 0),
            }
            | {"dip_direction": np.where(table["dip"] == 90, np.nan, (table["strike"] + 90) % 360)}
            | {"mechanism": list(map(mechanism_of, table["rake"]))}
            | {"setting": np.select(kinds, ["interface", "in_slab"], "crustal")}
        )
