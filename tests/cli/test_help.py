import inspect
import pydoc
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import pipequake as pq
from pipequake.commands import STUDIES
from support import cli, rows

COMMANDS = (*STUDIES, "run", "models", "demo")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_begins_with_a_first_run_and_ends_with_an_example_that_works(command, town, tmp_path):
    shown = cli(command, "--help").stdout
    assert not re.search(r"<\w+>", shown)
    first, *_, example = shown.strip().split("\n\n")[2:]
    assert first.startswith("To begin:") and len(re.findall(r"(?m)^  \S", first)) <= 7
    title, program, *arguments = shlex.split(example)
    assert (title, program, arguments[0]) == ("Example:", "pipequake", command)
    folder = shutil.copytree(town, tmp_path / "town")
    if command == "run":
        pq.assess(rows(pgv=50)).save(folder / "results", report=False)
    assert cli(*arguments, *(["--samples", 3] if command in ("service", "simulate") else []), cwd=folder).stdout


def test_an_option_shows_its_unit_and_its_commands_own_default():
    service, simulate = (" ".join(cli(name, "-h").stdout.split()) for name in ("service", "simulate"))
    assert "Worked each day. Unit: h. Range: from 1 to 24. Default: 16." in service
    assert "Default: 200." in service and "Default: 1000." in simulate and "--crews" not in simulate


def test_a_released_flag_that_a_command_ignores_is_hidden_and_accepted(tmp_path):
    assert not re.search("--strict|--basemap|--format", cli("explain", "--help").stdout)
    rows(id="a", pgv=50).to_csv(tmp_path / "p.csv", index=False)
    ignored = ["--strict", "--basemap", "--format", "csv", "-o", "out"]
    assert "Pipe a" in cli("explain", "p.csv", "--pipe", "a", *ignored, cwd=tmp_path).stdout


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pipequake", "service", "--help"]
    imported = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr
    assert "typer" in imported and not re.search(r"\b(numpy|pandas|pyarrow)\b", imported)


def test_help_in_python_lists_the_options():
    shown = pydoc.render_doc(pq.service, renderer=pydoc.plaintext)
    assert all(f"{name} : " in shown for name in inspect.signature(pq.service).parameters)
    assert "Unit: h." in shown


@pytest.mark.parametrize("name", pq.models.catalogue())
def test_help_on_a_model_gives_its_inputs_units_and_paper(name):
    model = getattr(pq.models, name.replace("-", "_"))
    shown = pydoc.render_doc(model, renderer=pydoc.plaintext)
    units = {"pgv": "cm/s", "pga": "g", "pgd": "m", "mmi": "a number"}
    assert all(f"{need} : {units[need]} (required)" in shown for need in model.needs)
    assert model.citation in shown and "repairs per km" in shown


def test_everything_public_has_a_docstring():
    public = [getattr(pq, name) for name in pq.__all__] + [pq.models.catalogue, type(pq.models.ala)]
    for owner in (pq.Result, type(pq.models.ala)):
        members = [member for name, member in vars(owner).items() if not name.startswith("_")]
        public += [member for member in members if callable(member) or hasattr(member, "__get__")]
    assert len(public) > 25 and not [item for item in public if not item.__doc__]
