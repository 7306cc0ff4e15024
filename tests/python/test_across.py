"""Priors across frames and bands, patterns of each frame's own, and Haar's patterns."""

import os
from pathlib import Path

import numpy as np
import proxkit
import pytest
from scipy import io, linalg, ndimage
from test_learned import picture, solve

from cases import run

pytestmark = pytest.mark.filterwarnings("ignore::proxkit.ProxkitWarning")

WIDE = picture(64, 96)
VIDEO = np.stack([ndimage.shift(WIDE, (-0.4 * k, -0.9 * k))[10:42, 5:37] for k in range(12)], -1)
H = linalg.hadamard(1024) / 32


def gain(better, worse, truth):
    return 20 * np.log10(np.linalg.norm(worse - truth) / np.linalg.norm(better - truth))


def test_a_difference_along_the_true_motion_is_0():
    y, x, t = np.mgrid[:9, :11, :3]
    video = (y - 0.3 * t) ** 2 - (x + 1.6 * t) * (y - 0.3 * t)  # Cubic weights keep a quadratic.
    np.testing.assert_allclose(
        proxkit.operator("motion-difference", down=0.3, across=-1.6)(video)[1:-2, 3:], 0, atol=1e-11
    )
    still = proxkit.operator("motion-difference")(video)
    np.testing.assert_allclose(still, np.diff(video, append=video[..., -1:]), atol=1e-12)


def test_mix_multiplies_the_channels(rng):
    matrix = rng.normal(size=(5, 12))
    np.testing.assert_allclose(proxkit.operator("mix", data=matrix)(VIDEO), VIDEO @ matrix.T)


@pytest.mark.parametrize(("unit", "noise"), [(1, 0), (1e-5, 0), (300, 0.02)])
def test_frames_help_each_other(unit, noise):
    given = proxkit.measure(unit * VIDEO, 0.25, noise=unit * noise) | (
        {"noise": "auto"} if noise else {}
    )
    result = solve("tv-cs", given, across="time")
    assert result.converged
    assert gain(result.x, solve("tv-cs", given).x, unit * VIDEO) > 3.5
    np.testing.assert_array_equal(
        solve("tv-cs", given | result.estimates, across="time").x, result.x
    )


@pytest.mark.usefixtures("own_folder")
def test_each_frame_keeps_its_own_patterns(rng):
    perm = rng.permutation(1024)
    every = H @ VIDEO.reshape(1024, -1)[perm]
    rows = np.stack([np.r_[0, 1 + rng.permutation(1023)[:255]] for _ in range(12)], -1)
    readings, table = np.take_along_axis(every, rows, 0), np.full_like(every, np.nan)
    np.put_along_axis(table, rows, readings, 0)
    for name, values in {"rows": rows, "b": readings, "table": table, "perm": perm}.items():
        np.savetxt(f"{name}.txt", values)
    run("import b.txt --rows rows.txt --perm perm.txt --shape 32x32 -o listed.npz")
    run("import table.txt --perm perm.txt --shape 32x32 -o gaps.mat")
    assert np.load("listed.npz")["version"] == 3
    for file in ("listed.npz", "gaps.mat"):
        given = proxkit.read_measurements(file)
        np.testing.assert_allclose(given["b"], table[given["rows"]])
        assert np.isfinite(given["b"]).sum() == readings.size

    apart = solve("tv-cs", given).x
    third = {"b": readings[:, 2], "rows": rows[:, 2], "perm": perm, "shape": (32, 32)}
    np.testing.assert_allclose(apart[..., 2], solve("tv-cs", third).x, atol=1e-6)
    for options in ({"coupled": True}, {"across": "time"}):
        x = solve("tv-cs", given, **options).x
        met = np.take_along_axis(H @ x.reshape(1024, -1)[perm], rows, 0)
        np.testing.assert_allclose(met, readings, atol=1e-9)
    assert gain(x, apart, VIDEO) > 3.5


