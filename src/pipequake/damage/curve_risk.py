"""Integrates the repairs over each piece's hazard curve. The curve holds the scatter of shaking, so none is added."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.damage.assessment import Assessment
from pipequake.damage.exposure import Batch
from pipequake.damage.states import Shaken, Sigmas, Yearly, cost_of
from pipequake.notes import Notes
from pipequake.quantities.resolver import Resolver
from pipequake.quantities.units import amount
from pipequake.shaking.curves import Curves
from pipequake.shaking.hazard import Hazard, faint_level
from pipequake.shaking.intensity import ln_motion_at

_STEPS_A_DEGREE = 32
_FAINTEST = {"pgv": 1e-3, "pga": 1e-5}
_BEYOND_RECORDS = {"pgv": (130.0, "cm/s"), "pga": (1.0, "g")}  # about the most in any model's data
_SLIGHT, _MUCH = 0.02, 0.1


def states_of(curves: Mapping[str, Curves]) -> tuple[dict[str, Floats], Floats]:
    """The levels and their rates, by state and place. The last state holds all that is beyond the curve.

    The steps end at every half degree of intensity, where a model such as PAHO's jumps.
    """
    (lead, own), *others = curves.items()
    origin, degree = ln_motion_at(lead, 6.5), ln_motion_at(lead, 7.5) - ln_motion_at(lead, 6.5)
    step, (first, last) = degree / _STEPS_A_DEGREE, own.ln_levels[[0, -1]]
    lowest = max(first.min(), np.log(_FAINTEST[lead]))
    edges = (
        origin
        + step * np.arange((lowest - origin) // step - 1, (max(last.max(), lowest) - origin) // step + 2)[:, None]
    )
    exceeded = np.where(edges > last, np.exp(own.ln_rates[-1]), own.rate_at(edges))
    within = np.clip(edges, first, last)
    values = {lead: np.exp(np.vstack([(within[:-1] + within[1:]) / 2, last]))}
    middles = np.vstack([np.sqrt(exceeded[:-1] * exceeded[1:]), exceeded[-1]])
    for name, other in others:  # equally rare; and beyond the other's ends, in the proportion that they have there
        told = np.clip(middles, np.exp(other.ln_rates[-1]), np.exp(other.ln_rates[0]))
        values[name] = np.exp(other.ln_level_at(told) + own.ln_level_at(middles) - own.ln_level_at(told))
    return values, np.vstack([np.maximum(-np.diff(exceeded, axis=0), 0), exceeded[-1]])


def _is_beyond(curves: Curves, rates: Floats) -> Mask:
    return (rates > 1.01 * np.exp(curves.ln_rates[0])) | (rates < 0.99 * np.exp(curves.ln_rates[-1]))


@dataclass(frozen=True)
class CurveRisk:
    hazard: Hazard
    found: Assessment
    sigmas: Sigmas

    def _shaken(self, batch: Batch) -> tuple[Shaken, dict[str, Curves]]:
        place, curves = self.hazard.under(Resolver(batch.quantities.supply, batch.pieces))
        return Shaken(batch, place, self.found.weighted, self.sigmas), curves

    def yearly(self, notes: Notes) -> Yearly:
        yearly, lead = Yearly(self.found), next(iter(self.hazard.measures))

        def work(batch: Batch) -> Floats:
            """The mean repairs a year from the curves' start, their open ends, their top, and beyond the PGA's ends."""
            shaken, curves = self._shaken(batch)
            parts = np.zeros(4)
            if not (shaken.place >= 0).any():
                return parts
            (values, rates), own = states_of(curves), curves[lead]
            is_last = np.arange(len(rates))[:, None] == len(rates) - 1
            where = [
                values[lead] < 1.1 * np.exp(own.ln_levels[0]),
                is_last & (own.rarest > 0),
                values[lead] > _BEYOND_RECORDS[lead][0],
                _is_beyond(curves.get("pga", own), own.rate_at(np.log(values[lead]))),
            ]
            for response in shaken.responses(values, np.flatnonzero(rates.any(axis=1))):
                yearly.add(shaken, response, rates, rates)
                repairs = sum(response.means.values(), np.array(0.0))
                parts += [
                    (repairs * (rates[response.states] * part[response.states])[:, shaken.place]).sum()
                    for part in where
                ]
            return parts

        parts = sum(self.found.exposure.each_batch(work, "Integrating"), np.zeros(4))
        self._say(lead, *parts / (yearly.mean() or 1), notes=notes)
        return yearly

    def _say(self, lead: str, at_start: float, at_end: float, at_top: float, by_ratio: float, *, notes: Notes) -> None:
        name = self.hazard.name
        notes.assume(
            "events.hazard_curve",
            f"The repairs are integrated over the hazard of {name}, which is straight between its points on "
            "logarithmic axes. It holds the scatter of shaking, so none is added. The network is whole again "
            "before each earthquake.",
        )
        if len(self.hazard.measures) > 1:
            notes.assume("events.equally_rare", "Each level of PGV comes with the PGA that is exceeded as often.")
        if by_ratio > _SLIGHT and len(self.hazard.measures) > 1:
            text = (
                "The PGA spans fewer return periods than the PGV. Beyond its ends it keeps its ratio to the PGV there, "
                "which matters for ground failure and for facilities."
            )
            figures = f"Those levels give {by_ratio:.0%} of the yearly repairs."
            notes.caution("events.pga_in_proportion", text, "Give its whole curve.", figures=figures)
        if at_start > _SLIGHT:
            text = (
                f"Shaking weaker than {name} begins with is left out, and it comes often. The yearly figures are too "
                "low."
            )
            figures = f"The first tenth above its lowest level gives {at_start:.0%} of the yearly repairs."
            notes.caution("events.curve_begins_late", text, "Add lower levels, or commoner maps.", figures=figures)
        if at_end > _SLIGHT:
            text = (
                f"Shaking stronger than {name} ends with counts as its last level, so the yearly figures are too low."
            )
            say = notes.caution if at_end > _MUCH else notes.warn
            figures = f"That end gives {at_end:.0%} of the yearly repairs."
            say("events.curve_ends_early", text, "Add higher levels, or rarer maps.", figures=figures)
        if at_top > _MUCH:
            text = (
                f"Much of the total comes from a {lead} over {amount(*_BEYOND_RECORDS[lead])}, beyond the models' data."
            )
            notes.caution("events.beyond_the_data", text, figures=f"That gives {at_top:.0%} of the yearly repairs.")

    def under_maps(self, periods: Sequence[float], unit_costs: Floats) -> Floats:
        """The repairs and the cost of `assess` under the map of each period; NaN where the hazard does not tell."""

        def work(batch: Batch) -> Floats:
            shaken, curves = self._shaken(batch)
            totals = np.zeros((2, len(periods)))
            if not (shaken.place >= 0).any():
                return totals
            values = {name: np.array([own.map_at(1 / years) for years in periods]) for name, own in curves.items()}
            for response in shaken.responses(values, np.arange(len(periods))):
                if response.medians:
                    cost = cost_of(response.medians, unit_costs[:, batch.pieces.pipe])
                    totals[:, response.states] = np.array([sum(response.medians.values()), cost]).sum(axis=2)
            is_told = [
                all(own.tells(1 / years, faint_level(name)).all() for name, own in curves.items()) for years in periods
            ]
            return np.where(is_told, totals, np.nan)

        return sum(self.found.exposure.each_batch(work, "Return periods"), np.zeros((2, len(periods))))
