"""Repeats a run from its study file."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args, get_type_hints

import pipequake
from pipequake.errors import InputError, suggestion
from pipequake.files.addresses import PathLike, locate
from pipequake.tasks import study
from pipequake.tasks.options import Output, check_names
from pipequake.tasks.result import Result, checked_formats


def run(study_file: PathLike, *, workers: int | None = None, scheduler: str | None = None) -> Result:
    """Repeat the run that a study.toml describes, warning where an input has changed since it was written."""
    path = locate(study_file).path
    path = locate(path / study.NAME).path if path.is_dir() else path
    content = study.read_toml(path)
    command = content.pop("command", "assess")
    commands = [name for name in pipequake.__all__ if name.islower() and name not in ("run", "plot_models")]
    if command not in commands:
        raise InputError(f"{path.name}: '{command}' is not a command. {suggestion(str(command), commands)}")
    task = getattr(pipequake, command)
    record, pipes = content.pop("record", {}), content.pop("pipes", None)
    output = _validated(content.pop("output", {}), Output, f"{path.name}, [output],")
    kind = get_args(get_type_hints(task)["options"])[0]
    options = _validated(content, kind, path.name, also=("pipes", "command", "output", "format"))
    if not isinstance(pipes, str):
        raise InputError(f'{path.name} does not name the pipes. Add a line above any [section]: pipes = "mains.gpkg"')
    if "formats" in output:
        output["formats"] = checked_formats(output["formats"])

    def from_here(_: str, text: str) -> str:
        address = locate(text.replace("\\", "/") if os.sep == "/" else text, path.parent)
        return "#".join([str(address.path), *address.parts])

    options |= {name: value for name, value in (("workers", workers), ("scheduler", scheduler)) if value is not None}
    result = task(**study.with_paths({"pipes": pipes, **options}, from_here))
    for change in _changes(record if isinstance(record, dict) else {}, path.parent):
        result._findings.notes.warn("study.changed", change)
    return Result(result._findings, replace(result._study, output=output))


def _validated(content: Any, kind: Any, where: str, also: tuple[str, ...] = ()) -> dict[str, Any]:
    from pydantic import TypeAdapter, ValidationError

    if not isinstance(content, dict):
        raise InputError(f"{where} should be a section of its own.")
    check_names(content, kind, where, also)
    for name in ("attributes", "boreholes", "repairs", "inspected_area", "damage", "events", "crs"):
        if not isinstance(content.get(name, ""), str | int if name == "crs" else str):
            raise InputError(f"{where}: {name} should be text in quotes.")
    try:
        return TypeAdapter(kind).validate_python(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{where}: {first['loc'][0]} = {first['input']!r} does not fit. {first['msg']}.") from None


def _changes(record: dict[str, Any], folder: Path) -> list[str]:
    hashes = record.get("sha256")
    changes = [
        f"{name} has changed since the study was written."
        for name, digest in (hashes if isinstance(hashes, dict) else {}).items()
        if not os.path.isfile(folder / name) or study.digest(folder / name) != digest  # noqa: PTH113 (never raises)
    ]
    if record.get("version", pipequake.__version__) != pipequake.__version__:
        changes.append(f"The study was written by pipequake {record['version']}, and this is {pipequake.__version__}.")
    return changes
