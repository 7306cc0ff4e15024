"""Whole `ct` commands beside release 1.1 and beside svmbir, and their memory."""

from functools import partial
from pathlib import Path

import h5py
import numpy as np
import svmbir

import command
from convergence import Words
from harness import WORK, Array, race, table, timed, verdict
from release import LAST, program_of
from scans import head, scanned

ROUGH: Words = ["--precision", "f32", "--tol", 1e-3]


def error_of(x: Array, truth: Array) -> float:
    return float(np.linalg.norm(x - truth) / np.linalg.norm(truth))


def cone_of(side: int, views: int) -> tuple[Words, Array]:
    truth, source = head(side, 3), 3 * side
    file = command.save("cone", scanned(truth, views, 360, 0.01, source_origin=source))
    geometry = ["--source-origin", source, "--origin-detector", 0, "--views", "second"]
    return ["ct", file, "--arc", 360, *geometry], truth


def slice_of(side: int, views: int, arc: float = 180, noise: float = 0.01) -> tuple[Words, Array]:
    truth = head(side, 2)
    return ["ct", command.save("slice", scanned(truth, views, arc, noise)), "--arc", arc], truth


def beside_1_1(name: str, words: Words, truth: Array, least: float, rounds: int) -> Words:
    errors, counts = {}, {}

    def solve(program: str) -> None:
        counts[program] = command.solve(*words, *ROUGH, program=program)["iterations"]
        errors[program] = error_of(np.load(command.OUTPUT), truth)

    then, now = program_of(LAST), command.PROXKIT
    times = race({each: timed(partial(solve, each)) for each in (then, now)}, rounds)
    verdict(f"{name}: gain", times[then] / times[now], least=least)
    verdict(f"{name}: error over that of 1.1", errors[now] / errors[then], most=1.03)
    return [name, *(figure[each] for each in (then, now) for figure in (counts, times, errors))]


COLUMNS = ["", "1.1: passes", "seconds", "error", "now: passes", "seconds", "error"]


def ct_release(_levels: dict[str, str]) -> None:
    """A slice and a small cone beam beside release 1.1, and scans of few views or a short arc."""
    rows = [beside_1_1("512² from 180 views", *slice_of(512, 180), least=2.5, rounds=3)]
    rows += [beside_1_1("96³ from 120 views", *cone_of(96, 120), least=5, rounds=1)]
    table("Whole commands in f32, to 1e-3", COLUMNS, rows)
    for views, arc in (8, 180), (60, 30):
        report = command.solve(*slice_of(256, views, arc, 0.002)[0], "--center", 127.5)
        passes = report["iterations"] if report["status"] == "converged" else np.inf
        verdict(f"256², {views} views over {arc}°: passes", passes, most=10_000)


def cone(_levels: dict[str, str]) -> None:
    """A cone beam of 256³ from 180 views: its memory, and its time beside release 1.1."""
    words, truth = cone_of(256, 180)
    peak, _ = command.peak_bytes(*words, *ROUGH)
    beyond = (peak - Path(str(words[1])).stat().st_size) / (4 * truth.size)
    verdict("cone: volumes of memory beyond the data", beyond, most=12)
    table("In f32, to 1e-3", COLUMNS, [beside_1_1("256³", words, truth, least=5, rounds=1)])


def slabs(_levels: dict[str, str]) -> None:
    """The memory of a stack that is solved in slabs, at ten times the slices."""
    b, peaks = scanned(head(256, 2), 180, 180, 0.01), []
    for rows in 16, 160:
        with h5py.File(WORK / "stack.h5", "w") as file:
            file["exchange/data"] = np.repeat(b[:, None], rows, 1)
        words = ["ct", WORK / "stack.h5", "--arc", 180, "--views", "first", "--slab", 8]
        peaks.append(command.peak_bytes(*words, *ROUGH)[0])
    table("256² in slabs of 8", ["slices", "MB"], [[16, peaks[0] / 1e6], [160, peaks[1] / 1e6]])
    verdict("slabs: growth of the memory", peaks[1] / peaks[0], most=1.1)


def ct_svmbir(_levels: dict[str, str]) -> None:
    """A 512² slice beside svmbir, each stopped at the least error that both can reach."""
    words, truth = slice_of(512, 180)
    sinogram, angles = np.load(str(words[1]))[:, None], np.radians(np.arange(180.0))

    def peer(sharpness: float, steps: int) -> float:
        x = svmbir.recon(
            sinogram,
            angles + np.pi / 2,
            sharpness=sharpness,
            p=1.0,  # With this T, its prior is nearest to TV, and its error least.
            T=0.1,
            max_iterations=steps,
            stop_threshold=0,
            svmbir_lib_path=str(WORK / "svmbir"),
            num_threads=2,
            verbose=0,
        )[0]
        return min(error_of(np.rot90(y, k), truth) for y in (x, x.T) for k in range(4))

    def own(steps: int) -> float:
        command.solve(*words, "--precision", "f32", "--tol", 0, "--max-iter", steps)
        return error_of(np.load(command.OUTPUT), truth)

    least, sharpness = min((peer(sharpness, 20), sharpness) for sharpness in (1, 1.5))
    goal, counts = 1.03 * max(least, own(16)), [1, 2, 3, 4, 6, 8, 12, 16, 20]
    theirs = next(steps for steps in counts if peer(sharpness, steps) <= goal)
    ours = next(steps for steps in counts if own(steps) <= goal)
    trials = {"own": timed(partial(own, ours)), "peer": timed(partial(peer, sharpness, theirs))}
    times = race(trials, rounds=1)
    rows = [["proxkit", own(16), ours, times["own"]], ["svmbir", least, theirs, times["peer"]]]
    table(f"To an error of {goal:.3f}", ["", "least error", "iterations", "seconds"], rows)
