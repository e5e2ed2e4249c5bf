"""Solves a damaged network so that nothing is served by suction, and accounts for all of the water."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.emitters import Emitters
from pipequake.hydraulics.engine import TRICKLE
from pipequake.hydraulics.held_links import HeldLinks
from pipequake.hydraulics.islands import Islands
from pipequake.hydraulics.network import Network
from pipequake.hydraulics.splitting import Layout, damaged

AIR_ENTERS_M = -0.5
PUMP_LIFT_M = -10.0
_CAREFUL_ROUNDS, _MOST_ROUNDS = 3, 80
_MOST_MENDS = 8
_LAST_SECONDS = 30
_IMBALANCE = 0.002
# Trials, the error at which to start damping, and how often and how long to check statuses. Noise in cut-off
# nodes can keep the engine from its own last check of pumps and valves, so the first attempt checks throughout.
_ATTEMPTS = ((34, 0.0, 5, 99), (200, 0.1, 10, 60), (500, 1e6, 1000, 1000))


class UnsolvedError(RuntimeError):
    pass


@dataclass(frozen=True)
class State:
    """Flows are in m³/s. The arrays by node are for the model's own junctions."""

    requested: Floats
    delivered: Floats
    pressure: Floats
    supplied: float
    lost: float
    """From leaks and breaks, and over high points that air has entered."""
    own_outflow: float
    """Through the model's own emitters and leakage."""
    lost_by_site: Floats
    link_flow: Floats

    @property
    def served(self) -> float:
        return float(self.delivered.sum() / self.requested.sum()) if self.requested.any() else 1.0


