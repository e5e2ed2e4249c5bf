"""Facilities in the hydraulics: what stops with each, and how much of the outage is put down to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.damage.facilities.fragility import Case
from pipequake.damage.facilities.sites import Sites
from pipequake.errors import InputError
from pipequake.hydraulics.aftermath import Aftermath
from pipequake.hydraulics.restoration import Restoration
from pipequake.models.facility_curves import State
from pipequake.notes import Notes
from pipequake.output.facilities import Basis, FacilityResults
from pipequake.output.report.parts import Table
from pipequake.output.wording import number, percent

_LISTED, _NO_OUTAGE = 10, 1e-4


def known_states(sites: Sites, notes: Notes) -> Floats:
    """As chances of each state or worse, by case, facility and state."""
    table = sites.facilities.table
    if "damage_state" not in table:
        raise InputError(f"With --damage, {table.name} needs a column damage_state: {', '.join(State.labels())}.")
    states = sites.facilities.states("damage_state")
    table.refuse(states > State.COMPLETE, f"damage_state is one of {', '.join(State.labels())}.")
    text = "A facility with no damage_state is unharmed, and the others take the mean time of repair for theirs."
    notes.assume("facilities.known_states", text, "Give your own days in slight_days to complete_days.")
    return np.tile(1.0 * (states[:, None] >= np.arange(1, len(State))), (len(Case), 1, 1))


@dataclass(frozen=True)
class Outage:
    sites: Sites
    after: Aftermath
    intact_served: float
    restoration: Restoration | None

    @cached_property
    def _parts(self) -> dict[str, Floats]:
        """Each has the facilities, and last the pipes."""
        unserved = max(self.intact_served - np.nanmean(self.after.served), 0)
        parts = {"unserved_at_first": (self.after.by_facility(len(self.sites)), unserved)}
        if self.restoration is not None:
            parts["days_lost"] = (
                self.restoration.days_lost_by_facility(len(self.sites)),
                self.restoration.days_lost().mean(),
            )
        found = {name: np.append(own, max(whole - own.sum(), 0)) for name, (own, whole) in parts.items()}
        last = [*found.values()][-1]
        return found | {"share_of_outage": last / last.sum() if last.sum() > _NO_OUTAGE else 0 * last}

    def results(self, reached: Floats, basis: Basis, notes: Notes) -> FacilityResults:
        notes.assume(
            "facilities.blame",
            "The pipes' part of the outage is what would still be short if every facility had worked. The rest "
            "goes to the facilities through which the missing water would have come. That is solved only at some "
            "of the samples and hours, and so is an estimate.",
        )
        parts, ids = self._parts, self.sites.facilities.ids
        worst = [
            row
            for row in np.argsort(-parts["share_of_outage"][:-1], kind="stable").tolist()
            if parts["share_of_outage"][row]
        ]
        outage = {
            "pipes": {name: own[-1] for name, own in parts.items()},
            "facilities": {name: own[:-1].sum() for name, own in parts.items()},
            "by_facility": [{"id": ids[row]} | {name: own[row] for name, own in parts.items()} for row in worst],
        }
        columns = {name: own[:-1] for name, own in parts.items()}
        return FacilityResults(self.sites, reached, basis, columns, {"outage": outage})


def words(summary: dict[str, Any]) -> str:
    outage = summary["facilities"]["outage"]
    pipes, facilities = (outage[name]["share_of_outage"] for name in ("pipes", "facilities"))
    if not pipes + facilities:
        return "There is no outage to put down to pipes or facilities."
    when = "over the recovery" if summary["restoration"] else "at first"
    worst = "".join(
        f" The worst is {own['id']}, with {percent(own['share_of_outage'])}." for own in outage["by_facility"][:1]
    )
    return f"Of the outage {when}, {percent(pipes)} is due to pipes and {percent(facilities)} to facilities.{worst}"


def table(summary: dict[str, Any]) -> Table:
    outage, with_days = summary["facilities"]["outage"], summary["restoration"] is not None
    causes = [("The pipes", outage["pipes"]), *((own["id"], own) for own in outage["by_facility"][:_LISTED])]
    rows = [
        [
            name,
            percent(own["unserved_at_first"]),
            *[number(own.get("days_lost"), 2)] * with_days,
            percent(own["share_of_outage"]),
        ]
        for name, own in causes
    ]
    return Table("What the outage is due to", ["Cause", "Unserved at first", *["Days lost"] * with_days, "Share"], rows)
