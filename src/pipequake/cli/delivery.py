"""Runs a task, then saves and prints its result."""

import json
import sys
from collections.abc import Callable
from typing import Any

import pipequake
from pipequake.cli.options import keywords
from pipequake.errors import InputError
from pipequake.output import wording

_ASSUMPTIONS_SHOWN = 12


def perform(command: str, pipes: str, given: dict[str, Any]) -> None:
    options = keywords(given)
    deliver(lambda: getattr(pipequake, command)(pipes, **options), given, in_full=command in ("check", "explain"))


def deliver(task: Callable[[], "pipequake.Result"], given: dict[str, Any], in_full: bool = False) -> None:
    from pipequake.output.report.parts import Display
    from pipequake.tasks.result import checked_formats

    formats = checked_formats(given["formats"]) if given.get("formats") else None
    if formats and given["out"] is None:
        raise InputError("--format needs a folder to write to. Add -o FOLDER")
    Display(given["report_units"] or "si")
    result = task()
    written = []
    if given.get("out") is not None:
        report, basemap = False if given["no_report"] else None, given["basemap"] or None
        written = result.save(given["out"], formats, report=report, units=given["report_units"], basemap=basemap)
    summary = result.summary
    if given["as_json"]:
        print(json.dumps(summary, indent=2))
    else:
        assumptions = summary["assumptions"]
        if not in_full and len(assumptions) > _ASSUMPTIONS_SHOWN + 1:
            more = f"... and {len(assumptions) - _ASSUMPTIONS_SHOWN} more, in summary.json or with --json."
            assumptions = [*assumptions[:_ASSUMPTIONS_SHOWN], more]
        print(result)
        if assumptions:
            print(f"\nAssumptions:\n{wording.bullets(assumptions)}")
        if written:
            print("\nWritten:", *(f"  {path}" for path in written), sep="\n")
            for path in (path for path in written if path.name == "report.html"):
                print(f"\nOpen the report: {path.resolve().as_uri()}")
    if summary["warnings"]:
        sys.stdout.flush()
        print("\n" + wording.bullets(summary["warnings"], "Warning: "), file=sys.stderr)
