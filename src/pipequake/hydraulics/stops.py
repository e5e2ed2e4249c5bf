"""The pumps, sources and tanks that stop while a facility, or the substation that feeds it, is out."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.inventory.facilities.reading import Facilities
from pipequake.models.facility_curves import FacilityKind

if TYPE_CHECKING:
    from pipequake.hydraulics.network import Network


@dataclass(frozen=True)
class Stops:
    """By stop."""

    facility: Integers
    """The one whose damage causes it."""
    link: Integers
    node: Integers
    """Of the network: a pipe or a gate that is shut, or a tank, a reservoir or a well. The other is -1."""
    empties: Mask
    start: Floats
    end: Floats
    """These two are in hours from the earthquake."""

    def __len__(self) -> int:
        return len(self.facility)

    @classmethod
    def of(cls, rows: list[tuple[int, int, int, bool, float]]) -> "Stops":
        facility, link, node, empties, start = np.array(rows, float).reshape(-1, 5).T
        return cls(facility.astype(int), link.astype(int), node.astype(int), empties > 0, start, start + np.inf)

    @property
    def at_first(self) -> Mask:
        return self.start == 0

    def lasting(self, days_out: Floats) -> "Stops":
        """Those that come about when each facility is out for so long."""
        timed = replace(self, end=24 * days_out[self.facility])
        return Stops(*(own[timed.end > timed.start] for own in vars(timed).values()))

    def nodes(self, which: Mask, count: int) -> Mask:
        """By the network's node."""
        return np.bincount(self.node[which] + 1, minlength=count + 1)[1:] > 0


NO_STOPS = Stops.of([])


def possible_stops(facilities: Facilities, standby_hours: Floats, network: "Network") -> Stops:
    """Each element stops with its own facility, and with that one's substation once the standby power runs out."""
    engine, rows = network.engine, []
    standby_of = {
        element: hours
        for own, hours in zip(facilities.elements, standby_hours, strict=True)
        if hours
        for element in own
    }
    for facility, elements in enumerate(facilities.elements):
        for element in elements:
            name, link, node = element.id.replace(" ", network.model.space), -1, -1
            if element.is_node:
                node = engine.getnodeindex(name) - 1
            else:
                link = engine.getlinkindex(name) - 1
                link = link if network.is_pipe[link] else network.fittings.gate[link]
            empties = element.role == "tank" and facilities.kind[facility] == FacilityKind.TANK
            is_power = facilities.kind[facility] == FacilityKind.SUBSTATION
            rows.append((facility, link, node, empties, standby_of.get(element, 0.0) * is_power))
            if (substation := facilities.substation[facility]) >= 0:
                rows.append((substation, link, node, False, standby_hours[facility]))
    return Stops.of(rows)
