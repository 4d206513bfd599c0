"""Other years that a measured wind series might have been."""

import numpy as np
import pandas as pd

STATES = 25


def markov_year(measured: pd.Series, seed: int) -> pd.Series:
    """A series on the same times, drawn from a first-order Markov chain fitted to `measured`.

    The range of speeds or outputs is cut into equal bands, and each step takes a measured value
    from its band. That keeps the distribution and the step-to-step persistence, but neither the
    seasons nor the time of day.
    """
    values = measured.to_numpy()
    edges = np.linspace(values.min(), values.max(), STATES + 1)[1:-1]
    states = np.digitize(values, edges)
    # Drawing the successor of a random measured step in the present band draws the next band with
    # its observed frequency. The series is closed into a ring so that no band is a dead end.
    order = np.argsort(states, kind="stable")
    starts = np.searchsorted(states[order], np.arange(STATES + 1)).tolist()
    successors, band = ((order + 1) % len(values)).tolist(), states.tolist()

    generator = np.random.default_rng(seed)
    position, drawn = int(generator.integers(len(values))), []
    for chance in generator.random(len(values)).tolist():
        first, end = starts[band[position]], starts[band[position] + 1]
        position = successors[first + int(chance * (end - first))]
        drawn.append(position)
    return pd.Series(values[drawn], measured.index, name=measured.name)
