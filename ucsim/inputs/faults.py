"""The reader's limits, and refusals raised by code that sees content but not where it is from."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ucsim.errors import InputError

MIB = 2**20
MAX_FILE_BYTES = 256 * MIB
MAX_UNPACKED_BYTES = 512 * MIB
MAX_FILES = 10_000
MAX_CELLS = 30_000_000
MAX_COLUMNS = 20_000
MAX_INTERVALS = 5_000_000

SPLIT_IT = "Keep only the locations, columns and years that you need."


def refusal(place: str, cause: str, cure: str) -> InputError:
    """An error whose source `about` will fill in."""
    return InputError("", place, cause, cure)


@contextmanager
def about(source: object) -> Iterator[None]:
    """Name `source` in every refusal raised inside."""
    try:
        yield
    except InputError as error:
        if error.source:
            raise
        raise InputError(source, error.place, error.cause, _with_flag(error.cure)) from None
    except MemoryError:
        raise InputError(source, "", "there is too little memory to read it", SPLIT_IT) from None


def over_limit(place: str, limit: int, things: str) -> InputError:
    """The refusal of more than `limit` of `things`."""
    amount = f"{limit // MIB:,} MiB" if "bytes" in things else f"{limit:,}"
    return refusal(place, f"over the limit on {things}, which is {amount}", SPLIT_IT)


def check_size(place: str, count: int, limit: int, things: str) -> None:
    """Refuse `count` of `things` if that is over `limit`."""
    if count > limit:
        raise over_limit(place, limit, things)


def setting(name: str) -> str:
    """A series' setting, with its flag if every command has one."""
    return f"`{name}` (--{name})" if name in ("location", "column", "timezone") else f"`{name}`"


def _with_flag(cure: str) -> str:
    """A cure, followed by how to give the first setting in it that not every command has."""
    match = re.search(r"[Ss]et `(\w+)`(?! \()|with `(sheet)`", cure)
    if not match:
        return cure
    name = match[1] or match[2]
    return (
        f"{cure} (That is --{name.replace('_', '-')} in `ucsim read`; elsewhere it goes"
        f" with the file's name, as in --set prices.{name}=VALUE.)"
    )


def quote(cell: object) -> str:
    """A cell for a message: short, and with control characters escaped."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= 70 else text[:67] + "...")


def listing(names: Iterable[object]) -> str:
    """The first few of `names`, quoted."""
    everything = list(names)
    more = f" and {len(everything) - 25:,} more" if len(everything) > 25 else ""
    return ", ".join(map(quote, everything[:25])) + more
