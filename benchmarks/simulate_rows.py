"""`simulate` beside NumPy's random numbers, and on two workers beside one."""

from functools import partial

from measuring import Command, Row, pipequake, python
from synthetic import Inputs

PIPES = 100_000

_DRAW = """
import sys, numpy
pipes, samples = map(int, sys.argv[1:])
rng = numpy.random.default_rng(0)
rates = rng.uniform(0, 0.05, pipes)
for _ in range(samples):
    rng.standard_normal(pipes)
    rng.poisson(rates)
"""


def _simulate(inputs: Inputs, samples: int, workers: int) -> Command:
    sampling = "--samples", inputs.size(samples), "--seed", 1, "--workers", workers
    output = "-o", inputs.output, "--format", "parquet", "--no-report"
    return pipequake("simulate", inputs.pipes(PIPES), "--shaking", inputs.shakemap(), *sampling, *output)


def _one_worker(inputs: Inputs) -> tuple[Command, Command]:
    return _simulate(inputs, 1000, 1), python(_DRAW, inputs.size(PIPES), inputs.size(1000))


def _two_workers(samples: int, inputs: Inputs) -> tuple[Command, Command]:
    return _simulate(inputs, samples, 2), _simulate(inputs, samples, 1)


ROWS = (
    Row(
        "simulate",
        "`simulate`, 100,000 pipes × 1,000 samples",
        "NumPy drawing a normal and a Poisson number for each",
        _one_worker,
        3,
        gigabytes=1,
    ),
    Row("simulate-workers", "10,000 samples on two workers", "one worker", partial(_two_workers, 10_000), 1 / 1.7),
    Row(
        "simulate-workers-long",
        "30,000 samples on two workers",
        "one worker",
        partial(_two_workers, 30_000),
        1 / 1.7,
        repeats=1,
    ),
)
