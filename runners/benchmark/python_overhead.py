"""Times a 256x256 tv-cs solve through Python and through the command.

python_overhead.py PATH/TO/proxkit
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import proxkit
from proxkit import _core

ROUNDS = 21


def main(program: str, folder: Path) -> None:
    def command(*words: object) -> bytes:
        return subprocess.check_output([program, *map(str, words)])

    rows, columns = np.mgrid[-1:1:256j, -1:1:256j]
    np.save(
        folder / "image.npy", 0.6 * (np.hypot(rows, columns) < 0.7) + 0.2 * (1 + rows * columns)
    )
    command("measure", folder / "image.npy", "--ratio", 0.4, "-o", folder / "m.npz")
    given = dict(np.load(folder / "m.npz"))
    times: dict[str, list[float]] = {}

    def timed(name: str, call: Callable[..., Any]) -> Callable[..., Any]:
        def wrapped(*arguments: object) -> Any:
            start = time.perf_counter()
            result = call(*arguments)
            times.setdefault(name, []).append(time.perf_counter() - start)
            return result

        return wrapped

    core: Any = _core
    core.Registry.problem = timed("Python, in C++: composing", core.Registry.problem)
    core.solve = timed("Python, in C++: solving", core.solve)
    solve = timed("Python, in all", lambda: proxkit.solve(proxkit.problem("tv-cs", **given)))
    for _ in range(ROUNDS):
        times.setdefault("Python, iterations", []).append(solve().seconds)
        told = command("solve", "tv-cs", folder / "m.npz", "-o", folder / "x.npy", "--json")
        times.setdefault("command, iterations", []).append(json.loads(told)["seconds"])
    for name, seconds in sorted(times.items()):
        print(f"{name:<28}{1000 * np.median(seconds):8.2f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
