"""Piecewise-linear functions of the reservoir's level, which may jump and may be undefined.

A function is an array with a row per piece, left to right: the piece's right end, its slope and
its intercept. The first piece begins at `LOWEST`. At a jump the higher side counts.
"""

import numpy as np

from ucsim.storage.fast.compiled import kernel

RIGHT, SLOPE, INTERCEPT = 0, 1, 2
IMPOSSIBLE = -1e30
"""The value where no schedule exists; adding money to it changes nothing."""
SLACK = 2e-9
"""The reservoir is wider by this at each end, so a level that fits exactly is a short piece
rather than a point that rounding could lose."""
LOWEST = -SLACK
SLIVER = 1e-11
"""A piece narrower than this is rounding."""
TIE = 1e-9
"""Values closer than this are equal. Money is scaled so that a typical price is 1."""


@kernel
def constant(value: float, highest: float) -> np.ndarray:
    """The function that is `value` at every level up to `highest`."""
    return np.array([[highest, 0.0, value]])


@kernel
def _put(out: np.ndarray, count: int, right: float, slope: float, intercept: float) -> int:
    out[count, RIGHT], out[count, SLOPE], out[count, INTERCEPT] = right, slope, intercept
    return count + 1


@kernel
def _extend(out: np.ndarray, count: int, right: float, slope: float, intercept: float) -> int:
    """Add a piece, or lengthen the last if it is the same line or the new one is a sliver."""
    if count > 0 and (
        right - out[count - 1, RIGHT] < SLIVER
        or (
            abs(intercept - out[count - 1, INTERCEPT]) < TIE
            and abs(slope - out[count - 1, SLOPE]) < SLIVER
        )
    ):
        out[count - 1, RIGHT] = right
        return count
    return _put(out, count, right, slope, intercept)


@kernel
def maximum(first: np.ndarray, second: np.ndarray, bonus: float) -> np.ndarray:
    """The greater of `first` and `second + bonus` at every level."""
    out = np.empty((2 * (len(first) + len(second)), 3))
    count, i, j, left = 0, 0, 0, LOWEST
    while i < len(first) and j < len(second):
        right = min(first[i, RIGHT], second[j, RIGHT])
        slope, intercept = first[i, SLOPE], first[i, INTERCEPT]
        other_slope, other_intercept = second[j, SLOPE], second[j, INTERCEPT] + bonus
        lead_left = intercept - other_intercept + (slope - other_slope) * left
        lead_right = intercept - other_intercept + (slope - other_slope) * right
        if min(lead_left, lead_right) >= -TIE:
            count = _extend(out, count, right, slope, intercept)
        elif max(lead_left, lead_right) <= TIE:
            count = _extend(out, count, right, other_slope, other_intercept)
        else:
            crossing = left + (right - left) * lead_left / (lead_left - lead_right)
            if lead_left > 0:
                count = _extend(out, count, crossing, slope, intercept)
                count = _extend(out, count, right, other_slope, other_intercept)
            else:
                count = _extend(out, count, crossing, other_slope, other_intercept)
                count = _extend(out, count, right, slope, intercept)
        i += first[i, RIGHT] <= right
        j += second[j, RIGHT] <= right
        left = right
    return out[:count]


