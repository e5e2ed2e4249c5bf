"""The options that every sampling task shares."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipequake.arrays import Floats
from pipequake.damage.assessment import Assessment
from pipequake.damage.level_tables import SHAKING_SOURCES
from pipequake.damage.sampling import SOURCES, Sampler
from pipequake.damage.tabulation import build_sampler
from pipequake.errors import InputError, suggestion
from pipequake.parallel import Runner
from pipequake.shaking.fields import RANGE_KM
from pipequake.tasks.options import Inputs, listed

_MOST_SAMPLES = 10_000_000


class SamplingOptions(Inputs, total=False):
    samples: int
    seed: int
    workers: int
    scheduler: str
    without: Sequence[str] | str
    no_scatter: bool
    correlation_range: float


@dataclass(frozen=True)
class Sampling:
    samples: int
    seed: int
    without: frozenset[str]
    range_km: float
    runner: Runner

    def sampler(self, found: Assessment, stream: int = 0) -> tuple[Sampler, Floats]:
        return build_sampler(found, self.without, self.range_km, (self.seed, stream))


def sampling_of(options: SamplingOptions, usual_samples: int) -> Sampling:
    samples, seed, range_km = (
        options.get("samples", usual_samples),
        options.get("seed", 0),
        options.get("correlation_range", RANGE_KM),
    )
    if not 1 <= samples <= _MOST_SAMPLES or seed < 0 or not 0.1 <= range_km <= 1000:
        raise InputError(
            f"--samples is from 1 to {_MOST_SAMPLES:,}, --seed from 0 up, and --correlation-range from 0.1 to 1000 km."
        )
    without = {name.replace("-", "_") for name in listed(options.get("without", []))}
    for name in without - set(SOURCES):
        raise InputError(f"--without {name} is not a source of uncertainty. {suggestion(name, SOURCES)}")
    if options.get("no_scatter"):
        without |= set(SOURCES) - {"poisson"}
    if options.get("hazard_maps"):
        without |= SHAKING_SOURCES
    runner = Runner(options.get("workers", 1), options.get("scheduler"), modules=(Sampler.__module__, "scipy.fft"))
    return Sampling(samples, seed, frozenset(without), range_km, runner)
