"""A model, and how it stands with no damage at the hour of the earthquake."""

from dataclasses import dataclass, replace

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.errors import InputError
from pipequake.hydraulics.damages import INTACT
from pipequake.hydraulics.engine import DAY, HOUR, Engine
from pipequake.hydraulics.model import Model
from pipequake.hydraulics.moment import Moment
from pipequake.hydraulics.network import Network, opened
from pipequake.hydraulics.openings import Settings
from pipequake.hydraulics.routes import Routes
from pipequake.hydraulics.sills import DRY, Suction
from pipequake.hydraulics.solver import Solver, solving
from pipequake.hydraulics.splitting import split
from pipequake.hydraulics.state import State, UnsolvedError
from pipequake.hydraulics.stepping import advance
from pipequake.hydraulics.stops import Stops
from pipequake.hydraulics.troubles import IntactError

QUICK_FROM_PIPES = 3000
_WELL_SPARE_M = 50.0  # how far above its usual head a well can still deliver


@dataclass(frozen=True)
class System:
    model: Model
    settings: Settings
    intact: State
    moment: Moment
    clock: int
    """The seconds from midnight."""
    design: Suction
    junction_ids: list[str]
    runs_backwards: Mask
    diameter_mm: Floats
    carried: Floats
    pressure: Floats
    """These four are by pipe."""
    routes: Routes
    could_be_quick: bool
    has_rules: bool
    last_timer: int
    """The seconds from the earthquake to the last time of the run that a control or a rule names."""
    is_quick: bool = False
    """Whether samples are solved without the engine."""

    @classmethod
    def of(cls, model: Model, settings: Settings, hour: float | None = None) -> "System":
        """At the first time that the model's clock shows `hour`, or else at its start."""
        with opened(model, settings) as network:
            first_clock = network.engine.gettimeparam(network.engine.en.STARTTIME)
            clock = first_clock if hour is None else round(hour * HOUR) % DAY
            intact, solver = _run_up(network, (clock - first_clock) % DAY)
            if not intact.requested.any():
                raise InputError(
                    f"{model.name} has no demand at {clock_words(clock)}. "
                    "Give its junctions demands, or choose another time with --hour."
                )
            link, pressure = network.pipe_link, np.pad(intact.pressure, (0, len(network.node_ids) - network.taps))
            return cls(
                model,
                settings,
                intact,
                _with_reliefs(network, solver.moment),
                clock,
                solver.design,
                list(map(model.shown, network.node_ids[: network.taps])),
                _runs_backwards(network, np.where(solver.islands.fed, solver.moment.head, DRY)),
                network.diameter[link] * network.engine.diameter * 1000,
                np.abs(solver.moment.flow[link]),
                np.maximum(pressure[network.start[link]], pressure[network.end[link]]),
                Routes.of(network),
                len(link) >= QUICK_FROM_PIPES and not (network.follows_a_curve.any() or network.has_leakage),
                network.engine.getcount(network.engine.en.RULECOUNT) > 0,
                _last_timer(network.engine) - solver.moment.seconds,
            )

    def just_after(self, network: Network, stops: Stops) -> Moment:
        """The moment of the earthquake, with the tanks that fail empty, and their controls acted on."""
        if not (is_empty := stops.nodes(stops.at_first & stops.empties, len(network.node_ids))).any():
            return self.moment
        head = self.moment.head.copy()
        head[network.junctions :] = network.tanks.moved_to(
            head, np.where(is_empty, -np.inf, np.nan)[network.junctions :]
        )
        return network.switches.once_empty(replace(self.moment, head=head), is_empty)


def clock_words(seconds: int) -> str:
    return f"{seconds // HOUR % 24:02}:{seconds % HOUR // 60:02}"


def _run_up(network: Network, seconds: int) -> tuple[State, Solver]:
    """Follows the intact network for so long, in its own steps. Raises IntactError."""
    layout = split(network, INTACT, np.zeros(len(network.pipe_link), bool))
    with solving(layout, None, Suction.none(network)) as solver:
        try:
            for _ in advance(solver, seconds, network.own_step):
                pass
            return solver.solve(), solver
        except UnsolvedError:
            raise IntactError(solver) from None


def _last_timer(engine: Engine) -> int:
    en = engine.en
    premises = (
        engine.getpremise(rule, premise)
        for rule in range(1, engine.getcount(en.RULECOUNT) + 1)
        for premise in range(1, engine.getrule(rule)[0] + 1)
    )
    times = [time for kind, *_, time in engine.controls() if kind == en.TIMER]
    times += [time for _, _, _, variable, _, _, time in premises if variable == en.R_TIME]
    return int(max(times, default=0))


def _with_reliefs(network: Network, moment: Moment) -> Moment:
    head, wells = moment.head.copy(), network.fittings.wells
    if len(wells):
        head[-len(wells) :] = np.minimum(
            np.maximum(head, network.elevation)[wells] + _WELL_SPARE_M, head[-len(wells) :]
        )
    return replace(moment, head=head)


def _runs_backwards(network: Network, head: Floats) -> Mask:
    """By pipe: whether its second node is the upstream one. Between equal heads the ids decide, and not the drawing."""
    start, end = network.start[network.pipe_link], network.end[network.pipe_link]
    rise, rank = head[end] - head[start], np.argsort(np.argsort(network.node_ids))
    is_backwards = np.where(np.abs(rise) > 1e-4, rise > 0, rank[end] < rank[start])
    return is_backwards & (network.kind[network.pipe_link] != network.engine.en.CVPIPE)
