"""HiGHS, with the checks that its silent failures call for."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any

import highspy

from ucsim.errors import SolveError


def new_solver(**options: Any) -> highspy.Highs:
    """A quiet solver on one thread."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, **options)
    return highs


def set_options(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolveError(f"this version of HiGHS refuses the option {name}={value}")


@contextlib.contextmanager
def own_threads() -> Iterator[None]:
    """HiGHS refuses to run after a solve that chose another number of threads. That may be the
    user's solve, before ours or after it."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def run(highs: highspy.Highs) -> highspy.HighsStatus:
    with own_threads():
        return highs.run()


def has_solution(highs: highspy.Highs) -> bool:
    return highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible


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
