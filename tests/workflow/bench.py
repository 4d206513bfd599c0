"""A folder with a toy study in it, and ways to run it."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.workflow import toy
from ucsim.results import open_results
from ucsim.studies import runner

ROOT = Path(__file__).resolve().parents[2]
STUDY = "kind: toy\ngrid:\n  size_mw: [1, 2]\n"
# Three months of 10 MW load for each MW of size, less half, less the fixed cost of 1.
PROFITS = [14, 29]


class Bench:
    def __init__(self, folder):
        self.folder, self.out, self.diary = folder, folder / "out", folder / "diary"
        self.study = folder / "study.yaml"
        self.study.write_text(STUDY)
        (folder / "load.txt").write_text("10")
        self.diary.touch()

    def run(self, settings=None, **options):
        """In this process."""
        return runner.run(self.study, self.out, settings, **{"jobs": 1} | options)

    def reasons(self, settings=None, **options):
        return dict(runner.dry_run(self.study, self.out, settings, **options).values)

    def environment(self, trouble=""):
        paths = os.pathsep.join([str(self.folder), str(ROOT)])
        return os.environ | {
            "PYTHONPATH": paths,
            "TOY_DIARY": str(self.diary),
            "TOY_TROUBLE": trouble,
        }

    @contextmanager
    def process(self, *arguments, trouble="", **options):
        """`python ARGUMENTS` in a process group of its own, as a shell would start it."""
        options = {"cwd": self.folder, "stderr": subprocess.PIPE} | options
        command = [sys.executable, *map(str, arguments)]
        environment = self.environment(trouble)
        with subprocess.Popen(
            command, env=environment, text=True, start_new_session=True, **options
        ) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    def start(self, *arguments, **options):
        run = "-m", "tests.workflow.toy", "run", "study.yaml", "--out", "out"
        return self.process(*run, *arguments, **options)

    def command(self, *arguments, **options):
        """The exit code and messages of `ucsim run`, as a process."""
        with self.start(*arguments, **options) as process:
            messages = process.communicate(timeout=120)[1]
        return process.returncode, messages

    def entries(self):
        return [line.split() for line in self.diary.read_text().splitlines()]

    def take_events(self):
        """What jobs have done since this was last called."""
        events = [event for event, _ in self.entries()]
        self.diary.write_text("")
        return events

    def wait_for(self, event):
        """The id of the process that reaches `event`."""
        return int(eventually(lambda: dict(self.entries()).get(event)))

    def release(self):
        """Let stalled jobs go on."""
        Path(f"{self.diary}.go").touch()

    def profits(self):
        return open_results(self.out).profit.values.tolist()


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


@pytest.fixture
def bench(tmp_path, monkeypatch):
    toy.register(monkeypatch.setattr, monkeypatch.setitem)
    made = Bench(tmp_path)
    monkeypatch.setenv("TOY_DIARY", str(made.diary))
    return made
