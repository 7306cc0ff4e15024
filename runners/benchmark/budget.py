"""Where a whole tv-cs command goes, with a floor beside each line.

A floor is the least work that its line needs, timed by itself with all in cache that fits. It has
none of the arithmetic of the total variation, so no code reaches that of the steps.
"""

import json
import os
import statistics
import subprocess
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

import command
from cases import Case, measured
from harness import WORK, race, table, timed

Lines = dict[str, float]
ROUNDS = 15


@cache
def program(name: str, source: Path, *flags: object) -> Path:
    words = [os.environ.get("CXX", "c++"), "-std=c++20", "-O3", "-fopenmp-simd", source, *flags]
    subprocess.run([*map(str, words), "-o", WORK / name], check=True)
    return WORK / name


def laps(isa: str, *words: object) -> list[tuple[str, float]]:
    """What budget.cpp prints."""
    source, tree = Path(__file__).with_suffix(".cpp"), Path(command.PROXKIT).resolve().parents[1]
    flags = [f"-I{root}/framework/include" for root in (source.parents[2], tree)]
    flags += [f"-L{tree}/lib", f"-Wl,-rpath,{tree}/lib", "-lproxkit", "-lproxkit-io"]
    flags += [] if isa == "baseline" else [f"-march={isa}"]
    told = command.run(*words, isa=isa, program=str(program(f"budget-{isa}", source, *flags)))
    return [(name, seconds) for name, seconds in json.loads(told)]


def spent(case: Case, isa: str) -> tuple[Lines, int, int]:
    """The lines of one run, with its counts of steps and of checks."""
    run = laps(isa, "solve", case.file, command.OUTPUT)
    steps, checks = ([t for name, t in run if name == kind] for kind in ("step", "check"))
    step, check, once = statistics.median(steps), min(checks[:-1]), dict(run)
    # A run that ends at a limit has no verdict, and does the rest after its last check.
    finish = dict(laps(isa, "solve", case.file, command.OUTPUT, 10))["delivering"]
    lines = {
        "reading": once["reading"],
        "validating": once["validating"],
        "tables and the first x": once["set-up"],
        "first touches, epochs' ends": sum(steps + checks[:-1]) + check,
        "steady steps": step * (len(steps) + len(checks)),
        "checks": (check - step) * len(checks),
        "the verdict": checks[-1] - check + once["delivering"] - finish,
        "the `f64` finish": finish,
        "writing": once["writing"],
    }
    lines["first touches, epochs' ends"] -= lines["steady steps"] + lines["checks"]
    return lines, len(steps) + len(checks), len(checks)


def plain_work(case: Case) -> dict[str, Callable[[], object]]:
    empty = WORK / "empty.cpp"
    empty.write_text("int main() {}")
    needs = ["-Wl,--no-as-needed", "-lstdc++", "-ltbb", "-lzip", "-lfftw3", "-lfftw3f"]
    stored = dict(np.load(case.file))
    inputs = [stored["b"], np.float32(stored["rows"]), np.float32(stored["perm"])]
    piece, result = memoryview(bytearray(1 << 16)), bytes(8 * case.pixels)

    def read() -> None:
        with case.file.open("rb", buffering=0) as file:
            while count := file.readinto(piece):
                zlib.crc32(piece[:count])

    def write() -> None:
        with (draft := WORK / "draft").open("wb", buffering=0) as file:
            file.write(result)
            os.fsync(file.fileno())
        draft.replace(command.OUTPUT)
        os.fsync(folder := os.open(WORK, os.O_RDONLY))
        os.close(folder)

    return {
        "loading": partial(command.run, program=str(program("empty", empty, *needs))),
        "reading": read,
        "validating": lambda: [(array.min(), array.max(), array.sum()) for array in inputs],
        "writing": write,
    }


def floors(case: Case, isa: str, steps: int, checks: int) -> Lines:
    plain = race({name: timed(work) for name, work in plain_work(case).items()}, ROUNDS)
    runs = [dict(laps(isa, "floors", case.file)) for _ in range(5)]
    least = {name: statistics.median(run[name] for run in runs) for name in runs[0]}
    targets, projection, sweep, filtering = (
        [least[f"{name} in {precision}"] for precision in ("f32", "f64")]
        for name in ("targets", "projection", "pass over x and y", "filter")
    )
    touch = least["touching 4 images"]
    return {
        "loading, and exit": plain["loading"],
        "reading": plain["reading"],
        "validating": plain["validating"],
        "tables and the first x": 2 * least["inverting"] + targets[0] + projection[0] + 2 * touch,
        "first touches, epochs' ends": 1.5 * touch,
        "steady steps": steps * (projection[0] + sweep[0]),
        "checks": checks * 2 * sweep[0],
        "the verdict": 3 * projection[0] + filtering[0] + 3 * sweep[0],
        "the `f64` finish": targets[1] + projection[1] + sweep[1],
        "writing": plain["writing"],
    }


def budget(levels: dict[str, str]) -> None:
    """The parts of the whole tv-cs command, each beside its floor."""
    columns, isa = {}, levels["proxkit"]
    for case in map(measured, (512, 1024)):
        whole = timed(partial(command.solve, "tv-cs", case.file))
        loading = timed(partial(command.run, "--version"))
        runs = []
        for _ in range(ROUNDS):
            lines, steps, checks = spent(case, isa)
            runs.append({"loading, and exit": loading(), **lines, "the whole command": whole()})
        own = {name: statistics.median(run[name] for run in runs) for name in runs[0]}
        least = floors(case, isa, steps, checks)
        columns[f"{case.side}²: {steps} steps, {checks} checks"] = own
        columns[f"floor at {case.side}²"] = least | {"the whole command": sum(least.values())}
    rows = [[name, *(1e3 * column[name] for column in columns.values())] for name in own]
    table("The budget, in ms", ["", *columns], rows)
