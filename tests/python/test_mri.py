"""The operator `nufft`, and `mri` on what scanners deliver."""

import os
from pathlib import Path

import h5py
import numpy as np
import proxkit
import pytest

from cases import command_json

pytestmark = pytest.mark.filterwarnings("ignore::proxkit.ProxkitWarning")


def noise(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def error(x, truth):
    return np.linalg.norm(x - truth) / np.linalg.norm(truth)


def direct_sum(points, shape):
    """The matrix of the transform."""
    places = np.stack(np.meshgrid(*[(np.arange(n) - n // 2) / n for n in shape], indexing="ij"), -1)
    turns = points.reshape(-1, len(shape)) @ places.reshape(-1, len(shape)).T
    return np.exp(-2j * np.pi * turns) / np.sqrt(np.prod(shape))


@pytest.mark.parametrize("accuracy", [1e-2, 1e-4, 1e-6, 1e-12])
@pytest.mark.parametrize(
    "shape", [(1,), (301,), (2, 3), (48, 37), (150, 6), (12, 9, 14), (5, 1, 7)]
)
@pytest.mark.parametrize("count", [40, 900])
def test_nufft_is_the_direct_sum_to_its_accuracy(rng, shape, accuracy, count):
    points = rng.uniform(-0.7, 0.7, (count // 4, 4, len(shape))) * shape
    points[0, 0], points[0, 1] = 0, np.divide(shape, -2)
    matrix, x, y = direct_sum(points, shape), noise(rng, 3, *shape), noise(rng, 3, count // 4, 4)
    nufft = proxkit.operator("nufft", points=points, accuracy=accuracy)
    assert error(nufft(x).reshape(3, -1), x.reshape(3, -1) @ matrix.T) < accuracy
    back = nufft.adjoint(y, shape=x.shape, dtype=complex).reshape(3, -1)
    assert error(back, y.reshape(3, -1) @ matrix.conj()) < accuracy
    single = nufft(x.astype(np.complex64)).reshape(3, -1)
    assert error(single, x.reshape(3, -1) @ matrix.T) < max(accuracy, 1e-5)


def test_nufft_spreads_onto_a_long_line(rng):
    size, some = 30_001, rng.integers(0, 30_001, 40)
    points, y = rng.uniform(-size, size, 50_000), rng.normal(size=50_000) + 0j
    back = proxkit.operator("nufft", points=points).adjoint(y, shape=size, dtype=complex)
    waves = np.exp(2j * np.pi * np.outer(some - size // 2, points) / size)
    assert error(back[some], waves @ y / np.sqrt(size)) < 2e-6


def test_a_shifted_wavelet_is_the_wavelet_of_the_rolled_image(rng):
    x = noise(rng, 3, 12, 17)
    shifted = proxkit.operator("wavelet", family="db2", shift=[3, 20], axes=2)
    plain = proxkit.operator("wavelet", family="db2")
    np.testing.assert_allclose(shifted(x), [plain(np.roll(each, (3, 20), (0, 1))) for each in x])
    np.testing.assert_allclose(shifted.adjoint(shifted(x), shape=x.shape, dtype=complex), x)


SIDE = 64
DOWN, ACROSS = (np.mgrid[:SIDE, :SIDE] - SIDE // 2) / SIDE
DISCS = [
    (1, 0, 0.02, 0.4),
    (-0.6, 0.1, 0.12, 0.12),
    (0.5, -0.15, -0.1, 0.08),
    (-0.3, -0.1, 0.2, 0.05),
]
PHANTOM = sum(v * (np.hypot(DOWN - p, ACROSS - q) < r) for v, p, q, r in DISCS)


def coil_maps(count=6):
    around = 0.6 * np.exp(2j * np.pi * np.arange(count) / count)[:, None, None]
    maps = 1 / (DOWN + 1j * ACROSS - 1.3 * around)
    return maps / np.linalg.norm(maps, axis=0)


def spokes(count=32):
    way = np.exp(1j * np.pi * np.arange(count) / count)[:, None] * (np.arange(2 * SIDE) - SIDE) / 2
    return np.stack([way.real, way.imag], -1)


@pytest.fixture(scope="module")
def radial():
    k = (coil_maps() * PHANTOM).reshape(6, -1) @ direct_sum(spokes(), PHANTOM.shape).T
    level = 0.01 * np.sqrt(np.mean(abs(k) ** 2) / 2)
    return (k + level * noise(np.random.default_rng(0), *k.shape)).reshape(6, 32, -1)


def mri(**arguments):
    return proxkit.solve(proxkit.problem("mri", **arguments))


def test_32_spokes_give_the_phantom_with_the_defaults(radial):
    result = mri(kspace=radial, trajectory=spokes(), shape=[SIDE, SIDE])
    assert result.converged
    assert not result.doubts
    assert error(abs(result.x), PHANTOM) < 0.05


def test_density_compensation_changes_no_objective(radial):
    given = {"kspace": radial, "trajectory": spokes(), "maps": coil_maps(), "lambda_": 0.01}
    result = mri(**given, shape=[SIDE, SIDE])
    x = result.x
    misses = (coil_maps() * x).reshape(6, -1) @ direct_sum(spokes(), x.shape).T - radial.reshape(
        6, -1
    )
    variation = np.hypot(*(abs(np.roll(x, -1, axis) - x) for axis in (0, 1))).sum()
    assert result.objective == pytest.approx(
        np.sum(abs(misses) ** 2) / 2 + 0.01 * variation, rel=1e-3
    )


@pytest.mark.parametrize("form", ["radians", "half", "bart", "complex", "coils last", "parts"])
def test_other_conventions_give_the_same_image(radial, form):
    path = spokes()
    bart = np.dstack([path, 0 * path[..., 0]]).T.astype(complex)
    other = {
        "radians": {"trajectory": path * 2 * np.pi / SIDE},
        "half": {"trajectory": path / SIDE},
        "bart": {"trajectory": bart, "kspace": radial.T[None]},
        "complex": {"trajectory": path[..., 0] + 1j * path[..., 1]},
        "coils last": {"kspace": np.moveaxis(radial, 0, -1)},
        "parts": {"kspace": np.stack([radial.real, radial.imag], -1)},
    }[form]
    given = {"kspace": radial, "trajectory": path, "shape": [SIDE, SIDE], "lambda_": 0.01}
    result = mri(**given | other)
    assert error(result.x, mri(**given).x) < 2e-3
    assert any("converted" in each for each in result.warnings) == (form in ("radians", "half"))


def test_a_trajectory_that_does_not_fit_is_refused(radial):
    with pytest.raises(proxkit.Error, match=r"6x32x128.*31x128 of the trajectory"):
        mri(kspace=radial, trajectory=spokes(31))
    with pytest.raises(proxkit.Error, match="trajectory holds NaN"):
        mri(kspace=radial, trajectory=np.where(spokes() > 31, np.nan, spokes()))
    with pytest.raises(proxkit.Error, match="shape is 8x8x8, and the trajectory has 2"):
        mri(kspace=radial, trajectory=spokes(), shape=[8, 8, 8])


def test_spokes_without_their_trajectory_raise_a_doubt(radial):
    doubts = proxkit.solve(proxkit.problem("mri", kspace=radial, lambda_=1), tol=0.1).doubts
    assert any("trajectory" in doubt.message for doubt in doubts)


LINES = (np.arange(SIDE) % 3 == 0) | (abs(np.arange(SIDE) - SIDE // 2) <= 10)


def cartesian(images):
    return np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(images, (-2, -1)), norm="ortho"), (-2, -1))


def test_espirit_unfolds_better_than_blurred_images(rng):
    k = (cartesian(coil_maps() * PHANTOM) + 0.002 * noise(rng, 6, SIDE, SIDE)) * LINES
    misses = {}
    for way in ("espirit", "blurred"):
        misses[way] = error(abs(mri(kspace=k, maps=way, lambda_=0.001).x), PHANTOM)
    assert misses["espirit"] < misses["blurred"]


def test_whitening_discounts_a_noisy_combination_of_the_coils(rng):
    colour = 0.003 * np.eye(6) + 0.05 * np.outer(noise(rng, 6), np.eye(6)[0])
    k = (
        cartesian(coil_maps() * PHANTOM) + np.tensordot(colour, noise(rng, 6, SIDE, SIDE), 1)
    ) * LINES
    plain = mri(kspace=k, maps=coil_maps())
    white = mri(kspace=k, maps=coil_maps(), noise_scan=colour @ noise(rng, 6, 500))
    assert error(white.x, PHANTOM) < error(plain.x, PHANTOM) / 2


def test_compression_keeps_all_that_redundant_coils_hold(rng):
    mixing = np.linalg.qr(noise(rng, 12, 4))[0]
    k = cartesian(coil_maps(4) * PHANTOM) * LINES
    many = {"kspace": np.tensordot(mixing, k, 1), "maps": np.tensordot(mixing, coil_maps(4), 1)}
    compressed = mri(**many, virtual_coils=4, lambda_=0.01)
    assert compressed.y.size == mri(kspace=k, maps=coil_maps(4), lambda_=0.01).y.size
    assert compressed.objective == pytest.approx(mri(**many, lambda_=0.01).objective, rel=2e-4)


SLICES = np.stack([PHANTOM, PHANTOM.T, 2 * PHANTOM[::-1]])


@pytest.mark.parametrize("coils", [True, False])
@pytest.mark.parametrize("regularizer", ["tv", "wavelet"])
def test_a_fastmri_file_gives_each_of_its_slices(own_folder, coils, regularizer):
    k = cartesian(SLICES[:, None] * coil_maps() if coils else SLICES)
    with h5py.File("scan.h5", "w") as file:
        file["kspace"], file["mask"] = k.astype(np.complex64), LINES
        file["ismrmrd_header"] = "<xml/>"
    options = ["--lambda", 0.003, "--regularizer", regularizer]
    assert command_json("solve", "mri", "scan.h5", *options, "-o", "x.npy")["doubts"] == []
    for own, x in zip(k, np.load("x.npy"), strict=True):
        assert error(x, mri(kspace=own * LINES, lambda_=0.003, regularizer=regularizer).x) < 1e-3


def test_slices_of_coils_are_told_from_a_volume():
    result = mri(kspace=cartesian(SLICES[:, None] * coil_maps()) * LINES)
    assert "slices=first" in result.doubts[0].message
    assert error(abs(result.x), SLICES) < 0.05


DATA = Path(os.environ.get("PROXKIT_TEST_DATA", "")) / "data/mri"


@pytest.mark.skipif(not DATA.is_dir(), reason="PROXKIT_TEST_DATA is not set")
@pytest.mark.parametrize(("regularizer", "of_bart"), [("tv", 0.0592), ("wavelet", 0.0581)])
def test_a_real_brain_is_as_good_as_barts(regularizer, of_bart):
    """BART 0.8.00 ran `ecalib -m1`, and `pics -S -i 100` with a weight of 0.005."""
    x = abs(mri(kspace=proxkit.read_array(DATA / "ksp.cfl"), regularizer=regularizer).x).squeeze()
    whole = np.linalg.norm(proxkit.read_array(DATA / "img.cfl").squeeze(), axis=-1).astype(float)
    found = error(x * np.sum(x * whole) / np.sum(x * x), whole)
    assert found <= of_bart
