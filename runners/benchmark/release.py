"""Whole default commands, beside those of an earlier release."""

import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy.ndimage import gaussian_filter
from skimage.data import shepp_logan_phantom
from skimage.transform import radon, resize

import command
from cases import cube, measured, photograph
from convergence import Words, diabetes_problems, imaging_problems, regression_problems
from harness import WORK, race, table, timed, verdict


@dataclass(frozen=True)
class Release:
    number: str
    commit: str
    variable: str
    """Of the environment. It may name a built command."""
    folder: str
    needs_python: bool = False


FIRST = Release("1.0", "b727c75", "PROXKIT_RELEASE_1", "release-1")
LAST = Release("1.1", "5cdedba", "PROXKIT_RELEASE_1_1", "release-1.1", needs_python=True)


def package_of(program: str) -> Path:
    """The folder for PYTHONPATH, in the build tree of a command."""
    return Path(program).resolve().parents[1] / "python"


@cache
def program_of(release: Release) -> str:
    """Its command, built from this repository's history unless its variable names one."""
    if given := os.environ.get(release.variable):
        return given
    source = WORK / release.folder
    program = source / "build" / "bin" / "proxkit"
    if not program.exists() or (release.needs_python and not package_of(str(program)).exists()):
        source.mkdir(exist_ok=True)
        run = partial(subprocess.run, check=True, stdout=subprocess.PIPE)
        tree = run(["git", "archive", release.commit], cwd=Path(__file__).parents[2]).stdout
        run(["tar", "-x", "-C", source], input=tree)
        python = ["-DPROXKIT_BUILD_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}"]
        options = python if release.needs_python else []
        run(["cmake", "-S", source, "-B", source / "build", "-G", "Ninja", *options])
        run(["cmake", "--build", source / "build"])
    return str(program)


def beside_release(
    name: str, problem: Words, isa: str | None = None, rounds: int = 5, release: Release = FIRST
) -> Words:
    """A row of a table, which ends in how many times faster this proxkit is."""
    solves = {
        "then": partial(command.solve, *problem, isa=isa, program=program_of(release)),
        "now": partial(command.solve, *problem, isa=isa),
    }
    counts = {when: solve()["iterations"] for when, solve in solves.items()}
    times = race({when: timed(solve) for when, solve in solves.items()}, rounds)
    gain = times["then"] / times["now"]
    return [name, counts["then"], times["then"], counts["now"], times["now"], gain]


def report(title: str, rows: list[Words], release: Release = FIRST) -> list[float]:
    then = f"{release.number}: iterations"
    table(title, ["", then, "seconds", "now: iterations", "seconds", "gain"], rows)
    return [float(str(row[-1])) for row in rows]


def main_job(levels: dict[str, str]) -> None:
    """The whole tv-cs command: against release 1.0, and with a certificate."""
    rows = [
        beside_release(f"{name}, {side}²", ["tv-cs", measured(side).file], isa, rounds=9)
        for name, isa in levels.items()
        for side in (512, 1024)
    ]
    verdict("least gain at 1024²", min(report("tv-cs", rows)[1::2]), least=2)

    for (name, isa), side in product(levels.items(), (512, 1024)):
        solve = partial(command.solve, "tv-cs", measured(side).file, isa=isa)
        if solve("--certify")["evidence"] != "proved":
            raise RuntimeError(f"--certify proves nothing at {side}²")
        times = race({"plain": timed(solve), "certified": timed(partial(solve, "--certify"))}, 9)
        ratio = times["certified"] / times["plain"]
        verdict(f"{name}, {side}²: --certify against a plain command", ratio, most=2)


def last_release(levels: dict[str, str]) -> None:
    """The whole tv-cs command against release 1.1, and whether its result is as good."""
    cases = [measured(side) for side in (512, 1024)]
    for name, isa in levels.items():
        rows = [
            beside_release(f"{case.side}²", ["tv-cs", case.file], isa, rounds=21, release=LAST)
            for case in cases
        ]
        gains = report(f"tv-cs, {name}", rows, LAST)
        verdict(f"{name}: least gain", min(gains), least=1)
        verdict(f"{name}: mean gain", geometric_mean(gains), least=2)
        for case in cases:
            then, now = (
                command.solve("tv-cs", case.file, isa=isa, program=program)["objective"]
                for program in (program_of(LAST), command.PROXKIT)
            )
            verdict(f"{name}, {case.side}²: objective over that of 1.1", now / then - 1, most=1e-5)
            misfit = case.misfit(np.load(command.OUTPUT))
            verdict(f"{name}, {case.side}²: ‖Bx − b‖/‖b‖", misfit, most=1e-14)


