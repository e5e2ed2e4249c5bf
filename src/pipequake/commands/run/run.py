"""Repeats a run from its study file. Anyone may have written that file, so it cannot make a connection."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from pipequake import commands
from pipequake.commands.run.options import RunOptions
from pipequake.errors import InputError, suggestion
from pipequake.files.addresses import locate, path_from
from pipequake.files.run_record import digest
from pipequake.notes import Notes
from pipequake.study import file as study_file
from pipequake.study.file import Study
from pipequake.study.options import Output
from pipequake.study.result import Result
from pipequake.version import __version__


def read(asked: RunOptions) -> tuple[Study, Notes, dict[str, Any]]:
    """The study, what is to be said of its file, and its record."""
    path, notes = locate(asked.study_file).path, Notes()
    path = locate(path / study_file.NAME).path if path.is_dir() else path
    content = study_file.read_toml(path)
    command, record, output = content.pop("command", "assess"), content.pop("record", {}), content.pop("output", {})
    if command not in commands.REPEATABLE:
        raise InputError(f"{path.name}: '{command}' is not a command. {suggestion(str(command), commands.REPEATABLE)}")
    if not isinstance(output, dict):
        raise InputError(f"{path.name}: [output] should be a section of its own.")
    kind = commands.declared(command).options
    if (flags := asked.among("workers", "scheduler")) and "workers" not in kind.declared():
        raise InputError(f"The study is of {command}, which does not use {flags[0]}. Leave it out.")
    if Output.read(output, f"{path.name} [output]").basemap:
        text = f"{path.name} asks for a basemap, which would tell a map server the place. It is passed over."
        notes.warn("study.basemap", text, "To have it, give --basemap yourself.")
    if content.pop("scheduler", None) is not None and asked.scheduler is None:
        text = f"{path.name} names a scheduler, which would be sent your data. It is passed over."
        notes.warn("study.scheduler", text, "To use it, give run --scheduler ADDRESS yourself.")
    if "workers" in content and "workers" in kind.declared():  # it may come from a larger machine
        wanted = kind.declared()["workers"].read(content.pop("workers"), f"{path.name}: workers (--workers)")
        content |= {} if asked.scheduler else {"workers": min(wanted, os.cpu_count() or 1)}
    content |= {name: getattr(asked, name) for name in asked.given if name != "study_file"}
    options = kind.read(content, path.name).with_paths(lambda _, text: path_from(path.parent, text))
    output = Output.read({name: value for name, value in output.items() if name != "basemap"}, path.name)
    study = Study(command, options, output=output, source=path.absolute())
    return study, notes, record if isinstance(record, dict) else {}


def run(asked: RunOptions) -> Result:
    return repeat(*read(asked))


def repeat(study: Study, notes: Notes, record: dict[str, Any]) -> Result:
    result: Result = commands.perform(study.command, study.options)
    result._study = replace(result._study, output=study.output, source=study.source)
    result._findings.notes.merge(notes)
    if study.source is not None:  # only now are the files known that its events name
        _warn_of_changes(record, result._study, study.source.parent, result._findings.notes)
    return result


def _warn_of_changes(record: dict[str, Any], study: Study, folder: Path, notes: Notes) -> None:
    hashes = record.get("sha256")
    inputs = {os.path.abspath(file) for own in study.files() for file in (own, own.resolve())}  # noqa: PTH100
    for name, stored in hashes.items() if isinstance(hashes, dict) else ():
        # A name in the record alone opens no file. Windows would dial a server even to look for one.
        path = os.path.abspath(folder.resolve() / name)  # noqa: PTH100
        is_gone = not path.startswith(("//", "\\\\")) and not os.path.isfile(path)  # noqa: PTH113 (never raises)
        if is_gone or (path in inputs and digest(Path(path)) != stored):
            notes.warn("study.input_changed", f"{name} has changed since the study was written.")
    if record.get("version", __version__) != __version__:
        text = f"The study was written by pipequake {record['version']}, and this is {__version__}."
        notes.warn("study.other_version", text)
