import ctypes
from pathlib import Path

import numpy as np

# ndpointer refuses an array of another type or layout, which C would misread.
Shape = np.ctypeslib.ndpointer(np.intp, shape=(2,))
Grid = np.ctypeslib.ndpointer(np.float64, ndim=2, flags="C_CONTIGUOUS,WRITEABLE")

library = ctypes.CDLL(str(Path(__file__).resolve().with_name("libsmoke.so")))
library.smoke_steps.argtypes = [
    Shape, ctypes.c_void_p, ctypes.c_ssize_t, Grid, Grid, ctypes.c_double
]


def advance(u: np.ndarray, steps: int, wind: float) -> None:
    shape = np.array(u.shape, np.intp)
    status = library.smoke_steps(shape, None, steps, u, np.empty_like(u), wind)
    if status != 0:
        raise RuntimeError(f"smoke_steps failed with status {status}")


u = np.zeros((48, 80))
u[24, 30] = 1
advance(u, steps=40, wind=0.25)

y, x = np.indices(u.shape)
print(f"centre: y = {(y * u).sum():.3f}, x = {(x * u).sum():.3f}")
