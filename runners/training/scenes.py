"""Generated pictures to train on: textured shapes that hide each other, as dead leaves do.

Photographs share their power law of sizes (Lee, Mumford and Huang, 2001), and a denoiser learns
nearly as much from them (Achddou, Gousseau and Ladjal, 2021).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import fft, ndimage

Plane = NDArray[np.float32]
Random = np.random.Generator
SIDE = 384
"""Of a drawing. A scene has half of that."""
DOWN, ACROSS = np.mgrid[:SIDE, :SIDE].astype(np.float32)


def between(random: Random, low: float, high: float) -> float:
    """Uniform on a scale of logarithms."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def standard(values: Plane) -> Plane:
    return np.asarray((values - values.mean()) / (values.std() + 1e-6), np.float32)


def direction(random: Random) -> float:
    """Things stand upright more often than not."""
    upright = random.integers(2) * np.pi / 2 + random.normal(0, 0.04)
    return float(upright if random.random() < 0.4 else random.uniform(0, np.pi))


def clouds(random: Random, power: float, stretch: float = 1) -> Plane:
    """Noise whose amplitudes fall as a power of the frequency."""
    down, across, angle = fft.fftfreq(SIDE)[:, None], fft.rfftfreq(SIDE), direction(random)
    along = np.cos(angle) * down + np.sin(angle) * across
    aside = np.cos(angle) * across - np.sin(angle) * down
    gains = (np.hypot(stretch * along, aside) + 2 / SIDE) ** -power
    return standard(fft.irfft2(gains * fft.rfft2(random.standard_normal((SIDE, SIDE), np.float32))))


def stripes(random: Random) -> Plane:
    """Bent waves, in one direction or two, which may be as sharp as bars."""
    waves, angle = [], direction(random)
    for turn in range(random.integers(1, 3)):
        way = np.cos(angle + turn * np.pi / 2) * DOWN + np.sin(angle + turn * np.pi / 2) * ACROSS
        way += between(random, 0.2, 20) * clouds(random, 3.5)
        waves.append(np.sin(2 * np.pi * way / between(random, 5, 50)) + random.uniform(-0.8, 0.8))
    return standard(np.tanh(between(random, 0.5, 8) * np.min(waves, axis=0)))


def outline(random: Random, radius: float, angle: float, aspect: float) -> list[float]:
    """An ellipse, a rectangle, a polygon or a blot, somewhere."""
    kind = random.integers(4)
    turns = np.linspace(0, 2 * np.pi, 4 if kind == 1 else 16 + int(radius), endpoint=False)
    if kind == 2:
        turns = np.sort(random.uniform(0, 2 * np.pi, random.integers(3, 8)))
    corners = np.exp(1j * (turns + np.pi / 4))
    if kind == 3:
        orders = np.arange(2, 14)[:, None]
        lobes = np.cos(orders * turns + random.uniform(0, 7, orders.shape)) / orders**1.3
        corners *= np.exp(random.uniform(0, 0.6, len(orders)) @ lobes)
    corners = radius * (corners.real * aspect**0.5 + 1j * corners.imag / aspect**0.5)
    corners = corners * np.exp(1j * angle) + complex(*random.uniform(-0.05, 1.05, 2)) * SIDE
    return list(corners.view(float).tolist())


def radii(random: Random, count: int, least: float, most: float) -> NDArray[np.float64]:
    """With a density of 1/r³, which looks the same at any scale."""
    return np.asarray(random.uniform(most**-2, least**-2, count) ** -0.5)


def litter(random: Random) -> Plane:
    """Many small flat leaves, which may lie alike."""
    picture = Image.new("F", (SIDE, SIDE))
    draw, least, angle = ImageDraw.Draw(picture), between(random, 2, 9), direction(random)
    disorder, aspect = between(random, 0.02, 3), between(random, 1.5, 20)
    count = int(between(random, 0.03, 0.5) * (SIDE / least) ** 2)
    for radius in radii(random, min(count, 5000), least, least * between(random, 3, 30)):
        turned = angle + random.normal(0, disorder) + (random.random() < 0.2) * np.pi / 2
        draw.polygon(outline(random, radius, turned, between(random, 1, aspect)), random.normal())
    return standard(np.asarray(picture))


