"""Whole default commands, beside those of an earlier release."""

import os
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from scipy.ndimage import gaussian_filter

import command
from cases import measured, photograph
from convergence import Words, diabetes_problems, imaging_problems, regression_problems
from harness import WORK, race, table, timed, verdict


@dataclass(frozen=True)
class Release:
    number: str
    commit: str
    variable: str
    """Of the environment. It may name a built command."""
    folder: str


FIRST = Release("1.0", "b727c75", "PROXKIT_RELEASE_1", "release-1")
LAST = Release("1.1", "5cdedba", "PROXKIT_RELEASE_1_1", "release-1.1")


@cache
def program_of(release: Release) -> str:
    """Its command, built from this repository's history unless its variable names one."""
    if given := os.environ.get(release.variable):
        return given
    source = WORK / release.folder
    program = source / "build" / "bin" / "proxkit"
    if not program.exists():
        source.mkdir(exist_ok=True)
        run = partial(subprocess.run, check=True, stdout=subprocess.PIPE)
        tree = run(["git", "archive", release.commit], cwd=Path(__file__).parents[2]).stdout
        run(["tar", "-x", "-C", source], input=tree)
        run(["cmake", "-S", source, "-B", source / "build", "-G", "Ninja"])
        run(["cmake", "--build", source / "build", "--target", "proxkit_cli"])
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

    solve = partial(command.solve, "tv-cs", measured(1024).file)
    times = race({"plain": timed(solve), "certified": timed(partial(solve, "--certify"))})
    verdict("--certify against a plain command", times["certified"] / times["plain"], most=2.5)


def last_release(_levels: dict[str, str]) -> None:
    """The whole tv-cs command, against release 1.1."""
    rows = [
        beside_release(f"{side}²", ["tv-cs", measured(side).file], rounds=9, release=LAST)
        for side in (512, 1024)
    ]
    verdict("least gain", min(report("tv-cs", rows, LAST)), least=1)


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


def slow(_levels: dict[str, str]) -> None:
    """Four badly conditioned imaging problems at 256², against release 1.0."""
    rows = [beside_release(name, problem, rounds=3) for name, problem in slow_cases()]
    verdict("mean gain", geometric_mean(report("Slow imaging cases", rows)), least=3)


def small(_levels: dict[str, str]) -> None:
    """The problems of `steps`, against release 1.0."""
    rows = [
        beside_release(name, problem)
        for problems in (imaging_problems, regression_problems, diabetes_problems)
        for name, problem in problems()
    ]
    verdict("least gain", min(report("Small problems", rows)), least=1 / 1.1)
