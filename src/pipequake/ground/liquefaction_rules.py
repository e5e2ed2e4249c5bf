"""From maps and logs to the share of the ground that liquefies, and how far it moves."""

from collections.abc import Callable, Collection, Iterator

import numpy as np

from pipequake.arrays import Codes, Floats, Mask
from pipequake.errors import InputError
from pipequake.ground import zhu_rules
from pipequake.ground.displacements import LIQUEFACTION
from pipequake.ground.liquefaction_limits import dry_remark, is_dry, small_magnitude
from pipequake.ground.methods import Methods, zhu_chosen
from pipequake.ground.physics import liquefaction, spreading
from pipequake.notes import assumption, caution, either, warning
from pipequake.quantities.classes import NO_NUMBER, Susceptibility
from pipequake.quantities.curves import Curve
from pipequake.quantities.resolver import Derivation, Derived
from pipequake.quantities.units import amount

_SHARE, _CHANCE, _HAZUS = "ground_failure_share", "liquefaction_probability", "by Hazus, from susceptibility"
_UNVERIFIED = "is unverified: taken from memory"


def _half_the_maximum(pgd_max: Floats) -> Floats:
    return pgd_max / 2


def _class_by_criteria(
    water_depth: Floats, blow_count: Floats, deposit_depth: Floats, liquefaction_potential: Floats = NO_NUMBER
) -> Derived:
    """His criteria are coarse, and must not overrule a log that shows liquefaction."""
    found = liquefaction.ballantyne_class(water_depth, blow_count, deposit_depth)
    reaches = [liquefaction_potential >= 15, liquefaction_potential >= 5, liquefaction_potential > 0]
    by_log = np.select(reaches, [Susceptibility.HIGH, Susceptibility.MODERATE, Susceptibility.LOW], -1)
    text = (
        "susceptibility is raised to fit Iwasaki's PL: low above 0, moderate from 5, high from 15. "
        "That is pipequake's judgement."
    )
    return Derived(
        np.maximum(found, by_log), [assumption("liquefaction.class_from_potential", text, where=by_log > found)]
    )


def _hazus_probability(
    susceptibility: Codes, pga: Floats, magnitude: Floats, water_depth: Floats = NO_NUMBER
) -> Derived:
    usual = np.isnan(water_depth)
    depth = np.where(usual, liquefaction.HAZUS_WATER_DEPTH_M, water_depth)
    text = f"No water_depth is known, so Hazus's {either('5 ft (1.5 m)', '5 ft')} is taken."
    remark = assumption("liquefaction.usual_water_depth", text, where=usual & (susceptibility > 0))
    found = liquefaction.hazus_probability(susceptibility, pga, magnitude, depth)
    return Derived(found, [remark, small_magnitude(magnitude, found > 0)])


def _own_probability(probability_curve: Curve, susceptibility: Codes, pga: Floats, magnitude: Floats) -> Derived:
    found = np.where(susceptibility < 0, np.nan, probability_curve(pga, magnitude, susceptibility=susceptibility))
    return Derived(
        np.where(susceptibility == 0, 0.0, found),
        [probability_curve.beyond(pga), small_magnitude(magnitude, found > 0)],
    )


def _own_extent(extent_curve: Curve, liquefaction_probability: Floats, t15: Floats = NO_NUMBER) -> Floats:
    found = np.where(liquefaction_probability == 0, 0.0, extent_curve(np.minimum(liquefaction_probability, 1), t15))
    if (np.isnan(found) & ~np.isnan(liquefaction_probability)).any():
        raise InputError(
            f"{extent_curve.name} depends on the layer's thickness. Give --set t15=METRES, a layer or --boreholes"
        )
    return found


def _hazus_share(susceptibility: Codes, liquefaction_probability: Floats) -> Floats:
    return liquefaction.MAP_UNIT_SHARE[susceptibility] * liquefaction_probability


