"""Runs every model on every case of the record."""

import numpy as np
import pandas as pd

from pipequake.arrays import Floats
from pipequake.damage import hindcasts
from pipequake.models import catalogue
from pipequake.study.inputs import assessed
from pipequake.study.options import Inputs


def predictions() -> dict[str, Floats]:
    """As `hindcasts.shipped` gives them. A model that needs what no case has is left out."""
    exposure, cases = pd.DataFrame(hindcasts.table("exposure")).replace("", None), hindcasts.table("cases")
    found = {name: np.full(len(cases), np.nan) for name, model in catalogue().items() if model.shaking}
    for row, case in enumerate(cases):
        pipes = exposure[exposure["case"] == case["case"]].drop(columns="case").dropna(axis=1, how="all")
        has = {"pgv", "mmi", *["pga"] * ("pga_g" in pipes)}  # each of the first two is derived where it lacks
        able = [name for name in found if has.issuperset(catalogue()[name].needs)]
        # ALA has a rate everywhere, so that no model's own gaps leave pipe unassessed.
        options = {"pipes": pipes, "models": {name: float(name == "ala") for name in able}}
        columns = assessed(Inputs.read(options | {"values": {"magnitude": case["magnitude"]}}, "the record")).columns
        for name in able:
            found[name][row] = columns[f"repairs_{name}"].sum()
    return {name: repairs for name, repairs in found.items() if np.isfinite(repairs).any()}
