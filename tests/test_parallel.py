"""A real Dask cluster on loopback, started as the docs start one."""

import socket
import subprocess
import sys
import threading
import time

import pytest

import pipequake as pq
from support import cli, lines

PIPES = lines(*[[(0, y), (3000, y)] for y in range(0, 3000, 300)], pgv=60)


def test_a_seed_gives_the_same_numbers_on_any_number_of_workers():
    one, two = (pq.simulate(PIPES, samples=230, seed=7, workers=workers) for workers in (1, 2))
    assert one.summary == two.summary and one.pipes.equals(two.pipes)
    assert pq.simulate(PIPES, samples=230, seed=8).summary["repairs_sampled"] != one.summary["repairs_sampled"]


def test_losing_a_worker_changes_nothing(cluster):
    client, workers = cluster
    lost_at = []

    def batches_done():
        counts = client.run_on_scheduler(
            lambda dask_scheduler: dict(getattr(dask_scheduler.task_prefixes.get("run"), "state_counts", {}))
        )
        return counts.get("memory", 0)

    def lose_one():
        deadline = time.monotonic() + 120
        while batches_done() < 5 and time.monotonic() < deadline:
            time.sleep(0.02)
        workers[0].kill()
        lost_at.append(batches_done())

    thread = threading.Thread(target=lose_one)
    thread.start()
    result = pq.simulate(PIPES, samples=5000, scheduler=client.scheduler.address)
    thread.join()
    assert 5 <= lost_at[0] < 100  # of 100 batches
    assert result.summary == pq.simulate(PIPES, samples=5000).summary


def test_an_unreachable_scheduler(town):
    with socket.socket() as unused:  # ours, and not listening
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        done = cli("simulate", town / "mains.gpkg", "--set", "pgv=50", "--scheduler", address, status=2)
    assert address in done.stderr and "dask scheduler" in done.stderr


def test_workers_and_a_scheduler_exclude_each_other():
    with pytest.raises(pq.InputError, match="Keep one"):
        pq.simulate(PIPES, workers=2, scheduler="tcp://127.0.0.1:1")


def test_a_script_that_each_worker_would_run_again_is_told_the_mend(town, tmp_path):
    script = tmp_path / "script.py"
    call = f"pipequake.simulate({str(town / 'mains.gpkg')!r}, values={{'pgv': 50}}, workers=2)"
    script.write_text(f"import pipequake\n{call}\n", encoding="utf-8")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert done.returncode == 1 and 'under `if __name__ == "__main__":`' in done.stderr
