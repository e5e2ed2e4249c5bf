"""What is added to a model so that damage cannot drive its pumps, valves and wells to nonsense."""

import numpy as np

from pipequake.arrays import Integers, Mask
from pipequake.hydraulics.engine import Engine

_LENGTH_M, _BETWEEN_TANKS_M = 0.1, 1.0
_RELIEF_ABOVE_M = 2000.0  # until the intact network has been solved


class Fittings:
    """Each pump and valve gets a gate: a short pipe, which can be throttled while its controls work on as usual.

    Each well that is given as a negative demand gets a relief: a check valve into a high reservoir. It takes what has
    nowhere else to go, which a real pump would not lift.
    """

    def __init__(self, engine: Engine, prefix: str) -> None:
        self._engine, self._prefix, en = engine, prefix, engine.en
        self._ids, self._taps = engine.node_ids(), engine.junctions()
        self._elevation, kind, (start, end) = engine.nodes(en.ELEVATION), engine.link_kinds(), engine.link_ends()
        self._widest = np.full(len(self._ids), 0.1 / engine.diameter)
        is_pipe = np.isin(kind, (en.PIPE, en.CVPIPE))
        for nodes in (start, end):
            np.maximum.at(self._widest, nodes[is_pipe], engine.links(en.DIAMETER)[is_pipe])
        self._roughness = {en.HW: 150.0, en.DW: 0.001, en.CM: 0.009}[engine.getoption(en.HEADLOSSFORM)]
        self.first_link, self.wells = len(kind), self._wells()
        # A tank shuts the link that touches it, and a reducing valve holds the pressure of the node that it touches.
        is_before = (end >= self._taps) | (kind == en.PRV)
        gated = np.flatnonzero(~is_pipe & ~((kind == en.PRV) & (start >= self._taps))).tolist()
        between_tanks = start[~is_pipe & (np.minimum(start, end) >= self._taps)]
        self._widest[between_tanks] = np.maximum(self._widest[between_tanks], _BETWEEN_TANKS_M / engine.diameter)
        gates = [self._add_gate(link, start[link], end[link], is_before[link]) for link in gated]
        for well in self.wells.tolist():
            relief = engine.addnode(name := f"{prefix}w{well}", en.RESERVOIR)
            engine.setnodevalue(relief, en.ELEVATION, self._elevation[well] + _RELIEF_ABOVE_M / engine.metres)
            self._add_pipe(name, en.CVPIPE, self._ids[well], name, well)
        self.gate = np.full(engine.getcount(en.LINKCOUNT), -1)
        """By link."""
        self.gate[gated] = gates
        self._stopped_demands: dict[int, list[float]] = {}

    def stop_wells(self, stopped: Mask) -> None:
        """By junction. Those that are not named deliver again."""
        engine, wanted = self._engine, set(np.flatnonzero(stopped).tolist())
        for well in wanted ^ self._stopped_demands.keys():
            parts = range(1, engine.getnumdemands(well + 1) + 1)
            if well in wanted:
                self._stopped_demands[well] = [engine.getbasedemand(well + 1, part) for part in parts]
            demands = [0.0] * len(parts) if well in wanted else self._stopped_demands.pop(well)
            for part, demand in zip(parts, demands, strict=True):
                engine.setbasedemand(well + 1, part, demand)

    def _wells(self) -> Integers:
        engine = self._engine
        signs = {0: {1.0}} | {
            pattern: {np.sign(engine.getpatternvalue(pattern, i + 1)) for i in range(engine.getpatternlen(pattern))}
            for pattern in range(1, engine.getcount(engine.en.PATCOUNT) + 1)
        }
        usual = int(engine.getoption(engine.en.DEMANDPATTERN))
        wells = {
            node - 1
            for node in range(1, self._taps + 1)
            for part in range(1, engine.getnumdemands(node) + 1)
            if (base := engine.getbasedemand(node, part))
            and (-1 if base > 0 else 1) in signs[engine.getdemandpattern(node, part) or usual]
        }
        return np.array(sorted(wells), int)

    def _add_pipe(self, name: str, kind: int, start: str, end: str, like: int) -> int:
        link = self._engine.addlink(name, kind, start, end)
        self._engine.setpipedata(link, _LENGTH_M / self._engine.metres, self._widest[like], self._roughness, 0.0)
        return link - 1

    def _add_gate(self, link: int, start: int, end: int, is_before: bool) -> int:
        engine, name, beside = self._engine, f"{self._prefix}g{link}", start if is_before else end
        engine.setnodevalue(engine.addnode(name, engine.en.JUNCTION), engine.en.ELEVATION, self._elevation[beside])
        first, second = (self._ids[start], name), (name, self._ids[end])
        engine.setlinknodes(link + 1, *map(engine.getnodeindex, second if is_before else first))
        return self._add_pipe(name, engine.en.PIPE, *(first if is_before else second), beside)
