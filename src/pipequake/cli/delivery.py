"""Runs a command, then saves and prints its result."""

import json
import sys

from pipequake import commands
from pipequake.options.declaration import Options
from pipequake.output import wording
from pipequake.study.options import Delivery

_ASSUMPTIONS_SHOWN = 12
_SHOWN_IN_FULL = ("check", "explain")


def deliver(command: str, options: Options, delivery: Delivery) -> None:
    from pipequake.study.result import with_output

    result = with_output(commands.perform(command, options), delivery.recorded())
    written = [] if delivery.out is None else result.save(delivery.out)
    summary = result.summary
    if delivery.as_json:
        print(json.dumps(summary, indent=2))
    else:
        assumptions = summary["assumptions"]
        if command not in _SHOWN_IN_FULL and len(assumptions) > _ASSUMPTIONS_SHOWN + 1:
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
