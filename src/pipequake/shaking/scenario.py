"""Shaking and distances from a scenario earthquake, as sources of quantities."""

from dataclasses import replace
from functools import partial

import numpy as np

from pipequake import geodesy
from pipequake.arrays import Floats
from pipequake.errors import InputError
from pipequake.models.record import out_of_range
from pipequake.notes import Notes, Recorder
from pipequake.quantities.resolver import Resolver, Source
from pipequake.quantities.units import amount
from pipequake.quantities.vocabulary import LackingError
from pipequake.shaking.earthquake import Earthquake
from pipequake.shaking.gmm_tree import WHICH_GMM, GmmTree, gmm_tree
from pipequake.shaking.motion.record import DEEPEST_CRUSTAL_KM, GroundMotionModel, Scene, Setting
from pipequake.shaking.rupture import Rupture
from pipequake.shaking.rupture_files import RuptureFile
from pipequake.shaking.ruptures import WHICH_RUPTURE, Ruptures, ruptures_of, with_record

MOTIONS = tuple(f"{measure}{part}" for measure in ("pgv", "pga") for part in ("", "_sigma", "_tau"))
ANOTHER_EVENT = "another_event"
"""Varied beside the shaking, it says that this is another earthquake, and no other level of the same one."""
VARIED = ("magnitude", "distance", WHICH_RUPTURE, WHICH_GMM, ANOTHER_EVENT)
"""What may differ between the earthquakes of one run."""
_FOCAL_BELOW_MAGNITUDE = 6.5
_DEEP_FOR_CRUSTAL_KM, _LARGEST_CRUSTAL = 25.0, 8.5


def settle(
    quake: Earthquake,
    file: RuptureFile | None,
    gmm: tuple[str, ...],
    network: tuple[float, float],
    notes: Notes,
    least_step: int = 1,
) -> tuple[Earthquake, GmmTree, Ruptures | None]:
    """The setting comes from the user, or the file, or else the ground-motion model. It then sizes the rupture."""
    quake = with_record(quake, file, notes)
    gmms = gmm_tree(gmm, quake.setting)
    quake, ruptures = ruptures_of(replace(quake, setting=gmms.setting), file, network, notes, least_step)
    return quake, gmms, ruptures


def distance_source(ruptures: Ruptures) -> Source:
    def read(q: Resolver) -> Floats:
        return ruptures.chosen(q).distance(q.sites.lon, q.sites.lat, horizontal=True)

    return Source("the rupture", read, final=True, follows=(WHICH_RUPTURE,))


def is_a_point(model: GroundMotionModel, quake: Earthquake) -> bool:
    """Whether the model takes the distance to this earthquake's hypocentre."""
    is_small = (quake.magnitude or np.inf) < _FOCAL_BELOW_MAGNITUDE
    return model.distance == "in-slab" and is_small and quake.lon is not None


def _distance(q: Resolver, model: GroundMotionModel, quake: Earthquake, ruptures: Ruptures | None) -> Floats:
    if model.distance == "horizontal" or ruptures is None:
        return q["distance"]
    if is_a_point(model, quake) and quake.lon is not None and quake.lat is not None:
        return np.hypot(np.hypot(*geodesy.km_from(quake.lon, quake.lat, q.sites.lon, q.sites.lat)), quake.focal_depth)
    return ruptures.chosen(q).distance(q.sites.lon, q.sites.lat, horizontal=False)


def top_of(quake: Earthquake, rupture: Rupture | None) -> float:
    return rupture.top_km if rupture else quake.focal_depth if quake.top is None else quake.top


def check_depth(model: GroundMotionModel, quake: Earthquake, ruptures: Ruptures | None, notes: Recorder) -> None:
    needs_depth = model.setting is Setting.IN_SLAB or (model.takes_depth and model.setting is Setting.INTERFACE)
    if needs_depth and quake.depth is None and not (model.takes_top and quake.top is not None and ruptures is None):
        raise InputError(f"{model.id} needs the focal depth in km. Add it, as in --earthquake magnitude=7,depth=60,...")
    depth = max(quake.focal_depth, top_of(quake, ruptures.surfaces[0] if ruptures else None))
    choose = "add setting=in_slab or setting=interface to the earthquake, and leave out any --gmm for the crust."
    if model.setting is Setting.CRUSTAL and depth > DEEPEST_CRUSTAL_KM:
        raise InputError(f"{model.id} is for earthquakes in the crust, and this one is {depth:g} km deep. So {choose}")
    if model.setting is Setting.CRUSTAL and depth > _DEEP_FOR_CRUSTAL_KM:
        text = f"{model.id} is for shallow earthquakes."
        notes.warn("shaking.too_deep", text, f"If this one is in a subduction zone, {choose}")
    if model.setting is Setting.CRUSTAL and (quake.magnitude or 0) > _LARGEST_CRUSTAL:
        text = f"{model.id} is for the crust, but nearly all earthquakes over {_LARGEST_CRUSTAL:g} are on an interface."
        notes.caution("shaking.too_large_for_crust", text, "If this one is, add setting=interface to the earthquake.")
    if model.setting is Setting.IN_SLAB and depth < DEEPEST_CRUSTAL_KM:
        text = f"{model.id} is for earthquakes inside a slab, from about {amount(DEEPEST_CRUSTAL_KM, 'km')} down."
        notes.warn("shaking.too_shallow", text, "Check the depth.")
    if depth > model.deepest_km:
        text = f"{model.id} is for earthquakes down to {amount(model.deepest_km, 'km')}."
        notes.warn("shaking.too_deep", text, "Check the depth and the setting.")
    if model.takes_top and ruptures is None and quake.top is None:
        text = (
            f"{model.id} takes the depth of the rupture's top. With no rupture, the focal depth of "
            f"{amount(quake.focal_depth, 'km')} stands for it, which overstates the shaking of a large one."
        )
        notes.warn("shaking.top_from_depth", text, "Give it, as in --earthquake top=5.")


