"""Workers on dask.distributed: local processes, SLURM jobs or someone's own cluster."""

import logging
import queue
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
from distributed import Client, Future, KilledWorker, LocalCluster, WorkerPlugin, get_worker
from distributed.utils import silence_logging_cmgr

from ucsim.errors import InputError, SolveError
from ucsim.workflow.environment import environment_restored
from ucsim.workflow.garbage import collect_seldom
from ucsim.workflow.pool import Reply, input_files, read_input
from ucsim.workflow.profile import NO_DASHBOARD, ONE_THREAD, Profile
from ucsim.workflow.progress import Progress
from ucsim.workflow.slurm import ALLOCATIONS, allocate
from ucsim.workflow.worker import JobOutcome, Order, perform

_POLL_SECONDS = 0.5
_CONNECT_SECONDS = 10
_CONFIG = {
    # A solver may hold the interpreter for minutes, which must not count as its worker's death.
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
        self._allocation = ALLOCATIONS.get(client.scheduler.address)
        self._client, self._most_workers, self._progress = client, most_workers, progress
        self._running: dict[Future, Sequence[Order]] = {}
        self._inputs: dict[str, Future] = {}
        self._events: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._workers: int | None = None
        self._counted_at = -float("inf")
        self._topic = f"ucsim-{uuid.uuid4().hex}"
        client.subscribe_topic(self._topic, lambda event: self._events.put(event[1]))

    def has_room(self) -> bool:
        self._count_workers()
        workers = self._workers or 0
        return len(self._running) < min(workers, self._most_workers or workers)

    def _count_workers(self) -> None:
        if time.monotonic() - self._counted_at < _POLL_SECONDS:
            return
        try:
            if self._client.status != "running":
                raise ConnectionError(self._client.status)
            workers = len(self._client.nthreads())
        except OSError:
            raise SolveError("the scheduler was lost. Give the same command again.") from None
        if self._allocation:
            self._allocation.tend(self._progress.say)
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
        self._count_workers()
        try:
            event = self._events.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        if isinstance(event, str):
            self._progress.say_once(event)
            return None
        if not isinstance(event, Future):
            self._progress.advance(*event)
            return None
        orders = self._running.pop(event)
        if self._allocation:
            self._allocation.forget_losses()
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
) -> list[JobOutcome]:
    worker = get_worker()
    scratch = Path(worker.local_directory).absolute() / "ucsim"
    advance = _throttled(lambda *days_of_job: worker.log_event(topic, days_of_job))
    return perform(orders, contents, scratch, advance, lambda text: worker.log_event(topic, text))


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
    collect_seldom()


class _NoStatusPages(WorkerPlugin):
    """Closes the port that a worker opens for its status pages even with no dashboard."""

    def setup(self, worker: Any) -> None:
        if not worker._dashboard:
            worker.http_server.stop()


@contextmanager
def connect(profile: Profile, workers: int, scratch: Path) -> Iterator[Client]:
    """A client of the profile's cluster. A cluster that is started here also ends here."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_CONFIG))
        if profile.scheduler:
            # A lost scheduler gets one message of ours, not dask's tracebacks as well.
            stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
            client = stack.enter_context(_join(profile.scheduler))
        elif profile.cluster == "slurm":
            slurm = stack.enter_context(allocate(profile, workers))
            client = stack.enter_context(Client(slurm, set_as_default=False))
            client.register_plugin(_NoStatusPages())
        else:
            local = stack.enter_context(_local(workers, scratch))
            client = stack.enter_context(Client(local, set_as_default=False))
        yield client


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
        environment_restored(),
        # Set before the process starts, since libraries read it as they load.
        dask.config.set({"distributed.nanny.pre-spawn-environ": ONE_THREAD}),
        dask.config.set({"temporary-directory": str(scratch)}),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=dict(NO_DASHBOARD),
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
