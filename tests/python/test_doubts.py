"""Flawed data raises a doubt and is mended where it can be; the same data without the flaw does not."""

import os
from pathlib import Path

import numpy as np
import proxkit
import pytest
from scipy import ndimage
from scipy.linalg import hadamard

pytestmark = pytest.mark.filterwarnings("ignore::proxkit.ProxkitWarning")


def scene(side=32):
    down, across = np.mgrid[:side, :side] / side
    disc = np.hypot(down - 0.4, across - 0.55) < 0.25
    return 0.15 + 0.5 * disc + 0.3 * ((down > 0.7) & (across < 0.4)) + 0.1 * across


def solve(name, **arguments):
    return proxkit.solve(proxkit.problem(name, **arguments))


def causes(result):
    return [doubt.cause for doubt in result.doubts]


def error(result, truth):
    return np.linalg.norm(np.abs(result.x) - truth) / np.linalg.norm(truth)


def fading(b, share=0.1):
    return b * (1 - share * (1 - np.exp(-2 * np.linspace(0, 1, len(b)))))


@pytest.mark.parametrize(
    ("flaw", "cause", "noise"),
    [
        (fading, "drift", 0),
        (lambda b: fading(b, 0.02), "drift", "auto"),
        (lambda b: b + 0.25 * b.mean(), "offset", "auto"),
        (lambda b: np.roll(b, 1), "delay", 0),
        (lambda b: np.roll(b, -2), "delay", 0),
    ],
)
def test_a_flaw_of_a_scan_with_masks_is_mended(flaw, cause, noise):
    random, x = np.random.default_rng(0), 3e4 * scene()
    masks = 1.0 * (random.random((420, x.size)) < 0.5)
    given = {"patterns": masks, "shape": x.shape, "noise": noise}
    b = masks @ x.ravel()
    sound, mended = solve("tv-cs", b=b, **given), solve("tv-cs", b=flaw(b), **given)
    left = solve("tv-cs", b=flaw(b), no_mend=True, **given)
    assert (causes(sound), causes(mended), causes(left)) == ([], [cause], [cause])
    assert error(mended, x) < error(sound, x) + 0.01 < error(left, x)


@pytest.mark.parametrize("scrambled", [False, True])
@pytest.mark.parametrize(("flaw", "cause"), [(fading, "drift"), (lambda b: b + 20, "offset")])
def test_a_flaw_of_walsh_patterns_of_0_and_1_is_mended(flaw, cause, scrambled):
    x, random = scene(), np.random.default_rng(1)
    given = proxkit.measure(x, 0.5, order=None if scrambled else "zigzag")
    perm = given.get("perm", np.arange(x.size))
    rows = np.r_[0, random.permutation(given["rows"][1:])] if scrambled else given["rows"]
    b = (hadamard(x.size)[rows] > 0) @ x.ravel()[perm]
    how = {"rows": rows, "perm": perm, "binary": True, "normalisation": "none"}
    sound = solve("tv-cs", **proxkit.import_readings(b, x.shape, **how))
    with pytest.warns(proxkit.ProxkitWarning, match=cause):
        flawed = proxkit.import_readings(flaw(b), x.shape, **how)
    mended, left = solve("tv-cs", **flawed), solve("tv-cs", **flawed, no_mend=True)
    assert (causes(sound), causes(mended)) == ([], [cause])
    assert error(mended, x) < error(sound, x) + 0.05 < error(left, x)


def test_walsh_readings_that_are_late_raise_a_doubt():
    given = proxkit.measure(scene(), 0.4, order="sequency")
    assert causes(solve("tv-cs", **given | {"b": np.roll(given["b"], 1)})) == ["delay"]


def test_a_weak_drift_shows_in_the_residual():
    random, x = np.random.default_rng(2), scene()
    masks = 1.0 * (random.random((420, x.size)) < 0.5)
    given = {"b": fading(masks @ x.ravel(), 0.01), "patterns": masks, "shape": x.shape}
    assert causes(solve("tv-cs", **given)) == []
    assert causes(solve("tv-cs", **given, noise=0.2)) == ["drift"]


