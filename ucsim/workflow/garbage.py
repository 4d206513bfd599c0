"""When a process that runs jobs collects its garbage.

A full collection walks every object of every library, which takes as long as solving several days.
"""

import gc

_GROWTH_BYTES = 150e6
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


def collect_seldom() -> None:
    """For a process that is all ours. At Python's own pace, the libraries are walked again and
    again while they load."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)


class Sweeper:
    """Networks refer to themselves, and Python counts objects, not their size. So it is the growth
    of the process that calls for a collection."""

    def __init__(self) -> None:
        self._least_bytes = float("inf")

    def collect_if_grown(self) -> None:
        import psutil

        process = psutil.Process()
        if process.memory_info().rss > self._least_bytes + _GROWTH_BYTES:
            gc.collect()
            self._least_bytes = float("inf")
        self._least_bytes = min(self._least_bytes, process.memory_info().rss)
