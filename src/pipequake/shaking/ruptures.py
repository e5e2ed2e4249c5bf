"""An earthquake's rupture, or each that it could be where its strike or the side of its dip is not known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pipequake import geodesy
from pipequake.arrays import Array, Floats
from pipequake.errors import InputError, listing
from pipequake.files import geometry
from pipequake.notes import Note, Notes, caution
from pipequake.quantities.resolver import Resolver
from pipequake.quantities.units import amount
from pipequake.shaking import compass
from pipequake.shaking.earthquake import Earthquake
from pipequake.shaking.motion.record import DEEPEST_CRUSTAL_KM, Setting
from pipequake.shaking.rupture import (
    SIZED_BY,
    USUAL_DIP,
    USUAL_INTERFACE_DIP,
    Rupture,
    around_hypocentre,
    below_traces,
    size_km,
    strike_of,
)
from pipequake.shaking.rupture_files import RuptureFile
from pipequake.shaking.stretches import LOWEST_INTERFACE_KM, across, down_the_dip, stretch_near

WHICH_RUPTURE = "which_rupture"
"""The name under which the resolver holds the number of the rupture in hand."""
OWN_RUPTURE = "own_rupture"
"""And that under which it may hold another earthquake's rupture itself."""
_LEAST_ANGLE_TO_STRIKE = 10.0
_NEAR_THE_RUPTURE_KM = 5.0
_SAME_MAGNITUDE = 0.15
WIDEST_STEP = 30
"""Degrees between the strikes that are tried."""


@dataclass(frozen=True)
class Ruptures:
    surfaces: Sequence[Rupture]
    weights: Sequence[float] = (1.0,)
    """A surface of weight 0 is only worked out to be shown beside the result."""
    names: Sequence[str] = ("",)
    doubt: Note | None = None
    """What is not known of the rupture, and how to settle it."""

    def chosen(self, q: Resolver) -> Rupture:
        own = q.supplied(OWN_RUPTURE).item()
        return own if isinstance(own, Rupture) else self.surfaces[int(q[WHICH_RUPTURE])]

    def range_of(self, repairs: Floats) -> dict[str, float] | None:
        """From the repairs under each surface, unless they are all alike."""
        if np.ptp(repairs) <= 1e-6 * repairs.max():
            return None
        return {"least": repairs.min(), "most": repairs.max()}

    def say_range(self, repairs: Floats, notes: Notes) -> None:
        if self.doubt is None or self.range_of(repairs) is None:
            return
        least, most = (
            f"{_rounded(repairs[i])} {self.names[i]}" for i in map(int, (repairs.argmin(), repairs.argmax()))
        )
        notes.record(replace(self.doubt, figures=f"At the median shaking, the repairs run from {least} to {most}."))


def _rounded(repairs: float) -> str:
    return np.format_float_positional(round(repairs, 6), precision=3, fractional=False, trim="-")


def _to_the_right(direction: float, strike: float) -> int:
    """1 or -1, or 0 for a direction along the strike."""
    sine = np.sin(np.radians(direction - strike))
    return 0 if abs(sine) < np.sin(np.radians(_LEAST_ANGLE_TO_STRIKE)) else int(np.sign(sine))


def _strikes_by_side(
    quake: Earthquake, strike: float, dip: float, rule: str | None
) -> tuple[list[float], list[float], Note | None]:
    """The strikes to the right of which the plane may dip, their weights, and the doubt between them.

    `rule` says how the strike was found. With none, a dip does not name its side.
    """
    other = (strike + 180) % 360
    if dip == 90:
        return [strike], [1.0], None
    if quake.dip_direction is not None:
        if not (to_the_right := _to_the_right(quake.dip_direction, strike)):
            sides = " or ".join(compass.name_of(own + 90) for own in (strike, other))
            raise InputError(f"--earthquake: dip_direction runs along the fault, so it names no side. Give {sides}.")
        return [strike if to_the_right > 0 else other], [1.0], None
    mend = f"dip_direction, as in dip_direction={compass.name_of(other + 90)}."
    if quake.dip is None or rule is None:
        doubt = "The side to which the fault dips is not known, so the repairs are the mean of both sides."
        return [strike, other], [0.5, 0.5], caution("rupture.unknown_side", doubt, f"Give {mend}")
    doubt = f"The fault is taken to dip to the {compass.name_of(strike + 90)}, which is to the right {rule}."
    return [strike, other], [1.0, 0.0], caution("rupture.side_by_rule", doubt, f"For the other side, give {mend}")


