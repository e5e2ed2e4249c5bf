"""Return periods and annual rates, as engineers write them."""

import math
import re

from pipequake.files.layouts import Heading
from pipequake.quantities.vocabulary import Quantity


def _years(text: str) -> str | None:
    """From "1 in 475", "10% in 50 years", or 2.475, as nobody gives so few years to three decimals."""
    if found := re.fullmatch(
        r"1 ?(?:/|in|:) ?([\d,]+)(?: ?y[ears]*)?|([1-9]\d?[.,]\d{3})(?: ?y[ears]*)?", text.strip().lower()
    ):
        return re.sub("[.,]", "", found[1] or found[2])
    if (found := re.fullmatch(r"(\d\d?(?:\.\d+)?) ?% in (\d+) ?y[ears]*", text.strip().lower())) and float(found[1]):
        return f"{-float(found[2]) / math.log1p(-float(found[1]) / 100):.4f}"
    return None


def _rate(text: str) -> str | None:
    years = _years(text) if re.match(r"\s*1 ?(/|in|:)|.*%", text) else None
    return repr(1 / float(years)) if years and float(years) else None


ANNUAL_RATE = Heading(
    Quantity("annual_rate", "", plausible=(0, 1000)), ("rate", "rate per year", "annual frequency"), rewrite=_rate
)
RETURN_PERIOD = Heading(
    Quantity("return_period", "", "years", plausible=(1e-3, 1e9)), ("recurrence interval", "ari"), rewrite=_years
)
