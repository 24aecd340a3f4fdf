"""Against a real scheduler and real workers, each a process of its own on this machine."""

import socket
import subprocess
import sys
from contextlib import ExitStack

import pandas as pd
import pytest

from par_core import InputError, Scenario, cluster, run_study
from par_core.studies.presets import grid
from tests.paths import ROOT

distributed = pytest.importorskip("distributed")


@pytest.fixture
def dask():
    """Starts a `dask` command, and ends it after the test."""
    with ExitStack() as started:

        def start(*arguments):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = started.enter_context(subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL))
            started.callback(process.kill)
            return process

        yield start


@pytest.fixture
def scheduler(dask, tmp_path):
    """The scheduler's process, and a client of it."""
    file = str(tmp_path / "scheduler.json")
    process = dask("scheduler", "--port", "0", "--scheduler-file", file)
    with distributed.Client(scheduler_file=file, timeout=60, set_as_default=False) as client:
        yield process, client


def test_a_study_survives_a_lost_worker_and_reports_a_lost_scheduler(dask, scheduler):
    process, client = scheduler
    address, scenarios = client.scheduler.address, grid(rho=(0.2, 0.4, 0.6, 0.8), length=(100, 500))
    workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    client.wait_for_workers(2, timeout=90)
    result = run_study(scenarios, replicates=100, scheduler=address, progress=lambda *_: workers[0].kill())
    assert len(client.nthreads()) == 1
    pd.testing.assert_frame_equal(result.fits, run_study(scenarios, replicates=100).fits, check_exact=True)

    client.close()
    with pytest.raises(InputError, match="Lost the Dask scheduler"):
        run_study("single", scheduler=address, progress=lambda *_: process.kill())


def test_a_scheduler_without_workers_is_reported(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0)
    with pytest.raises(InputError, match="no workers"):
        run_study(Scenario(), scheduler=scheduler[1].scheduler.address)


def test_a_dead_address_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as held:  # bound but not listening, so nothing else can answer there
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            run_study(Scenario(), scheduler=address)
