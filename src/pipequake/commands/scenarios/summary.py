"""The printed words of a grid of scenarios."""

from typing import Any

from pipequake.output import wording


def text(summary: dict[str, Any]) -> str:
    number, grid = wording.number, summary["grid"]
    distances = list(dict.fromkeys(entry["distance_km"] for entry in grid))

    def block(title: str, cells: list[str]) -> str:
        starts = range(0, len(grid), len(distances))
        rows = [[f"{grid[i]['magnitude']:g}", *cells[i : i + len(distances)]] for i in starts]
        return f"{title}\n" + wording.table(["magnitude", *(f"{km:g} km" for km in distances)], rows)

    km = summary["length_km"] - summary["unassessed_km"]
    parts = [block(f"Expected repairs on {number(km)} km of pipe:", [number(e["repairs"]) for e in grid])]
    others = [name for name, member in summary["models"].items() if member["weight"] < 1]
    parts += [block(f"{name}:", [number(e["models"][name]) for e in grid]) for name in others]
    for name in filter(summary["models"].__contains__, grid[0].get("published", ())):
        parts.append(
            block(
                f"{name}, as published for Mexico City:", [str(e["published"][name]).replace("None", "–") for e in grid]
            )
        )
    lines = [
        f"at {f['distance_km']:g} km: {f['a']:.4g} exp({f['b']:.4g} M), R² {f['r2']:.3f}"
        for f in summary["fits"]["equation_9"]
    ]
    if fit := summary["fits"]["equation_7"]:
        lines.insert(0, f"{fit['c']:.4g} exp({fit['b']:.4g} M) exp({fit['d']:.4g} R), R² {fit['r2']:.3f}")
    fitted = "Fits of their eq. 7 (from magnitude 7.6) and eq. 9 (from 7.8):\n" + wording.bullets(lines)
    return "\n\n".join([*parts, fitted if lines else "The fits need at least three magnitudes from 7.6 up."])
