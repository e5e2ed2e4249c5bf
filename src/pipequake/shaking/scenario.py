"""Shaking and distances from a scenario earthquake, as sources of quantities."""

from functools import partial

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Floats
from pipequake.errors import InputError
from pipequake.models.record import out_of_range
from pipequake.notes import Notes
from pipequake.quantities.resolver import Resolver, Source
from pipequake.quantities.units import amount
from pipequake.shaking.earthquake import Earthquake
from pipequake.shaking.motion import GMMS
from pipequake.shaking.motion.record import DEEPEST_CRUSTAL_KM, GroundMotionModel, Scene, Setting
from pipequake.shaking.ruptures import WHICH_RUPTURE, Ruptures

MOTIONS = tuple(f"{measure}{part}" for measure in ("pgv", "pga") for part in ("", "_sigma", "_tau"))
VARIED = ("magnitude", "distance", WHICH_RUPTURE)
"""What may differ between the earthquakes of one run."""
_FOCAL_BELOW_MAGNITUDE = 6.5
_DEEP_FOR_CRUSTAL_KM = 25.0


def distance_source(ruptures: Ruptures) -> Source:
    def read(q: Resolver) -> Floats:
        return ruptures.chosen(q).distance(q.sites.lon, q.sites.lat, horizontal=True)

    return Source("the rupture", read, final=True, follows=(WHICH_RUPTURE,))


def _distance(q: Resolver, model: GroundMotionModel, quake: Earthquake, ruptures: Ruptures | None) -> Floats:
    if model.distance == "horizontal" or ruptures is None:
        return q["distance"]
    small = model.distance == "in-slab" and (quake.magnitude or np.inf) < _FOCAL_BELOW_MAGNITUDE
    if small and quake.lon is not None and quake.lat is not None:
        return np.hypot(np.hypot(*geodesy.km_from(quake.lon, quake.lat, q.sites.lon, q.sites.lat)), quake.focal_depth)
    return ruptures.chosen(q).distance(q.sites.lon, q.sites.lat, horizontal=False)


def _check_depth(q: Resolver, model: GroundMotionModel, quake: Earthquake, ruptures: Ruptures | None) -> None:
    depth = max(quake.focal_depth, ruptures.surfaces[0].top_km if ruptures else 0)
    if model.setting is Setting.CRUSTAL and depth > DEEPEST_CRUSTAL_KM:
        slab, interface = (
            ", ".join(other.id for other in GMMS.values() if other.setting is setting)
            for setting in (Setting.IN_SLAB, Setting.INTERFACE)
        )
        raise InputError(
            f"{model.id} is for earthquakes in the crust, and this one is {depth:g} km deep. Choose another model with "
            f"--gmm. Inside a slab: {slab}. On a subduction interface: {interface}."
        )
    if model.setting is Setting.CRUSTAL and depth > _DEEP_FOR_CRUSTAL_KM:
        text = f"{model.id} is for shallow earthquakes."
        mend = "If this one is in a subduction zone, choose another --gmm."
        q.warn("shaking.too_deep", text, mend)
    if model.setting is Setting.IN_SLAB and depth < DEEPEST_CRUSTAL_KM:
        text = f"{model.id} is for earthquakes inside a slab, from about {amount(DEEPEST_CRUSTAL_KM, 'km')} down."
        mend = "Check the depth."
        q.warn("shaking.too_shallow", text, mend)


def _read(q: Resolver, name: str, model: GroundMotionModel, quake: Earthquake, ruptures: Ruptures | None) -> Floats:
    _check_depth(q, model, quake, ruptures)
    measure, _, part = name.partition("_")
    factor, vs30 = q[f"{measure}_site_factor"], q["vs30"]
    by_factor = ~np.isnan(factor)
    if model.reference_vs30 is None:
        text = (
            f"{model.id} has no Vs30 term, and no {measure}_site_factor is given, so {measure} is that of firm ground."
        )
        q.warn("shaking.firm_ground", text, where=~by_factor)
    else:
        rock = f"Vs30 of {amount(model.reference_vs30, 'm/s')}"
        text = f"A site factor multiplies {model.id} on a {rock}, in place of vs30."
        q.assume("shaking.site_factor", text, where=by_factor)
        text = f"No vs30 is known, so {model.id} takes rock ({rock})."
        mend = "Soil shakes more: give --layer vs30=FILE."
        q.warn("shaking.rock", text, mend, where=~by_factor & np.isnan(vs30))
        vs30 = np.where(by_factor | np.isnan(vs30), model.reference_vs30, vs30)
    scene = Scene(q["magnitude"], _distance(q, model, quake, ruptures), vs30, quake.focal_depth, quake.mechanism)
    q.record(out_of_range("shaking.out_of_range", model.id, model.valid, partial(getattr, scene)))
    if model.setting is Setting.IN_SLAB and ruptures is None:
        text = "Some distances are less than the focal depth."
        q.warn("shaking.nearer_than_depth", text, where=scene.distance < quake.focal_depth)
    motion = model.predict(measure, scene)
    if part:
        return np.asarray(getattr(motion, part))
    return motion.median * model.to_larger_component * np.where(by_factor, factor, 1.0)


def motion_sources(
    model: GroundMotionModel, quake: Earthquake, ruptures: Ruptures | None, notes: Notes
) -> dict[str, Source]:
    if quake.depth is None and model.takes_depth and model.setting is not Setting.CRUSTAL:
        raise InputError(f"{model.id} needs the focal depth in km. Add it, as in --earthquake magnitude=7,depth=60,...")
    said = [f"Shaking is the median of {model.id}"]
    if model.to_larger_component != 1:
        said.append(f"times {model.to_larger_component:g} for the larger horizontal component")
    if model.distance == "horizontal":
        said.append(f"for {'an unspecified' if quake.mechanism is None else 'a ' + quake.mechanism} mechanism")
    elif quake.depth is None and model.takes_depth:
        said.append(f"for a focal depth of {amount(quake.focal_depth, 'km')}")
    notes.assume("shaking.scenario", f"{', '.join(said)}. {model.remark}".strip())
    notes.cite(model.citation)
    read = partial(_read, model=model, quake=quake, ruptures=ruptures)
    return {name: Source(model.id, partial(read, name=name), final=True, follows=VARIED) for name in MOTIONS}
