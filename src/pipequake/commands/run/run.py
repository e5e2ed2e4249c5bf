"""Repeats a run from its study file."""

import os
from pathlib import Path
from typing import Any

from pipequake import commands
from pipequake.commands.run.options import RunOptions
from pipequake.errors import InputError, suggestion
from pipequake.files.addresses import locate, path_from
from pipequake.notes import Notes
from pipequake.study import file as study_file
from pipequake.study.options import Output
from pipequake.study.result import Result, with_output
from pipequake.version import __version__


def run(asked: RunOptions) -> Result:
    path = locate(asked.study_file).path
    path = locate(path / study_file.NAME).path if path.is_dir() else path
    content = study_file.read_toml(path)
    command, record, output = content.pop("command", "assess"), content.pop("record", {}), content.pop("output", {})
    if command not in commands.STUDIES:
        raise InputError(f"{path.name}: '{command}' is not a command. {suggestion(str(command), commands.STUDIES)}")
    if not isinstance(output, dict):
        raise InputError(f"{path.name}: [output] should be a section of its own.")
    Output.read(output, f"{path.name} [output]")  # a mistake there must not wait for the work
    kind = commands.declared(command).options
    if (flags := asked.among("workers", "scheduler")) and "workers" not in kind.declared():
        raise InputError(f"The study is of {command}, which does not use {flags[0]}. Leave it out.")
    content |= {name: getattr(asked, name) for name in asked.given if name != "study_file"}
    options = kind.read(content, path.name)
    result: Result = commands.perform(command, options.with_paths(lambda _, text: path_from(path.parent, text)))
    _warn_of_changes(record if isinstance(record, dict) else {}, path.parent, result._findings.notes)
    return with_output(result, output)


def _warn_of_changes(record: dict[str, Any], folder: Path, notes: Notes) -> None:
    hashes = record.get("sha256")
    for name, digest in hashes.items() if isinstance(hashes, dict) else ():
        if not os.path.isfile(folder / name) or study_file.digest(folder / name) != digest:  # noqa: PTH113 (never raises)
            notes.warn("study.input_changed", f"{name} has changed since the study was written.")
    if record.get("version", __version__) != __version__:
        text = f"The study was written by pipequake {record['version']}, and this is {__version__}."
        notes.warn("study.other_version", text)
