"""What the learned prior, and the priors across frames and bands, gain over plain TV."""

import os
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import proxkit
import scipy.linalg
from PIL import Image
from scico.denoiser import DnCNN
from scipy import ndimage
from skimage import data
from skimage.transform import resize

import command
import instruments
from cases import photograph
from choosing import KINDS
from harness import WORK, Array, race, table, timed, verdict
from instruments import Arguments
from release import LAST, program_of


def psnr(x: Array, truth: Array) -> float:
    return float(-10 * np.log10(np.mean((x - truth) ** 2)))


def solved(problem: str, given: Arguments, **options: object) -> proxkit.Result:
    warnings.simplefilter("ignore", proxkit.ProxkitWarning)
    return proxkit.solve(proxkit.problem(problem, **given | options))


def gain(problem: str, given: Arguments, truth: Array, **options: object) -> float:
    return psnr(solved(problem, given, **options).x, truth) - psnr(solved(problem, given).x, truth)


def standard_images() -> dict[str, Array]:
    """All of the test data's, in gray and at their own sizes; without it, two of scikit-image's."""
    folder = Path(os.environ.get("PROXKIT_TEST_DATA", WORK), "data", "images")
    found = {file.stem: Image.open(file).convert("L") for file in sorted(folder.glob("*"))}
    found = found or {
        "camera": Image.fromarray(data.camera()),
        "text": Image.fromarray(data.text()),
    }
    return {name: np.asarray(picture) / 255 for name, picture in found.items()}


def odd_images(side: int) -> dict[str, Array]:
    """Unlike any photograph."""
    random, bars = np.random.default_rng(7), np.zeros((side, side))
    for _ in range(6):
        (top, bottom), (left, right) = np.sort(random.integers(0, side, (2, 2)))
        bars[top:bottom, left:right] = random.random()
    return {
        "phantom": resize(data.shepp_logan_phantom(), bars.shape, order=0, anti_aliasing=False),
        "bars": bars,
        "checkerboard": resize(data.checkerboard(), bars.shape),
        "print": resize(data.page()[:, :191], bars.shape),
        "points": ndimage.gaussian_filter(1.0 * (random.random(bars.shape) < 0.003), 0.6),
        "noise": random.random(bars.shape),
    }


