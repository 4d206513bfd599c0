"""Run a graph of jobs on local dask processes."""

from collections.abc import Sequence

import xarray as xr
from distributed import Client, Future, LocalCluster, as_completed
from rich.console import Console
from rich.progress import track

from ucsim.workflow.job import Context, Job


def _perform(job: Job, needs: dict[str, xr.Dataset]) -> xr.Dataset:
    return job.function(Context(job.settings, job.files, needs))


def execute(targets: Sequence[Job], workers: int) -> list[xr.Dataset]:
    """The result of each target."""
    futures: dict[Job, Future] = {}
    cluster = LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:

        def submit(job: Job) -> Future:
            if job not in futures:
                needs = {name: submit(need) for name, need in job.needs.items()}
                futures[job] = client.submit(_perform, job, needs, pure=False)
            return futures[job]

        last = [submit(job) for job in targets]
        finished = as_completed(futures.values())
        for future in track(finished, total=len(futures), console=Console(stderr=True)):
            future.result()
        return list(client.gather(last))
