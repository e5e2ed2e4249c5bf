"""The service objective of a plan: its benefits from sampled hydraulics, and its check on fresh samples."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.damage.assessment import Assessment
from pipequake.damage.facilities.draws import Scatter
from pipequake.damage.simulation import expected_by_pipe
from pipequake.errors import InputError
from pipequake.hydraulics.damages import SampledDamages
from pipequake.hydraulics.system import System
from pipequake.notes import Notes
from pipequake.planning import supply
from pipequake.planning.severity import severity
from pipequake.study.hydraulics import stops_of, system_of
from pipequake.study.options import HydraulicOptions
from pipequake.study.sampling import Sampling


@dataclass
class ServiceObjective:
    options: HydraulicOptions
    sampling: Sampling
    benefit: Any = 0.0
    _events: list[tuple[float, System, SampledDamages, Floats]] = field(default_factory=list)

    def add(self, old: Assessment, new: Assessment, rate: float, facilities: Scatter | None) -> None:
        system, stream = system_of(old.exposure, self.options), len(self._events)
        if system.intact.served < 1e-3:
            raise InputError(
                f"{system.model.name} serves no one even with no damage, so no pipe can improve its service. "
                "Check that its sources have an open route to its junctions, and enough head."
            )
        sampler, piece_m = self.sampling.sampler(old, self.sampling.spread(old), stream, facilities=facilities)
        draw = SampledDamages.of(sampler, piece_m, stops_of(old.exposure, system))
        renewed, _ = self.sampling.sampler(new, draw.sampler.sizes, stream)  # so that both meet the same earthquakes
        before, after = expected_by_pipe(draw.sampler), expected_by_pipe(renewed)
        per_km = (before - after)[1] / np.fmax(old.columns["length_m"], 1) * 1000
        harm = severity(system, draw, per_km, self.sampling.samples, self.sampling.runner)
        self.benefit = self.benefit + rate * ((before - after) * harm).sum(axis=0)
        self._events.append((rate, system, draw, after / np.maximum(before, 1e-300)))

    def check(self, plans: Mapping[str, Mask], notes: Notes) -> dict[str, Any]:
        """For each plan, the unserved share that it avoids; and how much less that is than for the first."""
        samples, plans = self.sampling.samples, {**plans, "nothing": np.zeros(len(self.benefit), bool)}
        unserved, variance = np.zeros(len(plans)), np.zeros((2, len(plans)))
        failed, unknown = 0, 0.0
        for rate, system, draw, left in self._events:
            found = supply.check(system, draw, left, plans, samples, self.sampling.runner)
            found = rate * found[:, np.isfinite(found).all(axis=0)]
            if not found.size:
                raise InputError(
                    "No fresh sample solved under every plan. Try `pipequake service` on this model first."
                )
            failed += samples - found.shape[1]
            unknown += rate * (1 - found.shape[1] / samples)
            unserved += found.mean(axis=1)
            variance += [(found - found[row]).var(axis=1) / max(found.shape[1] - 1, 1) for row in (-1, 0)]
        if failed:
            text = (
                f"{failed:,} samples did not solve, and are left out. With them, each figure for unserved demand could "
                f"be up to {100 * unknown:.2g} points higher or lower."
            )
            notes.warn("plan.failed_samples", text)
        notes.assume(
            "plan.attribution",
            "Each pipe is ranked by what one more opening there would cost the taps in each sample and, for those that "
            "carry most, by what its break alone would cost. That is an estimate: rely on the check on fresh samples.",
        )
        errors = np.sqrt(variance)
        is_close = unserved - unserved[0] <= 2 * errors[1]
        if level := [name.replace("_", " ") for i, name in enumerate(plans) if i and is_close[i]]:
            text = f"On fresh samples the plan is not clearly better than replacing {', or '.join(level)}."
            notes.caution("plan.not_clearly_better", text, "More --samples would improve both the plan and the check.")
        return {
            "samples": samples,
            "seed": self.sampling.seed,
            "failed_samples": failed,
            "unserved_before": unserved[-1],
            "unserved_after": unserved[0],
            "plans": {
                name: {
                    "unserved_avoided": unserved[-1] - unserved[i],
                    "sampling_error": errors[0, i],
                    "sampling_error_beside_plan": errors[1, i],
                }
                for i, name in enumerate(list(plans)[:-1])
            },
        }