def _hazus_share_of_own(susceptibility: Codes, liquefaction_probability: Floats) -> Derived:
    text = (
        "Your liquefaction_probability is taken as the chance at a point, and multiplied by Hazus's share of the "
        "class that can liquefy: a quarter at most."
    )
    mend = "If it is a share of the area already, as from Hazus or the USGS, give it as ground_failure_share."
    share = _hazus_share(susceptibility, liquefaction_probability)
    return Derived(share, [caution("liquefaction.probability_at_point", text, mend, where=share > 0)])


def _probability_as_share(liquefaction_probability: Floats) -> Floats:
    return liquefaction_probability


def _probability_beside(
    liquefaction_probability: Floats,
    pgd: Floats = NO_NUMBER,
    pgd_max: Floats = NO_NUMBER,
    water_depth: Floats = NO_NUMBER,
    deposit_depth: Floats = NO_NUMBER,
) -> Derived:
    """Only where the user gave both it and the displacement. Hazus's own probability is at a point, and no share."""
    dry = is_dry(water_depth, deposit_depth) & (liquefaction_probability > 0)
    share = np.where(dry, 0.0, liquefaction_probability)
    return Derived(np.where(np.isnan(pgd) & np.isnan(pgd_max), np.nan, share), [dry_remark(dry)])


def _where_it_liquefies(pgd: Floats, share: Floats) -> Floats:
    return np.where(share == 0, 0.0, np.where(np.isnan(share), np.nan, pgd))


def _hazus_pgd(susceptibility: Codes, pga: Floats, magnitude: Floats, ground_failure_share: Floats) -> Derived:
    pgd = np.maximum(spreading.hazus_spread(susceptibility, pga, magnitude), spreading.SETTLEMENT[susceptibility])
    capped = pga / spreading.THRESHOLD_PGA[susceptibility] > spreading.LAST_RATIO
    text = "Hazus's spread is held at four times the threshold PGA, where its curve ends (an unverified limit)."
    pgd = _where_it_liquefies(pgd, ground_failure_share)
    return Derived(
        pgd, [assumption("liquefaction.spread_capped", text, where=capped), small_magnitude(magnitude, pgd > 0)]
    )


def _hazus_pgd_from_threshold(
    susceptibility: Codes, pga: Floats, magnitude: Floats, ground_failure_share: Floats
) -> Derived:
    """Hazus's settlement is the same at any shaking, and a share that the user gave does not follow the shaking."""
    weak = (pga < spreading.THRESHOLD_PGA[susceptibility]) & (ground_failure_share > 0)
    found = _hazus_pgd(susceptibility, pga, magnitude, np.where(weak, 0.0, ground_failure_share))
    text = (
        "Your share or probability of liquefaction counts for nothing where the PGA is under Hazus's threshold for "
        "the susceptibility, as Hazus gives no displacement there."
    )
    mend = "If that ground does move, give its pgd."
    return Derived(found.values, [*found.remarks, warning("liquefaction.under_threshold_pga", text, mend, where=weak)])


def _pgd_as_high_class(pga: Floats, magnitude: Floats, ground_failure_share: Floats) -> Derived:
    share = np.where(pga < liquefaction.ZHU_FROM_PGA, 0.0, ground_failure_share)
    return _hazus_pgd(np.array(Susceptibility.HIGH, np.int8), pga, magnitude, share)


def _spread(pgd: Floats, share: Floats, magnitude: Floats, dry: Mask) -> Derived:
    """A regression's displacement, which knows nothing of whether the ground liquefies at all."""
    pgd = _where_it_liquefies(pgd, share)
    return Derived(np.where(dry, 0.0, pgd), [dry_remark(dry & (pgd > 0)), small_magnitude(magnitude, (pgd > 0) & ~dry)])