def _attitude(quake: Earthquake, dip: float, strikes: Sequence[float], weights: Sequence[float]) -> str:
    if dip == 90:
        return "vertical"
    sides = [compass.name_of(strike + 90) for strike, weight in zip(strikes, weights, strict=True) if weight]
    kind = "an interface" if quake.setting is Setting.INTERFACE else f"a {quake.mechanism} fault"
    usual = f", as is usual for {kind}," if quake.dip is None else ""
    return f"dipping {dip:g}°{usual} to {'the ' + ' or the '.join(sides) if len(sides) < 3 else 'either side'}"


def _dipping(strikes: Sequence[float]) -> list[str]:
    return [f"with a dip to the {compass.name_of(strike + 90)}" for strike in strikes]


def _as_traces(lines: Array, depth: float) -> list[Floats]:
    return [np.pad(shapely.get_coordinates(line), ((0, 0), (0, 1)), constant_values=depth) for line in lines]


def _aimed_at(quake: Earthquake, network: tuple[float, float]) -> tuple[float, float]:
    lon, lat = network if quake.lon is None or quake.lat is None else (quake.lon, quake.lat)
    return float(geometry.near(np.array(lon), network[0])), lat


def _say_depth(quake: Earthquake, file: RuptureFile, surface: Rupture, is_placed: bool, notes: Notes) -> None:
    """`is_placed` says that it was free to move down its fault."""
    top, bottom = surface.top_km, float(surface.quads[..., 2].max())
    spans = f"The rupture is {amount(top, 'km', '.0f', up_to=bottom)} deep"
    is_interface, reach = quake.setting is Setting.INTERFACE, _NEAR_THE_RUPTURE_KM
    if is_placed and is_interface and quake.depth is None:
        text = f"{spans}, {'as near the pipes as it can be' if quake.lon is None else 'under the epicentre'}."
        if file.bottom_km is None:
            text += f" That the interface ends {amount(LOWEST_INTERFACE_KM, 'km')} down is pipequake's judgement."
        notes.caution("rupture.down_the_dip", text, "For another part of the interface, give its depth in km.")
    elif (is_placed or is_interface) and quake.depth is not None and not top - reach <= quake.depth <= bottom + reach:
        text = f"{spans}, so it does not hold the hypocentre at {amount(quake.depth, 'km')}."
        text += " A trace ruptures from the surface." * (not top and not is_placed)
        notes.caution("rupture.deep_hypocentre", text, "Check the depth, or give lon and lat with no --rupture.")
    elif quake.setting is not Setting.IN_SLAB and quake.focal_depth > max(bottom, DEEPEST_CRUSTAL_KM):
        text = (
            f"The hypocentre is {amount(quake.focal_depth, 'km')} deep, but a trace ruptures from the surface, which "
            "is far nearer the pipes."
        )
        notes.caution("rupture.deep_hypocentre", text, "Give lon and lat instead, or a rupture.json.")


def _stretch(
    quake: Earthquake, file: RuptureFile, network: tuple[float, float], notes: Notes
) -> tuple[Earthquake, Array]:
    """Of a whole fault. The file's side of dip is that of all of the trace, which may bend far from its mean."""
    assert quake.magnitude is not None and file.lines is not None
    length, _ = size_km(quake.magnitude, quake.mechanism, quake.setting)
    lines, whole = stretch_near(file.lines, *_aimed_at(quake, network), length)
    if quake.dip_direction is not None and quake.dip_direction == file.recorded.dip_direction:
        side = _to_the_right(quake.dip_direction, strike_of(_as_traces(file.lines, 0)))
        if not side:
            notes.assume("rupture.side_along_fault", f"The dip_dir of {file.name} runs along it, so it names no side.")
            quake = replace(quake, dip_direction=None)
        elif len(file.lines) == 1:
            quake = replace(quake, dip_direction=strike_of(_as_traces(lines, 0)) + 90 * side)
    sizes = f"{file.name} is {amount(whole, 'km', ',.0f')} long, and a magnitude of {quake.magnitude:g} breaks about "
    sizes += amount(length, "km", ",.0f")
    if whole < length / 3:
        notes.warn("rupture.short_trace", f"{sizes}.", "Check the magnitude, or name all of the fault's zone.")
    if whole <= length:
        return quake, lines
    if quake.lon is None:
        text = f"{sizes}. The stretch nearest the pipes is taken."
        notes.caution("rupture.nearest_stretch", text, "For another, give the epicentre as lon and lat.")
    else:
        notes.assume("rupture.stretch", f"{sizes}. The stretch nearest the epicentre is taken.")
    return quake, lines


