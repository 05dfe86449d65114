"""Programs in the stencil language."""
from __future__ import annotations

import operator
import os
import tempfile
import unicodedata
from pathlib import Path
from typing import Any, Dict, Iterable, Mapping, NoReturn, Sequence

from numpy.typing import ArrayLike

from . import _command
from ._arrays import Array, precision, real, split
from ._correlate import npy_bytes
from ._kernel import Kernel
from ._progress import Progress
from ._run import Refused, Run


class Results(Dict[str, Array]):
    """Grids and recordings by name. `steps` is how many steps ran, and `met` whether an `until` ended them."""

    steps: int
    met: bool


def _source_of(stencil: str | os.PathLike[str]) -> tuple[str, dict[str, bytes]]:
    """The command's argument, and the file that it names. A file is read once, so that all kernels are of one text."""
    text = os.fspath(stencil)
    if not isinstance(stencil, str) or os.path.isfile(text) or ("=" not in text and Path(text).suffix):
        try:
            return Path(text).name, {Path(text).name: Path(text).read_bytes()}
        except OSError as error:
            raise ValueError(f"cannot read {text}: {error.strerror}.") from error
    return ("text.stencil", {"text.stencil": text.encode()}) if "=" in text or "[" in text else (text, {})


def _whole_number(name: str, value: int) -> int:
    if not 0 <= operator.index(value) < 2**53:
        raise ValueError(f"{name} is {value}. It must be a whole number, 0 or more.")
    return operator.index(value)


