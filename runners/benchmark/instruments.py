"""Scenes, and what sound instruments read of them, as the arguments of proxkit's problems."""

from collections.abc import Callable
from typing import Any

import numpy as np
import proxkit
from scipy import ndimage
from skimage import color, data
from skimage.transform import resize

from harness import Array

Arguments = dict[str, Any]
Random = np.random.Generator
Instrument = Callable[[Array, float, Random], Arguments]
"""Reads a scene in [0, 1], with noise of that standard deviation."""


def scenes(side: int) -> dict[str, Array]:
    whole = {
        "camera": data.camera(),
        "astronaut": color.rgb2gray(data.astronaut()),
        "coins": data.coins()[:, :303],
        "phantom": data.shepp_logan_phantom(),
        "text": data.page()[20:170, 40:190],
    }
    return {name: resize(image, (side, side)) for name, image in whole.items()}


def noisy(clean: Any, noise: float, random: Random) -> Any:
    return clean + noise * random.standard_normal(clean.shape)


def plain(x: Array, noise: float, random: Random) -> Arguments:
    return {"image": noisy(x, noise, random)}


def with_gaps(x: Array, noise: float, random: Random) -> Arguments:
    return {"image": np.where(random.random(x.shape) < 0.5, noisy(x, noise, random), np.nan)}


def blurred(x: Array, noise: float, random: Random) -> Arguments:
    return {"image": noisy(ndimage.gaussian_filter(x, 1.5), noise, random), "gaussian": 1.5}


def shaken(x: Array, noise: float, random: Random) -> Arguments:
    kernel = (np.eye(7) + np.eye(7, k=1)) / 13
    return {"image": noisy(ndimage.convolve(x, kernel), noise, random), "kernel": kernel}


def scrambled(x: Array, noise: float, random: Random) -> Arguments:
    return proxkit.measure(x, 0.25, noise=noise, seed=int(random.integers(1 << 30)))


def ordered(x: Array, noise: float, random: Random) -> Arguments:
    seed = int(random.integers(1 << 30))
    return proxkit.measure(x, 0.25, noise=noise, seed=seed, order="zigzag")


def counted(x: Array, noise: float, random: Random) -> Arguments:
    photons = x.sum() * x.mean() / noise**2
    return proxkit.measure(x, 0.25, pairs=True, photons=photons, seed=int(random.integers(1 << 30)))


def masked(x: Array, noise: float, random: Random) -> Arguments:
    masks = 1.0 * (random.random((2 * x.size // 5, x.size)) < 0.5)
    b = noisy(masks @ x.ravel(), noise * np.sqrt(x.size) / 2, random)
    return {"b": b, "patterns": masks, "shape": x.shape}


def resonance(x: Array, noise: float, random: Random, coils: int = 4) -> Arguments:
    """Whole lines, denser about the centre, with the maps."""
    side = len(x)
    down, across = np.mgrid[:side, :side] / side - 0.5
    turns = np.arange(coils)[:, None, None] * 2 * np.pi / coils
    away = (across - 0.6 * np.cos(turns)) ** 2 + (down - 0.6 * np.sin(turns)) ** 2
    maps = np.exp(-2 * away + 1j * (turns + 2 * across * np.cos(turns) + down))
    maps /= np.linalg.norm(maps, axis=0)
    k = np.fft.fft2(np.fft.ifftshift(maps * x, (1, 2)), norm="ortho")
    k = noisy(np.fft.fftshift(k, (1, 2)), noise, random) + 1j * noise * random.normal(size=k.shape)
    lines = np.abs(np.arange(side) - side // 2)
    sampled = (random.random(side) < 1.3 / (1 + 14 * lines / side)) | (lines < 7)
    return {"kspace": k * sampled[:, None], "maps": maps}


def in_a_disc(x: Array) -> Array:
    down, across = np.mgrid[: len(x), : len(x)] - (len(x) - 1) / 2
    return np.asarray(x * np.clip(0.48 * len(x) - np.hypot(down, across), 0, 1))


def projected(x: Array, noise: float, random: Random) -> Arguments:
    """From a grid twice as fine, which the model cannot fit exactly. `noise` is of the peak."""
    side, views = len(x), len(x) // 2
    beam = proxkit.operator("xray", angles=np.arange(views) * 180 / views)
    b = beam(resize(x, (2 * side, 2 * side), order=3)).reshape(views, side, 2).sum(axis=2) / 4
    return {"sinogram": noisy(b, noise * b.max(), random), "arc": 180, "center": (side - 1) / 2}
