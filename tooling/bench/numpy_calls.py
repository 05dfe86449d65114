"""smstencil.correlate beside SciPy's, and the cost of a call.

    PYTHONPATH=apps/python python3 tooling/bench/numpy_calls.py
"""
import timeit
from typing import Callable

import numpy as np
import smstencil
from scipy import ndimage


def best(call: Callable[[], object], number: int) -> float:
    call()
    return min(timeit.repeat(call, number=number, repeat=15)) / number


random = np.random.default_rng(0)
grid, tiny, weights = random.random((700, 700)), random.random((8, 8)), random.normal(size=(4, 5))
ours = best(lambda: smstencil.correlate(grid, weights), 10)
theirs = best(lambda: ndimage.correlate(grid, weights), 3)
call = best(lambda: smstencil.correlate(tiny, weights), 2000)
print(f"700x700, 4x5 weights: {ours * 1e3:.2f} ms, and SciPy {theirs * 1e3:.2f} ms: {theirs / ours:.1f} times as fast")
print(f"8x8: {call * 1e6:.1f} microseconds a call")
raise SystemExit(int(theirs / ours < 5 or call > 30e-6))
