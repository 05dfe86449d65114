"""OpenCV's image filters, on one thread."""

from typing import Any, Callable

import cv2
import numpy as np
from numpy.typing import NDArray

from weights import Json, factors_of, weights_of

Step = Callable[[list[NDArray[Any]]], object]

# OpenCV divides Harris's gradients by 12 where the example divides by 8, and the response is their fourth power.
HARRIS_SCALE = (12 / 8) ** 4


def opencv_step(case: Json) -> tuple[Step, float]:
    """A step from the second array to the first, and what its result must be multiplied by to be the program's."""
    cv2.setNumThreads(1)
    if case["name"] == "harris":
        return lambda fields: cv2.cornerHarris(fields[1], 3, 3, 0.04, fields[0]), HARRIS_SCALE
    if case["name"] == "sobel":
        across, down = np.empty((2, *case["shape"]), np.float32 if case["dtype"] == "f32" else np.float64)

        def sobel(fields: list[NDArray[Any]]) -> None:
            cv2.magnitude(cv2.Sobel(fields[1], -1, 1, 0, across), cv2.Sobel(fields[1], -1, 0, 1, down), fields[0])

        return sobel, 1
    taps = case["stencil"]["statements"][0]["value"]["taps"]
    if factors := factors_of(taps):
        column, row = (np.ascontiguousarray(factor) for factor in factors)
        return lambda fields: cv2.sepFilter2D(fields[1], -1, row, column, fields[0]), 1
    weights = weights_of(taps)
    return lambda fields: cv2.filter2D(fields[1], -1, weights, fields[0]), 1
