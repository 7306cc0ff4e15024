"""Timing, caching and printing, for every part of the benchmark."""

import json
import os
import statistics
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[np.float64]
Trial = Callable[[], float]
"""Runs once and returns the seconds that count."""

WORK = Path(os.environ["BENCHMARK_DIR"]).resolve()
ROUNDS = 5
MISSED: list[str] = []
"""The targets that this run has missed."""


def timed(action: Callable[[], object], repeats: int = 1, per: float = 1) -> Trial:
    """The time of one call of `action`, divided by `per`."""

    def trial() -> float:
        start = time.perf_counter()
        for _ in range(repeats):
            action()
        return (time.perf_counter() - start) / repeats / per

    return trial


def race(trials: Mapping[str, Trial], rounds: int = ROUNDS) -> dict[str, float]:
    """Median times. The trials take turns, so that a machine's moods hit them alike."""

    def rested(trial: Trial) -> float:
        time.sleep(0.05)  # The last trial's threads stop spinning.
        return trial()

    times = [{name: rested(trial) for name, trial in trials.items()} for _ in range(rounds)]
    return {name: statistics.median(turn[name] for turn in times) for name in trials}


def cached(name: str, compute: Callable[[], Any]) -> Any:
    """Keeps a result that depends on no clock, such as an optimum or an iteration count."""
    path = WORK / "cache" / f"{name}.json"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(compute()))
    return json.loads(path.read_text())


def aligned(size: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros that start on a cache line."""
    spare = np.full(size + 16, 0, dtype)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + size]


def table(title: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Prints Markdown, with numbers to three digits."""

    def line(cells: Iterable[object]) -> str:
        texts = (f"{float(f'{c:.3g}'):g}" if isinstance(c, float) else str(c) for c in cells)
        return "| " + " | ".join(texts) + " |"

    names = list(header)
    print(f"\n{title}\n", line(names), "|---" * len(names) + "|", sep="\n")
    print(*map(line, rows), "", sep="\n", flush=True)


def verdict(what: str, value: float, least: float = -np.inf, most: float = np.inf) -> None:
    target = f"≥ {least:g}" if np.isfinite(least) else f"≤ {most:g}"
    is_met = least <= value <= most
    line = f"{what}: {value:.3g} (target {target})"
    print("met   " if is_met else "MISSED", line, flush=True)
    if not is_met:
        MISSED.append(line)
