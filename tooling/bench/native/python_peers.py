"""Numba on the plain loop, and scipy.ndimage. Each gives a function that takes one step on a list of arrays."""
import hashlib
import importlib.util
import os
import sys

import numpy as np


def source_of(expr, read):
    kind = expr["kind"]
    if kind == "sum":
        groups = {}
        for tap in expr["taps"]:
            groups.setdefault(tap["weight"], []).append(read(tap))
        return "(" + " + ".join(f"{float(weight)!r} * ({' + '.join(reads)})" for weight, reads in groups.items()) + ")"
    if kind in ("number", "scalar"):
        return f"({expr['value']!r})" if kind == "number" else "scalar"
    op, operands = expr["op"], [source_of(expr[side], read) for side in "ab" if side in expr]
    if op in "+-*/^":
        return "(" + f" {op.replace('^', '**')} ".join(operands) + ")"
    return {"neg": "-", "sqrt": "math.sqrt", "exp": "math.exp"}.get(op, op) + f"({', '.join(operands)})"


def numba_step(stencil, scalar, folder):
    """Indices count up from 0 and never go negative, or Numba would test each for wrapping and not vectorize."""
    axes = "ijk"[: len(stencil["axes"])]
    lines = ["import math", "import numba", "@numba.njit(fastmath=True, error_model='numpy', cache=True)"]
    lines.append(f"def step(scalar, {', '.join(f'f{f}' for f in range(len(stencil['fields'])))}):")
    for statement in stencil["statements"]:
        below, above = statement["reach"]["below"], statement["reach"]["above"]
        for a, axis in enumerate(axes):
            lines.append(f"{'    ' * (a + 1)}for {axis} in range(f0.shape[{a}] - {below[a] + above[a]}):")
        read = lambda tap: f"f{tap['field']}[{', '.join(f'{x} + {b + d}' for x, b, d in zip(axes, below, tap['offset']))}]"
        cell = read({"field": statement["target"], "offset": [0] * len(axes)})
        lines.append(f"{'    ' * (len(axes) + 1)}{cell} = {source_of(statement['value'], read)}")
    text = "\n".join(lines) + "\n"
    name = "numba_" + hashlib.sha256(text.encode()).hexdigest()[:20]
    path = os.path.join(folder, name + ".py")
    if not os.path.exists(path):
        with open(path, "w") as file:
            file.write(text)
    spec = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return lambda fields: module.step(scalar, *fields)


def scipy_step(stencil):
    """For one linear sum of one grid, or else None. It writes the rim too, which is not compared."""
    from scipy import ndimage

    statement = stencil["statements"][0]
    if len(stencil["fields"]) > 2 or statement["value"]["kind"] != "sum":
        return None
    radius = np.maximum(statement["reach"]["below"], statement["reach"]["above"])
    weights = np.zeros(2 * radius + 1)
    for tap in statement["value"]["taps"]:
        weights[tuple(radius + tap["offset"])] = tap["weight"]
    return lambda fields: ndimage.correlate(fields[1], weights, output=fields[0], mode="constant")
