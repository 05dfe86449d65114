"""Runs the command `sm`, and keeps the libraries that it builds."""
from __future__ import annotations

import ctypes
import functools
import hashlib
import json
import os
import platform
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import Any, Mapping, Sequence

BAD_INPUT = 2
# So many libraries are kept. Those that were used longest ago go first.
CAPACITY = 500


def _script() -> Path:
    here = Path(__file__).resolve().parent
    for script in (here / "sm.mjs", here.parent.parent / "cli" / "dist" / "sm.js"):
        if script.exists():
            return script
    raise RuntimeError("the command sm is missing from smstencil. Install the package again.")


def run(arguments: Sequence[str], files: Mapping[str, bytes], folder: str) -> tuple[str, list[str]]:
    """Runs sm in a folder that gets these files. Returns what it printed, and its notes."""
    node = shutil.which("node") or shutil.which("nodejs")
    if node is None:
        raise RuntimeError("smstencil needs Node 20 or later to make a kernel, and node is not on the PATH.")
    for name, content in files.items():
        Path(folder, name).write_bytes(content)
    environment = {**os.environ, "SM_CACHE_DIR": str(_cache_folder())}
    done = subprocess.run(
        [os.path.abspath(node), str(_script()), *arguments],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    notes = [text.strip() for text in ("\n" + done.stderr).split("\nsm: ") if text.strip()]
    if done.returncode != 0:
        message = notes[-1] if notes else f"sm ended with the status {done.returncode}."
        raise (ValueError if done.returncode == BAD_INPUT else RuntimeError)(message)
    return done.stdout, notes


def _cache_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("SM_CACHE_DIR") or os.path.join(base, "sm")).absolute()


@functools.lru_cache(maxsize=None)
def _identity() -> str:
    """Differs between versions of sm, and between CPUs, as on a cluster whose nodes share a home folder."""
    try:
        lines = Path("/proc/cpuinfo").read_text().split("\n\n")[0].splitlines()
        cpu = [line for line in lines if line.startswith(("flags", "Features", "model name", "CPU part"))]
    except OSError:
        cpu = [platform.node()]
    return repr([hashlib.sha256(_script().read_bytes()).hexdigest(), platform.machine(), cpu])


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _load(library: Path, record: Any) -> tuple[ctypes.CDLL, Any]:
    # A library that was cut short would crash the loader.
    if record["digest"] != _digest(library):
        raise OSError(f"{library} is damaged")
    loaded = ctypes.CDLL(str(library))
    for text in record["notes"]:
        warnings.warn(text, stacklevel=2)
    return loaded, record["interface"]


def _keep(built: Path, record: Any, entry: Path) -> None:
    """Each file appears by a rename, so processes that share the cache need no lock."""
    built.with_suffix(".json").write_text(json.dumps(record))
    os.replace(built, entry)
    os.replace(built.with_suffix(".json"), entry.with_suffix(".json"))
    for old in sorted(entry.parent.glob("*.so"), key=os.path.getmtime)[:-CAPACITY]:
        old.unlink()
        old.with_suffix(".json").unlink()


def library(arguments: Sequence[str], files: Mapping[str, bytes]) -> tuple[ctypes.CDLL, Any]:
    """A kernel and the description of its interface. sm is run only if the cache lacks them."""
    key = repr([_identity(), os.environ.get("CC"), list(arguments), sorted(files.items())])
    entry = _cache_folder() / "python" / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.so"
    try:
        os.utime(entry)
        return _load(entry, json.loads(entry.with_suffix(".json").read_text()))
    except (OSError, ValueError, KeyError, TypeError):
        pass
    try:
        entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=entry.parent)
    except OSError:
        scratch = tempfile.TemporaryDirectory()
    with scratch as folder:
        built = Path(folder, entry.name)
        printed, notes = run(["library", f"--output={built}", *arguments], files, folder)
        record = {"interface": json.loads(printed), "notes": notes, "digest": _digest(built)}
        loaded = _load(built, record)
        try:
            _keep(built, record, entry)
        except OSError:
            pass  # It is built again next time.
        return loaded