class Stencil:
    """A compiled program. `compile` makes one. Its inputs are never changed, and several threads may call it."""

    def __init__(self, stencil: str | os.PathLike[str], flags: Sequence[str], dtype: str | None) -> None:
        self._argument, self._files = _source_of(stencil)
        self._flags, self._dtype = list(flags), dtype
        self._kernels: dict[str, Kernel] = {}
        self._interface = self._kernel(dtype or "f64").interface
        self._bundles = {self._key(bundle["name"]): bundle for bundle in self._interface["inputBundles"]}

    def _kernel(self, dtype: str) -> Kernel:
        if dtype not in self._kernels:
            self._kernels[dtype] = Kernel([*self._flags, f"--dtype={dtype}", "--", self._argument], self._files)
        return self._kernels[dtype]

    def _key(self, name: str) -> str:
        name = unicodedata.normalize("NFKC", name).replace(" ", "")
        return name.lower() if self._interface["fortran"] else name

    def __call__(
        self, grid: ArrayLike, /, steps: int = 1, *, start: int = 0, threads: int = 1, progress: Progress = None,
        **others: ArrayLike,
    ) -> Array:
        """The main result, given the main input. Other inputs and scalars go by name."""
        interface = self._interface
        if not interface["inputBundles"] or not interface["resultBundles"]:
            raise ValueError("this stencil has no main input or no main result. Use run.")
        first, result = interface["inputBundles"][0], interface["resultBundles"][0]["name"]
        array = real(first["name"], grid)
        if steps == 1 and not others and array.ndim == interface["rank"] and "axes" not in first and array.size > 0:
            kernel = self._kernel(self._dtype or precision([array]))
            if kernel.is_filter:
                return kernel.filter(array, threads)
        inputs: dict[str, ArrayLike] = {first["name"]: array, **others}
        return self.run(inputs, steps=steps, start=start, threads=threads, progress=progress, results=[result])[result]

    def run(
        self, inputs: Mapping[str, ArrayLike] | None = None, /, *, steps: int = 1, start: int = 0,
        shape: Sequence[int] | None = None, results: Iterable[str] | None = None, threads: int = 1,
        progress: Progress = None, **named: ArrayLike,
    ) -> Results:
        """Every result and recording, or those in `results`, given the inputs and scalars by name.

        A number stands for an array that has it everywhere. `shape` is needed only if no grid is an array. Names that
        cannot be keywords here, such as `u@-1` for the time level before `u`, go in the mapping `inputs`.
        """
        interface = self._interface
        steps, start = _whole_number("steps", steps), _whole_number("start", start)
        given, scalars = self._sort({**(inputs or {}), **named})
        grids = {name: one for name, one in given.items() if one.ndim > 0 and name in interface["inputs"]}
        extents = self._shape_of(grids, shape)
        bundles = self._wanted(results)
        kernel = self._kernel(self._dtype or precision(list(grids.values())))
        try:
            run = Run(kernel, given, extents, steps, start, {part for one in bundles for part in one["parts"]})
            run.execute(scalars, threads, progress)
        except Refused:
            self._explain(kernel, given, scalars, extents, steps, start)
        outcome = Results((bundle["name"], run.result(bundle)) for bundle in bundles)
        outcome.steps, outcome.met = run.taken, run.met
        return outcome

    def _sort(self, values: Mapping[str, ArrayLike]) -> tuple[dict[str, Array], list[float]]:
        """The arrays, a component at a time, and the scalars in their order."""
        interface = self._interface
        scalar_names = {self._key(name): name for name in interface["scalars"]}
        given: dict[str, Array] = {}
        scalars: dict[str, float] = {}
        # A single component overrides the array that has them all.
        for name, value in sorted(values.items(), key=lambda item: "[" in item[0]):
            key, array = self._key(name), real(name, value)
            if key in self._bundles:
                given.update(zip(self._bundles[key]["parts"], split(self._bundles[key], array)))
            elif key not in scalar_names:
                known = [one["name"] for one in self._bundles.values() if "[" not in one["name"]]
                raise ValueError(f"the stencil has no input '{name}'. It takes {', '.join(known + interface['scalars'])}.")
            elif array.ndim > 0:
                raise ValueError(f"the scalar '{name}' must be one number, but has the shape {array.shape}.")
            else:
                scalars[scalar_names[key]] = float(array)
        needed = interface["required"] + [one["name"] for one in interface["arrays"] if one["role"] == "input"]
        missing = [name for name in needed + interface["scalars"] if name not in given and name not in scalars]
        if missing:
            raise ValueError(f"no value is given for {', '.join(missing)}.")
        return given, [scalars[name] for name in interface["scalars"]]

    def _written(self, shape: Sequence[int]) -> tuple[int, ...]:
        """Fortran text writes its axes in the reverse of C's order."""
        return tuple(shape[::-1] if self._interface["fortran"] else shape)

    def _shape_of(self, grids: Mapping[str, Array], shape: Sequence[int] | None) -> tuple[int, ...]:
        shapes = {f"'{name}'": self._written(grid.shape) for name, grid in grids.items()}
        if shape is not None:
            shapes["shape"] = tuple(map(operator.index, shape))
        if not shapes:
            raise ValueError("there is no grid. Give an input as an array, or give a shape.")
        (first, extents), rank = next(iter(shapes.items())), self._interface["rank"]
        for name, other in shapes.items():
            if len(other) != rank or min(other) < 1:
                raise ValueError(f"the stencil needs {rank}D grids with at least one cell, but {name} is {other}.")
            if other != extents:
                raise ValueError(f"{name} is {other}, but {first} is {extents}. All grids must have one shape.")
        return self._written(extents)

    def _wanted(self, names: Iterable[str] | None) -> list[Any]:
        bundles = {self._key(bundle["name"]): bundle for bundle in self._interface["resultBundles"]}
        wanted = list(bundles) if names is None else [names] if isinstance(names, str) else list(names)
        for name in wanted:
            if self._key(name) not in bundles:
                raise ValueError(f"the stencil has no result '{name}'. Its results: {', '.join(bundles)}.")
        return [bundles[self._key(name)] for name in wanted]

    def _explain(
        self, kernel: Kernel, given: Mapping[str, Array], scalars: Sequence[float], shape: Sequence[int], steps: int,
        start: int,
    ) -> NoReturn:
        """Has the command check the same run, which it refuses with the place in the text."""
        interface, files = self._interface, dict(self._files)
        flags = [f"--param={name}={value!r}" for name, value in zip(interface["scalars"], scalars)]
        for n, name in enumerate(one["name"] for one in interface["arrays"] if one["role"] == "input"):
            array = given[name]
            if array.ndim > 0:
                axes = self._bundles[self._key(name)].get("axes", [])
                files[f"input{n}.npy"] = npy_bytes(array.transpose(axes) if len(axes) == array.ndim else array)
            flags.append(f"--in={name}={f'input{n}.npy' if array.ndim > 0 else repr(float(array))}")
        extents = "x".join(map(str, self._written(shape)))
        flags += [f"--shape={extents}", f"--steps={steps}", f"--start={start}", f"--dtype={kernel.interface['dtype']}"]
        with tempfile.TemporaryDirectory() as folder:
            # No folder has this name, so inputs that the command accepts do not start a run.
            try:
                _command.run(["run", *self._flags, *flags, "--out=none/none", "--", self._argument], files, folder)
            except ValueError as error:
                if "none/none" not in str(error):
                    raise error from None
        shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items())
        raise ValueError(f"the inputs do not have the axes that the text gives them: {shapes}.") from None


def compile(
    stencil: str | os.PathLike[str], /, boundary: str | Sequence[str] = "fixed", cval: float = 0.0, *,
    dtype: str | None = None, **scalars: float,
) -> Stencil:
    """Compiles a program, given as text, as a path or as a preset's name.

    `boundary` is one mode, or one for each axis. Scalars that are given here become constants, and the others are given
    in each call. `dtype` is "f32" or "f64". Without it, a run is in f32 if all its grids are.
    """
    modes = boundary if isinstance(boundary, str) else ",".join(boundary)
    params = [f"--param={name}={float(value)!r}" for name, value in scalars.items()]
    return Stencil(stencil, [f"--boundary={modes}", f"--cval={float(cval)!r}", *params], dtype)
