"""The reader's limits, and refusals raised by code that sees content but not where it is from."""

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
        raise InputError(source, error.place, error.cause, error.cure) from None
    except MemoryError:
        raise InputError(source, "", "there is too little memory to read it", SPLIT_IT) from None


def check_size(place: str, count: int, limit: int, things: str) -> None:
    """Refuse more than `limit` of `things`."""
    if count > limit:
        amount = f"{limit // MIB:,} MiB" if "bytes" in things else f"{limit:,}"
        raise refusal(place, f"over the limit on {things}, which is {amount}", SPLIT_IT)


def setting(name: str) -> str:
    """A setting as a study file and the command line spell it."""
    return f"`{name}` (--{name.replace('_', '-')})"


def quote(cell: object) -> str:
    """A cell for a message: short, and with control characters escaped."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= 70 else text[:67] + "...")


def listing(names: Iterable[object]) -> str:
    """The first few of `names`, quoted."""
    everything = list(names)
    more = f" and {len(everything) - 25:,} more" if len(everything) > 25 else ""
    return ", ".join(map(quote, everything[:25])) + more
