"""Katayama, Kubo and Sato (1975): segmented pipe by PGA. Recalled."""

from pipequake.arrays import Codes, Floats
from pipequake.models.record import Checked, RepairModel
from pipequake.models.working import Factor, Working, by_class, reference
from pipequake.quantities.classes import NO_CLASS, SoilProfile

# His A is 4.75 on poor ground, 3.65 on average ground and 2.20 on good ground.
_GROUND = {SoilProfile.SOFT: 10 ** (4.75 - 3.65), SoilProfile.HARD: 1.0, SoilProfile.ROCKY: 10 ** (2.20 - 3.65)}


def repairs(pga: Floats, soil_profile: Codes = NO_CLASS) -> Working:
    ground = Factor(
        "ground", by_class(_GROUND, soil_profile), "his poor, average and good ground as soft, hard and rocky"
    )
    rate = Factor("rate", 10**3.65 * pga**6.39, "log RR = 3.65 + 6.39 log PGA")
    return Working([rate, ground], [reference("katayama", "soil_profile", soil_profile, "average ground")])


KATAYAMA = RepairModel(
    id="katayama",
    title="Katayama et al. 1975",
    citation="Katayama, T., Kubo, K. and Sato, N. (1975). Earthquake damage to water and gas distribution systems.",
    checked=Checked.UNVERIFIED,
    also_checked="it is 8 to 12 times a Japanese curve of 1975 that may be the same one",
    native_units="PGA in g, repairs per km",
    shaking=repairs,
)
