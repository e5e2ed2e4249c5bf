"""A hazard model under the pipes: the curves of each piece, and the shaking at one return period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pipequake.arrays import Floats, Integers, Mask
from pipequake.errors import InputError
from pipequake.maps.layers import Layer
from pipequake.maps.sites import SiteMesh
from pipequake.quantities.resolver import Resolver, Source
from pipequake.quantities.units import amount
from pipequake.quantities.vocabulary import QUANTITIES, ways_to_give
from pipequake.shaking.curves import Curves

_DESCRIBING_RATE = 1 / 2475
_OTHER_GROUND = 1.3


def faint_level(measure: str) -> float:
    """Shaking that does next to no damage."""
    return 3.0 if measure == "pgv" else 0.03


def say_own_ground(q: Resolver, file: str, mend: str, where: Mask | bool = True) -> None:
    text = f"The shaking is that of {file}, on whatever ground it is for. No vs30 changes it, though soil shakes more."
    (q.warn if q.supply.has("vs30") else q.assume)("shaking.hazards_own_ground", text, mend, where=where)


@dataclass(frozen=True)
class AtSites:
    name: str
    curves: Curves
    mesh: SiteMesh | None = None
    """None where one place stands for all of the network."""
    vs30s: Sequence[float] = ()
    """Where the file names its ground. Each site then has a curve for each, in this order."""

    @property
    def strongest(self) -> float:
        return float(np.exp(self.curves.ln_levels[-1, self.curves.none_from > 0]).max(initial=0))

    def _ground(self, q: Resolver) -> Integers:
        vs30, own = q["vs30"], np.array(self.vs30s)
        if len(own) > 1 and not q.supply.has("vs30"):
            listed = ", ".join(f"{value:g}" for value in own)
            raise InputError(f"{self.name} has curves for a Vs30 of {listed}. Give yours: {ways_to_give('vs30')}")
        which = np.abs(np.log(vs30[..., None] / own)).argmin(axis=-1)
        for place, value in enumerate(own):
            text = f"The curves of {self.name} for a Vs30 of {amount(value, 'm/s')} are taken, as the nearest."
            q.assume("shaking.curve_for_vs30", text, where=which == place)
        text = f"Some ground has a Vs30 far from any that {self.name} has curves for."
        is_far = np.abs(np.log(vs30 / own[which])) > np.log(_OTHER_GROUND)
        q.warn("shaking.no_curve_for_vs30", text, "Download the curves for that Vs30 too.", where=is_far)
        return np.where(np.isnan(vs30) & (len(own) > 1), -1, which)

    def under(self, q: Resolver) -> tuple[Integers, Curves]:
        """Each piece's place among the curves, or -1."""
        site = self.mesh.nearest(q.sites.lon, q.sites.lat, q) if self.mesh else np.zeros(len(q.sites.pipe), int)
        if not self.vs30s:
            return site, self.curves
        ground = self._ground(q)
        return np.where((site < 0) | (ground < 0), -1, site * len(self.vs30s) + ground), self.curves


@dataclass(frozen=True)
class OnMaps:
    name: str
    measure: str
    rates: Floats
    """From the commonest."""
    maps: Sequence[Layer | float]

    @property
    def strongest(self) -> float:
        rarest = self.maps[-1]
        return rarest if isinstance(rarest, float) else float(np.nanmax(rarest.values, initial=0))

    def under(self, q: Resolver) -> tuple[Integers, Curves]:
        lon, lat = q.sites.lon, q.sites.lat
        levels = np.array(
            [own + np.zeros(len(lon)) if isinstance(own, float) else own.sample(lon, lat)[0] for own in self.maps]
        )
        falls = np.diff(levels, axis=0) < -0.02 * levels[:-1]
        if falls.any():
            step, piece = np.argwhere(falls)[0]
            raise InputError(
                f"In {self.name}, the {1 / self.rates[step + 1]:,.0f}-year map is milder than the "
                f"{1 / self.rates[step]:,.0f}-year one at longitude {lon[piece]:.4f}, latitude {lat[piece]:.4f}. "
                "Check their return periods and their units."
            )
        place = np.where(np.isnan(levels).any(axis=0), -1, np.arange(len(lon)))
        return place, Curves.of(levels, self.rates[:, None], faint_level(self.measure), are_maps=True)


