"""How far a run is: a bar on a terminal, a plain line now and then in a log."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

from ucsim.workflow.graph import Node

_FIRST_LINE_SECONDS = 5.0
_LONGEST_SILENCE_SECONDS = 60.0


class Progress:
    """Counts simulated days where jobs have them, and otherwise jobs."""

    def __init__(self, pending: Sequence[Node]) -> None:
        self._days = {node.key: node.job.work for node in pending}
        self._total_days = sum(self._days.values())
        self._days_in_hand: dict[str, int] = {}
        self._total_jobs = len(pending)
        self._done_days = self._done_jobs = self._failed_jobs = 0
        self._started = time.monotonic()
        self._next_line = _FIRST_LINE_SECONDS
        # Standard error is taken now, since it leads to a job's log while one runs in this process.
        self._stream = sys.stderr
        self._bar: Bar | None = None
        self._said: set[str] = set()

    @contextmanager
    def shown(self) -> Iterator[None]:
        if not self._stream.isatty():
            yield
        else:
            columns = BarColumn(bar_width=20), TextColumn("{task.description}")
            console = Console(file=self._stream)
            with Bar(*columns, console=console, transient=True, redirect_stdout=False) as self._bar:
                self._bar.add_task(self._line(), total=1)
                yield
        print(f"{self._counts()} in {_clock(self._elapsed())}", file=self._stream)

    def advance(self, key: str, days: int) -> None:
        """A running job has simulated so many more days."""
        if key in self._days:
            # Capped, as a job starts over when its worker dies.
            self._days_in_hand[key] = min(self._days_in_hand.get(key, 0) + days, self._days[key])
        self.refresh()

    def finish(self, node: Node, *, failed: bool = False) -> None:
        self._days_in_hand.pop(node.key, None)
        days = self._days.pop(node.key)
        if failed:
            self._failed_jobs += 1
            self._total_days -= days
        else:
            self._done_jobs += 1
            self._done_days += days

    def say(self, text: str) -> None:
        if self._bar:
            self._bar.console.print(text, markup=False, highlight=False, soft_wrap=True)
        else:
            print(text, file=self._stream, flush=True)

    def say_once(self, text: str) -> None:
        """For what several jobs or workers may each report."""
        if text not in self._said:
            self._said.add(text)
            self.say(text)

    def refresh(self) -> None:
        if self._bar:
            self._bar.update(
                self._bar.task_ids[0], completed=self._share(), description=self._line()
            )
        elif (elapsed := self._elapsed()) >= self._next_line:
            self._next_line = elapsed + min(elapsed, _LONGEST_SILENCE_SECONDS)
            self.say(f"[{_clock(elapsed)}] {self._line()}")

    def _elapsed(self) -> float:
        return time.monotonic() - self._started

    def _days_so_far(self) -> int:
        return self._done_days + sum(self._days_in_hand.values())

    def _share(self) -> float:
        if self._total_days:
            return self._days_so_far() / self._total_days
        return (self._done_jobs + self._failed_jobs) / self._total_jobs

    def _counts(self) -> str:
        text = f"{self._done_jobs:,} of {self._total_jobs:,} jobs"
        if self._total_days:
            text = f"{self._days_so_far():,} of {self._total_days:,} simulated days, {text}"
        return text + (f" ({self._failed_jobs:,} failed or skipped)" if self._failed_jobs else "")

    def _line(self) -> str:
        if not (share := self._share()):
            return self._counts()
        return f"{self._counts()}, about {_clock(self._elapsed() * (1 - share) / share)} left"


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
