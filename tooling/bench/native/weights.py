"""The taps of a sum as arrays of weights."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]


def weights_of(taps: list[Json]) -> NDArray[np.float64]:
    """The weights of taps on one grid, as an array whose centre is the cell."""
    radius = np.max(np.abs([tap["offset"] for tap in taps]), axis=0)
    weights = np.zeros(2 * radius + 1)
    for tap in taps:
        weights[tuple(radius + tap["offset"])] = tap["weight"]
    return weights


def factors_of(taps: list[Json]) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
    """A column and a row whose product is the weights, if there are such."""
    if len({tap["field"] for tap in taps}) != 1 or len(taps[0]["offset"]) != 2:
        return None
    weights = weights_of(taps)
    y, x = np.unravel_index(np.argmax(np.abs(weights)), weights.shape)
    column, row = weights[:, x], weights[y] / weights[y, x]
    is_flat = min(np.count_nonzero(column), np.count_nonzero(row)) < 2
    return None if is_flat or not np.allclose(np.outer(column, row), weights, rtol=1e-13, atol=0) else (column, row)
