"""How the inputs beside this file were made. They are kept, and never written anew."""

import numpy as np

random = np.random.default_rng(11)


def noisy(values, deviation):
    return (values + deviation * random.standard_normal(values.shape)).astype(np.float32)


def disc(size, down, across, radius):
    i, j = np.mgrid[:size, :size] - (size - 1) / 2
    return 1.0 * (np.hypot(i - down, j - across) < radius)


scene = 0.6 * disc(16, 0, 0, 6.5) + 0.4 * disc(16, -2, 1, 2.5)
np.save("scene.npy", noisy(scene, 0.05))
np.save("signal.npy", noisy(np.repeat([0.0, 1, 0.4, 0.7], 24), 0.08))

# 32768 numbers, the fewest that begin in f32. They repeat, so their checkpoint packs well.
np.savez_compressed("tiles.npz", image=np.tile(noisy(scene[4:12, :8], 0.1), (16, 32)))

samples = random.standard_normal((30, 1)) + 0.05 * random.standard_normal((30, 8))
response = noisy(samples @ [3, 0, -2, 0, 0, 1, 0, 0], 0.01)
np.savez("table.npz", X=samples, y=response)

i, j = np.mgrid[:16, :16] / 16
coils = np.stack([(1.2 - j) * np.exp(1j * i), (0.2 + j) * np.exp(-1j * j)])
kspace = np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(coils * scene, (1, 2)), norm="ortho"), (1, 2))
kspace = noisy(kspace.real, 0.005) + 1j * noisy(kspace.imag, 0.005)
kspace[:, [0, 1, 3, 13, 15]] = 0
np.save("kspace.npy", kspace)

# The chords of two discs, with the axis off the detector's middle.
t, cell = np.radians(np.arange(18) * 10)[:, None], np.arange(24) - 11.9
sinogram = sum(
    2 * level * np.sqrt(np.maximum(radius**2 - (cell - x * np.cos(t) - y * np.sin(t)) ** 2, 0))
    for level, x, y, radius in [(0.05, 0, 0, 8), (0.08, 3, -2, 3)]
)
np.save("sinogram.npy", noisy(sinogram, 0.01))

# The readings of a camera with patterns of its own, and of one with Fourier patterns.
block = np.zeros((6, 8))
block[1:4, 2:6] = 1
masks = random.integers(0, 2, (32, 6, 8), dtype=np.uint8)
frequencies = np.array([(down, across) for down in range(-2, 3) for across in range(4)])
spectrum = np.fft.fft2(block, norm="ortho")[tuple(frequencies.T)]
np.savez(
    "camera.npz",
    masks=masks,
    sums=(masks * block).sum((1, 2)),
    frequencies=frequencies,
    parts=np.stack([spectrum.real, spectrum.imag], 1),
)
