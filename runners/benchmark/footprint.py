"""What a whole command takes beyond its iterations: memory, and start-up."""

import subprocess
import sys
from collections.abc import Iterator

import numpy as np

import command
from cases import measured, photograph
from convergence import Words
from harness import race, table, timed, verdict


def large_jobs() -> Iterator[tuple[str, Words, float]]:
    """Each with the most memory that it may take, in sizes of its result."""
    yield "tv-cs, 2048²", ["tv-cs", measured(2048).file], 9

    random = np.random.default_rng(0)
    image = photograph(512)[1]
    volume = np.stack([image[k : k + 256, 128:384] for k in range(64)])
    noisy = command.save("volume", volume + 0.1 * random.standard_normal(volume.shape))
    # With the smaller λ that is guessed, the run ends before it takes any exact steps.
    yield "tv-denoise, 64×256×256", ["tv-denoise", noisy, "--lambda", 0.2], 16

    image = photograph(1536)[1]
    noisy = command.save("noisy", image + 0.1 * random.standard_normal(image.shape))
    yield "TGV denoising, 1536²", ["tv-denoise", noisy, "--regularizer", "tgv"], 24


def footprint(_levels: dict[str, str]) -> None:
    """Peak memory of three large default solves, and the whole command at 64²."""
    for name, problem, most in large_jobs():
        peak, _ = command.peak_bytes(*problem)
        result = np.load(command.OUTPUT, mmap_mode="r").nbytes
        verdict(f"peak memory of {name}, in sizes of the result", peak / result, most=most)

    small = measured(64)
    importing = [sys.executable, "-c", "import pyproximal"]
    times = race(
        {
            "proxkit solve tv-cs, 64²": timed(lambda: command.solve("tv-cs", small.file)),
            "python -c 'import pyproximal'": timed(lambda: subprocess.run(importing, check=True)),
        }
    )
    table("Whole commands", ["", "ms"], [[name, 1e3 * time] for name, time in times.items()])
    own, python = times.values()
    verdict("the command against the import", own / python, most=0.2)