def _lsi_pgd(
    magnitude: Floats,
    distance: Floats,
    ground_failure_share: Floats,
    spread_multiplier: Floats = NO_NUMBER,
    water_depth: Floats = NO_NUMBER,
    deposit_depth: Floats = NO_NUMBER,
) -> Derived:
    pgd = spreading.severity_index(magnitude, distance) * np.nan_to_num(spread_multiplier, nan=1.0) / 2
    spread = _spread(pgd, ground_failure_share, magnitude, is_dry(water_depth, deposit_depth))
    text = "No spread_multiplier is given, so LSI is not corrected for slope or a free face."
    remark = assumption("liquefaction.lsi_uncorrected", text, where=np.isnan(spread_multiplier))
    return Derived(spread.values, [*spread.remarks, remark])


def _regression(equation: Callable[..., Floats]) -> Callable[..., Derived]:
    def pgd(
        magnitude: Floats,
        distance: Floats,
        t15: Floats,
        f15: Floats,
        d50: Floats,
        ground_failure_share: Floats,
        free_face_ratio: Floats = NO_NUMBER,
        ground_slope: Floats = NO_NUMBER,
        water_depth: Floats = NO_NUMBER,
        deposit_depth: Floats = NO_NUMBER,
    ) -> Derived:
        dry = is_dry(water_depth, deposit_depth)
        found = equation(magnitude, distance, t15, f15, d50, free_face_ratio, ground_slope)
        spread = _spread(found, ground_failure_share, magnitude, dry)
        found = spread.values
        lie_fits = ((free_face_ratio >= 1) & (free_face_ratio <= 20)) | ((ground_slope >= 0.1) & (ground_slope <= 6))
        fits = (np.abs(magnitude - 7) <= 1) & (t15 >= 1) & (t15 <= 15) & lie_fits & (found <= 6)
        text = (
            f"The spread regression is used outside its range (magnitude 6 to 8; t15 {amount(1, 'm', up_to=15)}; "
            f"free_face_ratio 1 to 20% or ground_slope 0.1 to 6%; up to {amount(6, 'm')}, an unverified limit)."
        )
        still = "The spread regression gives no movement on some ground that liquefies. Its settlement is not counted."
        settles = (found == 0) & (ground_failure_share > 0) & ~dry
        outside = warning("liquefaction.regression_out_of_range", text, where=(found > 0) & ~fits)
        unsettled = warning("liquefaction.settlement_not_counted", still, where=settles)
        text = "bartlett-youd-1992 gives far too little movement where d50 is over 1 mm."
        is_coarse = (d50 > 1) & (ground_failure_share > 0) & (equation is spreading.bartlett_youd_1992)
        coarse = caution("liquefaction.coarse_soil", text, "Use --spread youd-2002.", where=is_coarse & ~dry)
        return Derived(found, [*spread.remarks, outside, unsettled, coarse])

    return pgd


def _half_for_ballantyne(pgd: Floats) -> Floats:
    return np.where(pgd > 0, 0.5, np.nan)


def _class_and_chance_rules() -> Iterator[Derivation]:
    says = (
        "susceptibility is high by Ballantyne's criteria: water above 12 ft, N1 under 12, deposit above 25 ft. "
        "Moderate for two of the three, with N1 under 30, is pipequake's judgement."
    )
    yield Derivation("susceptibility", _class_by_criteria, "liquefaction.ballantyne_class", says, from_supplied=True)
    says = "The probability of liquefaction is from your curve."
    yield Derivation(_CHANCE, _own_probability, "liquefaction.own_probability_curve", says)
    says = f"The probability of liquefaction is {_HAZUS}, PGA and magnitude."
    yield Derivation(_CHANCE, _hazus_probability, "liquefaction.hazus_probability", says)


