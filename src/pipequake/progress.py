"""Progress of long work: a bar on a terminal's standard error, once the work has lasted a second."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
_SHOWING = threading.Lock()  # work within work shows no bar of its own


def track(steps: Iterable[T], total: int, label: str) -> Iterator[T]:
    steps, started, done = iter(steps), time.monotonic(), 0
    for step in steps:
        yield step
        done += 1
        is_long = done < total and time.monotonic() - started > 1
        if is_long and sys.stderr is not None and sys.stderr.isatty() and _SHOWING.acquire(blocking=False):
            break
    else:
        return
    from rich.console import Console
    from rich.progress import Progress

    try:
        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=total, completed=done)
            for step in steps:
                yield step
                bar.advance(task)
    finally:
        _SHOWING.release()
