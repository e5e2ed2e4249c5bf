"""Water delivered after the earthquake, and its recovery."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pipequake.commands.service import facilities, page, summary, targets
from pipequake.commands.service.inputs import crews_of, critical_nodes, read_damage
from pipequake.commands.service.options import ServiceOptions
from pipequake.commands.service.summary import Service
from pipequake.damage import simulation
from pipequake.damage.assessment import describe_pipes, gather
from pipequake.damage.exposure import Exposure
from pipequake.damage.facilities.fragility import Case
from pipequake.errors import listing
from pipequake.hydraulics.aftermath import Aftermath, aftermath
from pipequake.hydraulics.crews import Crews
from pipequake.hydraulics.damages import Damages, SampledDamages
from pipequake.hydraulics.engine import toolkit
from pipequake.hydraulics.export import as_inp
from pipequake.hydraulics.restoration import Detail, Restoration, restore, typical
from pipequake.hydraulics.state import UnsolvedError
from pipequake.hydraulics.stepping import Watch
from pipequake.hydraulics.stops import Stops
from pipequake.hydraulics.system import System
from pipequake.hydraulics.troubles import IntactError
from pipequake.notes import Notes
from pipequake.output.facilities import Basis
from pipequake.output.findings import Findings, writes
from pipequake.output.wording import number
from pipequake.parallel import Runner
from pipequake.study import pace
from pipequake.study.hydraulics import say_suction, stops_of, system_of
from pipequake.study.inputs import assessed, expose
from pipequake.study.sampling import Sampling
from pipequake.study.unused import warn_unused

_STANDS_IN = "There the figures are by the method with which pipequake finds the crests."
_TANK_AS_SUPPLY, _REPAIRS_A_CREW_FOR_A_DAY_LOST = 0.02, 10
_ENOUGH_RECOVERIES = 50
_OWN_DIP = 0.05  # of demand; an undamaged network that loses more as time passes brings a warning


def run(options: ServiceOptions) -> Findings:
    toolkit()
    sampling = Sampling(options, work=Restoration)
    with sampling.runner as runner:  # so that the workers start while the inputs are read
        return _study(options, sampling, runner)


def _study(options: ServiceOptions, sampling: Sampling, runner: Runner) -> Findings:
    known = options.damage is not None
    samples = 1 if known else sampling.samples
    draw: Callable[[int], Damages]
    if known:
        exposure = expose(options, needs_material=False)
        system = system_of(exposure, options, is_sampled=False)
        stops, reached = stops_of(exposure, system), None
        if exposure.facilities is not None:
            reached = facilities.known_states(exposure.facilities, exposure.notes)
            stops = stops.lasting(exposure.facilities.aftermaths.days_out(reached[Case.OWN]))
        draw = read_damage(exposure, system, options, stops)
        columns = gather(Exposure(exposure.inventory, exposure.supply, Notes()), describe_pipes, "Reading").columns
        expected = np.zeros((2, len(exposure.inventory)))
        np.add.at(expected, (draw(0).is_break.astype(int), draw(0).pipe), 1)
        written, assess = {"damaged.inp": 0}, None
    else:
        median = assessed(options)
        exposure, columns = median.exposure, median.columns
        system = system_of(exposure, options)
        spread, stops, scatter = sampling.spread(median), stops_of(exposure, system), sampling.facilities(median)
        draw, reached = (
            SampledDamages.of(*sampling.sampler(median, spread, facilities=scatter), stops),
            scatter.mean if scatter else None,
        )
        assess = spread.figures()
        expected = np.where(np.isnan(columns["shaking"]), np.nan, simulation.expected_by_pipe(draw.sampler))
        written = {f"sample-{sample}.inp": sample - 1 for sample in options.write_samples}
    notes, critical = exposure.notes, critical_nodes(options.critical, system)
    wanted = None if options.targets is None else targets.read_targets(exposure, system, critical, options)
    km = np.nansum(columns["length_m"], where=~exposure.inventory.abandoned) / 1000
    crews, restoration = None if options.no_restoration else crews_of(exposure, system, km, options), None
    if assess and crews:
        assess["days_to_restore"] = pace.days_to_restore(median, spread, crews.workforce)
    after = aftermath(system, draw, samples, runner, blames=True)
    _report_failures(system, after, notes)
    if crews and system.intact.served:
        followed = _to_follow(after, stops, crews, min(options.restoration_samples, samples))
        watch = Watch(np.array(list(critical.values()), int), wanted.weights if wanted else None)
        detail = Detail.of(system, options.exact)
        if restoration := _restored(partial(restore, system, draw, crews, watch, followed, runner, detail), notes):
            _review_recovery(restoration, system, followed, after, notes)
            _say_short_cuts(restoration, detail, notes)
            if not known and (wanted or len(stops)) and len(followed) < _ENOUGH_RECOVERIES:
                text = (
                    "The days that facilities cost, and the chance of meeting a target, are rough with so few "
                    "recoveries."
                )
                notes.warn("service.few_recoveries", text, f"Give --restoration-samples {_ENOUGH_RECOVERIES} or more.")
    warn_unused(options, exposure)
    found = Service(
        exposure=exposure,
        system=system,
        described=columns,
        expected=expected,
        after=after,
        critical=critical,
        crews=crews,
        pace=options.pace,
        restoration=restoration,
        assess=assess,
        customers=options.customers,
        seed=None if known else sampling.seed,
        targets=targets.figures(wanted, restoration, notes) if wanted and restoration else None,
    )
    files = {name: writes(partial(as_inp, system, draw(sample))) for name, sample in written.items()}
    findings = Findings(found.figures(), notes, found.sheets(), summary.text, partial(page.page, found), files)
    if exposure.facilities is None or reached is None:
        return findings
    outage = facilities.Outage(exposure.facilities, after, system.intact.served, restoration)
    return outage.results(reached, Basis.KNOWN if known else Basis.MEAN, notes).added_to(findings)


def _to_follow(after: Aftermath, possible: Stops, crews: Crews, count: int) -> list[int]:
    """A facility's days out count as so many repairs, by a rough guess that serves only to rank the samples."""
    work = after.leaks + 2 * after.breaks
    if not len(possible):
        return typical(work, count)
    hours, supplies = (
        np.zeros((len(work), possible.facility.max() + 1)),
        len(np.unique(possible.facility[~possible.empties])),
    )
    for own, stops in zip(hours, after.stops, strict=True):
        np.maximum.at(own, stops.facility, (stops.end - stops.start) * np.where(stops.empties, _TANK_AS_SUPPLY, 1))
    as_repairs = _REPAIRS_A_CREW_FOR_A_DAY_LOST * crews.workforce.crews * hours / 24 / np.sqrt(supplies or 1)
    # Many repairs both cut off more people and take longer.
    of_pipes = work**1.5 * work.mean() / ((work**1.5).mean() or 1)
    return typical(of_pipes + as_repairs.sum(axis=1), count, np.column_stack([work, of_pipes, as_repairs]))


