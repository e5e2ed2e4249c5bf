"""A thin adapter over EPANET 2.3, in metres and cubic metres a second."""

import os
import re
import struct
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from pipequake.arrays import Floats, Integers
from pipequake.errors import InputError
from pipequake.hydraulics.model import Model
from pipequake.inventory.epanet import US_FLOW_UNITS

_FLOW_UNITS = {
    "CFS": 0.3048**3,
    "GPM": 0.003785411784 / 60,
    "MGD": 3785.411784 / 86400,
    "IMGD": 4546.09 / 86400,
    "AFD": 1233.48183754752 / 86400,
    "LPS": 1e-3,
    "SI": 1e-3,
    "LPM": 1e-3 / 60,
    "MLD": 1000 / 86400,
    "CMH": 1 / 3600,
    "CMD": 1 / 86400,
    "CMS": 1.0,
}
TRICKLE = 1e-5  # m³/s; a smaller flow counts as none
_UNBALANCED = 1  # the engine's code
PSI_PER_M = 0.4333 / 0.3048  # the engine's own figure
HOUR, DAY = 3600, 86_400
FOOT = 0.3048


def toolkit() -> tuple[Any, Any]:
    """The engine's raw functions, and its constants."""
    install = 'In pipequake\'s folder, run: python -m pip install ".[service]"'
    try:
        import epanet
    except ImportError:
        raise InputError(f"Hydraulics need the EPANET engine, which is an extra. {install}") from None
    if not hasattr(epanet, "EN_openfrombuffer"):
        raise InputError(f"Another package, probably owa-epanet, has taken the name 'epanet'. Uninstall it. {install}")
    from epanet_plus import EpanetConstants

    return epanet, SimpleNamespace(
        **{name[3:]: getattr(EpanetConstants, name) for name in dir(EpanetConstants) if name.startswith("EN_")}
    )


def _as_array(values: list[float]) -> Floats:
    """Three times as quick as np.array, and called several times in every solve."""
    return np.frombuffer(bytearray(struct.pack(f"{len(values)}d", *values)))


class EngineError(RuntimeError):
    pass


class Engine:
    """One open project. `engine.getcount(...)` calls EN_getcount on it, and raises EngineError for an error code."""

    def __init__(self, model: Model) -> None:
        self.raw, self.en = toolkit()
        self.handle = self.raw.EN_createproject()[1]
        if self.raw.EN_openfrombuffer(self.handle, model.text, "", os.devnull, "")[0] > 100:
            raise self.refusal(model)
        self.is_us = model.flow_units in US_FLOW_UNITS
        self.flow, self.metres = _FLOW_UNITS[model.flow_units], 0.3048 if self.is_us else 1.0
        self.diameter = 0.0254 if self.is_us else 0.001
        for pump, power in model.powers:  # as it reads them, it turns kilowatts into horsepower once too often
            if not self.getheadcurveindex(link := self.getlinkindex(pump)):
                self.setlinkvalue(link, self.en.PUMP_POWER, power)

    def __getattr__(self, name: str) -> Any:
        function, handle = getattr(self.raw, f"EN_{name}"), self.handle

        def call(*arguments: Any) -> Any:
            code, *results = function(handle, *arguments)
            if code > 100:
                raise EngineError(self.raw.EN_geterror(code)[1])
            return results[0] if len(results) == 1 else results

        setattr(self, name, call)
        return call

    def __del__(self) -> None:
        if "handle" in vars(self):
            self.raw.EN_deleteproject(self.handle)

    def refusal(self, model: Model) -> InputError:
        """For a model that does not open, or whose solver does not. Only the engine's report names the element."""
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            report, handle = Path(folder) / "report.txt", self.raw.EN_createproject()[1]
            code = self.raw.EN_openfrombuffer(handle, model.text, "", str(report), "")[0]
            if code <= 100 and (code := self.raw.EN_openH(handle)[0]) <= 100:
                self.raw.EN_closeH(handle)
            self.raw.EN_close(handle)
            self.raw.EN_deleteproject(handle)
            said = report.read_text(encoding="utf-8", errors="replace") if report.exists() else ""
        first = re.search(r"Error \d+:.*(\n(?! *Error).*)?", said)
        cause = " ".join((first[0] if first else self.raw.EN_geterror(code)[1]).split()).rstrip(".")
        return InputError(f"EPANET cannot open {model.name}: {model.shown(cause)}. Mend that in the model.")

    # The list forms, because the NumPy forms leak their buffers.
    def nodes(self, code: int) -> Floats:
        return _as_array(self.getnodevalues(code))

    def links(self, code: int) -> Floats:
        return _as_array(self.getlinkvalues(code))

    def outflows(self, code: int) -> Floats:
        """By node, in m³/s. The engine never sets these for a tank, so they hold whatever was in that memory."""
        flows = self.nodes(code)
        flows[self.junctions() :] = 0
        return flows * self.flow

    def controls(self) -> list[list]:
        """Each one's kind, link, setting, node, and level or time."""
        return [self.getcontrol(control) for control in range(1, self.getcount(self.en.CONTROLCOUNT) + 1)]

    def junctions(self) -> int:
        return self.getcount(self.en.NODECOUNT) - self.getcount(self.en.TANKCOUNT)

    def node_ids(self) -> list[str]:
        return [self.getnodeid(node + 1) for node in range(self.getcount(self.en.NODECOUNT))]

    def link_kinds(self) -> Integers:
        return np.array([self.getlinktype(link + 1) for link in range(self.getcount(self.en.LINKCOUNT))])

    def link_ends(self) -> tuple[Integers, Integers]:
        start, end = np.array([self.getlinknodes(link + 1) for link in range(self.getcount(self.en.LINKCOUNT))]).T - 1
        return start.copy(), end.copy()

    def pressure_units_per_m(self) -> float:
        gravity = self.getoption(self.en.SP_GRAVITY)
        by_code = (PSI_PER_M * gravity, PSI_PER_M * 6.895 * gravity, 1.0, PSI_PER_M * 0.068948 * gravity, 1 / 0.3048)
        return by_code[int(self.getoption(self.en.PRESS_UNITS))]

    def solve(self) -> bool:
        """Whether the present state balanced."""
        code = self.raw.EN_runH(self.handle)[0]
        if code == _UNBALANCED:  # its test is the change over the total flow, which is mere noise when nothing flows
            return bool(np.abs(self.links(self.en.FLOW)).max() * self.flow < TRICKLE)
        return code < 100
