"""Classes and colours that the report and the GeoPackage's style share. All can be told apart without colour vision."""

from itertools import pairwise

import numpy as np

from pipequake.arrays import Floats

# From light to dark, so that the order survives in grey.
RAMP = ("#b8c7d3", "#edc452", "#f08c3a", "#d9482f", "#9c1750", "#3b0f70")
BLUES = ("#c3d3dc", "#8fc1d4", "#52a0c4", "#2b76b0", "#1c4a91", "#14205c")
NO_VALUE = "#8a8f94"
TRAFFIC_LIGHTS = ("#35b597", "#e69f00", "#8f0d14")
_FIRST_SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
SERIES = (*_FIRST_SERIES, "#332288", "#882255", "#999933", "#44aa99", "#111111", NO_VALUE)


def class_edges(values: Floats) -> list[float]:
    """Up to five round numbers that split the values, with more of them at the high end, where the interest is."""
    positive = values[:: max(len(values) // 200_000, 1)]
    positive = positive[positive > 0]
    if not len(positive):
        return []
    cuts = np.quantile(positive, (0.3, 0.55, 0.75, 0.9, 0.98))
    for digits in (1, 2):
        edges = sorted({float(f"{cut:.{digits}g}") for cut in cuts})
        edges = [edge for edge in edges if positive.min() < edge <= positive.max()]
        if len(edges) >= 4:
            break
    return edges


def shades(ramp: tuple[str, ...], count: int) -> list[str]:
    return [ramp[3]] if count == 1 else [ramp[i] for i in np.linspace(0, len(ramp) - 1, count).round().astype(int)]


def class_labels(edges: list[float]) -> list[str]:
    if not edges:
        return ["all"]
    between = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    return [f"under {edges[0]:g}", *between, f"{edges[-1]:g} and over"]
