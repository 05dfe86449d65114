"""A run goes in batches of steps, since Python sees an interrupt, and can show progress, only between calls of C."""
from __future__ import annotations

import sys
import time
from typing import Callable, Optional, Union

# None shows progress on a terminal or in a notebook. A function gets the steps that are done, and their total.
Progress = Optional[Union[bool, Callable[[int, int], object]]]

BATCH_SECONDS = 0.25
QUIET_SECONDS = 1.0
# A guess at the cells in a batch, until one has been timed.
FIRST_CELLS = 2e7
# A multiple of this many steps leaves most programs' grids where they began, which saves a copy.
CIRCLE = 24


class Pace:
    def __init__(self, steps: int, cells: int, progress: Progress) -> None:
        self._steps = steps
        self._size = FIRST_CELLS / max(cells, 1)
        self._progress = progress
        self._began = self._last = time.perf_counter()
        self._done = 0
        self._shown = ""

    def batch(self) -> int:
        """How many steps the next call is to take."""
        size = max(int(self._size), 2)
        return min(size - size % (CIRCLE if size >= CIRCLE else 2), self._steps - self._done)

    def advance(self, taken: int) -> None:
        now = time.perf_counter()
        self._size = taken * BATCH_SECONDS / max(now - self._last, 1e-6)
        self._done += taken
        self._last = now
        if callable(self._progress):
            self._progress(self._done, self._steps)
        elif now - self._began > QUIET_SECONDS and self._is_watched():
            self._shown = f"step {self._done} of {self._steps}, {now - self._began:.0f} s"
            print(f"\r{self._shown}", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._shown:
            print(f"\r{' ' * len(self._shown)}\r", end="", file=sys.stderr, flush=True)

    def _is_watched(self) -> bool:
        if self._progress is not None:
            return bool(self._progress)
        return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