def lowest_square(x: Array) -> Arguments:
    """The patterns of the lower half of the sequencies along both axes."""
    side = len(x)
    walsh = scipy.linalg.hadamard(side, float) / np.sqrt(side)
    walsh = walsh[np.argsort((np.diff(walsh) != 0).sum(1))[: side // 2]]
    rows = np.arange(x.size).reshape(x.shape)[: side // 2, : side // 2].ravel()
    return dict(
        proxkit.import_readings(
            (walsh @ x @ walsh.T).ravel(), x.shape, order="sequency-2d", rows=rows
        )
    )


def gains_of_samplings(x: Array) -> list[float]:
    """The ordered patterns take the largest square whose side is a power of two."""
    warnings.simplefilter("ignore", proxkit.ProxkitWarning)
    side = 1 << min(x.shape).bit_length() - 1
    square = x[:side, :side]
    cases = [(proxkit.measure(x, ratio), x) for ratio in (0.25, 0.1)]
    cases += [
        (proxkit.measure(square, 0.25, order="zigzag"), square),
        (lowest_square(square), square),
    ]
    return [gain("tv-cs", given, truth, regularizer="learned") for given, truth in cases]


def learned(_levels: dict[str, str]) -> None:
    """The learned prior against TV, in tv-cs and in the other problems."""
    names = ["25% scrambled", "10% scrambled", "the lowest 25%, zigzag", "the same, as a square"]
    standard = {name: gains_of_samplings(x) for name, x in standard_images().items()}
    odd = {name: gains_of_samplings(x) for name, x in odd_images(256).items()}
    rows = [[name, *gains] for name, gains in (standard | odd).items()]
    table("tv-cs: the gain over TV, in dB", ["", *names], rows)
    for name, mean, least in zip(
        names, np.mean([*standard.values()], 0), (3, 1, 1.5, 1.5), strict=True
    ):
        verdict(f"{name}: mean gain on the standard images", mean, least=least)
    verdict("tv-cs: least gain", float(np.min([*(standard | odd).values()])), least=-0.2)


def learned_elsewhere(_levels: dict[str, str]) -> None:
    """The same for the other problems, at 128² and at the middle one of three noises."""
    rows, random = [], np.random.default_rng(2)
    photographs = [resize(x, (128, 128)) for x in [*standard_images().values()][::3]]
    for name, kind in KINDS.items():
        if kind.problem in ("tv-cs", "mri"):
            continue
        gains = []
        for scene in [*photographs, *odd_images(128).values()]:
            x = instruments.in_a_disc(scene) if kind.problem == "ct" else scene
            given = kind.instrument(x, kind.noises[1], random)
            given |= {"lambda_": "auto"} if kind.problem == "tv-inpaint" else {}
            gains.append(gain(kind.problem, given, x, regularizer="learned"))
        rows.append([name, float(np.mean(gains[: len(photographs)])), min(gains)])
        verdict(f"{name}: least gain", min(gains), least=-0.2)
    table("The gain over TV, in dB", ["", "mean, on photographs", "least, on any image"], rows)


def plug_and_play(variant: str, given: Arguments, start: Array) -> Iterator[Array]:
    """ADMM on SCICO's DnCNN with the exact projection, for a noise that falls from 0.15 to 0.03."""
    network, side = DnCNN(variant), len(start)
    half = scipy.linalg.hadamard(side, float) / np.sqrt(side)

    def projected(v: Array) -> Array:
        coefficients = half @ v.ravel()[given["perm"]].reshape(side, side) @ half
        coefficients.flat[given["rows"]] = given["b"]
        v = np.empty_like(v)
        v.flat[given["perm"]] = (half @ coefficients @ half).ravel()
        return v

    x, u = start, np.zeros_like(start)
    for level in [0, *np.geomspace(0.15, 0.03, 40)]:
        z = np.asarray(network(np.float32(x + u), level))
        if level > 0:  # The first call compiles.
            x = projected(z - u)
            u = u + x - z
        yield x


def learned_speed(_levels: dict[str, str]) -> None:
    """The learned prior at 256² from 25%: beside TV in release 1.1, and beside SCICO's DnCNN."""
    truth, file = photograph(256)[1], WORK / "quarter.npz"
    np.savez(file, **(given := proxkit.measure(truth, 0.25)))  # type: ignore[arg-type]
    own = partial(command.solve, "tv-cs", file, "--regularizer", "learned")
    with_tv = partial(command.solve, "tv-cs", file, program=program_of(LAST))
    times = race({"TV": timed(with_tv), "learned": timed(own)})
    quality, start = psnr(np.load(command.OUTPUT), truth), solved("tv-cs", given).x
    rows: list[list[object]] = [["TV, in 1.1", psnr(start, truth), times["TV"]]]
    rows.append(["learned", quality, times["learned"]])
    verdict("time over that of TV in 1.1", times["learned"] / times["TV"], most=60)
    for variant in ("6N", "17N"):
        # The peer starts from TV's result for free, and is stopped by one who knows the truth.
        path = [(psnr(x, truth), time.perf_counter()) for x in plug_and_play(variant, given, start)]
        best = max(reached for reached, _ in path)
        seconds = next(now for reached, now in path if reached == best) - path[0][1]
        rows.append([f"DnCNN {variant}, at its best step", best, seconds])
        verdict(f"dB over DnCNN {variant}", quality - best, least=-0.5)
        verdict(f"lead over DnCNN {variant}", seconds / times["learned"], least=5)
    table("256², from 25%", ["", "PSNR, dB", "seconds"], rows)


def videos() -> dict[str, Array]:
    """Of 64², with 48 frames."""
    photo, (down, across) = resize(data.camera(), (160, 160)), np.mgrid[:64, :64] - 32

    def with_disc(ground: Array, k: int) -> Array:
        away = np.hypot(down - 15 * np.sin(k / 15), across - 15 * np.cos(k / 15))
        return np.asarray(ground + (0.9 - ground) * np.clip(7 - away, 0, 1))

    frames = {
        "a pan": lambda k: ndimage.shift(photo, (-0.3 * k, -0.7 * k))[20:84, 30:94],
        "a turn, and a disc": lambda k: with_disc(
            ndimage.rotate(photo, k, reshape=False)[40:104, 48:112], k
        ),
        "a disc on a still ground": lambda k: with_disc(photo[20:84, 48:112], k),
    }
    return {name: np.stack([*map(frame, range(48))], -1) for name, frame in frames.items()}


def cubes() -> dict[str, Array]:
    """Of 64², with 96 bands."""
    bands, photo = np.linspace(0, 1, 96), resize(data.astronaut(), (64, 64))
    head = resize(data.shepp_logan_phantom(), (64, 64), order=0, anti_aliasing=False)
    materials = np.unique(head, return_inverse=True)[1].reshape(64, 64)

    def peaks(count: int, width: float) -> Array:
        return np.exp(-(((bands - np.linspace(0.1, 0.9, count)[:, None]) / width) ** 2))

    return {
        "flat materials": (0.1 + 0.8 * peaks(materials.max() + 1, 0.15))[materials],
        "a photograph": photo @ peaks(3, 0.25),
    }


def across(_levels: dict[str, str]) -> None:
    """`--across time` and `--across spectrum` from 25%, against the channels solved apart."""
    rows, random = [], np.random.default_rng(0)
    for name, x in videos().items():
        own = proxkit.measure(x, 1)
        is_lost = (random.random(own["b"].shape) > 0.25) & (own["rows"] > 0)[:, None]
        own["b"] = np.where(is_lost, np.nan, own["b"])
        for kind, given in (
            ("one set of patterns", proxkit.measure(x, 0.25)),
            ("new patterns", own),
        ):
            rows.append((f"{name}, {kind}", x, given, "time", 0.0))
    for name, x in cubes().items():
        for noise in (0.03, 0.1):
            given = proxkit.measure(x, 0.25, noise=noise)
            rows.append((f"{name}, noise {noise}", x, given, "spectrum", noise))
    shown = []
    for name, x, given, way, noise in rows:
        ways = {
            "apart": partial(solved, "tv-cs", given, noise=noise),
            way: partial(solved, "tv-cs", given, across=way),
        }
        gained = psnr(ways[way]().x, x) - psnr(ways["apart"]().x, x)
        times = race({key: timed(solve) for key, solve in ways.items()}, 1 if way == "time" else 5)
        shown.append([name, gained, *times.values()])
        verdict(f"{name}: gain in dB", gained, least=3.5)
        if way == "spectrum":
            verdict(f"{name}: times as fast", times["apart"] / times[way], least=1)
    table("Across the channels", ["", "gain, dB", "seconds apart", "together"], shown)
