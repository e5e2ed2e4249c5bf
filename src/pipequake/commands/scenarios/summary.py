"""The printed words of a grid of scenarios."""

import math
from collections.abc import Iterable
from typing import Any

from pipequake.output import wording

Grid = list[dict[str, Any]]
"""Every distance at the first magnitude, then at the next."""


def distances_of(grid: Grid) -> list[float]:
    return list(dict.fromkeys(entry["distance_km"] for entry in grid))


def rows_of(grid: Grid, cells: Iterable[str]) -> list[list[str]]:
    """A row for each magnitude, from a cell for each scenario."""
    width, cells = len(distances_of(grid)), list(cells)
    return [[f"{grid[i]['magnitude']:g}", *cells[i : i + width]] for i in range(0, len(grid), width)]


def equation(fit: dict[str, float]) -> str:
    """Pineda and Ordaz's eq. 7, which has a term for the distance, or their eq. 9."""
    if "d" in fit:
        return f"{fit['c']:.4g} exp({fit['b']:.4g} M) exp({fit['d']:.4g} R)"
    return f"{fit['a']:.4g} exp({fit['b']:.4g} M)"


def sureness(summary: dict[str, Any]) -> str:
    factor = wording.number(math.exp(summary["error"]["sigma"]), 2)
    return (
        f"Each is a median. If the shaking is as given, two times in three the count is within a factor of {factor}. "
        "`assess` gives one scenario's whole range, which is wider."
    )


def text(summary: dict[str, Any]) -> str:
    number, grid, fits = wording.number, summary["grid"], summary["fits"]
    header = ["magnitude", *(f"{km:g} km" for km in distances_of(grid))]
    km = summary["length_km"] - summary["unassessed_km"]
    blocks = {f"Median repairs on {number(km)} km of pipe": [number(entry["repairs"]) for entry in grid]}
    for name in (name for name, member in summary["models"].items() if member["weight"] < 1):
        blocks[name] = [number(entry["models"][name]) for entry in grid]
    for name in grid[0].get("gmms", ()):
        blocks[f"Under {name}"] = [number(entry["gmms"][name]) for entry in grid]
    for name in filter(summary["models"].__contains__, grid[0].get("published", ())):
        blocks[f"{name}, as published for Mexico City"] = [str(e["published"][name]).replace("None", "–") for e in grid]
    parts = [f"{title}:\n{wording.table(header, rows_of(grid, cells))}" for title, cells in blocks.items()]
    named = {"": fits["equation_7"]} | {f"at {fit['distance_km']:g} km: ": fit for fit in fits["equation_9"]}
    lines = [f"{name}{equation(fit)}, R² {fit['r2']:.3f}" for name, fit in named.items() if fit]
    fitted = "Fits of their eq. 7 (from magnitude 7.6) and eq. 9 (from 7.8):\n" + wording.bullets(lines)
    return "\n\n".join(
        [*parts, sureness(summary), fitted if lines else "The fits need at least three magnitudes from 7.6 up."]
    )
