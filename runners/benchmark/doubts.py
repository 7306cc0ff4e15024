"""How far doubts and validation can be trusted."""

import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import product

import numpy as np
import proxkit
from scipy import ndimage

import instruments
from choosing import KINDS
from harness import Array, table, verdict
from instruments import Arguments, Random, noisy


def blobs(shape: tuple[int, ...], random: Random) -> Array:
    """Bright things on a dark ground, as under a microscope."""
    field = ndimage.gaussian_filter(random.standard_normal(shape), random.uniform(1.5, 4))
    return np.asarray(np.clip(field / field.std() - random.uniform(0.5, 1.5), 0, 1))


def bars(side: int, random: Random) -> Array:
    """A test chart, whose edges run along the axes."""
    x = np.full((side, side), random.choice([0, 0.2]))
    for _ in range(6):
        (top, bottom), (left, right) = np.sort(random.integers(0, side + 1, (2, 2)))
        x[top:bottom, left:right] = random.choice([0.5, 0.8, 1])
    return x


def any_scene(side: int, random: Random) -> Array:
    choices = [*instruments.scenes(side).values(), blobs((side, side), random), bars(side, random)]
    return np.rot90(choices[random.integers(len(choices))], int(random.integers(4))).copy()


def blurred_otherwise(x: Array, noise: float, random: Random) -> Iterator[tuple[str, Arguments]]:
    side = int(random.choice([3, 5, 7]))
    box = np.ones((side, side)) / side**2
    yield "a box", {"image": noisy(ndimage.convolve(x, box), noise, random), "kernel": box}
    seen = np.clip(noisy(ndimage.gaussian_filter(0.1 + 0.7 * x, 2), noise / 2, random), 0, 1)
    yield "8 bits", {"image": np.round(255 * seen) / 255, "gaussian": 2}
    trail = np.zeros((15, 15))
    steps = np.cumsum(random.integers(-1, 2, (12, 2)), axis=0)
    np.add.at(trail, tuple(np.clip(7 + steps - steps[6], 0, 14).T), 1 / 12)
    yield "a trail", {"image": noisy(ndimage.convolve(x, trail), noise, random), "kernel": trail}
    volume, bead = 500 * blobs((12, 24, 24), random), np.zeros((7, 9, 9))
    bead[3, 4, 4] = 1
    bead = ndimage.gaussian_filter(bead, (1.5, 1.2, 1.2))
    counts = 1.0 * random.poisson(ndimage.convolve(volume, bead) + random.choice([0, 10]))
    yield (
        "counts in 3-D",
        {"image": counts, "kernel": bead, "fit": random.choice(["l2", "poisson"])},
    )


def sound_inputs(random: Random) -> Iterator[tuple[str, str, Arguments]]:
    """One of each kind, in a unit of its own, with no noise or with some."""
    for name, kind in KINDS.items():
        x = any_scene(min(kind.side, int(random.choice([32, 64]))), random)
        x = instruments.in_a_disc(x) if kind.problem in ("ct", "mri") else x
        x *= random.choice([1, 255, 1e-3])
        noise = random.choice([1e-9, *kind.noises]) * (1 if kind.problem == "ct" else x.max())
        arguments = kind.instrument(
            x, max(noise, 1e-3 * x.max()) if "counts" in name else noise, random
        )
        if kind.problem == "tv-cs":
            scale = np.sqrt(x.size) / 2 if "masks" in name else 1
            arguments["noise"] = [0, scale * noise, "auto"][random.integers(3)]
        if kind.problem == "mri" and random.random() < 0.7:
            del arguments["maps"]
        yield name, kind.problem, arguments | kind.options
    for name, arguments in blurred_otherwise(
        any_scene(64, random), random.choice([0, 0.003, 0.02]), random
    ):
        yield f"deblurring, {name}", "tv-deblur", arguments


def false_doubts(_levels: dict[str, str]) -> None:
    """How often sound inputs raise a doubt."""
    warnings.simplefilter("ignore", proxkit.ProxkitWarning)
    random = np.random.default_rng(5)
    inputs = [each for _ in range(24) for each in sound_inputs(random)]
    raised: Counter[tuple[str, str]] = Counter()
    for name, problem, arguments in inputs:
        if doubts := proxkit.solve(proxkit.problem(problem, **arguments), tol=1e-3).doubts:
            raised[name, doubts[0].cause] += 1
    table(
        f"Doubts on {len(inputs)} sound inputs",
        ["", "cause", "count"],
        [[*key, count] for key, count in raised.items()],
    )
    verdict("share of false doubts", raised.total() / len(inputs), most=0.02)


def validation(_levels: dict[str, str]) -> None:
    """The SNR that validation estimates, less the true one."""
    warnings.simplefilter("ignore", proxkit.ProxkitWarning)
    random, errors = np.random.default_rng(3), dict[str, list[float]]()
    for (side, ratio), (noise, allowed) in product(
        [(32, 0), (64, 0.4), (128, 0.1), (128, 0.4)],
        [(0, 0), (0.02, 0), (0.02, 0.02), (0.05, "auto")],
    ):
        for x in instruments.scenes(side).values():
            seed = int(random.integers(1 << 30))
            given = (
                proxkit.measure(x, ratio, noise=noise, seed=seed)
                if ratio
                else instruments.masked(x, noise, random)
            )
            option = allowed * side / 2 if ratio == 0 and isinstance(allowed, float) else allowed
            result = proxkit.solve(proxkit.problem("tv-cs", **given, noise=option), validate=True)
            true = 10 * np.log10(x.var() / np.mean((result.x - x) ** 2))
            told = result.validation.snr_db if result.validation else None
            name = f"{side}², " + (f"{ratio:.0%} scrambled" if ratio else "40% masks")
            errors.setdefault(name, []).append(np.inf if told is None else told - true)
    rows = [[name, len(all), np.mean(all), max(all, key=abs)] for name, all in errors.items()]
    table("The estimated SNR less the true one, in dB", ["", "cases", "mean", "worst"], rows)
    verdict("worst error", float(np.abs([*errors.values()]).max()), most=1.5)
