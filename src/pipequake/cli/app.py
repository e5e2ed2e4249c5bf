"""Gathers the commands, and turns bad input into a short message and exit status 2."""

import codecs
import io
import os
import shlex
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pipequake import commands
from pipequake.cli.delivery import deliver
from pipequake.cli.flags import add_command
from pipequake.errors import InputError, ResultError, printable
from pipequake.examples import options as demo
from pipequake.options.declaration import Options
from pipequake.study.options import Delivery
from pipequake.version import __version__

_PLAIN = {"−": "-", "≥": ">=", "≤": "<=", "×": "x", "–": "-", "²": "2", "Φ": "Phi", "→": "->"}

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    epilog="Example: pipequake demo",
)


def _demo(options: demo.DemoOptions) -> None:
    from pipequake.examples.cases import write_case

    about, arguments = write_case(options.case, Path(options.out), options.force)
    quoted = subprocess.list2cmdline(arguments) if os.name == "nt" else shlex.join(arguments)
    print(f"{about}\nIts input files are in {Path(options.out, 'inputs')}. Running:\n\n  pipequake {quoted}\n")
    if status := app(arguments, prog_name="pipequake", standalone_mode=False):
        raise typer.Exit(status)


def _models(options: Options) -> None:
    print(printable(commands.perform("models", options), keep="\n"))


add_command(app, "demo", demo.COMMAND, _demo)
for name in (*commands.REPEATABLE, "run"):
    add_command(app, name, commands.declared(name), partial(deliver, name), Delivery)
add_command(app, "models", commands.declared("models"), _models)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"pipequake {__version__}")
        raise typer.Exit


@app.callback()
def _pipequake(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What an earthquake will do to buried water pipes. Each command has its own --help."""


def _in_plain_letters(error: UnicodeError) -> tuple[str, int]:
    """Output that is sent to a file on Windows is in a code page, which lacks many letters. None is dropped."""
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_PLAIN.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end


def main() -> None:
    codecs.register_error("pipequake-plain", _in_plain_letters)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pipequake-plain")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that half-written files are cleared away
    try:
        app(prog_name="pipequake", windows_expand_args=False)  # or [1] and %g in a word would be taken as patterns
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except ResultError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
    except OSError as error:
        said = f"{error.filename or 'A file'} cannot be used: {error.strerror or error}."
        print(f"Error: {printable(said)}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(
            "Error: There is not enough memory for these inputs. Close other programs, or clip them.", file=sys.stderr
        )
        sys.exit(2)
