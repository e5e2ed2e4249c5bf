"""The words for a range of repairs, which are the same in every command."""

import math
from collections.abc import Mapping
from typing import Any

from pipequake.output.wording import number, percent, table

Percentiles = Mapping[str, float]
_FEW_SAMPLES = 20


def rough(value: float) -> str:
    """The end of a range: to about a tenth of itself, as in 40, 230 and 850."""
    if value < 20:
        return f"{round(value)}" if value >= 1 or not value else number(value, 1)
    step = 10 ** (math.floor(math.log10(value)) - 1)
    step *= 5 if value >= 30 * step else 1
    return f"{round(value / step) * step:,}"


def middle(value: float) -> str:
    """The middle of a range: two digits, and no fraction of a repair unless it is under one."""
    return number(value, 2) if value >= 10 else rough(value)


def span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys([rough(low), rough(high)]))


def likely(percentiles: Percentiles) -> str:
    return span(percentiles["16"], percentiles["84"])


def nine_in_ten(percentiles: Percentiles) -> str:
    return span(percentiles["5"], percentiles["95"])


def headline(median: float, percentiles: Percentiles, what: str = "repairs") -> str:
    if median < 0.01:
        lead = f"{'Almost no' if median or percentiles['95'] else 'No'} {what}"
        return f"{lead}; likely {likely(percentiles)}" if percentiles["84"] else f"{lead} are expected"
    return f"About {counted(median, what)}; likely {likely(percentiles)}"


def meaning(percentiles: Percentiles) -> str:
    if not percentiles["95"]:
        return "The median is 0, and so is the count nineteen times in twenty."
    return f'That is the median. "Likely" is two times in three; nine times in ten it is {nine_in_ten(percentiles)}.'


def bias_words(bias: float) -> str:
    """`bias` is predicted over observed."""
    return f"{number(1 / bias, 2)} times" if bias < 1 else f"{percent(1 / bias)} of"


def basis(error: Mapping[str, Any]) -> str:
    if error["bias"] is None:
        return "The range rests on a stated scatter, as the record of real earthquakes cannot run every model."
    said = "The range rests on our error on real earthquakes, whose counts were typically "
    missed = f", apart from {error['missed']} for which we gave none" * bool(error["missed"])
    return f"{said}{bias_words(error['bias'])} our estimate{missed}."


def counted(value: float, things: str) -> str:
    about = middle(value)
    return f"{about} {things.removesuffix('s') if about == '1' else things}"


def of_samples(summary: Mapping[str, Any]) -> str:
    """What keeps a range of samples from being the real one, with a space before it."""
    is_narrowed = any(note["code"] == "sampling.sources_off" for note in summary["notes"])
    off = " Some sources of error are switched off, so the real range is wider." * is_narrowed
    return off + " So few samples cannot show the range." * (summary["samples"] < _FEW_SAMPLES)


def of_assess(assess: Mapping[str, Any]) -> str:
    """The same earthquake, as `assess` tells it."""
    said = headline(assess["repairs"], assess["percentiles"])
    return f"The median of `assess` for this earthquake: {said[0].lower()}{said[1:]}."


def gmm_tables(summary: dict[str, Any]) -> list[str]:
    """One, where there are several ground-motion models."""
    rows = [[name, f"{own['weight']:.2f}", number(own["repairs"])] for name, own in summary.get("gmms", {}).items()]
    return [table(["ground-motion model", "weight", "median repairs under it"], rows)] if rows else []