def pairs_of(x, count):
    signs = hadamard(x.size)[:count]
    return np.stack([(signs > 0) @ x.ravel(), (signs < 0) @ x.ravel()], axis=1)


def test_pairs_show_a_fading_lamp_which_is_divided_out():
    pairs, how = pairs_of(scene(16), 256), {"pairs": "columns", "normalisation": "none"}
    faded = pairs * np.linspace(1, 0.8, 256)[:, None]
    with pytest.warns(proxkit.ProxkitWarning, match="drift by 20%"):
        mended = proxkit.import_readings(faded, (16, 16), **how)
    left = proxkit.import_readings(faded, (16, 16), no_mend=True, **how)
    np.testing.assert_allclose(mended["b"], -np.diff(pairs)[:, 0] / 16, atol=1e-3, rtol=1e-3)
    np.testing.assert_allclose(left["b"], -np.diff(faded)[:, 0] / 16, atol=1e-12)


def test_pairs_of_counts_give_their_variance_and_other_whole_numbers_do_not():
    x, how = np.round(40 * scene(16)), {"pairs": "columns", "normalisation": "none"}
    exact = pairs_of(x, 256)
    assert "variance" not in proxkit.import_readings(exact, x.shape, **how)
    counts = np.random.default_rng(0).poisson(exact)
    given = proxkit.import_readings(counts, x.shape, **how)
    np.testing.assert_allclose(given["variance"], counts.sum(axis=1) / 256)
    assert error(solve("tv-cs", **given), x) < 0.75 * error(solve("tv-cs", **given, noise=0), x)


@pytest.mark.parametrize("pairs", [False, True])
@pytest.mark.parametrize("photons", [30, 1e6])
def test_simulated_photons_have_poissons_variance(pairs, photons):
    x = scene(48)[:32]  # Two blocks of the transform.
    clean, counted = proxkit.measure(x, 1), proxkit.measure(x, 1, pairs=pairs, photons=photons)
    block = np.where(clean["rows"] < 1024, 1024, 512)
    expected = (1 if pairs else 2) * x.sum() ** 2 / photons / x.size
    assert np.mean((counted["b"] - clean["b"]) ** 2) == pytest.approx(expected, rel=0.12)
    assert counted["variance"][block == 512].mean() == pytest.approx(expected, rel=0.12)


def bead(deviation=1.5, side=13, shift=0):
    point = np.zeros((side, side))
    point[side // 2 + shift, side // 2] = 1
    return ndimage.gaussian_filter(point, deviation, mode="constant")


def blurred(x, noise=0.004):
    return ndimage.convolve(x, bead()) + noise * np.random.default_rng(0).standard_normal(x.shape)


def test_clipped_pixels_are_left_out():
    x = scene(64)
    x[10:14, 10:14] = x[44:49, 50:54] = 2.5
    sound = solve("tv-deblur", image=blurred(x), kernel=bead())
    given = {"image": np.minimum(blurred(x), 1.0), "kernel": bead()}
    mended, left = solve("tv-deblur", **given), solve("tv-deblur", **given, no_mend=True)
    assert (causes(sound), causes(mended)) == ([], ["clipping"])
    assert error(mended, x) < 0.75 * error(left, x)


def test_a_white_ground_is_not_clipping():
    x = np.where(scene(64) > 0.5, 0.2, 1)
    for image in (ndimage.uniform_filter(x, 5), np.minimum(blurred(x, 0.02), 1)):
        assert "clipping" not in causes(solve("tv-deblur", image=image, kernel=bead()))


@pytest.mark.parametrize("is_normalised", [False, True])
def test_a_pedestal_comes_off_a_bead(is_normalised):
    x, random = scene(64), np.random.default_rng(0)
    kernel = 4e4 * bead(side=21) + 100 + 3 * random.standard_normal((21, 21))
    given = (
        {"kernel": kernel / kernel.sum()}
        if is_normalised
        else {"kernel": kernel, "normalize": True}
    )
    mended = solve("tv-deblur", image=blurred(x), **given)
    assert causes(mended) == ["pedestal"]
    assert error(mended, x) < 1.2 * error(solve("tv-deblur", image=blurred(x), kernel=bead()), x)


@pytest.mark.parametrize(
    ("kernel", "is_off"),
    [
        (bead(shift=1), True),
        (bead(shift=-4), True),
        (np.fft.ifftshift(bead()), True),
        (np.ones((4, 4)) / 16, False),
        (np.r_[np.zeros(6), 0.5 ** np.arange(1, 8)][None], False),
    ],
)
def test_a_kernel_off_centre_raises_a_doubt(kernel, is_off):
    found = causes(solve("tv-deblur", image=blurred(scene()), kernel=kernel))
    assert ("kernel-off-centre" in found) == is_off


def test_the_residual_shows_a_stripe_a_wrong_boundary_and_a_wrong_kernel():
    image = blurred(scene(64))
    striped = image + 0.05 * (np.arange(64) == 37)
    (doubt,) = solve("tv-deblur", image=striped, kernel=bead()).doubts
    assert doubt.cause == "stripes"
    assert "column 37" in doubt.message
    assert (
        causes(solve("tv-deblur", image=image, kernel=bead(), boundary="periodic"))[0] == "boundary"
    )
    assert causes(solve("tv-deblur", image=image, gaussian=5)) != []


def spectrum(x):
    return np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(x, (-2, -1)), norm="ortho"), (-2, -1))


