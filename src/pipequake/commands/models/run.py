"""The catalogue, or one model's record, in words."""

import json
import re

from pipequake.commands.models.options import ModelsOptions
from pipequake.damage.tree import model_named
from pipequake.models import catalogue
from pipequake.models.record import RepairModel
from pipequake.options.defaults import DEFAULT_MODELS
from pipequake.output import wording


def _chosen(name: str | None) -> list[RepairModel]:
    if name is None:
        return list(catalogue().values())
    if name.lower().endswith(".toml"):
        from pipequake.study.model_files import find_model  # it brings the GIS libraries

        return [find_model(name)]
    return [model_named(name)]


def run(options: ModelsOptions) -> str:
    records = {model.id: model.describe() for model in _chosen(options.model)}
    if options.as_json:
        return json.dumps({"format": 1, "models": records}, indent=2)
    if options.model is None:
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
        return f"{table}\n\n* in the default tree. `pipequake models MODEL` shows one in full."
    ((name, record),) = records.items()
    said = {key: ", ".join(value) if isinstance(value, list) else value for key, value in record.items()}
    return f"{name}\n" + wording.bullets(f"{key.replace('_', ' ')}: {value}" for key, value in said.items() if value)
