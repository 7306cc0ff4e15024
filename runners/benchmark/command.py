"""Runs the proxkit command as a user would."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from harness import WORK, Array, Trial

PROXKIT = os.environ["PROXKIT"]
OUTPUT = WORK / "output.npy"
ITERATION_LIMIT = 3
DIVERGED = 4

# A child starts with its parent's peak, so a small parent must measure it.
PEAK_KIB = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def environment(isa: str | None = None) -> dict[str, str]:
    """Without the allocator settings that the peers get."""
    plain = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    return plain | ({"PROXKIT_ISA": isa} if isa else {})


def run(
    *arguments: object, isa: str | None = None, program: str = PROXKIT, may_diverge: bool = False
) -> str:
    words = [program, *map(str, arguments)]
    done = subprocess.run(words, env=environment(isa), capture_output=True, text=True, check=False)
    if done.returncode not in (0, ITERATION_LIMIT, *([DIVERGED] if may_diverge else [])):
        raise RuntimeError(f"{' '.join(words)} failed: {done.stderr}")
    return done.stdout


def solve(
    *arguments: object, isa: str | None = None, program: str = PROXKIT, may_diverge: bool = False
) -> dict[str, Any]:
    """The report of `proxkit solve`. Its solution is in OUTPUT."""
    words = ["solve", *arguments, "--json", "-o", OUTPUT]
    return dict(json.loads(run(*words, isa=isa, program=program, may_diverge=may_diverge)))


def seconds(*arguments: object, isa: str | None = None, per: float = 1) -> Trial:
    """The time that `proxkit solve` spends iterating, divided by `per`."""
    return lambda: float(solve(*arguments, isa=isa)["seconds"]) / per


def peak_bytes(*arguments: object) -> tuple[int, str]:
    """The peak memory of a `proxkit solve`, which must converge, and its outcome in words."""
    words = [sys.executable, "-c", PEAK_KIB, PROXKIT, "solve", *arguments, "-o", OUTPUT]
    *outcome, kib = subprocess.check_output(
        list(map(str, words)), env=environment(), text=True
    ).splitlines()
    return 1024 * int(kib), "\n".join(outcome)


def objectives(*arguments: object) -> Array:
    """The objective after iteration 1, 2, and so on."""
    path = WORK / "history.csv"
    solve(*arguments, "--history", path)
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True)["objective"])


def steps_to(error: float, values: Array, optimum: float) -> int | None:
    """The first iteration that is within `error` of the optimum, relatively."""
    close = np.flatnonzero(np.abs(values - optimum) <= error * optimum)
    return int(close[0]) + 1 if close.size else None


def save(name: str, array: Any) -> Path:
    path = WORK / f"{name}.npy"
    np.save(path, array)
    return path
