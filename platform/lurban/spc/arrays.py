"""The array types of this package."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def run_starts(keys: Ints) -> Ints:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.diff(keys, prepend=keys[:1] - 1))


def group_medians(values: Floats, groups: Ints) -> Floats:
    """The median of each group; groups are numbered from 0 and none is empty."""
    ordered = values[np.lexsort((values, groups))]
    sizes = np.bincount(groups)
    starts = np.cumsum(sizes) - sizes
    return np.asarray((ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2)


def running_medians(values: Floats, groups: Ints, width: int) -> Floats:
    """The median of the `width` nearest values of the same group. Each group's values stand together."""
    starts = run_starts(groups)
    sizes = np.diff(starts, append=len(values))
    first, last = np.repeat(starts, sizes), np.repeat(starts + sizes - 1, sizes)
    left = np.maximum(np.minimum(np.arange(len(values)) - width // 2, last - width + 1), first)
    if width == 3:
        one, two, three = (values[np.minimum(left + step, last)] for step in range(3))
        return np.asarray(np.maximum(np.minimum(one, two), np.minimum(np.maximum(one, two), three)))
    window = first[:, None] + ((left - first)[:, None] + np.arange(width)) % (last - first + 1)[:, None]
    return np.sort(values[window], axis=1)[:, width // 2]
