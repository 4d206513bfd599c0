"""Workers on dask.distributed: local processes, SLURM jobs or someone's own cluster."""

import logging
import queue
import shutil
import signal
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import dask
from distributed import Client, Future, KilledWorker, LocalCluster, get_worker
from distributed.utils import silence_logging_cmgr

from ucsim.errors import InputError, SolveError
from ucsim.workflow.pool import Reply, input_files, read_input
from ucsim.workflow.profile import ONE_THREAD, Profile
from ucsim.workflow.progress import Progress
from ucsim.workflow.worker import Order, Outcome, perform

_POLL_SECONDS = 0.5
_CONNECT_SECONDS = 10
_CONFIG = {
    # A solver may hold the interpreter for minutes, and its worker is not dead for that.
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.allowed-failures": 2,
    "distributed.admin.large-graph-warning-threshold": "2GB",
    "distributed.worker.profile.enabled": False,
    "distributed.diagnostics.computations.nframes": 0,
    # Every core has a solver on it, and dask's housekeeping would take a twentieth of their time.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.scheduler.work-stealing-interval": "1s",
}


class Cluster:
    """Keeps each worker busy with one batch."""

    def __init__(self, client: Client, most_workers: int | None, progress: Progress) -> None:
        self._client, self._most_workers, self._progress = client, most_workers, progress
        self._running: dict[Future, Sequence[Order]] = {}
        self._inputs: dict[str, Future] = {}
        self._events: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._workers: int | None = None
        self._counted_at = -float("inf")
        self._topic = f"ucsim-{uuid.uuid4().hex}"
        client.subscribe_topic(self._topic, lambda event: self._events.put(event[1]))

    def has_room(self) -> bool:
        if time.monotonic() - self._counted_at > _POLL_SECONDS:
            self._count_workers()
        workers = self._workers or 0
        return len(self._running) < min(workers, self._most_workers or workers)

    def _count_workers(self) -> None:
        try:
            if self._client.status != "running":
                raise ConnectionError(self._client.status)
            workers = len(self._client.nthreads())
        except OSError:
            raise SolveError("the scheduler was lost. Give the same command again.") from None
        if workers == 0 and self._workers != 0:
            self._progress.say("Waiting for a worker.")
        self._workers, self._counted_at = workers, time.monotonic()

    def submit(self, orders: Sequence[Order], needs: Mapping[str, bytes]) -> None:
        files = input_files(orders)
        for digest in files.keys() - self._inputs.keys():
            # A task, unlike scattered data, outlives the worker that holds its result.
            content = read_input(files[digest], digest)
            self._inputs[digest] = self._client.submit(bytes, content, key=f"input-{digest}")
        contents = {**needs, **{digest: self._inputs[digest] for digest in files}}
        future = self._client.submit(
            _perform_on_worker, orders, contents, self._topic, key=f"ucsim-{uuid.uuid4().hex}"
        )
        self._running[future] = orders
        future.add_done_callback(self._events.put)

    def wait(self) -> Reply | None:
        try:
            event = self._events.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        if not isinstance(event, Future):
            self._progress.advance(*event)
            return None
        orders = self._running.pop(event)
        try:
            return orders, event.result()
        except KilledWorker:
            return orders, None
        except Exception as error:
            # A job's own errors come back as outcomes, so this is the cluster's.
            raise SolveError(
                f"the cluster could not run a job ({type(error).__name__}: {error}). Check that "
                "it is up and has the same ucsim installed, then give the same command again."
            ) from None


def _perform_on_worker(
    orders: Sequence[Order], contents: Mapping[str, bytes], topic: str
) -> list[Outcome]:
    worker = get_worker()
    scratch = Path(worker.local_directory).absolute() / "ucsim"
    return perform(orders, contents, scratch, _throttled(lambda *a: worker.log_event(topic, a)))


def _throttled(send: Callable[[str, int], None]) -> Callable[[str, int], None]:
    unsent: dict[str, int] = {}
    sent_at = time.monotonic()

    def advance(key: str, days: int) -> None:
        nonlocal sent_at
        unsent[key] = unsent.get(key, 0) + int(days)
        if time.monotonic() - sent_at > _POLL_SECONDS:
            send(key, unsent.pop(key))
            sent_at = time.monotonic()

    return advance


def dask_setup(worker: object) -> None:
    """Run by dask in each local worker. Ctrl-C is for the run, which then stops its workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def connect(profile: Profile, workers: int, scratch: Path) -> Iterator[Client]:
    """A client of the profile's cluster. A cluster that is started here also ends here."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_CONFIG))
        if profile.scheduler:
            # A lost scheduler gets one message of ours, not dask's tracebacks as well.
            stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
            yield stack.enter_context(_join(profile.scheduler))
            return
        start = _slurm(profile, workers) if profile.cluster == "slurm" else _local(workers, scratch)
        yield stack.enter_context(Client(stack.enter_context(start), set_as_default=False))


def _join(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cure = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        raise InputError("--scheduler", address, f"cannot connect: {error}", cure) from None


@contextmanager
def _local(workers: int, scratch: Path) -> Iterator[LocalCluster]:
    with (
        _without_main_script(),
        # Set before the process starts, since libraries read it as they load.
        dask.config.set({"distributed.nanny.pre-spawn-environ": ONE_THREAD}),
        dask.config.set({"temporary-directory": str(scratch)}),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            preload=[__name__],
        ) as cluster,
    ):
        yield cluster


@contextmanager
def _without_main_script() -> Iterator[None]:
    """A new process first reruns the main script, which would start the study over again."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def slurm_arguments(profile: Profile) -> dict[str, Any]:
    """What `SLURMCluster` is given: by default, one worker of one thread in each SLURM job."""
    given: dict[str, Any] = {"cores": 1} | profile.slurm
    exports = [f"export {name}={value}" for name, value in ONE_THREAD.items()]
    prologue = [*exports, *given.get("job_script_prologue", ())]
    return {"processes": given["cores"]} | given | {"job_script_prologue": prologue}


@contextmanager
def _slurm(profile: Profile, workers: int) -> Iterator[Any]:
    if not shutil.which("sbatch"):
        cause = "SLURM's sbatch is not on this machine"
        raise InputError("--profile", "cluster", cause, "Run ucsim on a login node.")
    try:
        from dask_jobqueue import SLURMCluster

        cluster = SLURMCluster(**slurm_arguments(profile))
    except ImportError:
        cure = "Install ucsim with its `slurm` extra."
        raise InputError("--profile", "cluster", "dask-jobqueue is missing", cure) from None
    except (TypeError, ValueError, RuntimeError) as error:
        cure = "See dask-jobqueue's SLURMCluster."
        raise InputError("--profile", "slurm", str(error), cure) from None
    with cluster:
        # Adapting, unlike scaling once, replaces workers that reach their wall time.
        cluster.adapt(minimum=workers, maximum=workers)
        yield cluster