@pytest.mark.parametrize("axis", [0, -1])
def test_parts_on_an_axis_are_joined(axis):
    k = spectrum(scene())
    joined = solve("mri", kspace=np.stack([k.real, k.imag], axis))
    assert causes(joined) == ["axes"]
    np.testing.assert_array_equal(joined.x, solve("mri", kspace=k).x)


def test_slices_that_are_taken_for_coils_raise_a_doubt():
    x = np.pad(scene(40), 12)
    slices = [np.roll(np.rot90(x, k), 3 * k, 0) for k in range(3)]
    assert causes(solve("mri", kspace=spectrum(np.array(slices)))) == ["coils"]
    maps = (
        np.exp(1j * np.arange(3))[:, None, None] * np.linspace([1, 2, 3], [3, 2, 1], 64).T[:, None]
    )
    assert causes(solve("mri", kspace=spectrum(maps * x))) == []


def test_the_residual_of_a_scan_shows_a_bad_view_and_a_fading_beam():
    b = proxkit.operator("xray", angles=np.arange(0, 180, 4))(np.pad(scene(), 8))
    b += 0.05 * np.random.default_rng(0).standard_normal(b.shape)
    given = {"arc": 180, "center": 23.5}
    assert causes(solve("ct", sinogram=b, **given)) == []
    doubts = solve(
        "ct", sinogram=b * np.where(np.arange(45) == 17, 1.3, 1)[:, None], **given
    ).doubts
    assert doubts[0].cause == "bad-views"
    assert "17" in doubts[0].message
    assert "drift" in causes(solve("ct", sinogram=b + np.linspace(0, 1, 45)[:, None], **given))


@pytest.mark.parametrize(
    ("folder", "cause", "limit"),
    [
        ("parts-on-an-axis", "axes", 0.05),
        ("several-slices", "coils", None),
        ("bead-on-an-offset", "pedestal", 0.3),
        ("saturated", "clipping", 0.3),
        ("fading-lamp", "drift", 0.1),
    ],
)
def test_the_flawed_samples(folder, cause, limit):
    place = Path(os.environ.get("PROXKIT_TEST_DATA", "none"), "data", "flawed", folder)
    if not place.exists():
        pytest.skip("PROXKIT_TEST_DATA names no flawed samples")
    b = proxkit.read_array(next(place.glob("b.*")))
    if folder == "fading-lamp":
        result = solve(
            "tv-cs",
            **proxkit.import_readings(b, patterns=np.load(place / "masks.npy")),
            noise="auto",
        )
    elif (place / "k.npy").exists():
        result = solve("tv-deblur", image=b, kernel=np.load(place / "k.npy"), normalize=True)
    else:
        result = solve("mri", kspace=b)
    assert causes(result) == [cause]
    assert limit is None or error(result, np.load(place / "truth.npz")["x"]) < limit
