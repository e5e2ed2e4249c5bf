"""The catalogue, or one model's record, in words."""

import json
import re
from collections.abc import Sequence

from pipequake.commands.models.options import ModelsOptions
from pipequake.damage.tree import model_named
from pipequake.models import catalogue
from pipequake.models.facility_curves import FACILITY_CURVES, FacilityCurve
from pipequake.models.record import RepairModel
from pipequake.options.defaults import DEFAULT_MODELS
from pipequake.output import wording

_FACILITIES = "facilities"


def _chosen(name: str | None) -> Sequence[RepairModel | FacilityCurve]:
    if name is None:
        return list(catalogue().values())
    if curves := [curve for curve in FACILITY_CURVES.values() if name.lower() in (curve.id, _FACILITIES)]:
        return curves
    if name.lower().endswith(".toml"):
        from pipequake.study.model_files import find_model  # it brings the GIS libraries

        return [find_model(name)]
    return [model_named(name)]


def run(options: ModelsOptions) -> str:
    records = {model.id: model.describe() for model in _chosen(options.model)}
    if options.as_json:
        return json.dumps({"format": 1, "models": records}, indent=2)
    if len(records) > 1:
        rows = [
            [
                name + " *" * (name in DEFAULT_MODELS),
                r["title"],
                ", ".join(r["needs"]),
                re.split("[,;]", r["checked"])[0],
            ]
            for name, r in records.items()
        ]
        table = wording.table(["model", "source", "needs", "how far verified"], rows, left=4)
        more = f"* in the default tree. `pipequake models {_FACILITIES}` lists the curves of facilities. "
        return f"{table}\n\n{more * (options.model is None)}`pipequake models MODEL` shows one in full."
    ((name, record),) = records.items()
    said = {key: ", ".join(map(str, value)) if isinstance(value, list) else value for key, value in record.items()}
    return f"{name}\n" + wording.bullets(f"{key.replace('_', ' ')}: {value}" for key, value in said.items() if value)
