"""Bounded least squares on a function that is dear, a little rough, and best called in batches."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares

Values = dict[str, float]

FIRST_PROBE, LAST_PROBE, PROBE_SHRINKAGE = 0.25, 0.1, 0.75
"""Slopes are taken over this share of a lever's range, to see past the jumps of commitment."""
PULL = 0.3
"""The error for being a whole range from the middle. It settles levers that the data does not."""
DIGITS = 3
"""Values are tried as they will be written."""


class _OutOfRoundsError(Exception):
    pass


def search(
    errors_of: Callable[[Sequence[Values]], Sequence[np.ndarray]],
    bounds: Mapping[str, tuple[float, float]],
    rounds: int,
) -> Values:
    """The best of all values tried. The same errors always lead to the same trials."""
    lowest, highest = np.array(list(bounds.values()), float).T
    free = lowest < highest
    decimals = DIGITS - 1 - np.floor(np.log10(np.where(free, highest - lowest, 1))).astype(int)
    tried: dict[tuple[float, ...], np.ndarray] = {}
    rounds_done = 0

    def values(shares: np.ndarray) -> tuple[float, ...]:
        exact = lowest.copy()
        exact[free] += shares * (highest - lowest)[free]
        rounded = np.where(free, list(map(round, exact, decimals)), exact)
        return tuple(rounded.clip(lowest, highest).tolist())

    def residuals(points: Sequence[np.ndarray]) -> np.ndarray:
        new = {values(point): point for point in points if values(point) not in tried}
        found = errors_of([dict(zip(bounds, key, strict=True)) for key in new]) if new else ()
        for (key, point), errors in zip(new.items(), found, strict=True):
            tried[key] = np.concatenate([errors, PULL * (point - 0.5)])
        return np.array([tried[values(point)] for point in points])

    def slopes(point: np.ndarray) -> np.ndarray:
        nonlocal rounds_done
        if rounds_done == rounds:
            raise _OutOfRoundsError
        size = max(FIRST_PROBE * PROBE_SHRINKAGE**rounds_done, LAST_PROBE)
        # Probing on alternate sides keeps a curve's bend from leading every step the same way.
        steps = np.full(len(point), size * (-1) ** rounds_done)
        steps[abs(point + steps - 0.5) > 0.5] *= -1
        rounds_done += 1
        here, *probes = residuals([point, *(point + np.diag(steps))])
        return (np.array(probes) - here).T / steps

    with suppress(_OutOfRoundsError):
        least_squares(
            lambda point: residuals([point])[0],
            np.full(free.sum(), 0.5),
            slopes,
            bounds=(0, 1),
            xtol=0.01,
            max_nfev=3 * rounds,
        )
    best = min(tried, key=lambda key: np.square(tried[key]).sum())
    return dict(zip(bounds, best, strict=True))
