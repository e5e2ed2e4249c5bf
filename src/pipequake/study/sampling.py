"""The sampler and the workers that the options ask for."""

from pipequake.arrays import Floats
from pipequake.damage.assessment import Assessment
from pipequake.damage.level_tables import SHAKING_SOURCES
from pipequake.damage.sampling import SOURCES, Sampler
from pipequake.damage.tabulation import build_sampler
from pipequake.parallel import Runner
from pipequake.study.options import SamplingOptions


class Sampling:
    def __init__(self, options: SamplingOptions, hazard_maps: bool = False, work: type = Sampler) -> None:
        """Hazard maps hold the scatter of shaking already. Workers import the module of `work` as they start."""
        self.samples, self.seed, self._range_km = options.samples, options.seed, options.correlation_range
        self._without = {name.replace("-", "_") for name in options.without}
        if options.no_scatter:
            self._without |= set(SOURCES) - {"poisson"}
        if hazard_maps:
            self._without |= SHAKING_SOURCES
        self.runner = Runner(options.workers, options.scheduler, modules=(work.__module__, "scipy.fft"))

    def sampler(self, found: Assessment, stream: int = 0) -> tuple[Sampler, Floats]:
        return build_sampler(found, frozenset(self._without), self._range_km, (self.seed, stream))
