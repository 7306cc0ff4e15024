"""What a start from the solution of a neighbouring problem saves, in iterations."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter

import command
from cases import photograph
from convergence import DATA, Words
from harness import WORK, Array, table, verdict

Neighbours = tuple[str, Words, Words]
"""A name, the problem that was solved last, and the next one."""


def readings(name: str, frame: Array, ratio: float, noise: Array) -> Words:
    """All frames of a video share their patterns, but not their noise."""
    file = WORK / f"{name}.npz"
    command.run("measure", command.save(name, frame), "--ratio", ratio, "-o", file)
    with np.load(file) as stored:
        arrays = dict(stored)
    arrays["b"] = arrays["b"] + noise[: arrays["b"].size]
    np.savez(file, **arrays)
    return ["tv-cs", file]


def next_frames() -> Iterator[Neighbours]:
    random = np.random.default_rng(0)
    still, wide = photograph(256)[1], photograph(512)[1]
    first, second = still.copy(), still.copy()
    first[40:72, 40:72] = second[41:73, 42:74] = 0.9
    videos = [
        ("a moving square", first, second, 0.3, 0.01),
        ("a pan of one pixel", wide[128:384, 128:384], wide[128:384, 129:385], 0.4, 0.02),
        ("a fade of 2%", still, 0.98 * still, 0.15, 0.003),
    ]
    for name, *frames, ratio, level in videos:
        last, following = (
            readings(f"frame-{k}", frame, ratio, level * random.standard_normal(frame.size))
            for k, frame in enumerate(frames)
        )
        yield f"tv-cs, {name}", [*last, "--noise", level], [*following, "--noise", level]


def weighted_problems() -> Iterator[tuple[str, Words]]:
    random = np.random.default_rng(1)
    for side, level, width in ((256, 0.1, 2.0), (512, 0.03, 1.0)):
        image = photograph(side)[1]
        noise = level * random.standard_normal(image.shape)
        yield f"tv-denoise, {side}²", ["tv-denoise", command.save("noisy", image + noise)]
        blurred = command.save("blurred", gaussian_filter(image, width) + noise / 10)
        yield f"tv-deblur, {side}²", ["tv-deblur", blurred, "--gaussian", width]
    for rows, columns in ((200, 1000), (1000, 300)):
        a = random.standard_normal((rows, columns))
        sparse = random.standard_normal(columns) * (random.random(columns) < 0.05)
        b = a @ sparse + 0.1 * random.standard_normal(rows)
        yield f"lasso, {rows}×{columns}", ["lasso", command.save("a", a), command.save("b", b)]
    if (file := DATA / "data" / "diabetes" / "diabetes.csv").exists():
        yield "lasso, diabetes", ["lasso", file, "--response", "Y"]


def next_weights() -> Iterator[Neighbours]:
    """From the λ that each problem guesses."""
    for name, problem in weighted_problems():
        guess = command.solve(*problem, "--max-iter", 1)["estimates"]["lambda"]
        for factor in (1.1, 0.9):
            last, following = ([*problem, "--lambda", f * guess] for f in (1, factor))
            yield f"{name}, λ × {factor}", last, following


def iterations(*problem: object) -> float:
    report = command.solve(*problem)
    return int(report["iterations"]) if report["status"] == "converged" else math.inf


def worst_ratio(title: str, neighbours: Iterator[Neighbours]) -> float:
    """Of warm iterations to cold ones, after a table of all."""
    rows: list[Words] = []
    ratios = []
    x, y = WORK / "last-x.npy", WORK / "last-y.npy"
    for name, last, following in neighbours:
        command.solve(*last, "--dual-output", y)
        command.OUTPUT.replace(x)
        cold, started = iterations(*following), iterations(*following, "--x0", x, "--y0", y)
        ratios.append(started / cold if math.isfinite(cold) else math.inf)
        rows.append([name, cold, started, ratios[-1]])
    table(title, ["", "cold", "warm", "ratio"], rows)
    return max(ratios)


def warm(_levels: dict[str, str]) -> None:
    """Iterations from --x0 and --y0 against a cold start: the next frame, and the next λ."""
    frames = worst_ratio("The next frame", next_frames())
    verdict("most warm iterations for a cold one, next frame", frames, most=1)
    weights = worst_ratio("The next λ", next_weights())
    verdict("most warm iterations for a cold one, next λ", weights, most=2 / 3)
