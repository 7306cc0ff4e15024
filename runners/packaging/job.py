"""The main job, with its data and its verdict made by NumPy alone.

job.py measure M.npz    writes measurements of a known image
job.py solve M.npz OUT  reconstructs it with the installed Python package
job.py judge OUT        fails unless OUT is that image
"""

import sys

import numpy as np
from numpy.typing import NDArray


def truth() -> NDArray[np.float64]:
    """So few edges that 40% of the measurements determine it."""
    image = np.full((32, 32), 0.2)
    image[6:20, 9:25] = 0.9
    image[15:28, 4:13] = 0.5
    return image


def measure(path: str) -> None:
    rng = np.random.default_rng(0)
    image = truth()
    hadamard = np.ones((1, 1))
    while len(hadamard) < image.size:
        hadamard = np.kron([[1, 1], [1, -1]], hadamard) / np.sqrt(2)
    perm = rng.permutation(image.size)
    rows = np.append(0, 1 + rng.permutation(image.size - 1)[: image.size * 2 // 5])
    b = (hadamard @ image.ravel()[perm])[rows]
    np.savez(path, b=b, rows=rows, perm=perm, shape=image.shape)


def solve(path: str, out: str) -> None:
    import proxkit

    np.save(out, proxkit.solve(proxkit.problem("tv-cs", **np.load(path))).x)


def judge(out: str) -> None:
    error = np.abs(np.load(out) - truth()).max()
    if not error < 0.01:
        sys.exit(f"{out} is off by {error:.3g}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["measure", path]:
            measure(path)
        case ["solve", path, out]:
            solve(path, out)
        case ["judge", out]:
            judge(out)
        case _:
            sys.exit(__doc__)
