"""The files that settings name."""

import os
from pathlib import Path


def under(folder: Path, name: str | Path) -> Path:
    """Where a name leads from `folder`, unless it is absolute or begins with `~`."""
    return folder / os.path.expanduser(name)  # noqa: PTH111 (Path's own raises for an unknown user)
