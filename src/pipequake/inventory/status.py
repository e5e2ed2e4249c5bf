"""Finds the pipes that carry no water: abandoned, removed, or only drawn."""

import datetime
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from pipequake.arrays import Mask
from pipequake.errors import InputError, listing
from pipequake.files.records import Records
from pipequake.notes import Notes
from pipequake.quantities import headers, values, words
from pipequake.quantities.classes import Answer
from pipequake.quantities.vocabulary import QUANTITIES

STATUSES = ("in_service", "abandoned")


def _meaning(text: str) -> str | None:
    """Only a whole value counts: "planned" has no water in it, but "planned for replacement" has."""
    word, live = words.compact(text), words.value_words("in_service")
    if word in live:
        return "in_service"
    negated = any(word.removeprefix(negation) in live for negation in words.value_words("negations"))
    return "abandoned" if negated or word in words.value_words("out_of_service") else None


def out_of_service(records: Records, chosen: str | None, codes: Mapping[str, str], notes: Notes) -> tuple[Mask, str]:
    """Which rows are out of service by any column that tells, and the words that say so."""
    for meaning in codes.values():
        if meaning not in STATUSES:
            raise InputError(f"--code status:...={meaning}: a status is {' or '.join(STATUSES)}.")
    ours = {values.code_key(theirs): meaning for theirs, meaning in codes.items()}
    roles = ("status", "abandoned", "active", "abandon_date")
    role_of = {header: role for role in roles for header in headers.named(role, records.headers)}
    role_of = dict.fromkeys(headers.hinted("status", records.headers), "status") | role_of

    def meaning_of(text: str, role: str) -> str | None:
        if values.code_key(text) in ours:
            return ours[values.code_key(text)]
        if role == "abandon_date":
            year = values.parse_cells(QUANTITIES["year"], pa.chunked_array([[text]])).values[0]
            return "abandoned" if year <= datetime.date.today().year else "in_service"
        answer = None if role == "status" else values.class_of(Answer, text)
        return _meaning(text) if answer is None else STATUSES[answer == (role == "abandoned")]

    out, said = np.zeros(len(records), bool), []
    for header, role in ({chosen: role_of.get(chosen, "status")} if chosen else role_of).items():
        texts, index = values.distinct(records.table[header])
        meanings = [meaning_of(text, role) for text in texts]
        unclear = [t for t, meaning in zip(texts, meanings, strict=True) if meaning is None and not words.is_blank(t)]
        if unclear and (any(meanings) or header == chosen or words.compact(header) not in ("state", "etat", "estado")):
            notes.warn(
                "pipes.unknown_status",
                f"The status {listing(map(repr, unclear), 5)} in column '{header}' is not known, so those pipes are "
                "counted.",
                "Leave any out with --code status:THEIRS=abandoned.",
            )
        if (gone := np.array([meaning == "abandoned" for meaning in meanings])).any():
            out |= gone[index]
            said.append(f"column '{header}': {listing(np.array(texts)[gone], 5)}")
    return out, "; ".join(said)
