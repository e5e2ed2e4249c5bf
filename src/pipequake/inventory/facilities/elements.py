"""The parts of a hydraulic model that each facility stands for."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipequake.arrays import Floats
from pipequake.errors import InputError, suggestion
from pipequake.inventory.epanet import Network
from pipequake.models.facility_curves import FacilityKind

_NODES = ("tank", "reservoir", "well")
# A node and a link may share an id, so each kind of facility looks in its own order.
_MAY_BE = {
    FacilityKind.TANK: ("tank", "reservoir"),
    FacilityKind.PUMP_STATION: ("pump", "reservoir", "well"),
    FacilityKind.WELL: ("pump", "reservoir", "well"),
    FacilityKind.TREATMENT_PLANT: ("reservoir", "well", "pump", "tank", "valve", "pipe"),
    FacilityKind.SUBSTATION: ("pump", "reservoir", "well"),
}


@dataclass(frozen=True)
class Element:
    id: str
    role: str
    """A well is a junction with a negative demand."""

    @property
    def is_node(self) -> bool:
        return self.role in _NODES


class Elements:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._lines = {
            role: {line.fields[0]: line.fields for line in network[f"{role.upper()}S"]}
            for role in ("tank", "reservoir", "pump", "valve", "pipe", "junction")
        }
        demands = [(line.fields[0], line.fields[2:3]) for line in network["JUNCTIONS"]]
        demands += [(line.fields[0], line.fields[1:2]) for line in network["DEMANDS"]]
        self._lines["well"] = {node: [] for node, demand in demands if re.match(r"-[0.]*[1-9]", "".join(demand))}

    def _one(self, name: str, kind: FacilityKind) -> Element:
        roles = _MAY_BE[kind]
        if role := next((role for role in roles if name in self._lines[role]), None):
            return Element(name, role)
        model, wanted = self._network.name, [own for role in roles[:4] for own in self._lines[role]]
        if other := next((role for role, lines in self._lines.items() if name in lines), None):
            problem = f"'{name}' is a {other} of {model}, which a {kind.label.replace('_', ' ')} cannot be."
        else:
            problem = f"{model} has no element '{name}'."
        raise InputError(f"{problem} {suggestion(name, wanted) if wanted else 'Empty the cell.'}")

    def named(self, text: str, kind: FacilityKind) -> tuple[Element, ...]:
        """Semicolons, commas or spaces part several ids, unless an id holds them."""
        names = [text]
        for between in (";", ",", r"\s+"):
            names = [
                part.strip()
                for name in names
                for part in ([name] if any(name in own for own in self._lines.values()) else re.split(between, name))
            ]
        return tuple(self._one(name, kind) for name in dict.fromkeys(names) if name)

    @cached_property
    def _places(self) -> dict[str, list[float]]:
        return self._network.coordinates()

    def place(self, elements: tuple[Element, ...]) -> Floats:
        """Of the first, as the model draws it."""
        nodes = [
            node for own in elements[:1] for node in ([own.id] if own.is_node else self._lines[own.role][own.id][1:3])
        ]
        known = [self._places[node] for node in nodes if node in self._places]
        return np.mean(known, axis=0) if known else np.full(2, np.nan)

    def as_facilities(self) -> list[tuple[str, FacilityKind, str]]:
        """An id, a kind and the elements of each. Pumps that share a node are one station."""
        stations: list[tuple[set[str], list[str]]] = []
        for pump, fields in self._lines["pump"].items():
            joined = [own for own in stations if own[0] & set(fields[1:3])]
            stations = [own for own in stations if own not in joined]
            nodes = set(fields[1:3]).union(*(own[0] for own in joined))
            stations.append((nodes, [*(name for own in joined for name in own[1]), pump]))
        kinds = {"source": FacilityKind.TREATMENT_PLANT, "well": FacilityKind.WELL, "tank": FacilityKind.TANK}
        return [
            *((f"station {pumps[0]}", FacilityKind.PUMP_STATION, "; ".join(pumps)) for _, pumps in stations),
            *(
                (f"{word} {name}", kind, name)
                for word, kind in kinds.items()
                for name in self._lines["reservoir" if word == "source" else word]
            ),
        ]
