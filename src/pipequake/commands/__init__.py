"""One folder for each command: its options, its run, its summary and its page. They do not import each other."""

from importlib import import_module
from typing import Any

from pipequake.options.command import Command
from pipequake.options.declaration import Options

STUDIES = ("assess", "check", "explain", "scenarios", "calibrate", "simulate", "service", "plan")
"""The commands that read pipes."""
REPEATABLE = (*STUDIES, "validate")
"""Those that give a Result, and that a study file can name."""


def declared(name: str) -> Command:
    return import_module(f"{__name__}.{name}.options").COMMAND


def perform(name: str, options: Options) -> Any:
    """Only now is the command's code imported, so that the help comes quickly."""
    found = import_module(f"{__name__}.{name}.run").run(options)
    if name not in REPEATABLE:
        return found
    from pipequake.study.result import Result, Study

    return Result(found, Study.of(name, options, found.more_inputs))