def _restored(follow: Callable[[], Restoration], notes: Notes) -> Restoration | None:
    """A model that fails within its own run is refused. One made for a shorter time still gives its first figures."""
    try:
        return follow()
    except IntactError as error:
        if error.is_in_own_run:
            raise
        notes.warn("service.no_recovery", f"No recovery is given. {error}")
    except UnsolvedError:
        text = "No recovery is given, because the network could not be followed through time with this damage."
        mend = "Look for a valve that forces a flow or a pressure drop into a part that is shut off."
        notes.warn("service.no_recovery", text, mend)
    return None


def _report_failures(system: System, after: Aftermath, notes: Notes) -> None:
    if after.without_engine and not system.is_quick:
        text = f"{after.without_engine:,} of {len(after.served):,} samples did not balance in EPANET. {_STANDS_IN}"
        notes.assume("service.unbalanced_samples", text)
    if len(failed := np.flatnonzero(np.isnan(after.served)) + 1):
        text = (
            f"{len(failed):,} of {len(after.served):,} samples did not solve ({listing(map(str, failed))}), and are "
            f"not in the figures. With them, the mean served is from {after.bounds[0]:.1%} to {after.bounds[1]:.1%}."
        )
        notes.warn("service.failed_samples", text, "Look at one with --write-sample N.")


def _review_recovery(found: Restoration, system: System, numbers: list[int], after: Aftermath, notes: Notes) -> None:
    if found.failed:
        repairs, (least, most) = after.leaks + after.breaks, found.bounds_of_days_lost()
        share = repairs[list(found.failed)].sum() / (repairs[numbers].sum() or 1)
        text = (
            f"{len(found.failed)} of {len(numbers)} recoveries did not solve, and are left out. They hold {share:.0%} "
            "of the repairs of those followed. With them, the days lost are from "
            f"{number(least, 2)} to {number(most, 2)}."
        )
        notes.warn("service.failed_recoveries", text, f"Look at one with --write-sample {max(found.failed) + 1}.")
    say_suction(system, found.design, notes)
    if found.least_intact < system.intact.served - _OWN_DIP:
        notes.warn(
            "service.dips_when_intact",
            f"With no damage, {system.model.name} falls to {found.least_intact:.0%} of its demand in some hours. The "
            "recovery is measured against that run, so its dips and its days may be the model's own.",
            "Check in EPANET that its tanks and pumps keep up over several days.",
        )
    if unbalanced := sum(recovery.trace.unbalanced_hours for recovery in found.recoveries):
        share = unbalanced / sum(len(recovery.hours) for recovery in found.recoveries)
        text = f"Steps that make up {share:.2%} of the recovery did not balance in EPANET. {_STANDS_IN}"
        notes.assume("service.unbalanced_steps", text)
    if len(numbers) > 1:
        text = f"The recovery is the mean of {len(numbers)} samples, chosen to span the range of damage evenly."
        notes.assume("service.recovery_samples", text, "For more, use --restoration-samples.")


def _say_short_cuts(found: Restoration, detail: Detail, notes: Notes) -> None:
    mend = "To follow every hour in EPANET, use --exact."
    if (stride := max(recovery.hours.max() for recovery in found.recoveries)) > 1:
        notes.assume(
            "service.long_steps",
            f"Late in a long recovery, each solved hour stands for several, up to {stride:g}. "
            "Tanks then drain and refill too slowly.",
            mend,
        )
    if detail.is_quick:
        text = (
            "The network is large, so its recovery is followed in whole hours by pipequake's own method. EPANET gives "
            "the demands, and runs the controls once an hour."
        )
        notes.assume("service.quick_recovery", text, mend)
