"""The C functions of one compiled kernel."""
from __future__ import annotations

import ctypes
import operator
import warnings
from typing import Any, Mapping, Sequence

import numpy as np

from . import _command
from ._arrays import Array, address, aligned_empty, dense, padded_strides

OUT_OF_MEMORY = 5
# A smaller grid is not worth aligning, or looking at its strides.
SMALL_CELLS = 4096

_Extents = [ctypes.c_ssize_t * rank for rank in range(4)]


class Kernel:
    def __init__(self, arguments: Sequence[str], files: Mapping[str, bytes]) -> None:
        library, self.interface = _command.library(arguments, files)
        is_double = self.interface["dtype"] == "f64"
        self.dtype: np.dtype[Any] = np.dtype(np.float64 if is_double else np.float32)
        kinds = {"scalar": ctypes.c_double if is_double else ctypes.c_float}
        types: dict[str, Any] = {**kinds, "count": ctypes.c_ssize_t, "start": ctypes.c_ssize_t}
        apply, steps = (
            [types.get(argument["kind"], ctypes.c_void_p) for argument in self.interface[entry]]
            for entry in ("apply", "steps")
        )
        self._apply = library.kernel
        self._apply.argtypes = [ctypes.c_void_p, ctypes.c_void_p, *apply]
        self._steps = library.kernel_steps
        self._steps.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_ssize_t, *steps]
        self._set_threads = library.kernel_threads
        # Whether `apply` is all there is to a step: one grid in, and one of the same shape out.
        self.is_filter: bool = (
            self.interface["direct"] and len(apply) == 2 and not any(map(any, self.interface["cropped"]))
        )

    def use_threads(self, threads: int) -> None:
        if not 1 <= operator.index(threads) <= 4096:
            raise ValueError(f"threads is {threads}. It must be from 1 to 4096.")
        if self._set_threads(operator.index(threads)) != threads:
            warnings.warn("the C compiler has no OpenMP, so one thread is used.", stacklevel=2)

    def filter(self, grid: Array, threads: int) -> Array:
        """One step of a kernel that `is_filter`. A view with gaps between its rows gives a result with the same gaps."""
        self.use_threads(threads)
        is_small = grid.size < SMALL_CELLS
        strides = None if is_small or grid.flags.c_contiguous else padded_strides(grid, self.dtype)
        if strides is None:
            grid = dense(grid, self.dtype)
            out = np.empty(grid.shape, self.dtype) if is_small else aligned_empty(grid.shape, self.dtype)
        else:
            room = aligned_empty([grid.shape[0] * strides[0]], self.dtype)
            out = np.lib.stride_tricks.as_strided(room, grid.shape, grid.strides)
        extents = _Extents[grid.ndim]
        if grid.size > 0 and not accepted(
            self._apply(extents(*grid.shape), strides and extents(*strides), address(out), address(grid))
        ):
            raise RuntimeError("the kernel refused its arguments.")
        return out

    def call(self, entry: str, shape: Sequence[int], steps: int, values: Mapping[str, Any]) -> bool:
        """Whether the kernel took its arguments. `values` has each kind of them, as a list where there are several."""
        arguments = [
            values[argument["kind"]][argument["index"]] if "index" in argument else values[argument["kind"]]
            for argument in self.interface[entry]
        ]
        extents = _Extents[len(shape)](*shape)
        if entry == "apply":
            return accepted(self._apply(extents, None, *arguments))
        return accepted(self._steps(extents, None, steps, *arguments))


def accepted(status: int) -> bool:
    if status == OUT_OF_MEMORY:
        raise MemoryError("there is not enough memory for the kernel's work space.")
    return status == 0
