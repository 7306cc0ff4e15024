"""The images and their measurements."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import skimage
from PIL import Image

import command
from harness import WORK, Array

PAPER_SIGMA = 5.0
SIPI_IMAGES = {256: "cameraman.tif", 512: "boat.512.tiff", 1024: "5.3.01.tiff"}


def fixed_steps(sigma: float) -> tuple[float, float]:
    """Sigma and tau, with the paper's product."""
    return sigma, 0.124 / sigma


def photograph(side: int) -> tuple[str, Array]:
    """A standard test image if PROXKIT_TEST_DATA has one; else scikit-image's, resampled."""
    name = SIPI_IMAGES.get(side, SIPI_IMAGES[1024])
    path = Path(os.environ.get("PROXKIT_TEST_DATA", WORK), "data", "images", name)
    picture = Image.open(path) if path.exists() else Image.fromarray(skimage.data.camera())
    pixels = np.asarray(picture.convert("L").resize((side, side))) / 255
    return f"{path.stem if path.exists() else 'camera'}-{side}", pixels


@dataclass(frozen=True)
class Case:
    """40% of the Hadamard coefficients of a square image."""

    name: str
    side: int
    truth: Path
    file: Path

    @property
    def pixels(self) -> int:
        return self.side**2

    def arguments(self, scheme: str, sigma: float = PAPER_SIGMA) -> list[object]:
        """For `proxkit solve`, with fixed steps."""
        sigma, tau = fixed_steps(sigma)
        return ["tv-cs", self.file, "--scheme", scheme, "--sigma", sigma, "--tau", tau]


@cache
def measured(side: int) -> Case:
    name, pixels = photograph(side)
    case = Case(name, side, WORK / f"{name}.npy", WORK / f"{name}.npz")
    if not case.file.exists():
        command.run("measure", command.save(name, pixels), "--ratio", 0.4, "-o", case.file)
    return case


def cpu_levels() -> dict[str, str]:
    """The best level that runs here, and AVX2 too if that is lower, each under its name."""
    best = command.solve("tv-cs", measured(32).file)["isa"]
    return {"proxkit": best} | ({"proxkit, AVX2": "x86-64-v3"} if best == "x86-64-v4" else {})
