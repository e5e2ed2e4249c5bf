"""One earthquake, sampled."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats
from pipequake.damage import simulation
from pipequake.damage.assessment import Assessment, leaks
from pipequake.damage.facilities.draws import Scatter
from pipequake.damage.simulation import Samples
from pipequake.damage.spread import Spread
from pipequake.study.sampling import Sampling


@dataclass(frozen=True)
class Sampled:
    median: Assessment
    spread: Spread
    samples: Samples
    leaks_and_breaks: Floats
    cost: Floats
    """These two are exact means, by pipe."""
    from_displacement: float
    cost_at_median: float
    facilities: Scatter | None

    @property
    def repairs(self) -> Floats:
        return self.leaks_and_breaks.sum(axis=0)


def sample(median: Assessment, sampling: Sampling, stream: int = 0, samples: int | None = None) -> Sampled:
    spread, facilities = sampling.spread(median), sampling.facilities(median)
    sampler, _ = sampling.sampler(median, spread, stream, samples, facilities)
    unit_costs = median.unit_costs()
    expected = np.where(np.isnan(median.columns["shaking"]), np.nan, simulation.expected_by_pipe(sampler))
    leaking = leaks(median.columns["shaking"], median.columns["ground"])
    return Sampled(
        median,
        spread,
        simulation.simulate(sampler, unit_costs, sampler.samples, sampling.runner),
        expected,
        (expected * unit_costs).sum(axis=0),
        sampler.expected_from_displacement(),
        np.nansum(unit_costs * [leaking, median.repairs - leaking]),
        facilities,
    )
