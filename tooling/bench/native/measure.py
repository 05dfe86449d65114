"""Times every contestant of each case in turn, in one process and on the same arrays, after checking its results.

It reads the job as JSON on standard input, and prints a line of JSON for each case.
"""
import ctypes
import importlib.util
import json
import sys
import time

import numpy as np

import python_peers

JOB = json.load(sys.stdin)
SUPPORT = ctypes.CDLL(JOB["support"])
SUPPORT.multiply_adds.restype = ctypes.c_double
FEWEST_ROUNDS = 4
# A contestant this many times slower than the best is timed only twice.
HOPELESS = 6
TOLERANCE = {"f64": 1e-11, "f32": 1e-4}
# Where a program has conditions, rounding may tip one either way in this share of the cells.
TIPPED = 1e-4


def installed(module):
    return importlib.util.find_spec(module) is not None


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def from_library(library, threads=None, more=()):
    def run(fields, steps, calls):
        pointers = (ctypes.c_void_p * (len(fields) + len(more)))(*(field.ctypes.data for field in [*fields, *more]))
        arguments = ctypes.c_long(calls), fields[0].ctypes.shape, ctypes.c_ssize_t(steps), pointers
        if threads:
            library.omp_set_num_threads(threads)
        started = time.perf_counter()
        status = SUPPORT.repeat(library.run, *arguments)
        seconds = time.perf_counter() - started
        assert status == 0, f"a kernel returned {status}"
        by_address = {field.ctypes.data: field for field in fields}
        return seconds, [by_address[pointer] for pointer in pointers[: len(fields)]]

    return run


def from_python(step, chains):
    def run(fields, steps, calls):
        fields = list(fields)
        started = time.perf_counter()
        for _ in range(steps * calls):
            step(fields)
            for chain in chains if steps > 1 else []:
                for field, moved in zip(chain, [fields[f] for f in chain[-1:] + chain[:-1]]):
                    fields[field] = moved
        return time.perf_counter() - started, fields

    return run


def contestants(case):
    stencil = case["stencil"]
    more = [np.array(values, real_type(case)) for values in case["arrays"]] + [np.array(case["numbers"], np.intp)]
    for entry in case["entries"]:
        yield entry["method"], from_library(ctypes.CDLL(entry["library"]), entry.get("threads"), more), 1
    peers = case["peers"]
    if "Halide" in peers and installed("halide"):
        import halide_peer

        for library in halide_peer.libraries(case, JOB["scalar"], JOB["folder"]):
            yield "Halide", from_library(library), 1
    if "Numba" in peers and installed("numba"):
        yield "Numba", from_python(python_peers.numba_step(stencil, JOB["scalar"], JOB["folder"]), stencil["chains"]), 1
    if "SciPy" in peers and installed("scipy"):
        yield "SciPy", from_python(python_peers.scipy_step(stencil), []), 1
    if "OpenCV" in peers and installed("cv2"):
        import opencv_peer

        step, scale = opencv_peer.opencv_step(case)
        yield "OpenCV", from_python(step, []), scale


def real_type(case):
    return np.float32 if case["dtype"] == "f32" else np.float64


def starting_values(case):
    """Random inputs. Other buffers start with the rim of the grid that they follow, so that no peer has to copy it."""
    stencil, shape = case["stencil"], case["shape"]
    random = np.random.default_rng(1)
    values = [(case["scales"].get(field["name"], 1) * random.random(shape)).astype(real_type(case)) for field in stencil["fields"]]
    if case["name"] == "life":
        values = [np.round(cells) for cells in values]
    for chain in stencil["chains"]:
        reach = next((s for s in stencil["statements"] if s["target"] == chain[0]), stencil["statements"][-1])["reach"]
        inside = tuple(slice(b, n - a) for n, b, a in zip(shape, reach["below"], reach["above"]))
        for field in [chain[0], *chain[2:]]:
            own = values[field][inside].copy()
            values[field][...] = values[chain[1]]
            values[field][inside] = own
    return values


def measure(case):
    stencil, steps = case["stencil"], case["steps"]
    start = starting_values(case)
    fields = [np.empty_like(values) for values in start]

    def refill():
        for field, values in zip(fields, start):
            field[...] = values

    reach = stencil["statements"][-1]["reach"]
    inside = tuple(slice(b, n - a) for n, b, a in zip(case["shape"], reach["below"], reach["above"]))
    entries, expected = [], None
    for method, run, scale in contestants(case):
        refill()
        seconds, after = run(fields, steps, 1)
        result = scale * after[0 if steps == 1 else 1][inside]
        expected = result.copy() if expected is None else expected
        errors = np.abs(result - expected) / np.max(np.abs(expected))
        wrong = np.mean(~(errors < TOLERANCE[case["dtype"]]))
        assert wrong <= (TIPPED if case["jumps"] else 0), f"{method} is wrong by {np.max(errors)} on {case['name']}"
        entries.append({"method": method, "run": run, "best": np.inf})

    end, rounds = time.perf_counter() + JOB["seconds"], 0
    while rounds < FEWEST_ROUNDS or time.perf_counter() < end:
        for entry in entries:
            # What has no chance, as a method or as one of a method's variants, makes room for more rounds.
            rivals = min(other["best"] for other in entries if other["method"] == entry["method"])
            fastest = min(other["best"] for other in entries)
            if rounds >= 2 and (entry["best"] > 1.3 * rivals or (entry["best"] > HOPELESS * fastest and entry["best"] > 0.1)):
                continue
            # One step is timed with the caches as it leaves them itself. More steps start from the same values.
            refill() if steps > 1 else entry["run"](fields, 1, 1)
            calls = 1 if steps > 1 else 1 + int(5e-4 / entry["best"])
            entry["best"] = min(entry["best"], entry["run"](fields, steps, calls)[0] / calls)
        rounds += 1
    return {entry["method"]: min(e["best"] for e in entries if e["method"] == entry["method"]) for entry in entries}


def limits():
    """Multiply-adds a second, and bytes read and written a second in copying 64 MiB."""
    cells = 2**23
    source, spare = np.ones(cells), np.ones(cells + 8)
    target = spare[-spare.ctypes.data % 64 // 8 :][:cells]
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (target, source)]
    copies = [lambda: np.copyto(target, source), lambda: SUPPORT.stream_copy(*pointers, ctypes.c_size_t(cells))]
    arithmetic = lambda: SUPPORT.multiply_adds(ctypes.c_long(200_000))
    return {
        "multiplyAdds": arithmetic() / min(timed(arithmetic) for _ in range(300)),
        "copyBytes": 16 * cells / min(timed(copy) for _ in range(20) for copy in copies),
    }


print(json.dumps(limits()), flush=True)
for case in JOB["cases"]:
    print(json.dumps(measure(case)), flush=True)
print(json.dumps(limits()), flush=True)