@pytest.mark.parametrize("is_even", [True, False])
def test_a_few_spectra_are_found_with_the_noise(is_even, rng):
    labels = np.zeros((32, 32), int)
    labels[4:20, 6:18], labels[14:28, 12:30] = 1, 2
    cube = (500 * np.exp(-(((np.arange(40) - np.c_[[5, 18, 33]]) / 9) ** 2)))[labels]
    given, noise = (
        proxkit.measure(cube, 0.3),
        25 * (np.ones(40) if is_even else np.geomspace(0.3, 3, 40)),
    )
    given["b"] = given["b"] + noise * rng.normal(size=given["b"].shape)
    if not is_even:
        given["variance"] = np.broadcast_to(noise**2, given["b"].shape)
    result = solve("tv-cs", given, across="spectrum")
    assert result.converged
    assert 3 <= result.estimates["rank"] <= 4
    np.testing.assert_allclose(
        result.estimates["noise"], noise.max() if is_even else noise, rtol=0.05
    )
    assert gain(result.x, solve("tv-cs", given, noise=noise).x, cube) > 3.5
    again = solve("tv-cs", given | result.estimates, across="spectrum")
    np.testing.assert_allclose(again.x, result.x, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rank": 2}, "rank is for"),
        ({"across": "spectrum", "rank": 13}, "at most the 12"),
        ({"across": "time", "b": np.ones(256)}, "needs several channels"),
        ({"b": np.r_[np.nan, np.ones(255)]}, "b holds NaN at index 0"),
        ({"b": np.ones((256, 2)) * [1, np.nan]}, "channel 1 of b is all NaN"),
    ],
)
def test_what_does_not_fit_is_refused(change, words):
    with pytest.raises(proxkit.Error, match=words):
        solve("tv-cs", proxkit.measure(VIDEO, 0.25) | change)


def test_a_few_bands_are_no_worse_together():
    cube = np.stack([picture(32, 32) * level for level in (1, 0.8, 0.5)], -1)
    given = proxkit.measure(cube, 0.4, noise=0.1) | {"noise": "auto"}
    assert gain(solve("tv-cs", given, across="spectrum").x, solve("tv-cs", given).x, cube) > 0


def test_zeros_for_what_a_frame_lacks_raise_a_doubt(rng):
    table = (H @ VIDEO.reshape(1024, -1)) * (rng.random((1024, 12)) < 0.3)
    with pytest.warns(proxkit.ProxkitWarning, match="write nan"):
        proxkit.import_readings(table, (32, 32), full_table=True)


def test_the_levels_of_a_small_thing_on_black_are_found():
    x = np.pad(np.ones((5, 5)), ((9, 18), (13, 14)))
    assert (
        proxkit.import_readings(haar_table(x, 3, 1, 0.5**0.5), (32, 32), order="haar")["levels"]
        == 3
    )


def haar_table(x, levels, sign, scale):
    """Mallat's, by sums and differences of neighbours."""
    table = x.copy()
    for level in range(levels):
        corner = table[: len(x) >> level, : x.shape[1] >> level]
        for view in (corner, corner.swapaxes(0, 1)):
            view[:] = scale * np.concatenate(
                [view[::2] + view[1::2], sign * (view[::2] - view[1::2])]
            )
    return table


@pytest.mark.parametrize("levels", [2, 4])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("normalisation", ["orthonormal", "none"])
def test_a_table_of_haar_readings_tells_its_levels_and_signs(levels, sign, normalisation):
    x = np.stack([picture(32, 48), 1 - picture(32, 48)], -1)
    table = haar_table(x, levels, sign, 1 if normalisation == "none" else 0.5**0.5)
    table[16:] = table[:, 24:] = 0
    given = proxkit.import_readings(table, (32, 48), order="haar", normalisation=normalisation)
    assert given["levels"] == levels
    means = x.reshape(16, 2, 24, 2, 2).mean((1, 3))
    found = solve("tv-cs", given).x
    np.testing.assert_allclose(found.reshape(16, 2, 24, 2, 2).mean((1, 3)), means, atol=1e-9)


@pytest.mark.usefixtures("own_folder")
def test_a_list_of_haar_readings_goes_through_a_file(rng):
    x, places = picture(32, 32), rng.permutation(1024)
    np.savetxt("b.txt", haar_table(x, 3, -1, 0.5**0.5).T.ravel()[places])
    np.savetxt("rows.txt", places + 1)
    options = "--order haar --levels 3 --positive-half second --layout column --index-base 1"
    run(f"import b.txt --rows rows.txt --shape 32x32 {options} -o m.npz")
    run("solve tv-cs m.npz -o x.npy")
    np.testing.assert_allclose(np.load("x.npy"), x, atol=1e-9)
    assert (
        "multiple of 2"
        in run("import b.txt --shape 32x32 --order haar --levels 6 -o n.npz", 2).stderr
    )


@pytest.mark.skipif("PROXKIT_TEST_DATA" not in os.environ, reason="needs the public data")
def test_real_haar_readings_show_what_the_camera_saw():
    file = Path(os.environ["PROXKIT_TEST_DATA"], "data/single-pixel/Jaszczak_Haar_4_128x128.mat")
    given = proxkit.import_readings(f"{file}:W", (128, 128), order="haar")
    assert given["levels"] == 4
    x = solve("tv-cs", given, noise="auto").x
    assert np.corrcoef(x.ravel(), io.loadmat(file)["F"].ravel())[0, 1] > 0.9
