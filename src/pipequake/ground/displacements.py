"""The two kinds of permanent displacement, each with the share of the area that moves by it."""

from dataclasses import dataclass

import numpy as np

from pipequake.arrays import Floats, Mask
from pipequake.errors import ResultError
from pipequake.notes import assumption, warning
from pipequake.quantities.resolver import Derived, Limit, Resolver, arguments
from pipequake.quantities.units import amount

_ROUNDING = 1e-6
_HARMFUL_M = 0.1


@dataclass(frozen=True)
class Movement:
    displacement: str
    share: str
    given_as: tuple[str, ...]
    """The quantities by which a user gives the displacement itself."""
    maps: tuple[str, ...]
    """Those that tell of ground which could fail, and from which it is derived."""

    def is_given(self, q: Resolver) -> Mask:
        given = np.array(False)
        for name in self.given_as:
            if name in q.supply.sources and not given.all():
                given = given | ~np.isnan(q.supplied(name))
        return given

    def _has_one_share(self, q: Resolver) -> bool:
        return self.share in q.supply.sources and not q.supplied(self.share).ndim

    def share_of(self, q: Resolver) -> Floats:
        """1 where nothing at all gives a share. A gap in shares that are given is not known, and counts nothing."""
        share, moves = q[self.share], q[self.displacement] > 0
        if np.any(share > 1):
            raise ResultError([f"{self.share} reaches {np.nanmax(share):g}"])
        lacking = np.isnan(share)
        # One displacement for everywhere is meant to be cut down by a map of shares.
        if q[self.displacement].ndim or self.share not in q.supply.sources:
            text = f"Your {self.displacement} counts for nothing where {self.share}, as given or derived, is 0."
            q.warn("ground.zero_share", text, where=moves & (share == 0) & self.is_given(q))
        if not q.supply.sources.keys().isdisjoint(self.given_as) and self._has_one_share(q):
            text = (
                f"Your {self.share} applies where {self.displacement} is derived too, in place of the method's own "
                "share."
            )
            mend = f"If it is only for your own {self.displacement}, give it as a field of that layer."
            q.caution("ground.share_also_for_derived", text, mend, where=moves & (share > 0) & ~self.is_given(q))
        # A rule with `unless` is for derived displacements, and so says nothing of the user's own.
        if self.share in q.supply.sources or any(not rule.unless for rule in q.supply.rules(self.share)):
            text = (
                f"{self.share} is not known for some pipes in moving ground, so they have no repairs from "
                f"{self.displacement}: their total may be too low."
            )
            mend = "Fill the gaps, with 1 where all of the ground moves."
            q.warn("ground.unknown_share", text, mend, where=moves & lacking)
            return np.where(lacking, 0.0, share)
        text = f"No {self.share} is given, so all of the ground with a {self.displacement} moves by it."
        q.assume("ground.all_moves", text, where=moves & lacking)
        return np.where(lacking, 1.0, share)


LIQUEFACTION = Movement(
    "pgd",
    "ground_failure_share",
    ("pgd", "pgd_max"),
    ("susceptibility", "liquefaction_potential", "liquefaction_probability", "ground_failure_share"),
)
SLIDING = Movement(
    "landslide_pgd",
    "landslide_share",
    ("landslide_pgd",),
    ("landslide_category", "mapped_landslide", "landslide_risk", "landslide_share"),
)
MOVEMENTS = (LIQUEFACTION, SLIDING)
LIQUEFACTION_SHARES = (LIQUEFACTION.share, "liquefaction_probability")
"""The quantities by which a user gives the share that moves by `pgd`."""


def is_under(displacement: Floats, limit: Floats | float) -> Mask:
    """A value that equals the limit, but for a change of unit or a raster's precision, is not under it."""
    return displacement < limit * (1 - _ROUNDING)


def _from_threshold(name: str, displacement: Floats, threshold: Floats) -> Derived:
    small = (displacement > 0) & is_under(displacement, threshold)
    text = f"pgd_threshold removes a {name} of over {amount(_HARMFUL_M, 'm')}."
    mend = "It is in metres, unless written as in 1in."
    remarks = [
        assumption("ground.under_threshold", f"{name} under pgd_threshold counts as none.", where=small),
        warning("ground.large_threshold", text, mend, where=small & (displacement > _HARMFUL_M)),
    ]
    return Derived(np.where(small, 0.0, displacement), remarks)


LIMITS = (
    Limit("pgd", lambda pgd, pgd_threshold: _from_threshold("pgd", pgd, pgd_threshold), "pgd_threshold"),
    Limit(
        "landslide_pgd",
        lambda landslide_pgd, pgd_threshold: _from_threshold("landslide_pgd", landslide_pgd, pgd_threshold),
        "pgd_threshold",
    ),
)


def leaves_room(name: str, q: Resolver) -> Mask:
    """Where, outside the polygons of a layer of the hazard `name`, the user's other ground data still give it.

    A map of one spread or slide must not erase those that a map of susceptible ground gives elsewhere.
    """
    supply = q.supply
    rules = [rule for rule in supply.rules(name) if any(map(supply.has, arguments(rule.compute)))]
    if name == "pgd_max":
        return np.array(any(not rule.from_supplied for rule in supply.rules("pgd")))
    if name == "liquefaction":  # with no class, Isoyama's factor follows the share
        return np.array(supply.has(LIQUEFACTION.share))
    if name == "susceptibility" and any(
        "precipitation" in arguments(r.compute) for r in supply.rules(LIQUEFACTION.share)
    ):
        return np.array(True)  # Zhu's model needs no class
    for movement in MOVEMENTS:
        if rules and name in (movement.share, *(["liquefaction_probability"] if movement is LIQUEFACTION else [])):
            # Beside her own displacement, a map of shares says where that applies.
            return ~movement.is_given(q)
    return np.array(bool(rules))
