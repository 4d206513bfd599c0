"""The files that settings name."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def under(folder: Path, name: str | Path) -> Path:
    """Where a name leads from `folder`, unless it is absolute or begins with `~`."""
    return folder / os.path.expanduser(name)  # noqa: PTH111 (Path's own raises for an unknown user)


def versions(paths: Iterable[Path]) -> tuple[tuple[int, int, int], ...]:
    """Changes when any of the files does, so that it can key a cache of what was read."""
    found = []
    for path in paths:
        with suppress(OSError, ValueError):  # whatever reads the file will say what is wrong
            state = path.stat()
            found.append((state.st_ino, state.st_ctime_ns, state.st_size))
    return tuple(found)