def _on_traces(
    quake: Earthquake, file: RuptureFile, dip: float, network: tuple[float, float], notes: Notes
) -> Ruptures:
    assert quake.magnitude is not None and file.lines is not None
    in_slab, fields = quake.setting is Setting.IN_SLAB, file.unread_fields
    quake, lines = _stretch(quake, file, network, notes) if file.is_a_whole_fault else (quake, file.lines)
    assert quake.magnitude is not None
    if fields and quake.mechanism is None and quake.dip is None:
        notes.caution(
            "rupture.fields_not_read",
            f"{file.name} has {listing(fields)}, but a trace's fields are not read, and the fault is taken as "
            "vertical.",
            "Give mechanism, dip and dip_direction in --earthquake, or as columns of the events.",
        )
    length, width = size_km(quake.magnitude, quake.mechanism, quake.setting)
    around_depth = max(quake.focal_depth - width / 2 * np.sin(np.radians(dip)), 0) if in_slab else 0.0
    top, sized = around_depth if quake.top is None else quake.top, SIZED_BY[quake.setting or Setting.CRUSTAL]
    if file.bottom_km is not None and 0 < (room := (file.bottom_km - top) / np.sin(np.radians(dip))) < width:
        width, sized = room, "down to the file's lower depth"
    is_on_a_plane = file.is_a_whole_fault and not in_slab  # which meets the surface at the trace
    traces = _as_traces(lines, 0 if is_on_a_plane else top)
    rule = None if file.is_a_whole_fault else "as its first line is drawn"  # GEM's lines run either way
    strikes, weights, doubt = _strikes_by_side(quake, strike_of(traces), dip, rule)
    is_placed, slid = is_on_a_plane and quake.top == file.recorded.top, [0.0] * len(strikes)
    if is_placed:
        away = [across(lines, *_aimed_at(quake, network), strike) for strike in strikes]
        slid = [down_the_dip(quake, top, file.bottom_km, dip, width, km) for km in away]
    elif is_on_a_plane:
        slid = [top / np.sin(np.radians(dip))] * len(strikes)
    surfaces = [below_traces(traces, width, strike, dip, km) for strike, km in zip(strikes, slid, strict=True)]
    start = f"{amount(surfaces[0].top_km, 'km', '.0f')} down" if surfaces[0].top_km else "the surface"
    notes.assume(
        "rupture.on_trace",
        f"{'All' if lines is file.lines else 'A stretch'} of the trace in {file.name} ruptures, from {start}: "
        f"{_attitude(quake, dip, strikes, weights)}, "
        f"{amount(width, 'km', '.0f')} wide {sized}. Breaks where pipes cross it count only with --layer "
        "fault_crossings=FILE.",
    )
    _say_depth(quake, file, surfaces[0], is_placed, notes)
    if (reach := np.hypot(*np.ptp(surfaces[0].quads[:, :2, :2].reshape(-1, 2), axis=0))) > 4 * length:
        notes.warn(
            "rupture.long_trace",
            f"The trace in {file.name} spans {amount(reach, 'km', '.0f')}, and an earthquake of magnitude "
            f"{quake.magnitude:g} breaks about {amount(length, 'km', '.0f')}. All of it is taken to rupture, which "
            "may be far too near some pipes: give only the part that breaks.",
        )
    return Ruptures(surfaces, weights, _dipping(strikes), doubt)


def _every_strike(length_km: float, network_km: float, dip: float, least_step: int) -> list[float]:
    """In steps that move the rupture's ends by a few km, or wide ones for a network far beyond them."""
    step = max(WIDEST_STEP if network_km > 2 * length_km + 50 else 10 if length_km < 50 else 5, least_step)
    return [float(strike) for strike in range(0, 180 if dip == 90 else 360, step)]


