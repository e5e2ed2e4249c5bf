"""`service` beside WNTR driving EPANET, and on two workers beside one."""

import json
import sys
from functools import partial
from pathlib import Path

from fixed_damage import FixedDamage
from measuring import Command, NotMeasuredError, Row, pipequake, python
from synthetic import Inputs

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
)
