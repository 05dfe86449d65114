"""Numba on the plain loop, and scipy.ndimage. Each gives a function that takes one step on a list of arrays."""
import hashlib
import importlib.util
import os
import sys

from weights import weights_of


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
    """Indices are unsigned and the inner loop tests at its end. Without both, Numba 0.56 does not vectorize it."""
    axes = "ijk"[: len(stencil["axes"])]
    last, pad = len(axes) - 1, "    " * len(axes)
    lines = ["import math", "from numba import njit, uint64", "@njit(fastmath=True, error_model='numpy', cache=True)"]
    lines.append(f"def step(scalar, {', '.join(f'f{f}' for f in range(len(stencil['fields'])))}):")
    for statement in stencil["statements"]:
        below, above = statement["reach"]["below"], statement["reach"]["above"]
        extents = [f"uint64(f0.shape[{a}] - {below[a] + above[a]})" for a in range(len(axes))]
        lines += [f"{'    ' * (a + 1)}for {axes[a]} in range({extents[a]}):" for a in range(last)]

        def read(tap):
            return f"f{tap['field']}[{', '.join(f'{x} + uint64({b + d})' for x, b, d in zip(axes, below, tap['offset']))}]"

        cell, x = read({"field": statement["target"], "offset": [0] * len(axes)}), axes[last]
        lines += [f"{pad}{x} = uint64(0)", f"{pad}while True:", f"{pad}    {cell} = {source_of(statement['value'], read)}"]
        lines += [f"{pad}    {x} += uint64(1)", f"{pad}    if {x} >= {extents[last]}: break"]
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
    """For one linear sum of one grid. It writes the rim too, which is not compared."""
    from scipy import ndimage

    weights = weights_of(stencil["statements"][0]["value"]["taps"])
    return lambda fields: ndimage.correlate(fields[1], weights, output=fields[0], mode="constant")
