"""Run by tooling/test/python.test.ts, against an installed copy."""
import os
import signal
import subprocess
import tempfile
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
import smstencil
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

ROOT = Path(__file__).resolve().parents[3]
HEAT = "u[t+1,i,j] = u[t,i,j] + k * (u[t,i-1,j] + u[t,i+1,j] + u[t,i,j-1] + 2*u[t,i,j+1] - 5*u[t,i,j])"
random = np.random.default_rng(1)


class Correlate(unittest.TestCase):
    def test_every_mode_and_layout(self) -> None:
        a, weights = random.random((90, 101)), random.normal(size=(4, 3))
        views = [a, a[::-1, ::-2], a[1:-1, 2:-1], a.astype(">f8"), a[:2, :1], np.broadcast_to(a[0], a.shape), a[:0]]
        for mode in ("reflect", "constant", "nearest", "mirror", "wrap"):
            for view in views:
                expected = ndimage.correlate(np.array(view, float), weights, mode=mode, cval=2.5)
                assert_allclose(smstencil.correlate(view, weights, mode=mode, cval=2.5), expected, atol=1e-13)

    def test_other_ranks_dtypes_and_origins(self) -> None:
        for a, shape, origin in [
            (random.integers(0, 255, 50, np.uint8), (4,), -2),
            (np.asfortranarray(random.random((7, 9, 11), np.float32)), (2, 1, 3), (0, 0, 1)),
        ]:
            weights = random.normal(size=shape)
            result = smstencil.correlate(a, weights, origin=origin, threads=2)
            self.assertEqual(result.dtype, np.float32 if a.dtype == np.float32 else np.float64)
            assert_allclose(result, ndimage.correlate(a.astype(float), weights, origin=origin), atol=1e-5)

    def test_refusals(self) -> None:
        for a, weights, words in [([1j], [1], "real numbers"), ([[1]], [1], "axes"), ([1], [np.nan], "finite")]:
            with self.assertRaisesRegex(ValueError, words):
                smstencil.correlate(a, weights)


class Programs(unittest.TestCase):
    def test_steps_from_threads_leave_the_input_alone(self) -> None:
        a = random.random((33, 47))
        before, expected = a.copy(), a
        for _ in range(7):
            expected = ndimage.correlate(expected, [[0, 0.1, 0], [0.1, 0.5, 0.2], [0, 0.1, 0]], mode="wrap")
        heat = smstencil.compile(HEAT, boundary="wrap")
        with ThreadPoolExecutor(3) as pool:
            for result in pool.map(lambda n: heat(a, steps=7, k=0.1, threads=n), [1, 2, 3]):
                assert_allclose(result, expected, atol=1e-14)
        assert_array_equal(a, before)

    def test_a_kernel_is_made_once(self) -> None:
        smstencil.compile(HEAT, boundary="wrap")
        with mock.patch("subprocess.run", side_effect=AssertionError):
            self.assertEqual(smstencil.compile(HEAT, boundary="wrap")(np.ones((3, 3)), k=0.5).tolist(), [[1] * 3] * 3)

    def test_a_long_run_reports_progress_and_can_be_interrupted(self) -> None:
        heat, seen = smstencil.compile(HEAT, boundary="wrap"), []
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        with self.assertRaises(KeyboardInterrupt):
            heat(np.ones((200, 200)), steps=10**12, k=0.1, progress=lambda done, steps: seen.append(done))
            time.sleep(60)
        self.assertEqual(seen, sorted(set(seen)))
        self.assertGreater(len(seen), 0)

    def test_solvers_agree_with_the_reference(self) -> None:
        shot = {"sx": [5.5], "sz": [4], "rx": [3, 8.25], "rz": [2, 2], "wavelet": random.random(30)}
        text = "u[t+1,i,j] = 1.5*u[t,i,j] - u[t-1,i,j] + 0.1*u[t,i-1,j]*d[j]\nu[t+1,sx[s],sz[s]] += wavelet[t]\n"
        text += "trace[t,r] = u[t+1,rx[r],rz[r]]\nm = maxof(u[t+1,i,j])\nuntil t > 20"
        components = "f(t+1,i,j,1) = f(t,i-1,j,2) + i\nf(t+1,i,j,3) = f(t,i,j+1,1) * f(t,i,j,3)"
        for source, boundary, inputs in [
            (text, "fixed", {**shot, "u": random.random((12, 9)), "d": random.random(9)}),
            (components, "wrap,valid", {"f": random.random((6, 40, 3))}),
        ]:
            with tempfile.TemporaryDirectory() as folder, mock.patch("smstencil._progress.FIRST_CELLS", 1):
                np.savez(f"{folder}/in.npz", **inputs)
                command = ["node", str(ROOT / "apps/cli/dist/sm.js"), "run", source, f"--boundary={boundary}"]
                flags = "--in in.npz --out out.npz --steps 25 --start 2 --on reference".split()
                subprocess.run(command + flags, cwd=folder, check=True, capture_output=True)
                results = smstencil.compile(source, boundary).run(inputs, steps=25, start=2)
                with np.load(os.path.join(folder, "out.npz")) as expected:
                    self.assertEqual(list(results), list(expected))
                    for name, result in results.items():
                        assert_allclose(result, expected[name], rtol=1e-9, atol=1e-12)

    def test_errors_name_the_place(self) -> None:
        with self.assertRaisesRegex(ValueError, r"text.stencil:2:\d+"):
            smstencil.compile("k = 1\nB[i] = A[i] +* k")
        source = smstencil.compile("u[t+1,i] = u[t,i]\nu[t+1,x[p]] += w[t]")
        for inputs, words in [
            ({"x": [9], "w": 1}, r":2:\d+: .*outside the grid"),
            ({"x": [1], "w": [1, 2]}, r":2:\d+: 'w' is too short"),
            ({"x": [1]}, "no value is given for w"),
            ({"x": [1], "v": 1}, "no input 'v'"),
        ]:
            with self.assertRaisesRegex(ValueError, words):
                source.run(inputs, u=np.zeros(5), steps=3)
