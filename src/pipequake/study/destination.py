"""Checks a results folder before the work begins, so that a file in the way costs no waiting."""

from pathlib import Path

from pipequake.errors import InputError
from pipequake.options.command import Command
from pipequake.output.ownership import Ownership
from pipequake.study.file import NAME, Study
from pipequake.study.inputs import inventory_of
from pipequake.study.options import Inputs

_MAPS = ("pipes", "programme", "nodes", "facilities", "unmatched_repairs")


def check_folder(folder: Path, command: Command, study: Study, force: bool) -> None:
    """`Result.save` checks again, on the very files that it writes."""
    output, names = study.output, ["summary.json", NAME, *["report.html"] * study.output.report]
    for name in command.writes(study.options).split():
        names += [name] if "." in name else [f"{name}.{ending}" for ending in output.endings(name in _MAPS)]
    ownership = Ownership(folder, study.files() if folder.is_dir() else (), study.source)
    try:
        ownership.refuse_obstacles(names, force)
    except InputError:
        if not isinstance(study.options, Inputs):
            raise
        ownership.refuse_obstacles([name for name in names if output.formats or not name.endswith(".gpkg")], force)
        if inventory_of(study.options).records.wkb is not None:  # without geometry, no GeoPackage is written
            raise
