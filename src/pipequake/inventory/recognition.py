"""Decides which column of a pipe file holds which quantity, from names and from values."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pipequake.errors import InputError, listing
from pipequake.files.records import Records
from pipequake.notes import Notes
from pipequake.quantities import diameters, headers, materials, values, words
from pipequake.quantities.classes import Material
from pipequake.quantities.numerals import POINT
from pipequake.quantities.vocabulary import QUANTITIES

_SAMPLE_ROWS = 5000
_MOST_SPELLINGS = 300


@dataclass(frozen=True)
class Recogniser:
    records: Records
    codes: Mapping[str, Mapping[str, str]]
    notes: Notes

    def sample(self, header: str) -> pa.ChunkedArray:
        cells = self.records.table[header]
        step = len(cells) // _SAMPLE_ROWS
        return cells.take(np.arange(0, len(cells), step)) if step > 1 else cells

    def language(self, material_header: str) -> str:
        """The language that the headers and the names of the materials point to."""
        texts = values.distinct(self.sample(material_header))[0][:_MOST_SPELLINGS]
        if not material_header.isascii() and not words.compact(material_header).isascii():
            return "ja"
        if (ending := headers.name_tokens(material_header)[-1:]) in (["fr"], ["es"]):
            return ending[0]
        clues = {
            "materials": {word for text in texts for word in words.tokens(text)},
            "columns": {word for header in self.records.headers for word in headers.name_tokens(header)},
        }
        for table, seen in clues.items():
            for language, telling in words.table(table)["languages"].items():
                if seen & set(telling):
                    return language
        return "en"

    def readable_share(self, name: str, header: str) -> float:
        """The share of filled cells that make sense as this quantity; 0 for an empty column."""
        quantity, cells = QUANTITIES[name], self.sample(header)
        if quantity.classes and len(values.distinct(cells)[0]) > _MOST_SPELLINGS:
            cells = cells[:_MOST_SPELLINGS]
        language = self.language(header) if name == "material" else "en"
        parsed = values.parse_cells(quantity, cells, POINT, self.codes.get(name), language)
        if name == "material":
            read = ((parsed.values >= 0) & (parsed.values != Material.UNKNOWN)).sum()
        else:
            read = (parsed.values >= 0).sum() if quantity.classes else (~np.isnan(parsed.values)).sum()
        return float(read / max(read + parsed.unreadable.sum(), 1))

    def column_for(self, name: str) -> str | None:
        everything = self.records.headers
        if name == "material":
            return self._material()
        named = headers.named(name, everything, QUANTITIES[name].unit)
        if name not in ("length", "diameter", "year", "joint", "condition", "corrosive"):
            return self._only(name, named)
        for header in named:
            if self.readable_share(name, header) >= 0.5:
                twins = [h for h in everything if h.casefold() == f"{header}_2".casefold()]
                return self._only(name, [header, *twins])
        hinted = [h for h in headers.hinted(name, everything) if self.readable_share(name, h) >= 0.9]
        if name == "diameter":
            hinted = [h for h in hinted if any(w.startswith("nom") for w in headers.name_tokens(h))] or hinted
        if hinted and name in ("length", "diameter"):
            return self._only(name, hinted)
        if named and name in ("length", "diameter") and self.records.table[named[0]].null_count < len(self.records):
            return named[0]
        if not hinted and named and self.sample(named[0]).drop_null():
            text = f"The column '{named[0]}' is not used: its values cannot be read as {name}."
            self.notes.warn("pipes.unreadable_column", text)
        return hinted[0] if hinted else self._unnamed_diameter() if name == "diameter" else None

    def _only(self, name: str, candidates: list[str]) -> str | None:
        if len(candidates) > 1:
            raise InputError(
                f"{self.records.joined.get(candidates[0], self.records).name} has several columns that could be "
                f"{name}: {listing(candidates)}. "
                f'Choose one, as in --column "{name}={candidates[0]}"'
            )
        return candidates[0] if candidates else None

    def _unnamed_diameter(self) -> str | None:
        quantity = QUANTITIES["diameter"]
        taken = headers.named("length", self.records.headers, "m") + headers.named("pgv", self.records.headers, "cm/s")
        free = [header for header in self.records.headers if headers.describes_pipe(header) and header not in taken]
        sizes = {header: values.parse_cells(quantity, self.sample(header)[:500], POINT).values for header in free}
        found = [header for header in free if diameters.looks_like_diameters(sizes[header])]
        if len(found) != 1:
            return None
        text = f"No column is named as a diameter, but '{found[0]}' holds standard pipe sizes and is taken for it."
        self.notes.warn("pipes.diameter_guessed", text, "Confirm or change that with --column diameter=COLUMN.")
        return found[0]

    def _material(self) -> str | None:
        everything = self.records.headers
        named = headers.named("material", everything)
        if named and self.readable_share("material", named[0]) >= 0.5:
            return self._only("material", [h for h in everything if h in (named[0], f"{named[0]}_2")])
        hinted = list(dict.fromkeys([*named, *headers.hinted("material", everything)]))
        others = [
            h for h in everything if headers.describes_pipe(h, "material") and values.is_text(self.records.table[h])
        ]
        for candidates, least in ((hinted, 0.3), (others, 0.7)):
            shares = {header: self.readable_share("material", header) for header in candidates}
            good = sorted((h for h in shares if shares[h] >= least), key=lambda h: -shares[h])
            if candidates is others:  # a lone code such as ST may be a street, and a label holds more than a material
                good = [h for h in good if self._variety(h) > 1 or self._spelled_out(h)]
                good = [h for h in good if len(values.distinct(self.sample(h))[0]) <= _MOST_SPELLINGS]
            if good:
                self._only("material", [good[0], *(h for h in good[1:] if self._disagree(good[0], h))])
                if named and named[0] != good[0]:
                    text = f"The column '{named[0]}' holds no materials, so '{good[0]}' is read instead."
                    self.notes.assume("pipes.other_material_column", text)
                return good[0]
        return named[0] if named else None

    def _materials_in(self, header: str) -> np.ndarray:
        quantity, language = QUANTITIES["material"], self.language(header)
        return values.parse_cells(quantity, self.sample(header), POINT, self.codes.get("material"), language).values

    def _variety(self, header: str) -> int:
        return len(set(self._materials_in(header).tolist()) - {-1, Material.UNKNOWN})

    def _spelled_out(self, header: str) -> bool:
        return any(
            len(text) > 2 and materials.material_of(text) is not None
            for text in values.distinct(self.sample(header))[0]
        )

    def _disagree(self, first: str, second: str) -> bool:
        a, b = self._materials_in(first), self._materials_in(second)
        both = (a >= 0) & (b >= 0)
        return bool(both.any() and (a != b)[both].mean() > 0.05)

    def coded_columns(self, taken: list[str]) -> list[str]:
        """Columns of a few small whole numbers, which might be materials with no key."""
        found = []
        for header in self.records.headers:
            texts = [text for text in values.distinct(self.sample(header))[0] if text]
            if (
                header not in (*taken, "id")
                and 2 <= len(texts) <= 12
                and all(t.isdigit() and len(t) == 1 for t in texts)
            ):
                found.append(header)
        return found
