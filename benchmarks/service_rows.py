"""`service` beside WNTR driving EPANET, and on two workers beside one."""

import json
import sys
from functools import partial
from pathlib import Path

from fixed_damage import FixedDamage
from measuring import Command, NotMeasuredError, Row, pipequake, python
from synthetic import Inputs

from pipequake.inventory.epanet import read_network
from pipequake.notes import Notes

_HERE, _WNTR_SAMPLES, _TIMES = Path(__file__).parent, 30, 30


def _net6(inputs: Inputs) -> Path:
    if inputs.data is None:
        raise NotMeasuredError("it needs --data")
    return inputs.data / "networks" / "Net6.inp"


def _beside_wntr(break_share: float, inputs: Inputs) -> tuple[Command, Command]:
    network, samples = _net6(inputs), inputs.size(_WNTR_SAMPLES)
    if inputs.wntr is None:
        raise NotMeasuredError("it needs --wntr")
    draw, job = FixedDamage.of(network, break_share), inputs.folder / "wntr.json"
    cases = [
        list(zip([draw.model.pipe_ids[i] for i in d.pipe], d.position.tolist(), d.is_break.tolist(), strict=True))
        for d in map(draw, range(samples))
    ]
    job.write_text(
        json.dumps({"network": str(network), "full_supply": 14, "own_solver": False, "cases": cases}), "utf-8"
    )
    ours = sys.executable, _HERE / "fixed_damage.py", network, samples * _TIMES, break_share
    return list(map(str, ours)), [inputs.wntr, str(_HERE / "wntr_peer.py"), str(job)]


def _beside_the_first_release(inputs: Inputs) -> tuple[Command, Command]:
    network, damage = _net6(inputs), inputs.folder / "damage.csv"
    if inputs.first_release is None:
        raise NotMeasuredError("it needs --first-release")
    FixedDamage.of(network, 0.2, inputs.size(300)).table(0).to_csv(damage, index=False)
    given = "service", network, "--damage", damage, "--crews", 13
    from_there = "import sys; sys.path.insert(0, sys.argv.pop(1)); from pipequake.cli.app import main; main()"
    return pipequake(*given), python(from_there, inputs.first_release / "src", *given)


def _two_workers(inputs: Inputs) -> tuple[Command, Command]:
    given = _net6(inputs), "--set", "pgv=40", "--no-scatter", "--no-restoration", "--samples", inputs.size(2000)
    return pipequake("service", *given, "--workers", 2), pipequake("service", *given)


def _with_facilities(more: tuple[str, ...], inputs: Inputs) -> tuple[Command, Command]:
    """The source, every tank and every pump; a substation for each pump; and wells on the pumps, up to 200."""
    network, file = _net6(inputs), inputs.folder / "facilities.csv"
    sections = read_network(network, Notes())
    ids = {name: [line.fields[0] for line in sections[name]] for name in ("RESERVOIRS", "TANKS", "PUMPS")}
    rows = [f"{own},treatment_plant,{own},," for own in ids["RESERVOIRS"]] + [
        f"{own},tank,{own},," for own in ids["TANKS"]
    ]
    rows += [row for own in ids["PUMPS"] for row in (f"{own},pump_station,{own},S{own},12", f"S{own},substation,,,")]
    rows += [f"W{own},well,{own},," for own in ids["PUMPS"]]
    file.write_text("\n".join(["id,kind,element,substation,standby_hours", *rows[:200]]), "utf-8")
    given = "service", network, "--set", "pgv=30", "--set", "pga=0.25", "--samples", inputs.size(200), *more
    return pipequake(*given, "--facilities", file), pipequake(*given)


ROWS = (
    Row(
        "service-leaks",
        "900 states of Net6 with 127 leaks",
        "30 through WNTR's EpanetSimulator",
        partial(_beside_wntr, 0),
        1 / 30,
        repeats=1,
        times_the_work=_TIMES,
    ),
    Row(
        "service-breaks",
        "900 states with a fifth of those as breaks",
        "30 through WNTR",
        partial(_beside_wntr, 0.2),
        1 / 30,
        repeats=1,
        times_the_work=_TIMES,
    ),
    Row(
        "service-recovery",
        "a recovery of Net6 with 300 damages",
        "release 0.1.0",
        _beside_the_first_release,
        1 / 5,
        repeats=2,
    ),
    Row(
        "service-workers",
        "`service`, 2,000 samples of Net6 on two workers",
        "one worker",
        _two_workers,
        1 / 1.7,
    ),
    Row("facilities", "`service` on Net6 with 200 facilities", "none", partial(_with_facilities, ()), 1.1, repeats=2),
    Row(
        "facilities-at-first",
        "the same with `--no-restoration`",
        "none",
        partial(_with_facilities, ("--no-restoration",)),
        1.1,
    ),
)
