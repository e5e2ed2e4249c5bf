"""The pipes under all of the return periods of --hazard."""

from pipequake.damage.curve_risk import CurveRisk
from pipequake.damage.error import error_of
from pipequake.damage.states import Sigmas
from pipequake.study import ground_failure
from pipequake.study.inputs import assessed
from pipequake.study.options import HazardOptions
from pipequake.study.sampling import Sampling


def curve_risk(options: HazardOptions, sampling: Sampling) -> CurveRisk:
    found = assessed(options, shared=ground_failure.SHARED)
    assert found.exposure.hazard is not None
    return CurveRisk(found.exposure.hazard, found, Sigmas.of(error_of(found.members), sampling.without))
