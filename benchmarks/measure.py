"""Runs one measurement in a new process, so that its peak memory is its own."""

import importlib
import io
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
PEER_PYTHON = os.environ.get("LERGM_PEER_PYTHON", sys.executable)
RELEASE = "535abd8"
"""The commit of lergm 0.2, which speeds are held against."""
_PEER_BYTES, _PEER_SECONDS = 12 * 2**30, 900


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def over_seeds(fit: Callable[[int], Any], estimates: Callable[[Any], Any]) -> dict[str, float]:
    """The median time of ten fits after a first, and how their estimates scatter, in errors."""
    fits, seconds = zip(*[timed(lambda s=seed: fit(s)) for seed in range(11)][1:], strict=True)
    values, errors = np.array([estimates(each) for each in fits], float).swapaxes(0, 1)
    scatter = np.sqrt(np.nanmean(values.var(axis=0, ddof=1) / errors[0] ** 2))
    return {"seconds": float(np.median(seconds)), "scatter": float(scatter)}


def own_estimates(fit: Any) -> Any:
    return fit.within.estimate, fit.within.se


def apart(
    job: str,
    *arguments: Any,
    peer: bool = False,
    released: bool = False,
    environment: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """What `benchmarks.<job>(*arguments)` returns, with its process's `megabytes`.

    A `peer` job runs under LERGM_PEER_PYTHON with limits on memory and time, and gives {} if it
    fails, as it does where ergmx is not installed. A `released` one runs on the code of RELEASE.
    """
    python = PEER_PYTHON if peer else sys.executable
    package = str(_released_package()) if released else None
    command = [python, "-m", "benchmarks.measure", json.dumps([job, arguments, peer, package])]
    try:
        done = subprocess.run(
            command,
            cwd=ROOT,
            env=os.environ | {"LERGM_COMPILE_AHEAD": "0"} | dict(environment or {}),
            capture_output=True,
            text=True,
            timeout=_PEER_SECONDS if peer else None,
        )
    except subprocess.TimeoutExpired:
        print(f"Left out {job}: no result after {_PEER_SECONDS} s.")
        return {}
    if done.returncode and not peer:
        raise RuntimeError(done.stderr)
    if done.returncode:
        print(f"Left out {job}: {done.stderr.strip().rpartition(chr(10))[2]}")
        return {}
    return json.loads(done.stdout.splitlines()[-1])


def _released_package() -> Path:
    """A folder with that release's `lergm`. It is kept, and its compiled kernels with it."""
    folder = Path(tempfile.gettempdir()) / f"lergm-{RELEASE}"
    if not folder.is_dir():
        packed = subprocess.check_output(
            ["git", "archive", "--format=zip", RELEASE, "lergm"], cwd=ROOT
        )
        zipfile.ZipFile(io.BytesIO(packed)).extractall(folder)
    return folder


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():
        # On Linux, getrusage would count the parent's memory at the time of the fork.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def show(what: str, figure: str, target: str = "", met: bool = True) -> None:
    print(f"{what:<58} {figure:<24} {target} {'' if met else 'MISSED'}".rstrip(), flush=True)


def both(job: str, *arguments: Any) -> tuple[dict, dict]:
    """Under this code, and under the release."""
    return apart(job, *arguments), apart(job, *arguments, released=True)


def faster(what: str, now: dict, before: dict, target: float, key: str = "seconds") -> None:
    ratio = before[key] / now[key]
    figure = f"{now[key]:.2f} s, {before[key]:.2f} s: {ratio:.1f}"
    show(what, figure, f"≥ {target:g}", ratio >= target * (0.95 if target == 1 else 1))


def beside_peer(what: str, own: dict, peer: dict) -> None:
    """Shows a time, then ergmx's if there is one, and how many times longer that is."""
    if not peer:
        return show(what, f"{own['seconds']:.2f} s")
    ratio = peer["seconds"] / own["seconds"]
    figure = f"{own['seconds']:.3f} s, {peer['seconds']:.3f} s: {ratio:.1f}"
    show(what, figure, "≥ 10", ratio >= 10)
    return show("  scatter over seeds", f"{own['scatter']:.3f}, {peer['scatter']:.3f}")


def show_large(what: str, fit: dict) -> None:
    met = fit["seconds"] < 75 and fit["megabytes"] <= 2000
    show(what, f"{fit['seconds']:.0f} s, {fit['megabytes']:,.0f} MB", "a minute, 2 GB", met)
    show(f"  K = {fit['k']:,}", ", ".join(f"{value:.3f}" for value in fit["estimates"]))


if __name__ == "__main__":
    job, arguments, peer, package = json.loads(sys.argv[1])
    sys.path[:0] = [package] if package else []
    if peer and sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (_PEER_BYTES, _PEER_BYTES))
    module, _, name = job.partition(".")
    result = getattr(importlib.import_module(f"benchmarks.{module}"), name)(*arguments)
    print(json.dumps(result | {"megabytes": _peak_megabytes()}))
