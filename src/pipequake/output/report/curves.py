"""Each model's curve for one reference pipe."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pipequake.arrays import Array
from pipequake.models.record import RepairModel
from pipequake.output.report import charts
from pipequake.output.report.parts import Chart, Display, words
from pipequake.quantities.classes import Material
from pipequake.quantities.resolver import arguments
from pipequake.shaking.intensity import mmi_from_pgv

USUAL_G_PER_CM_S = 0.009


def _rates(term: Any, known: dict[str, Array]) -> Array | None:
    if not all(name in known for name, required in arguments(term).items() if required):
        return None
    return term(**{name: known[name] for name in arguments(term) if name in known}).product


def shaking_curves(
    models: Sequence[RepairModel],
    display: Display,
    material: Material = Material.CAST_IRON,
    diameter: float = 150,
    marked: tuple[float, float] | None = None,
    g_per_cm_s: float = USUAL_G_PER_CM_S,
) -> Chart:
    """`marked` is a range of PGV to shade."""
    pgv = np.linspace(0, max(100, 1.25 * marked[1]) if marked else 150, 251)[1:]
    known = {"pgv": pgv, "pga": pgv * g_per_cm_s, "mmi": mmi_from_pgv(pgv)}
    known |= {"material": np.array(material, np.int8), "diameter": np.array(diameter, float)}
    (speed, speed_size), (length, length_size) = display.velocity, display.length
    traces = []
    for i, model in enumerate(model for model in models if model.shaking):
        if (rates := _rates(model.shaking, known)) is not None:
            shown = np.where(rates > 0, rates * length_size, np.nan) + 0 * pgv
            dash = ("solid", "dash", "dot")[i // 3 % 3]
            traces.append(charts.line(model.id, pgv / speed_size, shown, dash=dash, showlegend=True))
    size = f"{diameter / display.diameter.size:.0f} {display.diameter.name}"
    caption = f"Shaking alone, on {size} {words(material.label)} in reference ground."
    if any("pga" in model.needs for model in models):
        caption += f" PGA is taken as {g_per_cm_s * 50:.2f} g at {50 / speed_size:.0f} {speed}, and in proportion."
    shapes = []
    if marked:
        low, high = marked[0] / speed_size, marked[1] / speed_size
        shapes = [charts.upright(low) if high - low < 0.5 else charts.shade(low, high)]
        caption += " This network's range of shaking is marked."
    y = {"title": f"repairs per {length}", "type": "log", "range": [-2.3, 1], "dtick": 1}
    figure = charts.figure(traces, f"peak ground velocity, {speed}", y, 360, shapes=shapes, showlegend=True)
    return Chart("The models' curves", figure, caption)


def size_curves(model: RepairModel, display: Display) -> Chart:
    """Halfaya's vulnerability curves, one for each class of diameter."""
    sizes = (75, 150, 250, 450, 1000, 1200)
    figures = [shaking_curves([model], display, diameter=size).figure for size in sizes]
    unit, per_unit = display.diameter
    names = [*(f"to {size / per_unit:.0f} {unit}" for size in sizes[:-1]), "larger"]
    traces = [figure["data"][0] | {"name": name} for figure, name in zip(figures, names, strict=True)]
    figure = charts.figure(
        traces, f"peak ground velocity, {display.velocity.name}", f"repairs per {display.length.name}", 360
    )
    return Chart("Halfaya's curves by diameter", figure, "Cast iron in reference ground.")