@kernel
def before_move(after: np.ndarray, offer: np.ndarray, kept: float) -> np.ndarray:
    """The best of `offer(withdrawal) + after(kept * level - withdrawal)` at every level.

    `offer` is concave, with a row (withdrawal, reward, ...) per corner. On a concave stretch of
    `after` the answer is the two functions' pieces merged by slope. The best level to end at rises
    with the level begun at, so each stretch's answer overtakes the earlier ones just once.
    """
    corners = len(offer)
    if corners == 1 and offer[0, 0] == 0 and kept == 1:
        idle = after.copy()
        for i in range(len(idle)):
            idle[i, INTERCEPT] += offer[0, 1]
        return idle
    slopes = np.full(corners, -np.inf)
    for k in range(corners - 1):
        slopes[k] = (offer[k + 1, 1] - offer[k, 1]) / (offer[k + 1, 0] - offer[k, 0])
    out = np.empty((len(after) * (corners + 1) + 2, 3))
    count = _put(out, 0, -np.inf, 0.0, IMPOSSIBLE)
    i = 0
    while i < len(after):
        if after[i, INTERCEPT] < IMPOSSIBLE / 2:
            i += 1
            continue
        stop = _concave_until(after, i)
        level = after[i - 1, RIGHT] if i else LOWEST
        left = level + offer[0, 0]
        value = after[i, INTERCEPT] + after[i, SLOPE] * level + offer[0, 1]
        if out[count - 1, RIGHT] < left:
            count = _put(out, count, left, 0.0, IMPOSSIBLE)
        rival = count - 1
        while out[rival - 1, RIGHT] > left:
            rival -= 1
        k, ahead = 0, False
        while i < stop or k < corners - 1:
            if i < stop and after[i, SLOPE] >= slopes[k]:
                slope, level = after[i, SLOPE], after[i, RIGHT]
                i += 1
            else:
                slope = slopes[k]
                k += 1
            right, intercept = level + offer[k, 0], value - slope * left
            while not ahead and rival < count:
                begin, end = max(left, out[rival - 1, RIGHT]), min(right, out[rival, RIGHT])
                lead, gain = intercept - out[rival, INTERCEPT], slope - out[rival, SLOPE]
                # Beating the low side of a jump, which has no width, is not overtaking.
                if end - begin > SLIVER and lead + gain * end > TIE:
                    behind = lead + gain * begin < 0
                    out[rival, RIGHT] = -lead / gain if behind else begin
                    count, ahead = rival + 1, True
                elif out[rival, RIGHT] < right:
                    rival += 1
                else:
                    break
            if ahead or rival == count:
                count, ahead = _put(out, count, right, slope, intercept), True
            left, value = right, intercept + slope * right
    count = _put(out, count, np.inf, 0.0, IMPOSSIBLE)
    return _within_reservoir(out[:count], kept, after[-1, RIGHT])


@kernel
def _concave_until(function: np.ndarray, first: int) -> int:
    """One past the last piece that continues piece `first` without a jump or an upward bend."""
    stop = first + 1
    while stop < len(function):
        bend = function[stop, SLOPE] - function[stop - 1, SLOPE]
        step = function[stop, INTERCEPT] - function[stop - 1, INTERCEPT]
        if bend > 0 or abs(step + bend * function[stop - 1, RIGHT]) > TIE:
            break
        stop += 1
    return stop


@kernel
def _within_reservoir(function: np.ndarray, kept: float, highest: float) -> np.ndarray:
    """`function(kept * level)` for the levels that fit, written over `function`."""
    count, stretch = 0, 1 / kept
    for i in range(len(function)):
        right = min(function[i, RIGHT] * stretch, highest)
        if right > LOWEST + SLIVER:
            slope, intercept = function[i, SLOPE] * kept, function[i, INTERCEPT]
            count = _extend(function, count, right, slope, intercept)
        if right == highest:
            break
    return function[:count]


@kernel
def best_between(function: np.ndarray, low: float, high: float, tilt: float) -> tuple[float, float]:
    """The greatest `function(level) + tilt * level` from `low` to `high`, and that level.

    The search reaches a little beyond both ends, as the best level is often at a jump.
    """
    reach = SLACK / 10
    best, best_level = IMPOSSIBLE, low
    i = np.searchsorted(function[:, RIGHT], low - reach)
    while i < len(function):
        left, right = function[i - 1, RIGHT] if i else LOWEST, function[i, RIGHT]
        if left > high + reach:
            break
        slope = function[i, SLOPE] + tilt
        level = min(max(high if slope > 0 else low, left), right)
        value = function[i, INTERCEPT] + slope * level
        if value > best:
            best, best_level = value, level
        i += 1
    return best, best_level
