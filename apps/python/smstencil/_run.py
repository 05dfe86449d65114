"""One run of a kernel: its buffers, its calls and its results."""
from __future__ import annotations

import ctypes
from typing import Any, Mapping, Sequence

import numpy as np

from ._arrays import Array, address, aligned_empty, dense, join
from ._kernel import Kernel
from ._progress import Pace, Progress


class Refused(Exception):
    """The inputs do not fit the program. The command can say where and why."""


class Run:
    """`given` has each component by itself, with the axes of C. Its whole grids have the shape, or no axes."""

    def __init__(
        self, kernel: Kernel, given: Mapping[str, Array], shape: tuple[int, ...], steps: int, start: int, names: set[str]
    ) -> None:
        self._kernel, self._given, self._shape, self._steps, self._start = kernel, given, shape, steps, start
        interface = self._interface = kernel.interface
        self._result_shape = tuple(n - steps * sum(lost) for n, lost in zip(shape, interface["cropped"]))
        if self._result_shape != shape and min(self._result_shape) < 1 or (steps > 1 and not interface["repeatable"]):
            raise Refused
        self._entry = "apply" if steps == 1 and interface["direct"] else "steps"
        self._counts = self._count_points()
        self._arrays = [self._side_array(array, names) for array in interface["arrays"]]
        wanted = {field for name, field in interface["results"].items() if name in names}
        skipped = {one["index"] for one in interface["steps"] if one.get("optional")} - wanted
        self._fields = [None if n in skipped else self._field(n) for n in range(len(interface["fields"]))]
        self.taken, self.met = 0, False

    def _field(self, field: int) -> Array:
        about = self._interface["fields"]
        names = {own: name for name, own in self._interface["inputs"].items()}
        # An older time level that is not given starts as the one after it.
        source = field
        while names.get(source) not in self._given and about[source]["level"] < 0:
            source -= 1
        grid = self._given.get(names.get(source, ""))
        is_written = field == 0 if self._entry == "apply" else about[field]["written"]
        if grid is not None and grid.ndim > 0 and not is_written:
            return dense(grid, self._kernel.dtype)
        buffer = aligned_empty(self._shape, self._kernel.dtype, field)
        buffer[...] = 0 if grid is None else grid
        return buffer

    def _count_points(self) -> list[int]:
        counts = [1] * self._interface["lists"]
        # Coordinates come last, so that they settle it.
        for array in sorted(self._interface["arrays"], key=lambda one: not one["timed"]):
            given = self._given.get(array["name"])
            if array["list"] is not None and given is not None and given.ndim > array["timed"]:
                counts[array["list"]] = given.shape[array["timed"]]
        return counts

    def _side_array(self, array: Any, names: set[str]) -> Array | None:
        points = [] if array["list"] is None else [self._counts[array["list"]]]
        row = (*points, *(self._shape[axis] for axis in array["axes"]))
        if array["role"] == "output":
            return np.zeros((self._steps, *row), self._kernel.dtype) if array["name"] in names else None
        given = self._given[array["name"]]
        earliest, latest = array["times"]
        times = max(self._start + self._steps + latest, 0)
        if given.ndim == 0:
            return np.full((times, *row) if array["timed"] else row, given, self._kernel.dtype)
        if array["timed"] and given.ndim == 1 and points == [1] and len(row) == 1:
            given = given[:, None]
        if array["timed"] and self._steps > 0 and (len(given) < times or self._start + earliest < 0):
            raise Refused
        if given.shape[array["timed"]:] != row and (row or array["timed"] or given.size != 1):
            raise Refused
        return dense(given, self._kernel.dtype)

    def execute(self, scalars: Sequence[float], threads: int, progress: Progress) -> None:
        pace = Pace(self._steps, int(np.prod(self._shape)), progress)
        try:
            while True:
                # A second call would find a grid that `valid` has cropped.
                steps = pace.batch() if self._result_shape == self._shape else self._steps
                taken, met = ctypes.c_ssize_t(steps), ctypes.c_ssize_t(0)
                arrays = [
                    buffer[self.taken:] if buffer is not None and array["role"] == "output" else buffer
                    for array, buffer in zip(self._interface["arrays"], self._arrays)
                ]
                values = {
                    "field": list(map(address, self._fields)),
                    "array": list(map(address, arrays)),
                    "scalar": scalars,
                    "count": self._counts,
                    "start": self._start + self.taken,
                    "taken": ctypes.addressof(taken),
                    "met": ctypes.addressof(met),
                }
                self._kernel.use_threads(threads)
                if not self._kernel.call(self._entry, self._shape, steps, values):
                    raise Refused
                self.taken, self.met = self.taken + taken.value, met.value != 0
                pace.advance(taken.value)
                if self.met or self.taken == self._steps:
                    return
        finally:
            pace.close()

    def _part(self, name: str) -> Array | None:
        for array, buffer in zip(self._interface["arrays"], self._arrays):
            if array["name"] == name and buffer is not None:
                return buffer[:self.taken]
        field = self._interface["results"].get(name)
        if field is not None:
            buffer = self._fields[0 if self._entry == "apply" else field]
            assert buffer is not None
            return buffer.reshape(-1)[:np.prod(self._result_shape)].reshape(self._result_shape)
        # A component that the text never assigns stays as it was given.
        if name not in self._given:
            return None
        firsts = [self._steps * below for below, _ in self._interface["cropped"]]
        box = tuple(slice(first, first + extent) for first, extent in zip(firsts, self._result_shape))
        return np.broadcast_to(self._given[name], self._shape)[box].astype(self._kernel.dtype)

    def result(self, bundle: Any) -> Array:
        return join(bundle, [self._part(name) for name in bundle["parts"]])