def _share_rules(methods: Methods, given: set[str], zhu: str | None) -> Iterator[Derivation]:
    """The user's own displacement has share 1, unless she also gave a share or a probability, or asked for Zhu's."""
    own_pgd, own_chance = LIQUEFACTION.given_as, (_CHANCE,) if _CHANCE in given and "wet_by_log" not in given else ()
    by_regression = methods.spread not in (None, "hazus") and given.isdisjoint({"susceptibility", "blow_count"})
    if own_chance and (given.intersection(own_pgd) or by_regression):
        says = "The share that liquefies is from your curve of extent."
        yield Derivation(_SHARE, _own_extent, "liquefaction.own_extent_curve", says)
        says = "liquefaction_probability is the share of the area that moves, as in Hazus."
        as_share: Callable[..., Floats | Derived] = _probability_as_share if by_regression else _probability_beside
        yield Derivation(_SHARE, as_share, "liquefaction.probability_as_share", says, from_supplied=True)
    if zhu:
        says = (
            f"The share that liquefies is by {zhu} (Zhu, Baise and Thompson), with the guards of the USGS: none under "
            f"0.1 g or on slopes over 5°, PGV at most {amount(150, 'cm/s')} and scaled by magnitude, precipitation at "
            f"most {amount(2500, 'mm', ',')}."
        )
        model = zhu_rules.coastal if zhu.endswith("coastal") else zhu_rules.general
        yield Derivation(_SHARE, model, "liquefaction.zhu", says)
        return
    says = "The share that liquefies is from your curve."
    yield Derivation(_SHARE, _own_extent, "liquefaction.own_extent_curve", says, unless=own_pgd)
    says = f"The share that liquefies is {_HAZUS}."
    yield Derivation(_SHARE, _hazus_share, "liquefaction.hazus_share", says, unless=(*own_pgd, *own_chance))
    if own_chance:
        yield Derivation(_SHARE, _hazus_share_of_own, "liquefaction.hazus_share", says, unless=own_pgd)


def _displacement_rules(methods: Methods, given: set[str], zhu: str | None) -> Iterator[Derivation]:
    says = "pgd is half of pgd_max, as Ballantyne proposes."
    yield Derivation("pgd", _half_the_maximum, "ground.half_of_maximum", says, from_supplied=True)
    if methods.spread == "lsi":
        says = f"pgd is half of the Liquefaction Severity Index of Youd and Perkins (1987), which {_UNVERIFIED}."
        says += " It is no upper bound: four of five earthquakes that were checked had larger spreads."
        yield Derivation("pgd", _lsi_pgd, "liquefaction.lsi", says, warning=True)
    elif methods.spread in ("youd-2002", "bartlett-youd-1992"):
        older = methods.spread == "bartlett-youd-1992"
        says = f"pgd is the lateral spread by {methods.spread}" + (
            f", which {_UNVERIFIED}, but fits the case histories." if older else "."
        )
        equation = spreading.bartlett_youd_1992 if older else spreading.youd_2002
        code = "liquefaction.bartlett_youd_1992" if older else "liquefaction.youd_2002"
        yield Derivation("pgd", _regression(equation), code, says, warning=older)
        says, own_pgd = "ballantyne takes half of the regression's displacement, as he does.", LIQUEFACTION.given_as
        yield Derivation("ballantyne_pgd_factor", _half_for_ballantyne, "models.ballantyne_half", says, unless=own_pgd)
    else:
        shares = (_SHARE,) if zhu or "wet_by_log" in given else (_SHARE, _CHANCE)
        own_shares = tuple(name for name in shares if name in given)
        says = f"pgd is the larger of lateral spread and settlement {_HAZUS}."
        yield Derivation("pgd", _hazus_pgd, "liquefaction.hazus_displacement", says, unless=own_shares)
        if own_shares:
            yield Derivation("pgd", _hazus_pgd_from_threshold, "liquefaction.hazus_displacement", says)
        if zhu:
            says = "Zhu gives no displacement, so Hazus's for high susceptibility stands in: pipequake's judgement."
            yield Derivation("pgd", _pgd_as_high_class, "liquefaction.zhu_displacement", says, warning=True)


def liquefaction_rules(methods: Methods, given: Collection[str]) -> list[Derivation]:
    """Each quantity's rules are in order of precedence."""
    known = methods, set(given), zhu_chosen(methods, given)
    return [*_class_and_chance_rules(), *_share_rules(*known), *_displacement_rules(*known)]