@dataclass(frozen=True)
class Hazard:
    name: str
    measures: Mapping[str, tuple[AtSites | OnMaps, float]]
    """For pgv or pga or both: its curves, and what multiplies their levels."""

    @property
    def maps(self) -> list[Layer]:
        of_maps = [own.maps for own, _ in self.measures.values() if isinstance(own, OnMaps)]
        return [own for maps in of_maps for own in maps if not isinstance(own, float)]

    def under(self, q: Resolver) -> tuple[Integers, dict[str, Curves]]:
        """Each piece's place, or -1, among curves that serve some piece here."""
        found = {name: own.under(q) for name, (own, _) in self.measures.items()}
        factors = [np.nan_to_num(q[f"{name}_site_factor"], nan=1.0) for name in found]
        keys = np.column_stack(np.broadcast_arrays(*(place for place, _ in found.values()), *factors))
        is_covered, place = (keys >= 0).all(axis=1), np.full(len(keys), -1)
        distinct, which = np.unique(keys[is_covered], axis=0, return_inverse=True)
        place[is_covered] = which.ravel()
        return place, {
            name: curves.take(distinct[:, i].astype(int)).times(self.measures[name][1] * distinct[:, len(found) + i])
            for i, (name, (_, curves)) in enumerate(found.items())
        }

    def _say_ground(self, q: Resolver, measure: str) -> None:
        own, by_factor = self.measures[measure][0], ~np.isnan(q[f"{measure}_site_factor"])
        q.assume("shaking.site_factor", f"{measure}_site_factor multiplies the levels of {own.name}.", where=by_factor)
        if not (isinstance(own, AtSites) and own.vs30s):
            say_own_ground(q, self.name, "If it is for rock, give pgv_site_factor and pga_site_factor.", ~by_factor)

    def _read(self, q: Resolver, measure: str, years: float | None) -> Floats:
        place, by_measure = self.under(q)
        curves = by_measure[measure]
        self._say_ground(q, measure)
        if (place < 0).all():
            return np.full(len(place), np.nan)
        if years is None:
            levels = curves.map_at(np.clip(_DESCRIBING_RATE, curves.rarest, np.maximum(curves.commonest, 1e-30)))
        elif (is_told := curves.tells(1 / years, faint_level(measure))).all():
            levels = curves.map_at(1 / years)
        elif (is_spanned := curves.spans(1 / years)).all():
            first = np.exp([own[0, is_told.argmin()] for own in (curves.ln_levels, -curves.ln_rates)])
            raise InputError(
                f"Under some pipes, the first {measure} in {self.name} is {first[0]:.3g} "
                f"{QUANTITIES[measure].unit}, at {first[1]:,.0f} years. That at {years:,.0f} years may be "
                "anything less. Choose a --return-period that the file gives, or give curves that begin lower."
            )
        else:
            rates = (own[is_spanned.argmin()] for own in (curves.commonest, curves.rarest))
            ends = [f"{1 / rate:,.0f}" if rate else "more" for rate in rates]
            raise InputError(
                f"{self.name} tells the {measure} under the pipes for {' to '.join(dict.fromkeys(ends))} years, and is "
                f"not carried on to {years:,.0f}. Choose a --return-period within that."
            )
        text = f"At this return period {self.name} gives some pipes no {measure}: it is under the lowest level there."
        found = np.append(levels, np.nan)[place]
        q.assume("shaking.under_the_curve", text, where=(found == 0) & (years is not None))
        return found

    def sources(self, years: float | None) -> dict[str, Source]:
        """With no return period, of a rare map that serves to describe the pipes and to gather the notes."""
        read = partial(self._read, years=years)
        return {name: Source(self.name, partial(read, measure=name), final=True) for name in self.measures}
