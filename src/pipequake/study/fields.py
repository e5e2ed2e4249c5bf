"""OpenQuake's ground-motion fields: the shaking that each event of a catalogue brought to each site."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipequake.arrays import Floats, Integers
from pipequake.errors import InputError, listing
from pipequake.files.addresses import Address
from pipequake.files.columns import read_strictly
from pipequake.files.layouts import Layout, text_column
from pipequake.files.long_tables import blocks_of
from pipequake.files.openquake import Export
from pipequake.files.records import Records
from pipequake.maps.sites import SiteMesh
from pipequake.notes import Notes
from pipequake.quantities import values
from pipequake.shaking import measures
from pipequake.study.openquake_run import OpenQuakeRun
from pipequake.study.options import EventOptions

_SITE_IDS = ("custom_site_id", "site_id")
_LAYOUT = Layout([text_column("event_id", "", "eid"), text_column("custom_site_id"), text_column("site_id", "", "sid")])
_EVENTS_A_PAGE = 1000


@dataclass(frozen=True)
class Fields:
    names: Sequence[str]
    motions: Mapping[str, Floats]
    """By event, and by each of the sites that were asked for."""


class FieldFile:
    def __init__(self, address: Address, run: OpenQuakeRun, options: EventOptions, notes: Notes) -> None:
        self._address, self._run, self.name, self._notes = address, run, address.path.name, notes
        first = next(blocks_of(address, _LAYOUT, Notes(), run.dialect))
        self._columns = {name: found[0] for name, found in _LAYOUT.match(first.headers).items()}
        if "event_id" not in self._columns or self._columns.keys().isdisjoint(_SITE_IDS):
            raise InputError(f"{self.name} needs the columns event_id and site_id. It has {listing(first.headers)}.")
        levels = [own for own in first.headers if own not in self._columns.values()]
        named = {measures.measure_named(re.sub("(?i)^gmv.", "", own)) or own: own for own in levels}
        asked = options.hazard_measure and (measures.measure_named(options.hazard_measure) or options.hazard_measure)
        larger = measures.component_factor(options.hazard_component, True, self.name, notes)
        chosen = measures.choose(named, asked, self.name, notes)
        self.measures = {ours: (own, named[own], larger * factor) for ours, (own, factor) in chosen.items()}
        self._site_id = next(name for name in _SITE_IDS if name in self._columns)
        self._sites = run.table(Export.SITES)
        if self._sites is None:
            raise InputError(
                f"{self.name} has no coordinates. Give the run's site mesh, as in --events-with sitemesh.csv"
            )
        self._sites.require(self._site_id)

    def mesh(self, network: tuple[float, float]) -> SiteMesh:
        assert self._sites is not None
        places, lines = np.column_stack([self._sites["lon"], self._sites["lat"]]), self._sites.records.lines
        self._sites.refuse(~(np.abs(places[:, 1]) <= 90), "lon and lat are no place. Are they swapped?")
        self._sites.refuse_repeats(self._sites.texts(self._site_id), "that site's id is there twice. Keep one.")
        return SiteMesh(self._sites.name, places, np.arange(1, len(places) + 1) if lines is None else lines, network)

    def _site_of(self, records: Records) -> Integers:
        assert self._sites is not None
        header = self._columns[self._site_id]
        known = pa.array(self._sites.texts(self._site_id), pa.large_string())
        site = pc.index_in(values.as_text(records.table[header]), known).fill_null(-1).to_numpy()
        if (site < 0).any():
            problem = f"the site '{records.cell(header, site < 0)}' is not in {self._sites.name}."
            records.refuse(site < 0, f"{problem} Give the site mesh of the same run.")
        return site

    def read(self, sites: Integers) -> Fields:
        """A site that an event has no row for was shaken too little to be written."""
        assert self._sites is not None
        column = np.full(len(self._sites), -1)
        column[sites] = np.arange(len(sites))
        numbers: dict[str, int] = {}
        pages: list[Floats] = []  # so that the table is never copied as it grows
        written, of_the_file = set(), Notes()
        for records in blocks_of(self._address, _LAYOUT, of_the_file, self._run.dialect):
            place = column[self._site_of(records)]
            texts, index = values.distinct(records.table[self._columns["event_id"]])
            records.refuse(index == len(texts) - 1, "the event_id is missing. Export the file again.")
            written.update(texts)
            levels = np.array([self._levels(records, *own) for own in self.measures.values()])
            rows = np.flatnonzero(place >= 0)
            number = np.zeros(len(texts), int)
            for own in np.unique(index[rows]).tolist():
                number[own] = numbers.setdefault(texts[own], len(numbers))
            while len(pages) * _EVENTS_A_PAGE < len(numbers):
                pages.append(np.zeros((len(levels), _EVENTS_A_PAGE, len(sites)), np.float32))
            page, event = np.divmod(number[index[rows]], _EVENTS_A_PAGE)
            is_repeated = np.ones(len(rows), bool)
            is_repeated[np.unique(number[index[rows]] * len(sites) + place[rows], return_index=True)[1]] = False
            for own in np.unique(page).tolist():
                here = page == own
                is_repeated[here] |= pages[own][:, event[here], place[rows[here]]].any(axis=0)
                pages[own][:, event[here], place[rows[here]]] = levels[:, rows[here]]
            problem = "that event is at that site twice. Give the fields of one run."
            records.refuse(np.isin(np.arange(len(records)), rows[is_repeated]), problem)
        if not numbers:
            raise InputError(f"No event of {self.name} shakes any site near the pipes. Check that it is their hazard.")
        whole = np.empty((len(self.measures), len(pages) * _EVENTS_A_PAGE, len(sites)), np.float32)
        for first in range(0, whole.shape[1], _EVENTS_A_PAGE):
            whole[:, first : first + _EVENTS_A_PAGE] = pages.pop(0)
        self._notes.merge(of_the_file.without("files.header_row"))
        self._run.doubt_the_end(written)
        if not (is_shaken := whole.any(axis=(0, 1))).all():
            text = f"{self.name} has no row for {(~is_shaken).sum():,} of the {len(sites):,} sites under the pipes."
            mend = "Their pipes have no repairs. If the file was cut short, export it again."
            self._notes.caution("events.sites_have_no_rows", text, mend)
        return Fields(list(numbers), dict(zip(self.measures, whole[:, : len(numbers)], strict=True)))

    @staticmethod
    def _levels(records: Records, measure: str, header: str, factor: float) -> Floats:
        quantity = measures.as_quantity(measure)
        levels = read_strictly(records, header, quantity, quantity.unit)
        records.refuse(np.isnan(levels), f"'{header}' is empty. Export the file again.")
        return levels * factor
