"""Where the tables, studies and profiles that ship with ucsim are."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["networks", "scenarios", "workflow"]) -> Path:
    """The folder inside an installed wheel, or beside the package in a checkout."""
    package = Path(__file__).parent
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parent / folder
