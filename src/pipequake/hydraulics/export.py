"""A damaged network as an input file."""

import re
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.engine import EngineError
from pipequake.hydraulics.network import Network
from pipequake.hydraulics.solver import Solver, solving
from pipequake.hydraulics.splitting import Layout, split
from pipequake.hydraulics.state import UnsolvedError
from pipequake.hydraulics.system import System


def _place_new_nodes(layout: Layout) -> None:
    network, engine, damages = layout.network, layout.network.engine, layout.damages
    link = network.pipe_link[damages.pipe]
    between = zip(layout.node(network.start[link]), layout.node(network.end[link]), damages.position, strict=True)
    sides = np.column_stack([layout.near, layout.far])
    places = {node: own for site, own in zip(layout.site, between, strict=True) for node in sides[site]}
    for added in range(network.fittings.first_link, len(network.start)):
        own, new = sorted((layout.start[added], layout.end[added]))
        places[new] = own, own, 0.0
    for node, (start, end, position) in places.items():
        with suppress(EngineError):  # a node with no coordinates
            a, b = (np.array(engine.getcoord(int(own) + 1)) for own in (start, end))
            engine.setcoord(int(node) + 1, *(a + position * (b - a)).tolist())


def _start_here(solver: Solver, system: System) -> None:
    """Makes the solver's present state the model's first."""
    engine, en, seconds = solver.engine, solver.engine.en, system.moment.seconds
    solver.emitters.write(solver.islands.fed)  # another solver might draw water in through the others
    solver.moment.restore(engine, solver.network.is_controlled, as_initial=True)
    for link in np.flatnonzero(solver.throttles.closed & solver.throttles.is_plain).tolist():
        engine.setlinkvalue(link + 1, en.INITSTATUS, en.CLOSED)
    solver.network.switches.put_back()
    for control in range(engine.getcount(en.CONTROLCOUNT), 0, -1):
        if seconds and engine.getcontrol(control)[0] == en.TIMER:
            engine.deletecontrol(control)
    engine.settimeparam(en.PATTERNSTART, engine.gettimeparam(en.PATTERNSTART) + seconds)
    engine.settimeparam(en.STARTTIME, system.clock)
    engine.settimeparam(en.REPORTSTEP, solver.network.own_step)


def as_inp(system: System, damages: Damages) -> str:
    """The state just after the earthquake as the engine solved it, with the losses that keep each crest at 0 m."""
    network = Network(system.model, system.settings)  # its own, as what is changed here is not put back
    engine, en, layout = network.engine, network.engine.en, split(network, damages, system.runs_backwards)
    with (
        solving(layout, system.just_after(network, damages.stops), system.design) as solver,
        tempfile.TemporaryDirectory() as folder,
    ):
        with suppress(UnsolvedError):  # a sample that fails is the one most worth looking at
            solver.solve()
        _start_here(solver, system)
        _place_new_nodes(layout)
        network.pumps.put_back()
        engine.settimeparam(en.DURATION, 0)
        engine.setoption(en.PRESS_UNITS, en.PSI if engine.is_us else en.METERS)  # all that EPANET 2.2 reads alike
        path = Path(folder) / "damaged.inp"
        engine.saveinpfile(str(path))
        text = path.read_text(encoding="utf-8", errors="replace")
    before, after = text.split("[CURVES]")
    curves, bracket, after = after.partition("\n[")
    own_curves = re.sub(rf"(?m)^ *{network.prefix}.*\n", "", curves + "\n").rstrip()
    text = f"{before}[CURVES]{own_curves}\n{bracket}{after}"
    # EPANET 2.2 refuses these two, which say nothing here.
    return re.sub(r"(?m)^\[LEAKAGE\]\n(;.*\n|\s*\n)*(?=\[)|^ *BACKFLOW ALLOWED.*\n", "", text)
