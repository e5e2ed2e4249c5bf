"""model.toml: a local model, read and written."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import tomli_w

from pipequake.damage.exposure import Exposure
from pipequake.damage.tree import model_named
from pipequake.errors import InputError, listing, suggestion
from pipequake.files.addresses import locate
from pipequake.models import catalogue
from pipequake.models.local import FORMS, MEASURE_UNITS, MEASURES, Bands, LocalModel, Shape, column_source
from pipequake.models.record import Range, RepairModel
from pipequake.output.findings import FORMAT
from pipequake.quantities import headers, values
from pipequake.quantities.resolver import Source
from pipequake.quantities.vocabulary import QUANTITIES
from pipequake.study.file import read_toml
from pipequake.study.model_points import read_points

_KEYS = ("id", "source", "base_rate", "predicts", "scatter", "curve", "points", "factors", "bands", "valid")
_LARGEST = 1e30


def _section(content: Any, where: str, keys: Any = None) -> dict[str, Any]:
    if not isinstance(content, dict):
        raise InputError(f"{where} should be a [section] of its own.")
    for key in content:
        if key in ("base_rate", "predicts", "scatter") and keys is not _KEYS:
            raise InputError(f"{where} holds {key}, which belongs at the top of the file, before any [section].")
        if keys is not None and key not in keys:
            raise InputError(f"{where} has no '{key}'. {suggestion(key, keys)}")
    return content


def _number(value: Any, where: str, most: float = _LARGEST) -> float:
    if value is None:
        raise InputError(f"{where} is missing.")
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= most:
        limit = "up" if most == _LARGEST else f"to {most:g}"
        raise InputError(f"{where} should be a number from 0 {limit}, with no quotes.")
    return float(value)


def _numbers(value: Any, where: str) -> tuple[float, ...]:
    if not isinstance(value, list):
        raise InputError(f"{where} should be a list of numbers, as in [100, 250].")
    return tuple(_number(item, f"{where}: each") for item in value)


def _shape(curve: dict[str, Any], where: str) -> Shape:
    measure, form = str(curve.get("measure", "pgv")), str(curve.get("form", "power"))
    for key, chosen, choices in (("measure", measure, MEASURES), ("form", form, FORMS)):
        if chosen not in choices:
            raise InputError(f"{where}: '{chosen}' is not a {key}. {suggestion(chosen, choices)}")
    _section(curve, where, ("measure", "form", "threshold", *FORMS[form]))
    parameters = {k: _number(curve.get(k), f"{where}: {k}", 20 if k == "exponent" else _LARGEST) for k in FORMS[form]}
    if parameters.get("sd") == 0:
        raise InputError(f"{where}: sd should be above 0.")
    threshold = _number(curve.get("threshold", 0), f"{where}: threshold")
    if measure in QUANTITIES and threshold > QUANTITIES[measure].plausible[1]:
        raise InputError(
            f"{where}: no {measure} reaches a threshold of {threshold:g}. The curve is in {MEASURE_UNITS[measure]}."
        )
    return Shape(measure, form, threshold, parameters)


def _factors(name: str, table: Any, where: str) -> dict[str, float]:
    quantity = QUANTITIES.get(name)
    if quantity and not quantity.classes:
        raise InputError(f"{where}: {name} is a number, so give it as [bands.{name}] with edges and factors.")
    keys = quantity.classes.labels() if quantity and quantity.classes else None
    _section(table, where, keys and [*keys, "unknown"])
    spelt = [values.code_key(key) for key in table]
    if twice := [key for key, same in zip(table, spelt, strict=True) if spelt.count(same) > 1]:
        raise InputError(f"{where}: {listing(twice)} are one class, as case and spaces do not count. Keep one.")
    return {key: _number(factor, f"{where}: {key}") for key, factor in table.items()}


def _bands(table: Any, where: str) -> Bands:
    _section(table, where, ("edges", "factors", "unknown"))
    edges, factors = (_numbers(table.get(key), f"{where}: {key}") for key in ("edges", "factors"))
    bands = Bands(edges, factors, _number(table["unknown"], f"{where}: unknown") if "unknown" in table else None)
    if len(factors) != len(edges) + 1 or any(low >= high for low, high in pairwise(edges)) or len(edges) > 100:
        raise InputError(f"{where} needs rising edges, and one more factor than edges.")
    return bands


def read_model(address: str) -> LocalModel:
    path = locate(address).path
    name, content = path.name, read_toml(path)
    _section(content, name, _KEYS)
    model_id, predicts = content.get("id", re.sub(r"[^\w-]", "-", path.stem)), content.get("predicts", "mean")
    if not isinstance(model_id, str) or not re.fullmatch(r"[\w-]+", model_id) or model_id in (*catalogue(), "all"):
        raise InputError(f'{name}: give it an id of its own, in letters, digits and hyphens, as in id = "our-town".')
    if predicts not in ("mean", "median"):
        raise InputError(f'{name}: predicts is "mean" or "median".')
    numeric = [key for key, quantity in QUANTITIES.items() if not quantity.classes]
    valid = {
        key: _numbers(span, f"{name}, [valid]: {key}")
        for key, span in _section(content.get("valid", {}), f"{name}, [valid],", numeric).items()
    }
    if any(len(span) != 2 or span[0] > span[1] for span in valid.values()):
        raise InputError(f"{name}, [valid]: give each range by its two ends, the lower first, as in pgv = [10, 120].")
    points = read_points(_section(content.get("points", {}), f"{name}, points,"), model_id, name)
    ground_points = points.pop("pgd", None)
    if len(points) + ("curve" in content) > 1:
        raise InputError(f"{name} has two curves of shaking. Keep one: [curve], or the points of one measure.")
    if ground_points and not (points or "curve" in content) and content.keys() & {"base_rate", "factors", "bands"}:
        raise InputError(f"{name}: base_rate and factors multiply a curve of shaking, and it has none. Leave them out.")
    usual_rate = 1 if points or (ground_points and "curve" not in content) else None
    base_rate = _number(
        content.get("base_rate", usual_rate), f"{name}: base_rate", _LARGEST if "curve" in content else 1e4
    )
    shape = _shape(_section(content["curve"], f"{name}, curve,"), f"{name}, [curve]") if "curve" in content else None
    by_class = _section(content.get("factors", {}), f"{name}, factors,")
    factors = {key: _factors(key, table, f"{name}, [factors.{key}]") for key, table in by_class.items()}
    by_band = _section(content.get("bands", {}), f"{name}, [bands],", numeric)
    bands = {key: _bands(table, f"{name}, [bands.{key}]") for key, table in by_band.items()}
    ranges, source = {key: Range(low, high) for key, (low, high) in valid.items()}, str(content.get("source", ""))
    scatter = _number(content["scatter"], f"{name}: scatter", 3) if "scatter" in content else None
    curves = next(iter(points.values()), None), ground_points
    return LocalModel(model_id, base_rate, source, shape, factors, bands, ranges, predicts, scatter, *curves)


def model_text(model: LocalModel) -> str:
    content: dict[str, Any] = {"format": FORMAT}
    content |= {key: getattr(model, key) for key in ("id", "source", "predicts", "base_rate")}
    if shape := model.shape:
        content["curve"] = {key: getattr(shape, key) for key in ("measure", "form", "threshold")} | {**shape.parameters}
    tables = {
        "factors": model.factors,
        "bands": {name: {k: v for k, v in vars(bands).items() if v is not None} for name, bands in model.bands.items()},
        "valid": {name: [limit.low, limit.high] for name, limit in model.valid.items()},
    }
    lead = "# Repairs per km = base_rate × the curve × each factor. Use it with: -m model.toml\n"
    if shape:
        lead += f"# The curve takes {shape.measure} in {MEASURE_UNITS[shape.measure]}.\n"
    return lead + tomli_w.dumps(content | {name: table for name, table in tables.items() if table})


def _column_factor(exposure: Exposure, header: str, table: Mapping[str, float]) -> Source:
    records = exposure.inventory.records
    texts, index = values.distinct(records.table[headers.header_called(header, records.headers, records.name)])
    by_key = {values.code_key(text): factor for text, factor in table.items()}
    by_pipe = np.array([by_key.get(values.code_key(text) or "unknown", np.nan) for text in texts])[index]
    return Source(f"column '{header}'", lambda q: by_pipe.take(q.sites.pipe))


def find_model(name: str, exposure: Exposure | None = None) -> RepairModel:
    """A model by its id or its file. The columns that a file's factors are keyed by join the exposure's sources."""
    if not name.lower().endswith(".toml"):
        return model_named(name)
    model = read_model(name)
    for header, table in model.factors.items():
        if exposure is not None and header not in QUANTITIES:
            exposure.supply.sources[column_source(model.id, header)] = [_column_factor(exposure, header, table)]
    return model.record()