def texture(random: Random) -> Plane:
    kind = random.random()
    if kind < 0.45:
        return litter(random)
    if kind < 0.6:
        return stripes(random)
    field = clouds(random, random.uniform(0.7, 2.2), between(random, 1, 15) ** random.integers(2))
    if kind < 0.72:
        return standard(np.tanh(between(random, 1, 10) * (field + random.normal())))
    return np.asarray(field * np.exp(random.uniform(0, 0.7) * clouds(random, 2.5)))


def surface(random: Random, textures: Sequence[Plane], roughness: float) -> Plane:
    """A gray level, with shading and with a texture or two."""
    slope = random.normal(0, between(random, 0.02, 0.5), 2) / SIDE
    values = random.uniform(0, 1) + slope[0] * (DOWN - SIDE / 2) + slope[1] * (ACROSS - SIDE / 2)
    for _ in range(random.integers(1, 3)):
        pattern = np.roll(
            textures[int(random.integers(len(textures)))], random.integers(SIDE, size=2), (0, 1)
        )
        values += roughness * between(random, 0.02, 1) * pattern
    return np.asarray(values, np.float32)


def scene(random: Random, textures: Sequence[Plane]) -> Plane:
    """Shapes from back to front, seen through a lens. A few scenes are flat drawings."""
    is_drawing, angle = random.random() < 0.08, direction(random)
    roughness = 0 if is_drawing else between(random, 0.08, 0.3)
    surfaces = [surface(random, textures, roughness) for _ in range(10)]
    if is_drawing:
        surfaces = [np.full_like(DOWN, each.mean()) for each in surfaces]
    values = surfaces[0].copy()
    for depth in range(3):
        least, most_aspect = between(random, 5, 90), between(random, 2, 200)
        count = int(between(random, 0.02, 0.25) * (SIDE / least) ** 2 / (1 + depth)) + 1
        owners = Image.new("I", (SIDE, SIDE))
        draw = ImageDraw.Draw(owners)
        for leaf, radius in enumerate(radii(random, min(count, 400), least, 250), start=1):
            turned = direction(random) if random.random() < 0.5 else angle
            draw.polygon(outline(random, radius, turned, between(random, 1, most_aspect)), leaf)
        owner = np.asarray(owners)
        levels = random.normal(0, 0.1, 401)[owner]
        values = np.where(owner > 0, np.choose(owner % len(surfaces), surfaces) + levels, values)
        if depth < 2 and not is_drawing and random.random() < 0.4:  # What lies behind is blurred.
            values = ndimage.gaussian_filter(values, between(random, 0.7, 6))
    if is_drawing and random.random() < 0.5:
        return np.asarray(values[::2, ::2], np.float32)
    values *= 1 + (not is_drawing) * between(random, 0.02, 0.25) * clouds(random, 2.5)
    values = ndimage.gaussian_filter(values, between(random, 0.4, 2))
    values = values.reshape(SIDE // 2, 2, SIDE // 2, 2).mean(axis=(1, 3))
    if random.random() < 0.3:  # Cameras sharpen.
        values += random.uniform(0, 1.2) * (values - ndimage.gaussian_filter(values, 1))
    grain = (not is_drawing) * between(random, 0.0005, 0.008)
    return np.asarray(values + grain * random.standard_normal(values.shape), np.float32)


def scenes(count: int, seed: int) -> Plane:
    random = np.random.default_rng(seed)
    textures = [texture(random) for _ in range(count // 3 + 10)]
    return np.stack([scene(random, textures) for _ in range(count)])