def _on_hypocentre(
    quake: Earthquake, dip: float, network: tuple[float, float], least_step: int, notes: Notes
) -> Ruptures:
    assert quake.magnitude is not None and quake.lon is not None and quake.lat is not None
    length, width = size_km(quake.magnitude, quake.mechanism, quake.setting)
    strike = quake.strike
    if strike is None and quake.dip_direction is not None:
        strike = (quake.dip_direction - 90) % 360
    if strike is None:
        away = float(np.hypot(*geodesy.km_from(quake.lon, quake.lat, *map(np.array, network))))
        strikes = _every_strike(length, away, dip, least_step)
        weights, names = [1 / len(strikes)] * len(strikes), [f"at a strike of {own:g}°" for own in strikes]
        text = "The strike is not known, so the repairs are the mean over every strike."
        doubt: Note | None = caution("rupture.unknown_strike", text, "Give strike, or a --rupture.")
        said = f"The repairs are averaged over every strike, in steps of {strikes[1]:g}°"
    else:
        strikes, weights, doubt = _strikes_by_side(quake, strike, dip, "of its strike")
        names, said = _dipping(strikes), f"Its strike is {strike:g}°"
    notes.assume(
        "rupture.around_hypocentre",
        f"With no --rupture, the rupture is {amount(length, 'km', '.0f')} long and {amount(width, 'km', '.0f')} wide "
        f"{SIZED_BY[quake.setting or Setting.CRUSTAL]}, {_attitude(quake, dip, strikes, weights)}, and centred on "
        f"a hypocentre {amount(quake.focal_depth, 'km')} deep. {said}.",
    )
    surfaces = [around_hypocentre(quake.lon, quake.lat, quake.focal_depth, (length, width), s, dip) for s in strikes]
    return Ruptures(surfaces, weights, names, doubt)


def doubt_magnitude(used: float | None, recorded: float | None, source: str, notes: Notes) -> None:
    if used is not None and recorded is not None and abs(used - recorded) > _SAME_MAGNITUDE:
        text = f"A magnitude of {used:g} is used, but {source} is of an earthquake of {recorded:g}."
        mend = "If that is not meant, leave your magnitude out; in an event set, give it as a column."
        notes.caution("rupture.other_magnitude", text, mend)


def _as_thrust(quake: Earthquake, notes: Notes) -> Earthquake:
    if quake.mechanism is None:
        notes.assume("rupture.interface_is_reverse", "An earthquake on a subduction interface is taken as reverse.")
    if quake.dip is None:
        text = (
            f"The interface is taken to dip at {USUAL_INTERFACE_DIP:g}°, which is pipequake's judgement. Its true dip "
            "can change the repairs several times."
        )
        notes.caution("rupture.interface_is_flatter", text, "Give dip and dip_direction, or better a rupture.json.")
    return replace(quake, mechanism=quake.mechanism or "reverse")


def with_record(quake: Earthquake, file: RuptureFile | None, notes: Notes) -> Earthquake:
    """With what the file says wherever the user says nothing."""
    if file is None:
        return quake
    doubt_magnitude(quake.magnitude, file.recorded.magnitude, file.name, notes)
    taken = [name for name, own in vars(file.recorded).items() if own is not None and getattr(quake, name) is None]
    if taken and file.is_a_whole_fault:
        text = f"The fields of {file.name} give the earthquake's {', '.join(taken)}."
        notes.assume("rupture.fields_read", text, "What --earthquake says outranks them.")
    return quake.over(file.recorded)


def ruptures_of(
    quake: Earthquake, file: RuptureFile | None, network: tuple[float, float], notes: Notes, least_step: int = 1
) -> tuple[Earthquake, Ruptures | None]:
    """The rupture in a file, or else one sized from the magnitude. `network` is a longitude and latitude."""
    if file is not None and file.surface is not None:
        notes.assume("rupture.from_file", f"The rupture is the surface in {file.name}.")
        _warn_unused(quake, ("strike", "dip", "dip_direction", "top"), f"{file.name} gives the surface", notes)
        return quake, Ruptures([file.surface])
    traces = file if file is not None and file.lines is not None else None
    if traces is None and quake.lon is None:
        return quake, None
    if quake.magnitude is None:
        raise InputError("The rupture is sized from the magnitude. Give it, as in --earthquake magnitude=7")
    dip = quake.dip or USUAL_DIP[quake.mechanism]
    if quake.setting is Setting.INTERFACE:
        quake, dip = _as_thrust(quake, notes), quake.dip or USUAL_INTERFACE_DIP
    is_recorded = traces is not None and quake.dip_direction == traces.recorded.dip_direction
    if dip == 90 and (traces is not None or quake.strike is not None) and not is_recorded:
        _warn_unused(quake, ("dip_direction",), "the rupture is vertical unless dip or mechanism says otherwise", notes)
    if traces is None:
        _warn_unused(quake, ("top",), "the rupture is centred on the hypocentre", notes)
        return quake, _on_hypocentre(quake, dip, network, least_step, notes)
    _warn_unused(quake, ("strike",), "the trace gives it", notes)
    return quake, _on_traces(quake, traces, dip, network, notes)


def _warn_unused(quake: Earthquake, names: Sequence[str], because: str, notes: Notes) -> None:
    if given := [name for name in names if getattr(quake, name) is not None]:
        notes.warn("rupture.not_used", f"The earthquake's {' and '.join(given)} is not used, because {because}.")
