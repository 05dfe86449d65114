"""NumPy's arrays as C wants them."""
from __future__ import annotations

from typing import Any, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

PAGE = 4096


def real(name: str, value: ArrayLike) -> Array:
    """The value as an array of real numbers, without a copy."""
    if np.ma.is_masked(value):  # type: ignore[no-untyped-call]
        raise ValueError(f"'{name}' has masked values, which a stencil would read. Fill them first.")
    array = np.asarray(value)
    if array.dtype.kind not in "fiub":
        raise ValueError(f"'{name}' has the dtype {array.dtype}, and a stencil takes real numbers.")
    return array


def precision(arrays: Sequence[Array]) -> str:
    """f32 if every array is of float32 or narrower floats, and otherwise f64."""
    return "f32" if arrays and all(one.dtype.kind == "f" and one.itemsize <= 4 for one in arrays) else "f64"


def dense(array: Array, dtype: np.dtype[Any]) -> Array:
    """The array itself if C can read it as it lies, and otherwise a copy."""
    flags = array.flags
    if flags.c_contiguous and flags.aligned and array.dtype == dtype:
        return array
    return np.array(array, dtype, order="C")


def padded_strides(array: Array, dtype: np.dtype[Any]) -> tuple[int, ...] | None:
    """The strides, in elements, of a view with short gaps between its rows, such as `a[1:-1, 1:-1]`."""
    if array.dtype != dtype or not array.flags.aligned or array.strides[-1] != array.itemsize:
        return None
    strides = tuple(stride // array.itemsize for stride in array.strides)
    is_nested = all(strides[axis] >= array.shape[axis + 1] * strides[axis + 1] for axis in range(array.ndim - 1))
    return strides if is_nested and array.shape[0] * strides[0] <= 1.25 * array.size else None


def address(array: Array | None) -> int | None:
    return None if array is None else int(array.__array_interface__["data"][0])


def aligned_empty(shape: Sequence[int], dtype: np.dtype[Any], place: int = 0) -> Array:
    """Starts at a cache line, which NumPy's own arrays seldom do. A vector that straddles two lines costs double.

    Each `place` is another line of a page, so that equal indices of two arrays do not evict each other.
    """
    cells = 1
    for extent in shape:
        cells *= extent
    room = np.empty(cells + PAGE // dtype.itemsize, dtype)
    first = (17 * 64 * (place + 1) - int(room.__array_interface__["data"][0])) % PAGE // dtype.itemsize
    return room[first:first + cells].reshape(shape)


def split(bundle: Any, array: Array) -> list[Array]:
    """Views of each component of an array whose axes are as the text writes them, with the axes of C."""
    axes = bundle.get("axes")
    if axes is None:
        return [array]
    if array.ndim == 0:
        return [array] * len(bundle["parts"])
    name = bundle["name"]
    if array.ndim != len(axes):
        raise ValueError(f"'{name}' has {len(axes)} axes in the text, but its array has the shape {array.shape}.")
    components = [n for n, axis in enumerate(axes) if isinstance(axis, dict)]
    for n in components:
        if array.shape[n] != axes[n]["components"]:
            raise ValueError(
                f"'{name}' has {axes[n]['components']} components along its axis {n}, "
                f"but its array has the shape {array.shape}."
            )
    own = sorted((n for n in range(len(axes)) if n not in components), key=lambda n: int(axes[n]))
    ordered = array.transpose(components + own)
    indices: list[Any] = [(*index, ...) for index in np.ndindex(*ordered.shape[:len(components)])]
    return [ordered[index] for index in indices]


def join(bundle: Any, parts: Sequence[Array | None]) -> Array:
    """The reverse of `split`. A part that is missing is zeros."""
    first = next(part for part in parts if part is not None)
    axes = bundle.get("axes")
    if axes is None:
        return first
    if not any(isinstance(axis, dict) for axis in axes):
        return first.transpose(axes)
    shape = [axis["components"] if isinstance(axis, dict) else first.shape[axis] for axis in axes]
    whole = np.zeros(shape, first.dtype)
    for view, part in zip(split(bundle, whole), parts):
        if part is not None:
            view[...] = part
    return whole
