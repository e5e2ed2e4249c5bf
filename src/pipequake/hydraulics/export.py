"""A damaged network as an input file."""

import re
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from pipequake.hydraulics.aftermath import System
from pipequake.hydraulics.damages import Damages
from pipequake.hydraulics.engine import EngineError
from pipequake.hydraulics.network import Network
from pipequake.hydraulics.solver import Solver, UnsolvedError
from pipequake.hydraulics.splitting import damaged


def as_inp(system: System, damages: Damages) -> str:
    """The state just after the earthquake as it was solved, with the links closed where air has entered."""
    network = Network(system.model, system.settings)  # its own, as what is changed here is not put back
    engine, en = network.engine, network.engine.en
    with (
        damaged(network, damages) as layout,
        Solver(network, layout, damages) as solver,
        tempfile.TemporaryDirectory() as folder,
    ):
        with suppress(UnsolvedError):  # a sample that fails is the one most worth looking at
            solver.solve()
        solver.shut_cut_off_openings()
        for closed in solver.closed_links():
            engine.setlinkvalue(closed + 1, en.INITSTATUS, en.CLOSED)
        link, added = network.pipe_link[damages.pipe], layout.junctions - network.junctions
        for damage, ends in enumerate(zip(network.start[link].tolist(), network.end[link].tolist(), strict=True)):
            with suppress(EngineError):  # a node with no coordinates
                a, b = (np.array(engine.getcoord(node + 1 + added * (node >= network.junctions))) for node in ends)
                for node in (layout.near[layout.site[damage]], layout.far[layout.site[damage]]):
                    engine.setcoord(int(node) + 1, *(a + damages.position[damage] * (b - a)).tolist())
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