def on_its_ground(model: GroundMotionModel, vs30: Floats, factor: Floats) -> tuple[Floats, Floats]:
    """The Vs30 that the model takes, and what then multiplies its median. A site factor outranks a Vs30."""
    by_factor = ~np.isnan(factor) & (not model.is_of_the_valley)
    if model.reference_vs30 is not None:
        vs30 = np.where(by_factor | np.isnan(vs30), model.reference_vs30, vs30)
    return vs30, model.to_larger_component * np.where(by_factor, factor, 1.0)


def say_ground(q: Resolver, model: GroundMotionModel, measure: str) -> None:
    by_factor, lacks_vs30 = ~np.isnan(q[f"{measure}_site_factor"]), np.isnan(q["vs30"])
    if model.is_of_the_valley:
        if not q.supply.has("vs30"):
            raise LackingError.of(model.id, "vs30")
        q.assume("shaking.own_site_terms", f"{model.id} goes by vs30, and takes no site factor.", where=by_factor)
        text = f"No back_arc_distance is given, so {model.id} takes none of the path as behind the volcanoes."
        q.assume(
            "shaking.no_back_arc",
            text,
            "Each 100 km there lowers it by up to 40%.",
            where=np.isnan(q["back_arc_distance"]),
        )
        by_factor = np.array(False)
    if model.reference_vs30 is None:
        text = (
            f"{model.id} has no Vs30 term, and no {measure}_site_factor is given, so {measure} is that of firm ground."
        )
        q.warn("shaking.firm_ground", text, where=~by_factor)
        return
    rock = f"Vs30 of {amount(model.reference_vs30, 'm/s')}"
    text = f"A site factor multiplies {model.id} on a {rock}, in place of vs30."
    q.assume("shaking.site_factor", text, where=by_factor)
    text = f"No vs30 is known, so {model.id} takes rock ({rock})."
    q.warn("shaking.rock", text, "Soil shakes more: give --layer vs30=FILE.", where=~by_factor & lacks_vs30)


def _read(q: Resolver, name: str, gmms: GmmTree, quake: Earthquake, ruptures: Ruptures | None) -> Floats:
    model, (measure, _, part) = gmms.models[int(q[WHICH_GMM])], name.partition("_")
    check_depth(model, quake, ruptures, q)
    say_ground(q, model, measure)
    vs30, factor = on_its_ground(model, q["vs30"], q[f"{measure}_site_factor"])
    top = top_of(quake, ruptures.chosen(q) if ruptures and model.takes_top else None)
    back_arc = np.nan_to_num(q["back_arc_distance"]) if model.is_of_the_valley else 0.0
    distance = _distance(q, model, quake, ruptures)
    scene = Scene(q["magnitude"], distance, vs30, quake.focal_depth, quake.mechanism, top, back_arc)
    q.record(out_of_range("shaking.out_of_range", model.id, model.valid, partial(getattr, scene)))
    if model.setting is Setting.IN_SLAB and ruptures is None:
        text = "Some distances are less than the focal depth."
        q.warn("shaking.nearer_than_depth", text, where=scene.distance < quake.focal_depth)
    if model.is_of_the_valley:
        text = "back_arc_distance is more than the distance, of which it is a part. All of the path is taken."
        q.warn("shaking.back_arc_too_long", text, where=back_arc > distance)
    motion = model.predict(measure, scene)
    return np.asarray(getattr(motion, part)) if part else motion.median * factor


def say_models(gmms: GmmTree, quake: Earthquake, notes: Notes) -> None:
    for model in gmms.models:
        said = [f"Shaking is the median of {model.id}"]
        if model.to_larger_component != 1:
            said.append(f"times {model.to_larger_component:g} for the larger horizontal component")
        if model.distance == "horizontal":
            said.append(f"for {'an unspecified' if quake.mechanism is None else 'a ' + quake.mechanism} mechanism")
        elif quake.depth is None and model.takes_depth:
            said.append(f"for a focal depth of {amount(quake.focal_depth, 'km')}")
        notes.assume("shaking.scenario", f"{', '.join(said)}. {model.remark}".strip())
        notes.cite(model.citation)
    gmms.say(notes)


def motion_sources(gmms: GmmTree, quake: Earthquake, ruptures: Ruptures | None, notes: Notes) -> dict[str, Source]:
    for model in gmms.models:
        check_depth(model, quake, ruptures, Notes())  # it refuses at once, and warns only where it is used
    say_models(gmms, quake, notes)
    read = partial(_read, gmms=gmms, quake=quake, ruptures=ruptures)
    label = " and ".join(model.id for model, weight in zip(gmms.models, gmms.weights, strict=True) if weight)
    return {name: Source(label, partial(read, name=name), final=True, follows=VARIED) for name in MOTIONS}
