"""Writes the inputs of the manual's examples into the working directory. Needs NumPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
SIDE = 160

# Shepp and Logan's head, with raised contrast: value, half axes, centre, and tilt in degrees.
ELLIPSES = [
    (1.0, 0.69, 0.92, 0.0, 0.0, 0),
    (-0.8, 0.6624, 0.874, 0.0, -0.0184, 0),
    (-0.2, 0.11, 0.31, 0.22, 0.0, -18),
    (-0.2, 0.16, 0.41, -0.22, 0.0, 18),
    (0.1, 0.21, 0.25, 0.0, 0.35, 0),
    (0.1, 0.046, 0.046, 0.0, 0.1, 0),
    (0.1, 0.046, 0.046, 0.0, -0.1, 0),
    (0.1, 0.046, 0.023, -0.08, -0.605, 0),
    (0.1, 0.023, 0.046, 0.06, -0.605, 0),
]


def grid(side: int) -> tuple[Array, Array]:
    """The centres of the pixels in [-1, 1]², with x to the right and y up."""
    axis = (2 * np.arange(side) + 1) / side - 1
    x, y = np.meshgrid(axis, -axis)
    return x, y


def binned(image: Array, factor: int) -> Array:
    side = len(image) // factor
    return np.asarray(image.reshape(side, factor, side, factor).mean((1, 3)))


def still_life(side: int) -> Array:
    """Flat shapes, shaded ones and thin bars."""
    x, y = grid(3 * side)
    image = np.where(y < -0.35, 0.55 - 0.3 * (y + 0.35), 0.22 + 0.12 * x)
    image[(abs(x - 0.5) < 0.3) & (abs(y + 0.1) < 0.5)] = 0.9
    image[(abs(x - 0.5) < 0.2) & (abs(y) < 0.3) & (np.sin(40 * y) > 0)] = 0.1
    image[(y > 0.45) & (y < 0.9 - 1.5 * abs(x + 0.1))] = 0.7
    ball = np.hypot(x + 0.4, y + 0.25) < 0.45
    image[ball] = (1 - 1.25 * np.hypot(x + 0.55, y + 0.05))[ball]
    return binned(image, 3)


def head(side: int) -> Array:
    x, y = grid(3 * side)
    image = np.zeros_like(x)
    for value, a, b, x0, y0, tilt in ELLIPSES:
        turned = (x - x0 + 1j * (y - y0)) * np.exp(-1j * np.radians(tilt))
        image += value * (np.hypot(turned.real / a, turned.imag / b) < 1)
    return binned(image, 3)


def write_readings(rng: np.random.Generator) -> None:
    """A single-pixel camera's log: 64 x 64 Walsh patterns and their negatives, coarse ones first."""
    side, count = 64, 1200
    signs: Array = np.ones((1, 1))
    while len(signs) < side:
        signs = np.kron([[1, 1], [1, -1]], signs)
    walsh = signs[np.argsort((np.diff(signs) != 0).sum(1))]
    zigzag = sorted(np.ndindex(side, side), key=lambda p: (sum(p), p[1 - sum(p) % 2]))
    signed = (walsh @ still_life(side) @ walsh.T)[tuple(np.transpose(zigzag[:count]))]
    counts = rng.poisson(600 * (signed[0] + np.c_[signed, -signed]) / 2)
    table = np.c_[0.02 * np.arange(count), counts]
    np.savetxt("log.csv", table, "%.2f,%d,%d", header="time,positive,negative", comments="")
    np.save("scene64.npy", still_life(side))


def write_photographs(rng: np.random.Generator) -> None:
    scene = still_life(SIDE)
    noise = rng.standard_normal(scene.shape)
    np.save("scene.npy", scene)
    np.save("noisy.npy", scene + 0.1 * noise)
    np.save("counts.npy", rng.poisson(20 * scene))
    np.save("streak.npy", np.eye(11) / 11)
    mirrored = np.pad(scene, 5, "symmetric")
    shaken = np.mean([mirrored[s : s + SIDE, s : s + SIDE] for s in range(11)], axis=0)
    np.save("blurred.npy", shaken + 0.005 * noise)
    lit = scene.copy()
    for top, left in ((14, 12), (20, 50), (10, 100)):
        lit[top : top + 6, left : left + 6] = 4
    waves = np.fft.fftfreq(2 * len(lit))
    fading = np.exp(-8 * np.pi**2 * (waves[:, None] ** 2 + waves**2))  # A Gaussian of 2 pixels.
    mirrored = np.fft.fft2(np.pad(lit, (0, len(lit)), "symmetric"))
    glare = np.fft.ifft2(fading * mirrored).real[: len(lit), : len(lit)]
    np.save("overexposed.npy", np.minimum(glare + 0.005 * noise, 1))
    np.save("holes.npy", np.where(rng.random(scene.shape) < 0.7, np.nan, scene))
    x, y = grid(SIDE)
    np.save("woven.npy", scene + 0.1 * np.cos(31 * np.pi * x) * np.cos(24 * np.pi * y))


