"""Halide, compiled ahead of time under several schedules, so that a call costs no more than one of C."""
import ctypes
import hashlib
import json
import operator
import os
import subprocess

import halide as hl
import numpy as np

# Vectors along a row, rows and planes that are unrolled, and the rows of a 3D panel that goes through all planes.
SCHEDULES = {
    2: [(1, 1, 1, 0), (4, 1, 1, 0), (2, 2, 1, 0), (2, 4, 1, 0), (1, 4, 1, 0), (1, 8, 1, 0)],
    3: [(2, 1, 1, 0), (2, 1, 1, 16), (2, 2, 1, 16), (1, 4, 1, 0), (2, 1, 2, 16), (1, 2, 2, 0)],
}
UNARY = {"neg": operator.neg, "sqrt": hl.sqrt, "abs": hl.abs, "exp": hl.exp}
BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "min": hl.min, "max": hl.max}


def constant(value):
    """Halide's bindings round a Python float to single precision, so a double goes in by its bits."""
    bits = int(np.float64(value).view(np.uint64))
    pieces = [hl.u64(bits >> shift & 0xFFFF) << hl.u64(shift) for shift in (0, 16, 32, 48)]
    return hl.reinterpret(hl.Float(64), pieces[0] | pieces[1] | pieces[2] | pieces[3])


def expression(expr, read, scalar):
    kind = expr["kind"]
    if kind == "sum":
        groups = {}
        for tap in expr["taps"]:
            groups.setdefault(tap["weight"], []).append(read(tap))
        terms = [constant(weight) * sum(reads[1:], reads[0]) for weight, reads in groups.items()]
        return sum(terms[1:], terms[0])
    if kind in ("number", "scalar"):
        return constant(expr["value"]) if kind == "number" else scalar
    a = expression(expr["a"], read, scalar)
    if kind == "unary":
        return UNARY[expr["op"]](a)
    if expr["op"] == "^" and expr["b"].get("value") == 2:
        return a * a
    return BINARY[expr["op"]](a, expression(expr["b"], read, scalar))


def compile_statement(stencil, statement, schedule, name, path):
    rank = len(stencil["axes"])
    target = hl.get_host_target().with_feature(hl.TargetFeature.NoAsserts).with_feature(hl.TargetFeature.NoBoundsQuery)
    fields = [hl.ImageParam(hl.Float(64), rank, f"field{f}") for f in range(len(stencil["fields"]))]
    scalar = hl.Param(hl.Float(64), "scalar")
    axes = [hl.Var(axis) for axis in "xyz"[:rank]]
    out = hl.Func("out")
    read = lambda tap: fields[tap["field"]][tuple(x + d for x, d in zip(axes, reversed(tap["offset"])))]
    out[tuple(axes)] = expression(statement["value"], read, scalar)

    vectors, rows, planes, panel = schedule
    lanes = target.natural_vector_size(hl.Float(64))
    inner = [hl.Var(axis + "i") for axis in "xyz"[:rank]]
    for axis, part, size in zip(axes, inner, (vectors * lanes, rows, planes)):
        out.split(axis, axis, part, size, hl.TailStrategy.ShiftInwards)
    out.reorder(*inner, *axes).vectorize(inner[0])
    for part in inner[1:]:
        out.unroll(part)
    if panel:
        side = hl.Var("panel")
        out.split(axes[1], side, axes[1], panel // rows, hl.TailStrategy.GuardWithIf).reorder(axes[1], axes[2], side)
    out.compile_to_object(path, [*fields, scalar], name, target)


def wrapper(stencil, scalar):
    """A contestant's entry around the compiled statements. It declares Halide's buffer, whose header may be missing."""
    rank, count = len(stencil["axes"]), len(stencil["fields"])
    calls = []
    for index, statement in enumerate(stencil["statements"]):
        below, above = ("{%s}" % str(statement["reach"][side])[1:-1] for side in ("below", "above"))
        view = f"view(&out, shape, field[{statement['target']}], (int[]){below}, (int[]){above})"
        calls.append(f"statement{index}({''.join(f'in[{f}], ' for f in range(count))}{scalar}, {view});")
    for chain in stencil["chains"]:
        moves = "".join(f"field[{a}] = field[{b}]; " for a, b in zip(chain[:0:-1], chain[-2::-1]))
        calls.append(f"if (steps > 1) {{ void *oldest = field[{chain[-1]}]; {moves}field[{chain[0]}] = oldest; }}")
    return f"""#include <stddef.h>
#include <stdint.h>
struct axis {{ int32_t min, extent, stride, flags; }};
struct buffer {{ uint64_t device; void *interface, *host; uint64_t flags; uint8_t code, bits; uint16_t lanes;
  int32_t rank; struct axis *axes; void *padding; struct axis storage[{rank}]; }};
{"".join(f"int statement{index}({'void *, ' * count}double, void *);" for index in range(len(stencil["statements"])))}
static void *view(struct buffer *b, const ptrdiff_t *shape, double *cells, const int *below, const int *above) {{
  *b = (struct buffer){{.code = 2, .bits = 64, .lanes = 1, .rank = {rank}, .axes = b->storage}};
  for (int axis = {rank - 1}, stride = 1; axis >= 0; stride *= shape[axis--]) {{
    b->storage[{rank - 1} - axis] = (struct axis){{below[axis], shape[axis] - below[axis] - above[axis], stride, 0}};
    cells += below[axis] * stride;
  }}
  b->host = cells;
  return b;
}}
int run(const ptrdiff_t *shape, ptrdiff_t steps, void **field) {{
  struct buffer buffers[{count}], out;
  void *in[{count}];
  for (ptrdiff_t step = 0; step < steps; step++) {{
    for (int f = 0; f < {count}; f++) in[f] = view(&buffers[f], shape, field[f], (int[3]){{0}}, (int[3]){{0}});
    {" ".join(calls)}
  }}
  return 0;
}}
"""


def libraries(stencil, scalar, folder):
    """A shared library for each schedule."""
    with open(__file__) as own:
        recipe = own.read()
    for schedule in SCHEDULES[len(stencil["axes"])]:
        key = json.dumps([recipe, stencil["statements"], schedule, scalar, str(hl.get_host_target())])
        stem = os.path.join(folder, "halide-" + hashlib.sha256(key.encode()).hexdigest()[:20])
        if not os.path.exists(stem + ".so"):
            objects = [f"{stem}-{index}.o" for index in range(len(stencil["statements"]))]
            for index, statement in enumerate(stencil["statements"]):
                compile_statement(stencil, statement, schedule, f"statement{index}", objects[index])
            command = ["cc", "-O2", "-shared", "-fPIC", *objects, "-x", "c", "-", "-o", stem + ".part", "-lm"]
            subprocess.run(command, input=wrapper(stencil, scalar), text=True, check=True)
            os.rename(stem + ".part", stem + ".so")
        yield ctypes.CDLL(stem + ".so")