def quick(_levels: dict[str, str]) -> None:
    """The main job, a cube, a denoising and a CT slice beside release 1.1, in two minutes."""
    random = np.random.default_rng(0)
    image = photograph(512)[1]
    head = resize(shepp_logan_phantom(), (256, 256))
    sinogram = radon(head, np.arange(180)).T
    sinogram += 0.01 * sinogram.max() * random.standard_normal(sinogram.shape)
    noisy = command.save("noisy", image + 0.1 * random.standard_normal(image.shape))
    jobs: dict[str, Words] = {
        "tv-cs, 512²": ["tv-cs", measured(512).file],
        "tv-cs, 1024²": ["tv-cs", measured(1024).file],
        "tv-cs, 256 channels of 64²": ["tv-cs", cube()],
        "tv-denoise, 512²": ["tv-denoise", noisy],
        "ct, 256² from 180 views": ["ct", command.save("sinogram", sinogram), "--arc", 180],
    }
    rows = [beside_release(name, job, release=LAST) for name, job in jobs.items()]
    verdict("least gain", min(report("Whole commands", rows, LAST)), least=1)


def slow_cases() -> Iterator[tuple[str, Words]]:
    random = np.random.default_rng(0)
    image = photograph(256)[1]
    noise = random.standard_normal(image.shape)
    noisy = command.save("noisy", image + 0.1 * noise)
    yield "tv-denoise, λ = 10", ["tv-denoise", noisy, "--lambda", 10]
    blurred = command.save("blurred", gaussian_filter(image, 2) + 1e-4 * noise)
    yield "tv-deblur, noise of 1e-4", ["tv-deblur", blurred, "--gaussian", 2, "--lambda", 1e-6]
    holed = image.copy()
    holed[80:176, 80:176] = np.nan
    yield "tv-inpaint, a hole of 96²", ["tv-inpaint", command.save("holed", holed)]
    few = np.where(random.random(image.shape) < 0.005, image, np.nan)
    yield "tv-inpaint, from 0.5%", ["tv-inpaint", command.save("few", few)]


def wide_cases() -> Iterator[tuple[str, Words]]:
    random = np.random.default_rng(0)
    image = photograph(512)[1][136:376, 96:416]
    noise = random.standard_normal(image.shape)
    noisy = command.save("noisy", image + 0.1 * noise)
    yield "tv-denoise, λ = 5", ["tv-denoise", noisy, "--lambda", 5]
    holed = image.copy()
    holed[70:170, 100:220] = np.nan
    yield "tv-inpaint, a hole of 100×120", ["tv-inpaint", command.save("holed", holed)]
    blurred = command.save("blurred", gaussian_filter(image, 4) + 4e-4 * noise)
    yield "tv-deblur, a Gaussian of 4", ["tv-deblur", blurred, "--gaussian", 4, "--lambda", 4e-6]


def slow(levels: dict[str, str]) -> None:
    """Badly conditioned imaging problems, against release 1.0."""
    rows = [beside_release(name, problem, rounds=3) for name, problem in slow_cases()]
    verdict("mean gain at 256²", geometric_mean(report("At 256²", rows)), least=3)
    for level, isa in levels.items():
        rows = [beside_release(name, problem, isa) for name, problem in wide_cases()]
        gains = report(f"At 240×320, {level}", rows)
        verdict(f"{level}: mean gain at 240×320", geometric_mean(gains), least=3)
        verdict(f"{level}: least gain at 240×320", min(gains), least=1)


def small(_levels: dict[str, str]) -> None:
    """The problems of `steps`, against release 1.0."""
    rows = [
        beside_release(name, problem)
        for problems in (imaging_problems, regression_problems, diabetes_problems)
        for name, problem in problems()
    ]
    verdict("least gain", min(report("Small problems", rows)), least=1 / 1.1)
