"""The images and their measurements."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import scipy.linalg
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

    def readings(self, image: Array) -> Array:
        """Bx, by NumPy."""
        half = scipy.linalg.hadamard(self.side, float)
        with np.load(self.file) as stored:
            shuffled = image.ravel()[stored["perm"]].reshape(self.side, self.side)
            return np.asarray((half @ shuffled @ half).ravel()[stored["rows"]] / self.side)

    def misfit(self, image: Array) -> float:
        b = np.load(self.file)["b"]
        return float(np.linalg.norm(self.readings(image) - b) / np.linalg.norm(b))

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


def cube() -> Path:
    """The readings of 256 channels of 64², with one pattern. Each is another part of a picture."""
    file, image = WORK / "cube.npz", photograph(512)[1][::4, ::4]
    if not file.exists():
        bands = [image[k // 4 :, 7 * k % 64 :][:64, :64] * (0.5 + k / 512) for k in range(256)]
        command.run(
            "measure", command.save("cube", np.stack(bands, -1)), "--ratio", 0.4, "-o", file
        )
    return file


def cpu_levels() -> dict[str, str]:
    """The best level that runs here, and AVX2 too if that is lower, each under its name."""
    best = command.solve("tv-cs", measured(32).file)["isa"]
    return {"proxkit": best} | ({"proxkit, AVX2": "x86-64-v3"} if best == "x86-64-v4" else {})
