"""Generated X-ray scans, sound and flawed, and what `ct` makes of them."""

import warnings
from collections import Counter
from collections.abc import Iterator

import numpy as np
import proxkit

import instruments
from doubts import any_scene
from harness import Array, table, verdict
from instruments import Arguments, Random

# Of Shepp and Logan's head in three dimensions: value, half axes, centre, and turn in degrees.
HEAD = [
    (1, 0.69, 0.92, 0.81, 0, 0, 0, 0),
    (-0.8, 0.6624, 0.874, 0.78, 0, -0.0184, 0, 0),
    (-0.2, 0.11, 0.31, 0.22, 0.22, 0, 0, -18),
    (-0.2, 0.16, 0.41, 0.28, -0.22, 0, 0, 18),
    (0.1, 0.21, 0.25, 0.41, 0, 0.35, -0.15, 0),
    (0.1, 0.046, 0.046, 0.05, 0, 0.1, 0.25, 0),
    (0.1, 0.046, 0.046, 0.05, 0, -0.1, 0.25, 0),
    (0.1, 0.046, 0.023, 0.05, -0.08, -0.605, 0, 0),
    (0.1, 0.023, 0.046, 0.02, 0.06, -0.605, 0, 0),
]


def head(side: int, axes: int) -> Array:
    """As a slice or a volume, each of whose pixels is the mean of two points along each axis."""
    line = ((np.arange(2 * side) + 0.5) / side - 1).astype(np.float32)
    slices = []
    for z in line if axes == 3 else [0]:
        fine = np.zeros((2 * side, 2 * side), np.float32)
        for value, a, b, c, x0, y0, z0, degrees in HEAD:
            room = 1 - ((z - z0) / c) ** 2 if axes == 3 else 1
            if room > 0:
                at = (line - x0 - 1j * (line[:, None] + y0)) * np.exp(-1j * np.radians(degrees))
                fine += value * ((at.real / a) ** 2 + (at.imag / b) ** 2 < room)
        slices.append(fine.reshape(side, 2, side, 2).mean((1, 3)))
    return np.asarray(np.reshape(slices, (-1, axes - 1, side, side)).mean(1).squeeze())


def scanned(x: Array, views: int, arc: float, noise: float, **geometry: float) -> Array:
    """With noise of that share of the largest line integral."""
    b = proxkit.operator("xray", angles=np.arange(views) * arc / views, **geometry)(x)
    noisy = b + noise * b.max() * np.random.default_rng(0).standard_normal(b.shape, np.float32)
    return np.asarray(noisy, np.float32)


def sound_objects(side: int, random: Random) -> Iterator[Array]:
    radius = np.hypot(*(np.mgrid[:side, :side] - (side - 1) / 2)) / side
    yield instruments.in_a_disc(any_scene(side, random))
    yield head(side, 2)
    yield 0.3 * (radius < 0.4) + (np.abs(radius - random.uniform(0.1, 0.35)) < 1.2 / side)
    yield 0.05 * (radius < 0.45) + (random.random(radius.shape) < 0.004) * (radius < 0.42)


def sound_scans(random: Random) -> Iterator[Arguments]:
    side = int(random.choice([48, 64, 128]))
    for x in sound_objects(side, random):
        views, is_fan = int(random.choice([12, 30, 90, 200])), random.random() < 0.4
        arc = float(random.choice([360, 360, 220] if is_fan else [180, 180, 360, 90]))
        fan = (
            {"source_origin": random.uniform(1.5, 5) * side, "origin_detector": 0} if is_fan else {}
        )
        cells = side + 16
        centre = (cells - 1) / 2 + random.uniform(-3, 3)
        b = scanned(
            x, views, arc, random.choice([0, 0.003, 0.02]), cells=cells, center=centre, **fan
        )
        given: Arguments = {"sinogram": b, "arc": arc, "size": side, "views": "first", **fan}
        if random.random() < 0.3:
            white = random.choice([300, 1e4])
            given |= {
                "sinogram": random.poisson(white * np.exp(-2.5 * b / b.max())),
                "whites": white,
            }
        yield given | (
            {"center": centre} if arc == 90 or views < 90 or random.random() < 0.5 else {}
        )


def ct_doubts(_levels: dict[str, str]) -> None:
    """How often sound X-ray scans raise a doubt before they are solved."""
    warnings.simplefilter("ignore", proxkit.ProxkitWarning)
    random = np.random.default_rng(1)
    scans = [each for _ in range(100) for each in sound_scans(random)]
    raised: Counter[str] = Counter()
    for scan in scans:
        if doubts := proxkit.solve(proxkit.problem("ct", **scan), max_iter=1, tol=0).doubts:
            raised[doubts[0].cause] += 1
    table(f"Doubts on {len(scans)} sound scans", ["cause", "count"], [*map(list, raised.items())])
    verdict("share of false doubts", raised.total() / len(scans), most=0.02)
