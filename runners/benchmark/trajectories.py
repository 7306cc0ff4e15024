"""The non-uniform FFT beside FINUFFT, and a spiral scan beside BART and SigPy."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import finufft
import numpy as np
import proxkit

import command
from applications import bart, half_square, total_variation
from harness import WORK, Array, race, table, timed, verdict

SIGPY = """
import sys, numpy as np, sigpy.mri as mr
k, maps, path = (np.load(name) for name in sys.argv[1:4])
app = mr.app.TotalVariationRecon(
    k, maps, float(sys.argv[4]), coord=path, max_iter=int(sys.argv[5]), show_pbar=False)
np.save(sys.argv[6], app.run())
"""


def plan_of(points: Array, shape: tuple[int, ...], count: int, eps: float, dtype: Any) -> Any:
    plan = finufft.Plan(2, shape, count, eps=eps, isign=-1, dtype=dtype, nthreads=2)
    plan.setpts(*np.ascontiguousarray((2 * np.pi * points / shape).T, np.finfo(dtype).dtype))
    return plan


def one_transform(
    shape: tuple[int, ...], samples: int, coils: int, accuracy: float
) -> list[object]:
    dtype, precision = (np.complex64, "f32") if accuracy > 1e-5 else (np.complex128, "f64")
    random, steps = np.random.default_rng(0), 20
    points = random.uniform(-0.5, 0.5, (samples, len(shape))) * shape
    x = random.standard_normal((coils, *shape, 2)).view(complex)[..., 0]
    exact = plan_of(
        points, shape, coils, 1e-11 if len(shape) > 1 else 1e-10, np.complex128
    ).execute(x)

    def error(found: Array) -> float:
        return float(np.linalg.norm(found - exact) / np.linalg.norm(exact))

    x = x.astype(dtype)
    own = error(proxkit.operator("nufft", points=points, accuracy=accuracy)(x) * np.sqrt(x[0].size))
    # The peer gets the loosest setting that is within twice that error.
    plans = (plan_of(points, shape, coils, own * 2.0**k, dtype) for k in range(4, -6, -1))
    plan = next(each for each in plans if error(each.execute(x)) <= 2 * own)

    def peer() -> None:
        for _ in range(steps):
            plan.execute_adjoint(plan.execute(x))

    # A step of cp-xxy is one transform each way, and a little more.
    spec = f"nufft(points={command.save('points', points)}, accuracy={accuracy})"
    words = ["custom", "--g", "squared-l2", "--A", spec, "--x0", command.save("x", x), "--complex"]
    words += [
        "--shape",
        "x".join(map(str, x.shape)),
        "--precision",
        precision,
        "--scheme",
        "cp-xxy",
    ]
    times = race(
        {"own": command.seconds(*words, "--tol", 0, "--max-iter", steps), "peer": timed(peer)}, 3
    )
    name = f"{coils} of {'x'.join(map(str, shape))} at {samples} points, {precision}"
    verdict(f"{name}: speed over FINUFFT's", times["peer"] / times["own"], least=0.8)
    return [name, own, 1e3 * times["own"] / steps, 1e3 * times["peer"] / steps]


def nufft(_levels: dict[str, str]) -> None:
    """A transform and its adjoint beside FINUFFT's, at equal error."""
    rows = [
        one_transform((320, 320), 12_000, 8, 1e-3),
        one_transform((256, 256), 200_000, 1, 1e-3),
        one_transform((256, 256), 100_000, 1, 1e-8),
        one_transform((64, 64, 64), 200_000, 1, 1e-3),
        one_transform((100_000,), 100_000, 1, 1e-6),
    ]
    table("Both ways, on two threads", ["", "error", "proxkit, ms", "FINUFFT, ms"], rows)


def spiral(_levels: dict[str, str]) -> None:
    """A real spiral scan with the same maps and λ, beside `bart pics -t` and SigPy."""
    folder = Path(os.environ.get("PROXKIT_TEST_DATA", "")) / "data/mri"
    if not folder.is_dir():
        print("Skipped: set PROXKIT_TEST_DATA.")
        return
    k, path = np.load(folder / "spiral_ksp.npy"), np.load(folder / "spiral_coord.npy")
    scan = {"kspace": k, "trajectory": path, "shape": [320, 320]}
    weight = proxkit.solve(proxkit.problem("mri", **scan), tol=1e-2).estimates["lambda"]
    transform = proxkit.operator("nufft", points=path)
    radii = np.hypot(path[..., 0], path[..., 1])
    centre = k * np.maximum(radii, 0.5) * np.exp(-((radii / 8) ** 2))
    blurred = transform.adjoint(centre, shape=(len(k), 320, 320), dtype=complex)
    maps = (blurred / np.linalg.norm(blurred, axis=0)).astype(np.complex64)
    files = [
        command.save(name, array) for name, array in (("k", k), ("maps", maps), ("path", path))
    ]

    def objective(x: Array, is_isotropic: bool) -> float:
        slopes = sum(np.abs(np.roll(x, -1, axis) - x).sum() for axis in (0, 1))
        variation = total_variation(x, periodic=True) if is_isotropic else slopes
        return float(half_square(transform(maps * x.astype(complex)) - k) + weight * variation)

    def flipped(x: Array) -> Array:
        """BART takes backward differences, so it gets the problem turned by half a turn."""
        return np.roll(x[..., ::-1, ::-1], (1, 1), (-2, -1))

    proxkit.write_array(WORK / "k.cfl", k.T[None])
    proxkit.write_array(WORK / "path.cfl", -np.dstack([path, 0 * path[..., 0]]).T)
    proxkit.write_array(WORK / "maps.cfl", np.moveaxis(flipped(maps), 0, -1)[:, :, None])

    def by_bart() -> Array:
        bart(
            "pics", "-w", 1, "-R", f"T:3:0:{weight}", "-i", 100, "-t", "path", "k", "maps", "image"
        )
        return flipped(proxkit.read_array(WORK / "image.cfl"))

    def by_sigpy() -> Array:
        words = [sys.executable, "-c", SIGPY, *files, weight, 100, WORK / "sigpy.npy"]
        subprocess.run(list(map(str, words)), check=True)
        return np.asarray(np.load(WORK / "sigpy.npy"))

    rows = []
    for name, peer, prior in ("BART", by_bart, "tv"), ("SigPy", by_sigpy, "anisotropic"):
        goal = objective(peer(), prior == "tv")
        words = [
            "mri",
            files[0],
            "--maps",
            files[1],
            "--trajectory",
            files[2],
            "--shape",
            "320x320",
        ]
        words += ["--lambda", weight, "--regularizer", prior, "--precision", "f32", "--tol", 0]

        def own(steps: int, words: list[object] = words) -> Array:
            command.solve(*words, "--max-iter", steps)
            return np.asarray(np.load(command.OUTPUT))

        counts = (5, 10, 15, 20, 30, 45, 70, 100, 200, 400)
        steps = next(count for count in counts if objective(own(count), prior == "tv") <= goal)
        times = race({"peer": timed(peer), "own": timed(partial(own, steps))}, rounds=1)
        verdict(f"spiral: lead over {name}", times["peer"] / times["own"], least=5)
        rows.append([f"{name}, 100 iterations", goal, times["peer"], steps, times["own"]])
    table(
        "Whole commands", ["peer", "objective", "seconds", "proxkit: iterations", "seconds"], rows
    )
