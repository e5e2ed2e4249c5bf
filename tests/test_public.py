"""What is public stays, and what was stored opens. Run this file to add new names to surface.txt."""

import inspect
import json
from pathlib import Path

import pytest
import typer

import pipequake as pq
from pipequake.cli.app import app
from pipequake.commands import STUDIES
from pipequake.quantities.vocabulary import QUANTITIES
from support import ROOT, hazus, note_codes, rows

STORED, LISTED = ROOT / "tests/public/format-1", ROOT / "tests/public/surface.txt"
# Under these, the keys are the user's own words, or names that are listed elsewhere.
BY_NAME = {
    "models",
    "by_material",
    "by_group",
    "quantities",
    "material_names",
    "critical",
    "suggested_weights",
    "new_pipe_factors",
    "factors",
    "classes",
}


def signature(name, function):
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        is_option = name in STUDIES and p.kind is p.KEYWORD_ONLY
        at = f" at {place}" * (p.kind is p.POSITIONAL_OR_KEYWORD)
        yield f"python {name}({p.name}{'=' * is_option}){at}" + " required" * (p.default is p.empty)


def keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.{'*' if path.rpartition('.')[2] in BY_NAME else key}"
            yield inner
            yield from keys(item, inner)


def surface(folder):
    for name in pq.__all__:
        yield f"python {name}"
        if name.islower():
            yield from signature(name, getattr(pq, name))
    for name, member in vars(pq.Result).items():
        if not name.startswith("_"):
            yield f"python Result.{name}"
            yield from signature(f"Result.{name}", member) if callable(member) else []
    for name, model in pq.models.catalogue().items():
        yield from (f"model {name}({quantity}=)" + " required" * (quantity in model.needs) for quantity in model.takes)
    for name, quantity in QUANTITIES.items():
        yield f"quantity {name} {quantity.unit}".strip()
        yield from (f"quantity {name}={label}" for label in (quantity.classes.labels() if quantity.classes else []))
    yield from (f"note {code}" for code in note_codes())
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"command {name} {flag}" for parameter in command.params for flag in parameter.opts)
    for study in STORED.glob("*/study.toml"):
        result, name = pq.run(study), study.parent.name
        yield from keys(result.summary, f"summary {name}")
        for path in result.save(folder / name, ["csv"], report=False):
            yield f"file {name}/{path.name}"
            if path.suffix == ".csv":
                yield from (f"column {name}/{path.stem} {column}" for column in result.table(path.stem).columns)


def listed():
    return set(LISTED.read_text(encoding="utf-8").splitlines())


def test_every_stored_study_runs_and_the_surface_is_as_listed(tmp_path):
    found = set(surface(tmp_path))
    assert not listed() - found, "these are public, and must keep working"
    assert not found - listed(), "if these are to be public for good, run: python tests/test_public.py"


def test_a_stored_summary_reads_as_a_new_one_does():
    """Its total is Hazus's equation, with 0.3 for ductile iron."""
    stored, new = json.loads((STORED / "assess" / "summary.json").read_text("utf-8")), pq.run(STORED / "assess").summary
    assert set(keys(stored, "")) <= set(keys(new, ""))
    total = 10 * hazus(30) + 20 * hazus(50) + 0.3 * (30 * hazus(50) + 40 * hazus(20))
    assert (stored["repairs"], new["repairs"]) == pytest.approx((total, total))


def test_a_stored_model_opens():
    """Its base rate and factor, on 30 km of cast iron and 70 km of ductile."""
    found = pq.assess(STORED / "pipes.csv", models=STORED / "calibrate" / "model.toml").summary["by_material"]
    assert [entry["repairs"] for entry in found.values()] == pytest.approx(
        [0.52005 * 30, 0.52005 * 0.20323 * 70], rel=1e-4
    )


def test_a_stored_model_with_a_curve_and_bands_opens():
    """Its equation, for 1 km of 200 mm PVC at 48 cm/s."""
    pipe = rows(material="pvc", diameter_mm=200, pgv=48)
    found = pq.assess(pipe, models=STORED / "calibrate-curve" / "model.toml").repairs
    assert found == pytest.approx(0.0152365 * (48 - 18) ** 1.137832 * 0.521106 * 0.659909, rel=1e-5)


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as scratch:
        LISTED.write_text("\n".join(sorted(listed() | set(surface(Path(scratch))))) + "\n", encoding="utf-8")
