"""One declaration makes every door."""

import dataclasses
import inspect
import tomllib
from decimal import Decimal

import pytest
import tomli_w
import typer
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import pipequake as pq
from pipequake import commands
from pipequake.cli.flags import add_command
from pipequake.options.command import Command
from pipequake.options.declaration import option, options
from pipequake.study.options import Inputs
from support import cli, hazus, rows


def typed(command, *words):
    """The options that the real parser makes of a command line, and what it printed."""
    app, received = typer.Typer(rich_markup_mode=None), []
    add_command(app, "try", command, received.append)
    done = CliRunner().invoke(app, list(words), catch_exceptions=False)
    return received[0] if received else done.output


@options("Trenches")
class WithTrenches(Inputs):
    trench_width: float = option(0.8, "How wide a trench is dug.", unit="m", above=0, most=5)
    radio: str | None = option(None, "The channel.", recorded=False)


TRENCHES = Command(WithTrenches, "A test.", "p.csv")


def test_a_new_declaration_is_all_that_an_option_needs():
    assert typed(TRENCHES, "p.csv").trench_width == 0.8
    given = typed(TRENCHES, "p.csv", "--trench-width", "2", "--radio", "9")
    assert (given.trench_width, given.radio) == (2.0, "9")
    assert given.recorded() == {"pipes": "p.csv", "trench_width": 2.0}
    shown = " ".join(typed(TRENCHES, "--help").split())
    assert (
        "Trenches: --trench-width NUMBER How wide a trench is dug. Unit: m. Range: above 0 and up to 5. Default: 0.8."
        in shown
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        given.trench_width = 1


@pytest.mark.parametrize("width", ["0", "5.1", "nan", "inf", "wide", "1,5"])
def test_its_limits_hold_at_every_door(width):
    with pytest.raises(pq.InputError, match=r"^--trench-width: .* a number above 0 and up to 5 \(m\)"):
        typed(TRENCHES, "p.csv", "--trench-width", width)
    with pytest.raises(pq.InputError, match=r"^mine.toml: trench_width .* above 0 and up to 5"):
        WithTrenches.read({"pipes": "p.csv", "trench_width": width}, "mine.toml")


# Each as Python takes it, and as it is typed.
SPELLINGS = {
    "values": ({"pgv": 50, "diameter": "6in"}, "--set pgv=50 --set diameter=6in"),
    "models": ({"ala": 0.7, "fit.toml": 0.3}, "-m ala:0.7 --model fit.toml:0.3"),
    "earthquake": ({"magnitude": 7, "lon": -118.5}, "--earthquake magnitude=7,lon=-118.5"),
    "codes": ({"material": {4: "pvc", "A=B": "steel"}}, "--code material:4=pvc --code material:A=B=steel"),
    "without": (["between_event", "poisson"], "--without between-event,poisson"),
    "critical": ({"Clinic": "J1"}, "--critical Clinic=J1"),
    "write_samples": (3, "--write-sample 3"),
    "seed": (2**70 + 1, f"--seed {2**70 + 1}"),
    "work_hours": (10, "--work-hours 10"),
    "order": ("hydraulic", "--order Hydraulic"),
    "no_scatter": (True, "--no-scatter"),
    "layers": ({"pgd": "z.gpkg#d"}, "--layer pgd=z.gpkg#d"),
}


@given(st.lists(st.sampled_from(sorted(SPELLINGS)), unique=True))
def test_python_the_command_line_and_a_study_file_give_the_same_options(names):
    command = commands.declared("service")
    by_python = command.options.read({"pipes": "t.inp"} | {name: SPELLINGS[name][0] for name in names}, "")
    by_flags = typed(command, "t.inp", *" ".join(SPELLINGS[name][1] for name in names).split())
    by_file = command.options.read(tomllib.loads(tomli_w.dumps(by_flags.recorded())), "")
    assert list(by_python.recorded()) == list(by_flags.recorded()) and len(by_python.recorded()) == len(names) + 1
    assert by_python.recorded() == by_flags.recorded() == by_file.recorded()


@pytest.mark.parametrize("name", commands.STUDIES)
def test_a_default_is_within_its_own_limits_and_shows_in_python(name):
    keywords = inspect.signature(getattr(pq, name)).parameters
    for own in commands.declared(name).options.declared().values():
        if own.default is not None:
            assert own.read(own.default, own.name) == keywords[own.name].default


def test_the_pipes_may_be_named_and_none_is_an_option_not_given():
    assert pq.assess(pipes=rows(pgv=50), models="hazus", shaking=None).repairs == pytest.approx(hazus(50))
    with pytest.raises(TypeError):
        pq.assess(models="hazus")


def test_a_study_keeps_a_default_that_was_given_and_no_workers(tmp_path):
    rows(pgv=50).to_csv(tmp_path / "p.csv", index=False)
    cli("simulate", "p.csv", "--seed", 0, "--workers", 1, "--samples", 5, "--no-report", "-o", "out", cwd=tmp_path)
    study = tomllib.loads((tmp_path / "out/study.toml").read_text("utf-8"))
    assert (study["seed"], study["output"]) == (0, {"report": False}) and "workers" not in study


def test_passing_every_default_of_the_signature_changes_nothing():
    defaults = {name: own.default for name, own in inspect.signature(pq.plan).parameters.items()}
    given = {"pipes": rows(pgv=50), "budget": Decimal(1_000_000)}
    assert pq.plan(**defaults | given).summary == pq.plan(**given).summary
