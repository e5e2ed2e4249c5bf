"""Water delivered after the earthquake, and its recovery."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np

from pipequake.damage import simulation
from pipequake.damage.assessment import describe_pipes, gather
from pipequake.damage.exposure import Exposure
from pipequake.errors import InputError, listing
from pipequake.hydraulics.aftermath import Aftermath, System, aftermath
from pipequake.hydraulics.crews import Crews
from pipequake.hydraulics.damages import Damages, SampledDamages
from pipequake.hydraulics.engine import toolkit
from pipequake.hydraulics.export import as_inp
from pipequake.hydraulics.restoration import MOST_HOURS, Restoration, restore, typical
from pipequake.hydraulics.solver import UnsolvedError
from pipequake.notes import Notes
from pipequake.output.findings import Findings
from pipequake.output.report import service_page
from pipequake.output.service import Service, text
from pipequake.parallel import Runner
from pipequake.tasks.hydraulic_inputs import HydraulicOptions, crews_of, critical_nodes, read_damage, system_of
from pipequake.tasks.inputs import assessed, expose
from pipequake.tasks.options import accept
from pipequake.tasks.result import Result, writes
from pipequake.tasks.sampling import sampling_of
from pipequake.tasks.study import Study
from pipequake.tasks.unused import warn_unused

_RESTORATION = ("crews", "work_hours", "isolation_hours", "order", "restoration_samples", "customers")
_SAMPLED = ("shaking", "earthquake", "rupture", "models", "layers", "samples", "restoration_samples", "write_samples")
_OWN_DIP = 0.05  # of demand; an undamaged network that loses more as time passes brings a warning


class ServiceOptions(HydraulicOptions, total=False):
    damage: Any
    critical: Mapping[str, str] | Sequence[str] | str
    write_samples: Sequence[int]
    no_restoration: bool
    crews: int
    work_hours: float
    isolation_hours: float
    order: str
    restoration_samples: int
    customers: float


def service(pipes: Any, **options: Unpack[ServiceOptions]) -> Result:
    """The water that an EPANET model delivers after an earthquake, or with known `damage`, and its recovery."""
    options = accept(options, ServiceOptions, "service")
    toolkit()
    sampling, known = sampling_of(options, usual_samples=200), "damage" in options
    samples = 1 if known else sampling.samples
    _check(options, samples)
    draw: Callable[[int], Damages]
    if known:
        exposure = expose(pipes, options, needs_material=False)
        system = system_of(exposure, options)
        draw = read_damage(options["damage"], exposure, system, options)
        columns = gather(Exposure(exposure.inventory, exposure.supply, Notes()), describe_pipes, "Reading").columns
        expected = np.zeros((2, len(exposure.inventory)))
        np.add.at(expected, (draw(0).is_break.astype(int), draw(0).pipe), 1)
        written = {"damaged.inp": 0}
    else:
        median = assessed(pipes, options)
        exposure, columns = median.exposure, median.columns
        system = system_of(exposure, options)
        draw = SampledDamages.of(*sampling.sampler(median))
        expected = np.where(np.isnan(columns["shaking"]), np.nan, simulation.expected_by_pipe(draw.sampler))
        written = {f"sample-{number}.inp": number - 1 for number in options.get("write_samples", [])}
    notes, critical = exposure.notes, critical_nodes(options.get("critical", []), system)
    crews = (
        None
        if options.get("no_restoration")
        else crews_of(exposure, system, np.nansum(columns["length_m"]) / 1000, options)
    )
    with sampling.runner as runner:
        after = aftermath(system, draw, samples, runner)
        _report_failures(after, notes)
        followed = typical(after.leaks + 2 * after.breaks, min(options.get("restoration_samples", 10), samples))
        restoration = (
            _restoration(system, draw, crews, list(critical.values()), followed, after, runner, notes)
            if crews
            else None
        )
    warn_unused(options, exposure)
    found = Service(
        exposure=exposure,
        system=system,
        described=columns,
        expected=expected,
        after=after,
        critical=critical,
        crews=crews,
        restoration=restoration,
        customers=options.get("customers"),
        seed=None if known else sampling.seed,
    )
    files = {name: writes(partial(as_inp, system, draw(number))) for name, number in written.items()}
    findings = Findings(found.figures(), notes, found.sheets(), text, partial(service_page.page, found), files)
    return Result(findings, Study.of("service", pipes, options))


def _check(options: Mapping[str, Any], samples: int) -> None:
    for flag, clashes in (("damage", _SAMPLED), ("no_restoration", _RESTORATION)):
        if (
            options.get(flag) is not False
            and flag in options
            and (clash := [name for name in clashes if name in options])
        ):
            raise InputError(
                f"With --{flag.replace('_', '-')}, {listing(clash)} would not be used. Leave out one or the other."
            )
    if not all(1 <= number <= samples for number in options.get("write_samples", [])):
        raise InputError(f"--write-sample is a number from 1 to the {samples:,} of --samples.")
    if options.get("restoration_samples", 1) < 1 or not options.get("customers", 1) > 0:
        raise InputError("--restoration-samples and --customers are numbers from 1 up.")


def _report_failures(after: Aftermath, notes: Notes) -> None:
    if len(failed := np.flatnonzero(np.isnan(after.served)) + 1):
        notes.warn(
            "service.failed_samples",
            f"{len(failed):,} of {len(after.served):,} samples did not solve ({listing(map(str, failed))}), and are "
            f"not in the figures. If they served nothing, the mean would be {np.nan_to_num(after.served).mean():.1%}.",
            "Look at one with --write-sample N.",
        )


def _restoration(
    system: System,
    draw: Callable[[int], Damages],
    crews: Crews,
    watched: list[int],
    numbers: list[int],
    after: Aftermath,
    runner: Runner,
    notes: Notes,
) -> Restoration | None:
    if not system.intact.served:
        return None
    try:
        found = restore(system, draw, crews, np.array(watched, int), numbers, runner)
    except UnsolvedError:
        notes.warn(
            "service.no_recovery",
            f"No recovery is given, because EPANET could not follow {system.model.name} through time with this damage.",
            "Look for a valve that forces a flow or a pressure drop into a part that is shut off.",
        )
        return None
    if found.failed:
        repairs = after.leaks + after.breaks
        share = repairs[found.failed].sum() / (repairs[numbers].sum() or 1)
        notes.warn(
            "service.failed_recoveries",
            f"{len(found.failed)} of {len(numbers)} recoveries did not solve, and are left out. They hold {share:.0%} "
            "of the repairs of those followed.",
            f"Look at one with --write-sample {found.failed[-1] + 1}.",
        )
    if found.least_intact < system.intact.served - _OWN_DIP:
        notes.warn(
            "service.dips_when_intact",
            f"With no damage, {system.model.name} falls to {found.least_intact:.0%} of its demand in some hours. The "
            "recovery is measured against that run, so its dips and its days may be the model's own.",
            "Check in EPANET that its tanks and pumps keep up over several days.",
        )
    if held := sum(recovery.held_hours for recovery in found.recoveries):
        share = held / sum(len(recovery.lost) for recovery in found.recoveries)
        notes.warn(
            "service.unbalanced_steps",
            f"Steps that make up {share:.2%} of the recovery did not balance, and keep the state before them.",
        )
    if (stride := max(recovery.stride for recovery in found.recoveries)) > 1:
        notes.assume(
            "service.long_steps",
            f"Where repairs take over {MOST_HOURS // 24} days, each solved hour stands for several, up to {stride}. "
            "Tanks then drain and refill too slowly.",
        )
    if len(numbers) > 1:
        notes.assume(
            "service.recovery_samples",
            f"The recovery is the mean of {len(numbers)} samples, chosen to span the range of damage evenly.",
            "For more, use --restoration-samples.",
        )
    return found
