"""HiGHS, with the checks that its silent failures call for."""

import contextlib
import os
import sys
from collections.abc import Iterator

from ucsim.errors import SolveError

NO_SCHEDULE = (
    "no schedule meets the load, the reserves and the units' limits. Add a dear generator that "
    "stands for unserved load, or loosen minimum loads, ramps or line limits"
)


def out_of_time(seconds: float) -> SolveError:
    return SolveError(
        f"the gap was not proven within {seconds:g} s. Raise `gap` or `time_limit_seconds`"
    )


@contextlib.contextmanager
def no_banner() -> Iterator[None]:
    """Keeps what a solver prints before it reads its options off standard output."""
    sys.stdout.flush()
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)
