"""Pump curves in a form on which the engine converges, however a damaged network drives the pumps.

The engine fits a power law to a curve of one or three points. That is flat at no flow, so a pump that starts there
overshoots by many orders of magnitude, and takes hundreds of trials to come back. Short straight lines along the same
law have no such fault. But on those a pump that should stand still can run backwards and forwards for ever, so it is
idled: given a curve that passes next to nothing, until it can lift water again. Its controls work on as usual.
"""

from collections.abc import Callable

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.hydraulics.engine import FOOT, TRICKLE, Engine

_LINES = 64
"""From no flow to no head. They keep within 0.03% of the head at no flow."""
_IDLE_FLOW = 1e-8  # m³/s
_SPARE_HEAD_M = 0.05
_MOST_IDLINGS = 4
_HEAD_TIMES_FLOW_PER_HP, _KW_PER_HP = 8.814 * FOOT**4, 0.7457  # the engine's own figures
_MOST_LIFT_M = 10_000.0  # of a pump of constant power, at no flow


def _as_lines(points: Floats) -> Floats:
    """Flows and heads along the law that the engine would fit. Any other curve is lines already."""
    if (np.diff(points, axis=0) * [1, -1] <= 0).any() or (points[-1, 0] <= 0 or points[0, 1] <= 0):
        return points  # for the engine to refuse
    if len(points) == 1:
        (flow, head), shut_off, exponent = points[0], 1.33334 * points[0, 1], np.log2(1.33334 / 0.33334)
    elif len(points) == 3 and points[0, 0] == 0:
        (_, shut_off), (flow, head), (last_flow, last_head) = points
        exponent = np.log((shut_off - last_head) / (shut_off - head)) / np.log(last_flow / flow)
    elif points[0, 0] > 0:  # the engine stops a pump at its first point's head, and then starts it again
        return np.vstack([[0, points[0, 1] * 1.0001], points])
    else:
        return points
    # Breaks can pull a pump well past the end of its curve.
    drop = shut_off * (np.arange(2 * _LINES) / _LINES) ** 2
    return np.column_stack([flow * (drop / (shut_off - head)) ** (1 / exponent), shut_off - drop])


