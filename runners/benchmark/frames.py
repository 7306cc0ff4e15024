"""Jobs in which the cost of each solve's set-up counts: channels, a stream, and a signal."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import prox_tv

import command
from cases import cube, measured, photograph
from harness import WORK, Trial, race, table, timed, verdict
from release import LAST, beside_release, package_of, program_of, report


def channels(levels: dict[str, str]) -> None:
    """256 channels of 64² with one pattern, the whole command, against release 1.1."""
    rows = [
        beside_release(name, ["tv-cs", cube()], isa, rounds=9, release=LAST)
        for name, isa in levels.items()
    ]
    for name, gain in zip(levels, report("256 channels of 64²", rows, LAST), strict=True):
        verdict(f"{name}: gain", gain, least=3)


def in_python(job: str, file: Path, isa: str, program: str = command.PROXKIT) -> Trial:
    """A job of python_jobs.py, with the package that was built beside this command."""
    words = [sys.executable, str(Path(__file__).with_name("python_jobs.py")), job, str(file)]
    environment = command.environment(isa) | {"PYTHONPATH": str(package_of(program))}
    return lambda: float(json.loads(subprocess.check_output(words, env=environment)))


def video(noise: float) -> Path:
    """200 frames of 64², in which a bright disc moves half a pixel at a time."""
    case, random = measured(64), np.random.default_rng(0)
    still = np.load(case.truth)
    down, across = np.mgrid[:64, :64] - 32
    frames = []
    for angle in np.arange(200) / 30:
        away = np.hypot(down - 15 * np.sin(angle), across - 15 * np.cos(angle))
        frames.append(case.readings(still + (0.9 - still) * np.clip(6.5 - away, 0, 1)))
    readings = frames + noise * random.standard_normal(np.shape(frames))
    np.savez(file := WORK / "video.npz", **{**np.load(case.file), "b": readings, "noise": noise})
    return file


def stream(levels: dict[str, str]) -> None:
    """Frames of 64² from Python through one prepared model, against cold solves in release 1.1."""
    for noise in (0, 0.01):
        file = video(noise)
        for name, isa in levels.items():
            trials = {
                "cold, in 1.1": in_python("cold", file, isa, program_of(LAST)),
                "cold": in_python("cold", file, isa),
                "prepared and warm": in_python("warm", file, isa),
            }
            times = race(trials, rounds=15)
            title = f"{name}, noise {noise:g}"
            table(title, ["", "ms a frame"], [[way, 1e3 * time] for way, time in times.items()])
            verdict(f"{title}: gain", times["cold, in 1.1"] / times["prepared and warm"], least=5)


def signal(levels: dict[str, str]) -> None:
    """The TV of a signal of 2¹⁸ samples from Python, beside prox_tv."""
    clean, weight = photograph(512)[1].ravel(), 0.1
    b = clean + 0.1 * np.random.default_rng(0).standard_normal(clean.size)
    np.savez(file := WORK / "signal.npz", image=b, weight=weight, x=prox_tv.tv1_1d(b, weight))
    for name, isa in levels.items():
        trials = {
            "prox_tv": timed(partial(prox_tv.tv1_1d, b, weight), repeats=50),
            "the function tv-1d": in_python("prox", file, isa),
            "tv-denoise, with its set-up and its proof": in_python("denoise", file, isa),
        }
        times = race(trials)
        rows = [[way, 1e3 * time, times["prox_tv"] / time] for way, time in times.items()]
        table(name, ["", "ms", "ratio"], rows)
        verdict(
            f"{name}: tv-denoise against prox_tv",
            times["prox_tv"] / [*times.values()][-1],
            least=0.5,
        )
