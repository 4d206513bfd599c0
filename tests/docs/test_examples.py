"""The Python examples of the README and the docs, run as a reader would run them."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.fixtures.write_results import FOLDER

ROOT = Path(__file__).parents[2]


def examples(page):
    """Each example, after blank lines that make a traceback give the page's line numbers."""
    text = page.read_text(encoding="utf-8")
    blocks = re.finditer(r"^```py(?:thon)?\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in blocks]


PAGES = [page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if examples(page)]


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    """Holds what examples take for granted: prices.csv, and results in results/quickstart."""
    hours = pd.date_range("2024-07-01", periods=168, freq="h", tz="America/Chicago", name="time")
    prices = pd.Series(45 - 30 * np.cos(np.arange(168) * np.pi / 12), hours, name="price")
    prices.round(2).to_csv(tmp_path / "prices.csv")
    (tmp_path / "results/quickstart").mkdir(parents=True)
    shutil.copy(FOLDER / "market.nc", tmp_path / "results/quickstart/results.nc")
    monkeypatch.chdir(tmp_path)


def test_examples_are_found():
    assert ROOT / "docs/storage.md" in PAGES


@pytest.mark.usefixtures("readers_folder")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, capsys):
    names = {"__name__": "__main__"}
    for example in examples(page):
        exec(compile(example, page, "exec"), names)
        assert bool(capsys.readouterr().out) or "print(" not in example