class Pumps:
    """Each of `links`, the pumps that have a curve, gets a copy of its own."""

    def __init__(self, engine: Engine, pumps: Integers, prefix: str) -> None:
        has_curve = np.array([engine.getheadcurveindex(link + 1) > 0 for link in pumps.tolist()], bool)
        links, en = pumps[has_curve], engine.en
        self.engine, self.links, self.of_constant_power = engine, links, pumps[~has_curve]
        self._own_curves = [engine.getheadcurveindex(link + 1) for link in links.tolist()]
        self._points = [
            _as_lines(np.array([engine.getcurvevalue(curve, i + 1) for i in range(engine.getcurvelen(curve))]))
            for curve in self._own_curves
        ]
        self._shut_off = np.array([points[0, 1] for points in self._points])
        self._first_curve = engine.getcount(en.CURVECOUNT) + 1
        self._idle, self._idlings = np.zeros(len(links), bool), np.zeros(len(links), int)
        self.begin_solve()
        power = np.array([engine.getlinkvalue(link + 1, en.PUMP_POWER) for link in self.of_constant_power.tolist()])
        self._power = power * _HEAD_TIMES_FLOW_PER_HP / (1 if engine.is_us else _KW_PER_HP)
        self.all = np.r_[links, pumps[~has_curve]]
        self._table = np.full((2, len(links), max(map(len, self._points), default=2)), np.inf)
        for pump, link in enumerate(links.tolist()):
            self._table[:, pump, : len(self._points[pump])] = (self._points[pump] * [engine.flow, engine.metres]).T
            engine.addcurve(f"{prefix}{pump}")
            self._write(pump)
            engine.setlinkvalue(link + 1, en.PUMP_HCURVE, self._first_curve + pump)

    def lift(self, running: Mask, speed: Floats) -> Callable[[Floats], tuple[Floats, Floats]]:
        """Of those of `all` that are running, at those speeds: from its flow, the head each adds and its slope."""
        on_curve = running[: len(self.links)]
        (flows, heads), rows = self._table[:, on_curve], np.arange(on_curve.sum())
        last_line, curves = np.isfinite(flows).sum(axis=1) - 2, len(rows)
        power = self._power[running[len(self.links) :]] * speed[curves:] ** 3
        speed = speed[:curves]

        def at(flow: Floats) -> tuple[Floats, Floats]:
            at_full_speed = flow[:curves] / speed
            line = np.clip((flows < at_full_speed[:, None]).sum(axis=1) - 1, 0, last_line)
            slope = (heads[rows, line + 1] - heads[rows, line]) / (flows[rows, line + 1] - flows[rows, line])
            head = heads[rows, line] + slope * (at_full_speed - flows[rows, line])
            powered = power / np.hypot(flow[curves:], power / _MOST_LIFT_M)
            return np.concatenate([speed**2 * head, powered]), np.concatenate([speed * slope, -(powered**2) / power])

        return at

    def _write(self, pump: int) -> None:
        idle = np.array([[0, self._shut_off[pump]], [_IDLE_FLOW / self.engine.flow, 0]])
        flows, heads = (idle if self._idle[pump] else self._points[pump]).T.tolist()
        self.engine.setcurve(self._first_curve + pump, flows, heads, len(flows))

    def _switch(self, pumps: Mask) -> bool:
        self._idle ^= pumps
        for pump in np.flatnonzero(pumps).tolist():
            self._write(pump)
        return bool(pumps.any())

    def _read(self, code: int) -> Floats:
        return np.array([self.engine.getlinkvalue(link + 1, code) for link in self.links.tolist()])

    def idle_the_stalled(self) -> bool:
        """After a solve that failed. Returns whether there were any."""
        en = self.engine.en
        stalled = ~self._idle & (self._read(en.SETTING) > 0) & (self._read(en.FLOW) <= 0)
        stalled &= self._idlings < _MOST_IDLINGS
        self._idlings += stalled
        return self._switch(stalled)

    def wake_the_strongest(self, lift_m: Floats, zone: Integers) -> bool:
        """Of the idle pumps into each zone that could deliver. Both arguments are by pump."""
        if not self._idle.any():
            return False
        speed = self._read(self.engine.en.SETTING)
        spare = np.where(
            self._idle & ~self._stays_idle & (speed > 0), speed**2 * self._shut_off * self.engine.metres - lift_m, 0
        )
        most = np.zeros(zone.max() + 1)
        np.maximum.at(most, zone, spare)
        return self._switch((spare > _SPARE_HEAD_M) & (spare > most[zone] - _SPARE_HEAD_M))

    def begin_solve(self) -> None:
        self._idlings[:], self._stays_idle = 0, np.zeros(len(self.links), bool)

    def idle_only(self, stalled: Mask) -> None:
        """These are known to deliver nothing, and stay idle until the next solve begins."""
        self._stays_idle = stalled & (self._read(self.engine.en.SETTING) > 0)
        self._switch(self._idle != self._stays_idle)

    def wake_all(self) -> None:
        self._switch(self._idle.copy())

    def restart(self) -> None:
        """The engine never reopens a pump of constant power that has once had no flow."""
        engine, en = self.engine, self.engine.en
        for link in self.of_constant_power.tolist():
            speed, flow = (engine.getlinkvalue(link + 1, code) for code in (en.SETTING, en.FLOW))
            if speed > 0 and abs(flow) * engine.flow < TRICKLE:
                engine.setlinkvalue(link + 1, en.STATUS, en.CLOSED)
                engine.setlinkvalue(link + 1, en.SETTING, speed)

    def put_back(self) -> None:
        """The model's own curves, for writing it out. Nothing can be solved after this."""
        for link, curve in zip(self.links.tolist(), self._own_curves, strict=True):
            self.engine.setlinkvalue(link + 1, self.engine.en.PUMP_HCURVE, curve)