def write_channels(rng: np.random.Generator) -> None:
    """A pan over the scene in 24 frames, and the scene with five spectra of 48 bands."""
    wide = still_life(384)
    np.save(
        "video.npy", np.stack([binned(wide[60:, 5 * k :][:256, :256], 4) for k in range(24)], -1)
    )
    fine = still_life(192)
    parts = np.digitize(fine, [0.15, 0.4, 0.65, 0.8])
    spectra = np.exp(-(((np.arange(48) - rng.permutation(5)[:, None] * 12) / 16) ** 2))
    np.save("cube.npy", np.stack([binned(0.2 + fine * band[parts], 3) for band in spectra.T], -1))


def write_kspace(rng: np.random.Generator) -> None:
    """Four coils, with the centre and a fifth of the other frequencies."""
    x, y = grid(SIDE)
    maps = np.exp([x + 1j * y, -x - 1j * y, y + 1j * x, -y - 1j * x])
    coils = np.fft.ifftshift(maps / np.linalg.norm(maps, axis=0) * head(SIDE), (1, 2))
    kspace = np.fft.fftshift(np.fft.fft2(coils, norm="ortho"), (1, 2))
    np.save("kspace.npy", kspace * ((rng.random(x.shape) < 0.2) | (np.hypot(x, y) < 0.15)))

    way = np.exp(1j * np.pi * np.arange(48) / 48)[:, None] * (np.arange(2 * SIDE) - SIDE) / 2
    down, across = (
        np.exp(-2j * np.pi * np.outer(k, np.arange(SIDE) / SIDE - 0.5))
        for k in (way.real, way.imag)
    )
    spokes = ((down @ np.fft.fftshift(coils, (1, 2))) * across).sum(-1) / SIDE
    noise = np.random.default_rng(2).normal(0, 0.005, (*spokes.shape, 2)) @ [1, 1j]
    np.save("spokes.npy", (spokes + noise).reshape(-1, *way.shape))
    np.save("path.npy", np.stack([way.real, way.imag], -1))


def line_integrals(views: int) -> Array:
    """The exact ones of the ellipses, in pixels."""
    angle = np.linspace(0, np.pi, views, endpoint=False)[:, None]
    cell = grid(SIDE)[0][0]
    sinogram = np.zeros((len(angle), SIDE))
    for value, a, b, x0, y0, tilt in ELLIPSES:
        turned = angle - np.radians(tilt)
        reach = (a * np.cos(turned)) ** 2 + (b * np.sin(turned)) ** 2
        offset = cell - x0 * np.cos(angle) - y0 * np.sin(angle)
        sinogram += SIDE * value * a * b * np.sqrt(np.maximum(reach - offset**2, 0)) / reach
    return sinogram


def write_sinogram(rng: np.random.Generator) -> None:
    np.save("sinogram.npy", line_integrals(40) + 0.3 * rng.standard_normal((40, SIDE)))
    own = np.random.default_rng(1)
    stack = line_integrals(40)[:, None] * np.linspace(1, 2, 4)[:, None]
    np.save("stack.npy", stack + 0.3 * own.standard_normal(stack.shape))
    padded = np.pad(line_integrals(120), ((0, 0), (12, 12)))
    beam = 50000 * np.linspace(1, 0.9, 120)[:, None] * own.normal(1, 0.015, padded.shape[1])
    counts = own.poisson(beam * np.exp(-padded / 30))
    counts[:, 70] = 4000
    np.save("flawed.npy", counts)


def write_regression(rng: np.random.Generator) -> None:
    """60 equations in 200 unknowns, of which 6 are not 0."""
    matrix = rng.standard_normal((60, 200))
    x = np.zeros(200)
    x[[12, 47, 80, 121, 150, 183]] = 3, -2, 1.5, 1, -1, 2.5
    np.save("A.npy", matrix)
    np.save("x.npy", x)
    np.save("exact.npy", matrix @ x)
    np.save("b.npy", matrix @ x + 0.3 * rng.standard_normal(60))
    table = np.c_[matrix[:, :3], matrix[:, :3] @ [2, 0, -1] + 10 + rng.laplace(0, 0.2, 60)]
    np.savetxt("table.csv", table, delimiter=",", header="a,b,c,y", comments="")


def write_matrix(rng: np.random.Generator) -> None:
    """Of rank 2: whole, with half of its entries missing, and with 5% of them wrong."""
    matrix = rng.standard_normal((40, 2)) @ rng.standard_normal((2, 40))
    np.save("M.npy", matrix)
    gaps = np.where(rng.random(matrix.shape) < 0.5, np.nan, matrix)
    np.savetxt("gaps.csv", gaps, delimiter=",")
    np.save("spiked.npy", matrix + 10 * (rng.random(matrix.shape) < 0.05))


if __name__ == "__main__":
    for write in (
        write_readings,
        write_photographs,
        write_channels,
        write_kspace,
        write_sinogram,
        write_regression,
        write_matrix,
    ):
        write(np.random.default_rng(0))
