"""Real Dask schedulers and workers, on this machine's loopback address."""

import csv
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from support import OSCILLATOR, SHAKER, tmd, wait_until, write_case

pytestmark = pytest.mark.long
pytest.importorskip("distributed")

LOCAL = ["--scheduler-file", "s.json", "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
BATCH = ["batch", "simulate", "a.yaml", "--out", "out", "--scheduler-file", "s.json"]


class Processes:
    def __init__(self, stack):
        self.stack, self.workers = stack, 0

    def start(self, *arguments, log="dask.log", has_tmd=True):
        Path("hide").mkdir(exist_ok=True)
        Path("hide/tmdcli.py").write_text("raise ModuleNotFoundError('tmdcli')")
        environment = os.environ | ({} if has_tmd else {"PYTHONPATH": str(Path("hide").resolve())})
        with open(log, "a") as stream:
            process = subprocess.Popen([sys.executable, "-m", *arguments], stderr=stream, env=environment)
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def scheduler(self, **options):
        process = self.start("dask", "scheduler", "--port", "0", *LOCAL, **options)
        wait_until(lambda: Path("s.json").exists() and Path("s.json").stat().st_size)
        return process

    def worker(self, **options):
        process = self.start("dask", "worker", "--nthreads", "1", "--no-nanny", *LOCAL, **options)
        self.workers += 1
        wait_until(lambda: Path("dask.log").read_text().count("Registered to") == self.workers)
        return process


@pytest.fixture
def cluster(here):
    sweep = {"loads.0.amplitude": list(range(1, 41))}
    write_case("a.yaml", {"structure": OSCILLATOR, "loads": [SHAKER], "simulate": {"duration": 2}, "sweep": sweep})
    with ExitStack() as stack:
        yield Processes(stack)


def finished():
    return len(list(Path("out").glob("*.h5")))


def summary(folder):
    with Path(folder, "summary.csv").open() as stream:
        return list(csv.DictReader(stream))


def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster):
    cluster.scheduler()
    workers = [cluster.worker(), cluster.worker()]
    batch = cluster.start("tmdcli", *BATCH, log="tmd.log")
    wait_until(lambda: finished() >= 5)
    workers[0].kill()
    assert finished() < 40 and batch.wait(120) == 0
    tmd("batch", "simulate", "a.yaml", "--out", "local")
    assert summary("out") == summary("local") and Path("tmd.log").read_text().count("] ok: a.yaml") == 40


def test_missing_and_unfit_workers_are_told_of_and_not_waited_on_for_ever(cluster):
    cluster.scheduler()
    said = tmd(*BATCH, "--wait", "5", code=3).stderr
    assert "warning: So far the Dask cluster has no workers" in said and "no workers, after 5 s" in said
    cluster.worker(has_tmd=False)
    assert "no Dask worker has tmd" in tmd(*BATCH, "--wait", "0", code=3).stderr
    cluster.worker()
    assert "gets no runs" in tmd(*BATCH).stderr and finished() == 40


def test_a_scheduler_needs_tmd_too(cluster):
    cluster.scheduler(has_tmd=False)
    assert "scheduler does not have tmd" in tmd(*BATCH, code=3).stderr


def test_a_scheduler_that_dies_gives_one_error(cluster):
    scheduler = cluster.scheduler()
    cluster.worker()
    batch = cluster.start("tmdcli", *BATCH, "--quiet", log="tmd.log")
    wait_until(finished)
    scheduler.kill()
    assert batch.wait(120) == 3
    assert Path("tmd.log").read_text().splitlines()[:-1] == ["error: the connection to the Dask scheduler was lost"]
    assert tmd(*BATCH, code=3).stderr.count("\n") == 2
