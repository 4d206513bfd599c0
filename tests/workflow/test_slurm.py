"""The SLURM profile, with stand-ins for SLURM's commands that start workers on loopback."""

import os
import signal
from contextlib import suppress

import dask
import psutil
import pytest

from tests.workflow.bench import PROFITS
from ucsim.errors import InputError, SolveError
from ucsim.workflow.profile import Profile, choose_profile
from ucsim.workflow.slurm import slurm_arguments

PROFILE = """
cluster: slurm
workers: 1
slurm:
  memory: 4GB
  nanny: false
  local_directory: .
  scheduler_options: {host: 127.0.0.1}
  worker_extra_args: [--host, 127.0.0.1]
"""
# A job's id is that of its process group.
STARTS = 'cp "$1" job.sh; setsid bash job.sh >/dev/null 2>&1 & echo $! >>jobs; echo "Submitted $!"'


@pytest.fixture
def slurm(bench, monkeypatch):
    """Installs commands, given as shell text, and gives the path of a profile."""

    def install(**commands):
        for name, text in commands.items():
            (bench.folder / name).write_text(f"#!/bin/bash\ncd '{bench.folder}'\n{text}\n")
            (bench.folder / name).chmod(0o755)
        return bench.folder / "slurm.yaml"

    (bench.folder / "slurm.yaml").write_text(PROFILE)
    (bench.folder / "jobs").touch()
    monkeypatch.setenv("PATH", f"{bench.folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT", "200ms")
    yield install
    for job in (bench.folder / "jobs").read_text().split():
        with suppress(ProcessLookupError):
            os.killpg(int(job), signal.SIGKILL)


def listening(pid):
    return [c.laddr.ip for c in psutil.net_connections() if (c.pid, c.status) == (pid, "LISTEN")]


def test_a_lost_job_is_replaced_and_only_the_ports_for_work_are_open(bench, slurm):
    cancel = 'echo "$1" >>cancelled; kill -KILL -- "-$1"'
    profile = slurm(sbatch=STARTS, scancel=cancel, squeue="cat jobs")
    with bench.start("--profile", profile, trouble="stall month:1:1") as run:
        worker = bench.wait_for("month:1:1")
        assert listening(run.pid) == listening(worker) == ["127.0.0.1"]
        os.killpg(os.getpgid(worker), signal.SIGKILL)
        bench.release()
        messages = run.communicate(timeout=120)[1]
    assert run.returncode == 0, messages
    assert "Replacing 1 lost SLURM job." in messages
    assert bench.profits() == PROFITS
    jobs, cancelled = ((bench.folder / name).read_text().split() for name in ("jobs", "cancelled"))
    assert len(jobs) == 2
    assert set(cancelled) == set(jobs)
    script = (bench.folder / "job.sh").read_text()
    assert "--nthreads 1" in script
    assert "export OMP_NUM_THREADS=1" in script


def test_a_refused_job_ends_the_run_with_slurms_reason(bench, slurm):
    profile = slurm(sbatch="echo 'invalid partition' >&2; exit 1", scancel="")
    with pytest.raises(SolveError, match=r"sbatch did not take a job \(invalid partition\)"):
        bench.run(profile=profile)


def test_jobs_that_end_before_they_connect_end_the_run(bench, slurm):
    profile = slurm(sbatch="echo Submitted 7", scancel="", squeue="")
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "50ms"}),
        pytest.raises(SolveError, match="3 SLURM jobs ended with no work done"),
    ):
        bench.run(profile=profile)


def test_a_dashboard_opens_only_when_asked_for():
    assert not slurm_arguments(choose_profile("slurm", None, None))["scheduler_options"][
        "dashboard"
    ]
    asked = {"scheduler_options": {"dashboard_address": "127.0.0.1:8787"}}
    assert slurm_arguments(Profile(slurm=asked)).items() >= asked.items()


def test_slurm_without_sbatch_is_refused(bench, monkeypatch):
    monkeypatch.setenv("PATH", str(bench.folder))
    with pytest.raises(InputError, match="sbatch is not on this machine"):
        bench.run(profile="slurm")
