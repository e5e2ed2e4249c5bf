"""The sampler and the workers that the options ask for."""

from dataclasses import replace

from pipequake.arrays import Floats
from pipequake.damage.assessment import Assessment
from pipequake.damage.facilities.draws import Scatter
from pipequake.damage.facilities.scatter import scatter_of
from pipequake.damage.level_tables import SHAKING_SOURCES
from pipequake.damage.outline import Sizes
from pipequake.damage.sampling import SOURCES, Sampler
from pipequake.damage.spread import Spread, spread_of
from pipequake.damage.tabulation import Request, build_sampler
from pipequake.parallel import Runner
from pipequake.study.options import SamplingOptions


class Sampling:
    def __init__(self, options: SamplingOptions, hazard_maps: bool = False, work: type = Sampler) -> None:
        """Hazard maps hold the scatter of shaking already. Workers import the module of `work` as they start."""
        self.samples, self.seed = options.samples, options.seed
        without = {name.replace("-", "_") for name in options.without}
        if options.no_scatter:
            without |= set(SOURCES) - {"poisson"}
        self.without = frozenset(without)
        self._request = Request(self.samples, (), options.correlation_range, self.without, hazard_maps)
        self.runner = Runner(options.workers, options.scheduler, modules=(work.__module__, "scipy.fft"))

    def spread(self, found: Assessment) -> Spread:
        return spread_of(found, self._request.holds_scatter)

    @property
    def without_for_facilities(self) -> frozenset[str]:
        return self.without | SHAKING_SOURCES if self._request.holds_scatter else self.without

    def facilities(self, found: Assessment) -> Scatter | None:
        if (sites := found.exposure.facilities) is None:
            return None
        if not self.without_for_facilities >= SHAKING_SOURCES:
            text = "Facilities meet the same shaking as the pipes beside them, but with all of its sigma."
            found.notes.assume("facilities.whole_sigma", text, "To take the shaking as exact, add --no-scatter.")
        return scatter_of(sites, self.without_for_facilities)

    def sampler(
        self,
        found: Assessment,
        fit: Spread | Sizes,
        stream: int = 0,
        samples: int | None = None,
        facilities: Scatter | None = None,
    ) -> tuple[Sampler, Floats]:
        """An event that takes only its share of the `samples` is one of many, and so takes coarse tables too."""
        request = replace(
            self._request,
            seed=(self.seed, stream),
            samples=samples or self.samples,
            is_coarse=bool(samples),
            facilities=facilities,
        )
        return build_sampler(found, fit, request)
