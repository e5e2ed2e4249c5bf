"""What an earthquake will do to a water utility's buried pipes.

Each command is a function of the same name, and `help` on it lists its options:

>>> result = pipequake.assess("mains.gpkg", shaking="grid.xml")
>>> result.save("results")
"""

import importlib
from typing import TYPE_CHECKING, Any

from pipequake.api import function_for
from pipequake.errors import InputError
from pipequake.version import __version__ as __version__

if TYPE_CHECKING:
    from pipequake.commands.models.plot import plot_models
    from pipequake.study.result import Result

__all__ = ["InputError", "Result", "plot_models", "run"]
__all__ += ["assess", "calibrate", "check", "explain", "plan", "scenarios", "service", "simulate"]

assess = function_for("assess")
calibrate = function_for("calibrate")
check = function_for("check")
explain = function_for("explain")
plan = function_for("plan")
run = function_for("run")
scenarios = function_for("scenarios")
service = function_for("service")
simulate = function_for("simulate")

_HEAVY = {"Result": "study.result", "plot_models": "commands.models.plot"}


def __getattr__(name: str) -> Any:
    """What needs NumPy is imported when it is first used, so that the command line starts quickly."""
    if name == "models":
        return importlib.import_module("pipequake.models")
    if name in _HEAVY:
        return getattr(importlib.import_module(f"pipequake.{_HEAVY[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "models"]
