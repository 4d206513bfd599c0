"""After any interruption the same command gives the same results, with real processes."""

import os
import resource
import signal

import numpy as np
import psutil
import pytest
import xarray as xr

from tests.workflow.bench import PROFITS, eventually
from ucsim.errors import InputError, SolveError
from ucsim.results import open_results


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_resumes_at_the_last_month(bench):
    assert not (bench.out / "results.nc").exists()
    bench.take_events()
    assert bench.run().profit.values.tolist() == PROFITS
    assert [e for e in bench.take_events() if e.startswith(("load", "month:2"))] == ["month:2:2"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c(bench, jobs):
    with bench.start("--jobs", jobs, trouble="stall month:2:2") as run:
        bench.wait_for("month:2:2")
        workers = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, signal.SIGINT)
        messages = run.communicate(timeout=40)[1]
        eventually(lambda: all(map(is_gone, workers)), seconds=20)
    assert run.returncode == 130
    assert "Interrupted" in messages
    assert "Traceback" not in messages
    assert_resumes_at_the_last_month(bench)


def test_a_live_run_keeps_others_out_and_a_killed_one_does_not(bench):
    with bench.start("--jobs", 2, trouble="stall month:2:2") as run:
        bench.wait_for("month:2:2")
        with pytest.raises(InputError, match="another run is using this folder"):
            bench.run()
        family = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
        sockets = [socket for process in family for socket in process.net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        run.kill()
        eventually(lambda: all(map(is_gone, family)), seconds=20)
    assert_resumes_at_the_last_month(bench)


def test_a_killed_worker_is_replaced_and_results_do_not_depend_on_jobs(bench):
    with bench.start("--jobs", 2, trouble="stall month:2:2") as run:
        worker = psutil.Process(bench.wait_for("month:2:2"))
        assert worker.pid != run.pid
        assert worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
        assert worker.environ()["NUMBA_NUM_THREADS"] == "1"
        worker.kill()
        bench.release()
        messages = run.communicate(timeout=120)[1]
    assert run.returncode == 0, messages
    assert "180 of 180 simulated days, 9 of 9 jobs" in messages
    assert not {"\r", "\x1b"} & set(messages)
    assert bench.take_events().count("month:2:1") == 1
    xr.testing.assert_identical(open_results(bench.out), bench.run(force=True))


def test_a_job_that_kills_every_worker_fails_alone(bench):
    code, messages = bench.command("--jobs", 2, trouble="die month:1:0")
    assert code == 1
    assert "month (size 1, month 0): its worker died" in messages
    np.testing.assert_equal(bench.profits(), [np.nan, PROFITS[1]])


@pytest.mark.parametrize(("padding", "victim"), [(10_000, "jobs"), (0, "results.nc")])
def test_a_full_disk(bench, padding, victim):
    """A limit on file size makes writes fail part-way, as a full disk does."""
    code, messages = bench.command(
        *("--jobs", 1, "--set", f"padding={padding}"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000)),
    )
    assert code == 1
    assert "cannot write" in messages
    assert victim in messages
    assert "Traceback" not in messages
    assert not [*bench.out.rglob("*.partial"), *bench.out.glob("results.nc")]
    assert bench.run({"padding": padding}).profit.values.tolist() == PROFITS
    assert bench.take_events().count("load") == 1


def test_a_failed_job_stops_only_those_that_need_it(bench):
    code, messages = bench.command("--jobs", 1, trouble="fail month:1:1")
    (log,) = (bench.out / "logs").iterdir()
    assert code == 1
    assert "month (size 1, month 1): ZeroDivisionError: the toy broke" in messages
    assert f"out/logs/{log.name}" in messages
    assert log.read_text().startswith("last words\nTraceback")
    partial = open_results(bench.out)
    assert partial.attrs["grid"] == "partial"
    assert partial.point_status.values.tolist() == ["failed", "solved"]
    assert partial.level.sel(size_mw=1).isnull().all()
    assert "1 of 2 grid points failed" in (bench.out / "report.html").read_text()

    bench.take_events()
    assert bench.run().attrs["grid"] == "complete"
    assert bench.take_events() == ["month:1:1", "month:1:2", "value:1"]
    assert not log.exists()


def test_a_failed_rerun_is_not_taken_for_the_finished_one(bench, monkeypatch):
    bench.run()
    monkeypatch.setenv("TOY_TROUBLE", "fail load")
    with pytest.raises(SolveError, match="lacks 2 of 2 points"):
        bench.run(force=True)
    monkeypatch.delenv("TOY_TROUBLE")
    assert bench.run().profit.values.tolist() == PROFITS
