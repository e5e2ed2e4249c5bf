"""Gathers the commands, and turns bad input into a short message and exit status 2."""

import io
import signal
import sys
from typing import Annotated

import typer

import pipequake
from pipequake.cli.assess import assess
from pipequake.cli.calibrate import calibrate
from pipequake.cli.check import check
from pipequake.cli.demo import demo
from pipequake.cli.explain import explain
from pipequake.cli.models import models
from pipequake.cli.plan import plan
from pipequake.cli.run import run
from pipequake.cli.scenarios import scenarios
from pipequake.cli.service import service
from pipequake.cli.simulate import simulate
from pipequake.errors import ResultError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (demo, assess, check, explain, models, scenarios, calibrate, simulate, service, plan, run):
    app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"pipequake {pipequake.__version__}")
        raise typer.Exit


@app.callback()
def _pipequake(
    version: Annotated[
        bool, typer.Option("--version", metavar="", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What an earthquake will do to buried water pipes. To begin, try: pipequake demo"""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page lacks many letters
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that half-written files are cleared away
    try:
        app(prog_name="pipequake")
    except pipequake.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except ResultError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
    except OSError as error:
        print(f"Error: {error.filename or 'A file'} cannot be used: {error.strerror or error}.", file=sys.stderr)
        sys.exit(2)
