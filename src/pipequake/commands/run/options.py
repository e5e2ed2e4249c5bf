"""The options of run."""

from pipequake.options.command import Command
from pipequake.options.declaration import Options, like, option, options
from pipequake.options.kinds import File
from pipequake.study.options import SamplingOptions


@options("Sampling")
class RunOptions(Options):
    study_file: File = option(
        None, "A study file, or the folder that holds one.", flags="study", placeholder="STUDY.toml"
    )
    workers: int | None = like(SamplingOptions, "workers", default=None, otherwise="1")
    scheduler: str | None = like(SamplingOptions, "scheduler")


COMMAND = Command(RunOptions, "Repeat a run from its study file.", "results/study.toml -o again", first="--out")
