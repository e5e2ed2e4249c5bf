"""The models' curves as a figure."""

from collections.abc import Sequence
from typing import Any

from pipequake.options.defaults import DEFAULT_MODELS
from pipequake.options.kinds import texts
from pipequake.output.report import curves
from pipequake.quantities.classes import Material
from pipequake.quantities.values import parse_value
from pipequake.quantities.vocabulary import QUANTITIES
from pipequake.study.model_files import find_model
from pipequake.study.result import as_figure, display_in


def plot_models(
    models: Sequence[str] | str = DEFAULT_MODELS,
    *,
    material: str = "cast_iron",
    diameter: float | str = 150,
    units: str = "si",
) -> Any:
    """A Plotly figure of repairs per length against PGV, for one kind of pipe in reference ground.

    `models` are ids or model files. `diameter` is in mm, or text such as "6in". `units` is "si" or "us".
    """
    chosen = [find_model(name) for name in texts(":")(models)]
    kind, size = parse_value(QUANTITIES["material"], material), parse_value(QUANTITIES["diameter"], diameter)
    return as_figure(curves.shaking_curves(chosen, display_in(units), Material(int(kind)), float(size)))
