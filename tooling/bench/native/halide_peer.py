"""Halide, compiled ahead of time under several schedules, so that a call costs no more than one of C."""
import ctypes
import hashlib
import json
import os
import subprocess

import halide as hl

import halide_pipeline


def wrapper(case, scalar):
    """A contestant's entry around the compiled statements. It declares Halide's buffer, whose header may be missing."""
    stencil = case["stencil"]
    rank, count = len(stencil["axes"]), len(stencil["fields"])
    real, bits = ("float", 32) if case["dtype"] == "f32" else ("double", 64)
    calls, declarations = [], []
    for index, group in enumerate(case["groups"]):
        statements = [stencil["statements"][n] for n in group["statements"]]
        reach = statements[0]["reach"] if case["boundary"] == "fixed" else {"below": [0] * rank, "above": [0] * rank}
        below, above = ("{%s}" % str(reach[side])[1:-1] for side in ("below", "above"))
        targets = [statement["target"] for statement in statements]
        old = group.get("overwrites")
        views = [f"view(&out[{n}], shape, field[{f}], (int[]){below}, (int[]){above})" for n, f in enumerate(targets if old is None else [old])]
        calls.append(f"for (int f = 0; f < {count}; f++) in[f] = view(&buffers[f], shape, field[f], (int[3]){{0}}, (int[3]){{0}});")
        calls.append(f"statement{index}({''.join(f'in[{f}], ' for f in range(count))}{scalar}, step, {', '.join(views)});")
        if old is not None:
            calls.append(f"{{ void *spare = field[{targets[0]}]; field[{targets[0]}] = field[{old}]; field[{old}] = spare; }}")
        declarations.append(f"int statement{index}({'void *, ' * count}{real}, int32_t{', void *' * len(views)});")
    for chain in stencil["chains"]:
        moves = "".join(f"field[{a}] = field[{b}]; " for a, b in zip(chain[:0:-1], chain[-2::-1]))
        calls.append(f"if (steps > 1) {{ void *oldest = field[{chain[-1]}]; {moves}field[{chain[0]}] = oldest; }}")
    return f"""#include <stddef.h>
#include <stdint.h>
struct axis {{ int32_t min, extent, stride, flags; }};
struct buffer {{ uint64_t device; void *interface, *host; uint64_t flags; uint8_t code, bits; uint16_t lanes;
  int32_t rank; struct axis *axes; void *padding; struct axis storage[{rank}]; }};
{"".join(declarations)}
static void *view(struct buffer *b, const ptrdiff_t *shape, {real} *cells, const int *below, const int *above) {{
  *b = (struct buffer){{.code = 2, .bits = {bits}, .lanes = 1, .rank = {rank}, .axes = b->storage}};
  for (int axis = {rank - 1}, stride = 1; axis >= 0; stride *= shape[axis--]) {{
    b->storage[{rank - 1} - axis] = (struct axis){{below[axis], shape[axis] - below[axis] - above[axis], stride, 0}};
    cells += below[axis] * stride;
  }}
  b->host = cells;
  return b;
}}
int run(const ptrdiff_t *shape, ptrdiff_t steps, void **field) {{
  struct buffer buffers[{count}], out[{count}];
  void *in[{count}];
  for (ptrdiff_t step = 0; step < steps; step++) {{
    {" ".join(calls)}
  }}
  return 0;
}}
"""


def libraries(case, scalar, folder):
    """A shared library for each schedule."""
    with open(__file__) as own, open(halide_pipeline.__file__) as pipeline:
        recipe = own.read() + pipeline.read()
    stencil, groups = case["stencil"], case["groups"]
    for schedule in halide_pipeline.schedules_of(case):
        if schedule.tile[0] > case["shape"][-1] - 8 or schedule.tile[1] > case["shape"][-2] - 8:
            continue
        key = json.dumps([recipe, stencil["statements"], groups, case["dtype"], case["boundary"], str(schedule), scalar, str(hl.get_host_target())])
        stem = os.path.join(folder, "halide-" + hashlib.sha256(key.encode()).hexdigest()[:20])
        if not os.path.exists(stem + ".so"):
            objects = [f"{stem}-{index}.o" for index in range(len(groups))]
            for index, group in enumerate(groups):
                statements = [stencil["statements"][n] for n in group["statements"]]
                halide_pipeline.Pipeline(case, statements, schedule).compile(f"statement{index}", objects[index], "overwrites" in group)
            command = ["cc", "-O2", "-shared", "-fPIC", *objects, "-x", "c", "-", "-o", stem + ".part", "-lm"]
            subprocess.run(command, input=wrapper(case, scalar), text=True, check=True)
            os.rename(stem + ".part", stem + ".so")
        yield ctypes.CDLL(stem + ".so")
