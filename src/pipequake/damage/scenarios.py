"""Pineda and Ordaz's procedure: repairs over a grid of magnitudes and distances, and their two fits."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from pipequake.arrays import Floats
from pipequake.damage import assessment
from pipequake.damage.exposure import Batch, Exposure
from pipequake.damage.tree import Member
from pipequake.errors import InputError
from pipequake.models.mexico_city import EQUATION_7_FROM, EQUATION_9_FROM
from pipequake.shaking.gmm_tree import WHICH_GMM


def sweep(
    exposure: Exposure, members: Sequence[Member], cases: Sequence[tuple[float, float]]
) -> tuple[assessment.Tally, Floats]:
    """The network's description, and the repairs by case of magnitude and distance, ground-motion model and member."""
    gmms = exposure.variants.of_gmms

    def work(batch: Batch) -> assessment.Tally:
        tally = assessment.describe_pipes(batch)
        for (case, (magnitude, distance)), (gmm, weight) in product(enumerate(cases), enumerate(gmms)):
            varied = {"magnitude": magnitude, "distance": distance, WHICH_GMM: gmm}
            q = batch.quantities.varied({name: np.array(own, float) for name, own in varied.items()}, not weight)
            evaluation = assessment.evaluate(replace(batch, quantities=q), members)
            km = evaluation.km
            q.warn("pipes.lacks_input", "Some pipes lack an input, and are not in the totals.", where=km < batch.km)
            for member, rate in zip(members, evaluation.rates, strict=True):
                tally.sums[str(case), str(gmm), member.model.id] = float(np.nansum(rate.total * km))
            for key, amount in evaluation.sums.items():
                tally.sums[key] += weight * amount
            tally.sums["assessed",] += weight * float(km.sum()) / len(cases)
            tally.sums["unassessed",] += weight * float((batch.km - km).sum()) / len(cases)
        tally.notes = batch.quantities.notes(batch.km)
        return tally

    whole = assessment.gather(exposure, work, "Scenarios")
    if not whole.sums["assessed",]:
        raise InputError(f"No pipe in {exposure.inventory.records.name} can be assessed. See `pipequake check`.")
    each = product(range(len(cases)), range(len(gmms)), members)
    totals = [whole.sums[str(case), str(gmm), member.model.id] for case, gmm, member in each]
    return whole, np.reshape(totals, (len(cases), len(gmms), len(members)))


def _exponential_fit(repairs: Floats, *variables: Floats) -> tuple[Floats, float] | None:
    """Least squares on ln(repairs), and R² on the repairs themselves."""
    design = np.column_stack([np.ones(len(repairs)), *variables])
    if len(repairs) <= design.shape[1] or np.linalg.matrix_rank(design) < design.shape[1] or np.ptp(repairs) == 0:
        return None
    terms = np.linalg.lstsq(design, np.log(repairs))[0]
    misfit = ((repairs - np.exp(design @ terms)) ** 2).sum()
    return terms, 1 - misfit / ((repairs - repairs.mean()) ** 2).sum()


def fits(magnitude: Floats, distance: Floats, repairs: Floats) -> dict[str, Any]:
    """Eq. 7, c·exp(b·M)·exp(d·R), and eq. 9, a·exp(b·M) at each distance, over the magnitudes that they fitted."""
    found: dict[str, Any] = {"equation_7": None, "equation_9": []}
    used = (magnitude >= EQUATION_7_FROM) & (repairs > 0)
    if fit := _exponential_fit(repairs[used], magnitude[used], distance[used]):
        (ln_c, b, d), r2 = fit
        found["equation_7"] = {"c": np.exp(ln_c), "b": b, "d": d, "r2": r2}
    for km in np.unique(distance):
        used = (magnitude >= EQUATION_9_FROM) & (repairs > 0) & (distance == km)
        if fit := _exponential_fit(repairs[used], magnitude[used]):
            found["equation_9"].append({"distance_km": km, "a": np.exp(fit[0][0]), "b": fit[0][1], "r2": fit[1]})
    return found