class Solver:
    """Where water would flow on under suction, air enters instead: the high point spills, and feeds nothing beyond."""

    def __init__(self, network: Network, layout: Layout, damages: Damages) -> None:
        self.network, self.layout, self.damages, self.engine = network, layout, damages, network.engine
        self._emitters, self._islands = Emitters(network, layout), Islands(network, layout)
        self._gaps_open = np.zeros(len(layout.gap), bool)
        self._kind = np.r_[network.kind, np.full(len(layout.start) - len(network.kind), self.engine.en.PIPE)]
        self._held = HeldLinks(network, self._kind)
        self._limit = np.full(len(layout.elevation), -np.inf)
        self._limit[: layout.junctions] = AIR_ENTERS_M
        suction = layout.start[self._kind == self.engine.en.PUMP]
        self._limit[suction] = np.minimum(self._limit[suction], PUMP_LIFT_M)
        self._attempt = -1

    def __enter__(self) -> "Solver":
        self.set_damage(np.ones(len(self.damages), bool))
        self._emitters.write()
        self.engine.initH(10)
        return self

    def __exit__(self, *_: object) -> None:
        self.let_air_out()
        self._emitters.write()
        self.network.pumps.wake_all()

    def set_damage(self, unrepaired: Mask, isolated_pipes: Integers | None = None) -> None:
        layout, settings, sites = self.layout, self.network.settings, len(self.layout.near)
        leaks = np.bincount(layout.site, unrepaired & ~self.damages.is_break, sites)
        broken = np.bincount(layout.site, unrepaired & self.damages.is_break, sites) > 0
        bore = self.network.area[self.network.pipe_link[layout.site_pipe]]
        if isolated_pipes is not None:
            bore = bore * ~np.isin(layout.site_pipe, isolated_pipes)
        near = np.where(broken, settings.break_area, np.minimum(leaks * settings.leak_area, 2))
        self._emitters.set_sites(bore * near, bore * broken * settings.break_area)
        for site in np.flatnonzero((layout.gap >= 0) & ~broken & ~self._gaps_open).tolist():
            self.engine.setlinkvalue(int(layout.gap[site]) + 1, self.engine.en.STATUS, self.engine.en.OPEN)
            self._gaps_open[site] = True

    def let_air_out(self) -> None:
        """Undo every spill, so that the next solve finds them afresh."""
        self._held.release()
        self._emitters.forget_air()

    def shut_cut_off_openings(self) -> None:
        """Another solver might draw water in through them."""
        self._emitters.dry |= ~self._islands.fed
        self._emitters.write()

    def closed_links(self) -> list[int]:
        return [link for link in self._held.before if self._kind[link] != self.engine.en.CVPIPE]

    def _write_emitters(self) -> bool:
        """Returns whether the islands' drains changed."""
        changed = self._islands.find()
        self._emitters.write(self._islands.drains)
        return changed

    def _run(self, first_attempt: int = 0) -> None:
        engine, en = self.engine, self.engine.en
        for attempt in range(first_attempt, len(_ATTEMPTS)):
            if attempt != self._attempt:
                for option, value in zip(
                    (en.TRIALS, en.DAMPLIMIT, en.CHECKFREQ, en.MAXCHECK), _ATTEMPTS[attempt], strict=True
                ):
                    engine.setoption(option, value)
                engine.setoption(en.UNBALANCED, 20 * (attempt > 0))
                self._attempt = attempt
            for _ in range(_MOST_MENDS):
                if engine.solve():
                    return
                if not self.network.pumps.idle_the_stalled() | self._write_emitters():
                    break
        raise UnsolvedError

    def _admit_air(self, pressure: Floats, flow: Floats, everywhere: bool) -> bool:
        """Opens the high points of any siphons; returns whether there were some."""
        layout = self.layout
        upstream, downstream = (
            np.where(flow > 0, layout.start, layout.end),
            np.where(flow > 0, layout.end, layout.start),
        )
        sucked = np.flatnonzero((pressure < self._limit)[upstream] & (np.abs(flow) > TRICKLE))
        sucked = sucked[~np.isin(sucked, list(self._held.before)) | (self._kind[sucked] != self.engine.en.CVPIPE)]
        if not len(sucked):
            return False
        up, down = upstream[sucked], downstream[sucked]
        crest = np.zeros(len(pressure), bool)
        crest[up] = True
        if not everywhere:  # first only the worst node of each stretch: opening it often relieves the rest
            inside = crest[down]
            crest[np.where(pressure[up] < pressure[down], down, up)[inside]] = False
        for link in sucked[crest[up]].tolist():
            if self._kind[link] != self.engine.en.PUMP and link not in self._held.before:  # a rule may have reopened it
                self._emitters.spill(upstream[link], layout.area[link])
            self._held.hold(link)
        return True

    def solve(self) -> State:
        """Solves again and again until no rule of ours is broken. Raises UnsolvedError if no attempt balances."""
        engine, en, islands, attempt = self.engine, self.engine.en, self._islands, 0
        for part in (self._emitters, islands, self.network.pumps):
            part.begin_solve()
        for round_number in range(_MOST_ROUNDS):
            self._write_emitters()
            self._run(attempt)
            if not round_number:
                islands.demand = engine.nodes(en.FULLDEMAND)[: self.network.junctions] * engine.flow
            head, drains = engine.nodes(en.HEAD) * engine.metres, islands.drains
            if self._wake_pumps(head) or (islands.find() and (drains & islands.fed).any()):
                continue
            pressure, flow = head - self.layout.elevation, engine.links(en.FLOW) * engine.flow
            pressure[: len(islands.fed)][~islands.fed] = 0
            if self._shut_empty_tanks(flow):
                continue
            if self._emitters.shut_dry(pressure) | self._admit_air(pressure, flow, round_number >= _CAREFUL_ROUNDS):
                continue
            state = self._state(islands.demand, pressure, flow, islands.fed)
            used = state.delivered.sum() + state.lost + state.own_outflow
            if abs(state.supplied - used) <= _IMBALANCE * max(used, state.requested.sum()) + TRICKLE:
                return state
            attempt += 1
        raise UnsolvedError

    def _wake_pumps(self, head: Floats) -> bool:
        network, links = self.network, self.network.pumps.links
        lift = head[self.layout.end[links]] - head[self.layout.start[links]]
        return network.pumps.wake_the_strongest(lift, network.zone[network.end[links]])

    def _shut_empty_tanks(self, flow: Floats) -> bool:
        """The engine would draw on an all but empty tank for a whole step, or open and shut it every few seconds."""
        engine, en, layout = self.engine, self.engine.en, self.layout
        upstream, outflow = (
            np.where(flow > 0, layout.start, layout.end),
            np.bincount(layout.start, flow, len(layout.elevation)),
        )
        outflow -= np.bincount(layout.end, flow, len(outflow))
        tanks = np.flatnonzero(~self.network.is_reservoir[self.network.junctions :]) + layout.junctions
        empty = [
            tank
            for tank in tanks[outflow[tanks] > TRICKLE].tolist()
            if (engine.getnodevalue(tank + 1, en.TANKVOLUME) - engine.getnodevalue(tank + 1, en.MINVOLUME))
            * engine.metres**3
            < _LAST_SECONDS * outflow[tank]
        ]
        outlets = np.flatnonzero(np.isin(upstream, empty) & (np.abs(flow) > TRICKLE)).tolist() if empty else []
        for link in outlets:
            self._held.hold(link)
        return bool(outlets)

    def _state(self, demand: Floats, pressure: Floats, flow: Floats, fed: Mask) -> State:
        engine, en, layout, own = self.engine, self.engine.en, self.layout, self.network.junctions
        requested, wet = np.maximum(demand, 0), fed & (pressure[: layout.junctions] > 0)
        delivered = np.clip(engine.nodes(en.DEMANDFLOW)[:own] * engine.flow, 0, requested) * fed[:own]
        outflow_by_emitter = np.maximum(engine.nodes(en.EMITTERFLOW)[: layout.junctions], 0) * engine.flow
        emitted = outflow_by_emitter * fed * (self._emitters.written > 0)
        own_emitted = (
            emitted[:own] * self.network.own_emitters / np.maximum(self._emitters.written[:own], 1e-30)
        ).sum()
        leakage = (
            engine.nodes(en.LEAKAGEFLOW).sum() * engine.flow if any(map(np.any, self.network.own_leakage)) else 0.0
        )
        from_sources = flow[layout.start >= layout.junctions].sum() - flow[layout.end >= layout.junctions].sum()
        return State(
            requested,
            delivered,
            np.where(wet, pressure[: layout.junctions], 0)[:own],
            from_sources - demand[demand < 0].sum(),
            emitted.sum() - own_emitted,
            own_emitted + leakage,
            emitted[layout.near] + emitted[layout.far] * (layout.gap >= 0),
            flow[: len(self.network.start)],
        )


def snapshot(network: Network, damages: Damages) -> tuple[State, Integers]:
    """The state just after the earthquake, and each damage's site."""
    with damaged(network, damages) as layout, Solver(network, layout, damages) as solver:
        return solver.solve(), layout.site
