"""`scipy.ndimage.correlate`, compiled."""
from __future__ import annotations

import functools
import io
from typing import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, precision, real
from ._kernel import Kernel

MODES = {
    **{mode: mode for mode in ("reflect", "constant", "nearest", "mirror", "wrap")},
    "grid-mirror": "reflect",
    "grid-constant": "constant",
    "grid-wrap": "wrap",
}


def npy_bytes(array: Array) -> bytes:
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@functools.lru_cache(maxsize=256)
def _kernel(weights: bytes, shape: tuple[int, ...], mode: str, cval: str, dtype: str) -> Kernel:
    files = {"weights.npy": npy_bytes(np.frombuffer(weights).reshape(shape))}
    return Kernel([f"--boundary={mode}", f"--cval={cval}", f"--dtype={dtype}", "weights.npy"], files)


def _moved(weights: Array, origin: int | Sequence[int]) -> Array:
    """The weights with zeros on one side, so that the middle is where SciPy's `origin` puts it."""
    padding = []
    for size, by in zip(weights.shape, np.broadcast_to(origin, weights.ndim)):
        before, after = size // 2 + by, (size - 1) // 2 - by
        if before < 0 or after < 0:
            raise ValueError(f"the origin {by} is outside weights of the size {size}.")
        padding.append((max(after - before, 0), max(before - after - 1, 0)))
    return np.pad(weights, padding)


def correlate(
    input: ArrayLike,
    weights: ArrayLike,
    mode: str = "reflect",
    cval: float = 0.0,
    *,
    origin: int | Sequence[int] = 0,
    threads: int = 1,
) -> Array:
    """Each cell becomes the weighted sum of its neighbours, as in `scipy.ndimage.correlate`.

    The input has one to three axes. The result is float32 for float32 or float16, and float64 for any other input.
    The weights are part of the kernel, so the first call with new weights compiles, which takes a second or two.
    """
    grid = real("input", input)
    taps = real("weights", weights).astype(np.float64, copy=False)
    if not 1 <= grid.ndim <= 3 or taps.ndim != grid.ndim or taps.size == 0:
        raise ValueError(
            f"the input has the shape {grid.shape}, and the weights {taps.shape}. "
            "They need the same number of axes, from one to three, and at least one weight."
        )
    if not isinstance(mode, str) or mode not in MODES:
        raise ValueError(f"there is no mode {mode!r}. The modes are {', '.join(MODES)}.")
    if not isinstance(origin, int) or origin != 0:
        taps = _moved(taps, origin)
    # An array in Fortran's order is its own transpose in C's.
    is_transposed = grid.flags.f_contiguous and not grid.flags.c_contiguous
    if is_transposed:
        grid, taps = grid.T, taps.T
    constant = repr(float(cval)) if MODES[mode] == "constant" else "0"
    result = _kernel(taps.tobytes(), taps.shape, MODES[mode], constant, precision([grid])).filter(grid, threads)
    return result.T if is_transposed else result
