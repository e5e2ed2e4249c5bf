"""Runs a command, then saves and prints its result."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pipequake import commands
from pipequake.commands.run.options import RunOptions
from pipequake.errors import printable
from pipequake.options.declaration import Options
from pipequake.output import wording
from pipequake.study.options import Delivery

if TYPE_CHECKING:
    from pipequake.study.result import Result

_ASSUMPTIONS_SHOWN = 12
_SHOWN_IN_FULL = ("check", "explain")


def _performed(command: str, options: Options, delivery: Delivery) -> "Result":
    from pipequake.commands.run import run as rerun
    from pipequake.notes import Notes
    from pipequake.study.destination import check_folder
    from pipequake.study.file import Study

    study, notes, record = (
        rerun.read(options) if isinstance(options, RunOptions) else (Study(command, options), Notes(), {})
    )
    study = replace(study, output=study.output.updated(delivery.recorded()))
    if delivery.out is not None:
        check_folder(Path(delivery.out).expanduser(), commands.declared(study.command), study, delivery.force)
    return rerun.repeat(study, notes.without("study.basemap") if delivery.basemap else notes, record)


def deliver(command: str, options: Options, delivery: Delivery) -> None:
    from pipequake.output.notes import in_order
    from pipequake.output.ownership import Ownership

    result, written, edited = _performed(command, options, delivery), [], []
    if delivery.out is not None:
        earlier = Ownership(Path(delivery.out).expanduser())
        written = result.save(delivery.out, force=delivery.force)
        edited = earlier.edited([path.name for path in written])
    summary = result.summary
    if delivery.as_json:
        print(json.dumps(summary, indent=2))
    else:
        assumptions = in_order(result._findings.notes, summary, result._study.output.units)
        if command not in _SHOWN_IN_FULL and len(assumptions) > _ASSUMPTIONS_SHOWN + 1:
            more = f"... and {len(assumptions) - _ASSUMPTIONS_SHOWN} more, in summary.json or with --json."
            assumptions = [*assumptions[:_ASSUMPTIONS_SHOWN], more]
        print(result)
        if assumptions:
            print(f"\nAssumptions:\n{wording.bullets(assumptions)}")
        if written:
            print("\nWritten:", *(printable(f"  {path}") for path in written), sep="\n")
            for path in (path for path in written if path.name == "report.html"):
                print(f"\nOpen the report: {path.resolve().as_uri()}")
    left = [f"{path} is from an earlier run. It has been edited, so it is left in place." for path in edited]
    if warnings := [*summary["warnings"], *left]:
        sys.stdout.flush()
        print("\n" + wording.bullets(warnings, "Warning: "), file=sys.stderr)
