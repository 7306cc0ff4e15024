"""Flawed X-ray scans are mended or doubted, and the same scans without the flaw are left alone."""

import json
import os
from pathlib import Path

import h5py
import numpy as np
import proxkit
import pytest
import tifffile
from scipy import ndimage

from cases import command

pytestmark = pytest.mark.filterwarnings("ignore::proxkit.ProxkitWarning")

SIDE, VIEWS, WHITE = 80, 100, 30000
# Attenuation, centre and radius, in pixels.
DISCS = [(0.012, 2, -1, 30), (0.01, -10, 8, 9), (-0.008, 12, 10, 6), (0.02, 6, -15, 4)]


def picture(discs=DISCS, side=SIDE):
    at = (np.arange(4 * side) + 0.5) / 4 - side / 2
    fine = sum(value * (np.hypot(at - p, -at[:, None] - q) < r) for value, p, q, r in discs)
    return fine.reshape(side, 4, side, 4).mean((1, 3))


def integrals(discs=DISCS, arc=180, centre=41.3, source=np.inf, cells=SIDE):
    """The chords through the discs, in closed form."""
    offset = np.arange(cells) - centre
    fan = np.arctan(offset / source)
    angle = np.radians(np.arange(VIEWS) * arc / VIEWS)[:, None] - fan
    distance = offset * np.cos(fan)
    return sum(
        2
        * value
        * np.sqrt(np.maximum(r**2 - (distance - p * np.cos(angle) - q * np.sin(angle)) ** 2, 0))
        for value, p, q, r in discs
    )


def counted(b, seed=0):
    return np.random.default_rng(seed).poisson(WHITE * np.exp(-b)).astype(float)


def solve(counts, **options):
    given = {"sinogram": counts, "whites": WHITE, "arc": 180} | options
    return proxkit.solve(proxkit.problem("ct", **given), tol=1e-3)


def causes(result):
    return [doubt.cause for doubt in result.doubts]


def error(x, truth):
    return np.linalg.norm(x - truth) / np.linalg.norm(truth)


def with_value(counts, where, value):
    counts[where] = value
    return counts


def zingers(counts):
    hit = np.random.default_rng(1).random(counts.shape) < 0.003
    return counts + 2 * WHITE * hit


FLAWS = {
    "a dead cell": ("dead-cells", lambda c: with_value(c, np.s_[:, 50], 3)),
    "three hot cells": ("dead-cells", lambda c: with_value(c, np.s_[:, 22:25], 2 * WHITE)),
    "a dead cell on the axis": ("dead-cells", lambda c: with_value(c, np.s_[:, 41], 3)),
    "a weak cell": ("dead-cells", lambda c: c * np.where(np.arange(SIDE) == 30, 0.7, 1)),
    "uneven gains": ("stripes", lambda c: c * np.random.default_rng(2).normal(1, 0.03, SIDE)),
    "zingers": ("zingers", zingers),
    "a pillar": ("bad-views", lambda c: with_value(c, np.s_[60:67], 40)),
    "a pillar on half of the detector": ("bad-views", lambda c: with_value(c, np.s_[:5, :40], 40)),
    "a frame without the object": ("bad-views", lambda c: with_value(c, np.s_[33], WHITE)),
    "a fading beam": ("drift", lambda c: c * np.linspace(1, 0.85, VIEWS)[:, None]),
    "a flickering beam": (
        "drift",
        lambda c: c * np.random.default_rng(3).normal(1, 0.04, (VIEWS, 1)),
    ),
    "a dimmer beam": ("drift", lambda c: 0.85 * c),
}


@pytest.fixture(scope="module")
def sound_error():
    result = solve(counted(integrals()))
    assert causes(result) == []
    return error(result.x, picture())


@pytest.mark.parametrize("name", FLAWS)
def test_a_flaw_is_named_and_most_of_its_harm_is_mended(name, sound_error):
    cause, flaw = FLAWS[name]
    counts = flaw(counted(integrals()))
    mended, left = solve(counts), solve(counts, no_mend=True)
    assert cause in causes(mended)
    assert cause in causes(left)
    assert error(mended.x, picture()) - sound_error < (error(left.x, picture()) - sound_error) / 3


def test_a_tube_on_the_axis_is_no_stripe():
    tube = [(0.05, 0, 0, 21), (-0.05, 0, 0, 19.5), (0.01, 3, 4, 8)]
    assert causes(solve(counted(integrals(tube)))) == []


@pytest.mark.parametrize("rows", [None, 1, 3])
def test_an_object_wider_than_the_detector_leaves_no_rim(rows):
    wide = [(0.008, 3, 0, 52), *DISCS[1:]]
    counts = counted(integrals(wide, centre=39.5))
    options = {"center": 39.5, "views": "second" if rows else "first"}
    counts = np.stack([counts] * rows) if rows else counts
    mended, left = solve(counts, **options), solve(counts, **options, no_mend=True)
    inside = picture([(1, 0, 0, 38)]) > 0
    assert causes(mended) == ["wide-object"]
    assert mended.x.shape == left.x.shape
    mended, left = (
        error(np.squeeze(r.x)[..., inside].reshape(-1, inside.sum())[0], picture(wide)[inside])
        for r in (mended, left)
    )
    assert mended < 0.1 < left


def test_an_object_wider_than_the_image_is_cropped(sound_error):
    result = solve(counted(integrals()), size=40)
    assert causes(result) == ["wide-object"]
    assert error(result.x, picture(side=40)) < sound_error


def test_an_object_taller_than_the_cone_keeps_its_end_slices():
    source, rows = 120, np.arange(16) - 7.5
    flat = integrals(arc=360, source=source)
    slant = np.hypot(1, rows[:, None, None] / np.hypot(source, np.arange(SIDE) - 41.3))
    options = {"arc": 360, "source_origin": source, "origin_detector": 0, "views": "second"}
    mended, left = (solve(counted(flat * slant), **options, no_mend=no) for no in (False, True))
    assert causes(mended) == ["long-object"]
    assert error(mended.x[0], picture()) < 0.1 < error(left.x[0], picture())


@pytest.mark.parametrize("source", [np.inf, 120])
@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2)])
def test_the_views_of_a_rod_are_told_from_its_rows(source, order):
    rod = counted(np.stack([integrals(arc=360, source=source)] * 12)).transpose(order)
    fan = {"source_origin": source, "origin_detector": 0, "beam": "fan"} if source < np.inf else {}
    problem = proxkit.problem("ct", sinogram=rod, whites=WHITE, arc=360, **fan)
    assert proxkit.solve(problem, max_iter=1, tol=0).x.shape == (12, SIDE, SIDE)


FAN = {"source_origin": 150, "origin_detector": 0}


@pytest.mark.parametrize(
    ("scan", "told", "cause", "cure"),
    [
        ({"arc": -360, "source": 150}, {"arc": 360} | FAN, "direction", "arc=-360"),
        ({"arc": 360}, {"arc": 180}, "arc", "arc=360"),
        ({"arc": 180}, {"arc": 360}, "arc", "arc=180"),
        ({"arc": 270}, {"arc": 360}, "arc", "arc=270"),
        ({"arc": 360, "source": 150}, {"arc": 220} | FAN, "arc", "arc=360"),
        ({}, {"center": 37}, "centre", "41.3"),
    ],
)
def test_a_wrong_geometry_raises_a_doubt_that_names_the_right_one(scan, told, cause, cure):
    doubts = {
        doubt.cause: doubt.message for doubt in solve(counted(integrals(**scan)), **told).doubts
    }
    assert cure in doubts[cause]


def test_a_negative_sinogram_asks_for_signed():
    discs = [(-0.01, 0, 0, 25), (0.03, 5, 5, 8)]
    b = {"sinogram": integrals(discs), "arc": 180, "center": 41.3}
    doubts = proxkit.solve(proxkit.problem("ct", **b), tol=1e-2).doubts
    assert doubts[0].cause == "negative"
    assert "signed" in doubts[0].message
    cured = proxkit.solve(proxkit.problem("ct", **b, signed=True), tol=1e-3)
    assert causes(cured) == []
    assert abs(cured.x[47:54, 27:34].mean() / -0.01 - 1) < 0.05


def test_binned_cells_give_the_binned_picture():
    result = solve(counted(integrals()), bin=2)
    assert result.estimates["pixel-size"] == 2
    assert abs(result.estimates["center"] - 41.3) < 0.1
    assert error(result.x, picture().reshape(40, 2, 40, 2).mean((1, 3))) < 0.06


@pytest.mark.parametrize("source", [np.inf, 150])
def test_a_fitted_circle_and_an_upper_bound_hold(source):
    holed = [(0.012, 4, -3, 28), (-0.012, 10, 5, 7), (-0.012, -8, -12, 6)]
    counts = counted(integrals(holed, arc=60, source=source))
    options = {"arc": 60, "center": 41.3} | (FAN if source < np.inf else {})
    bounded = solve(counts, **options, support="circle", upper=0.012).x
    assert bounded.max() <= 0.012
    assert np.all(bounded[picture([(1, 4, -3, 29.5)]) == 0] == 0)
    assert error(bounded, picture(holed)) < error(solve(counts, **options).x, picture(holed)) / 2


def test_a_support_of_the_wrong_shape_is_refused():
    with pytest.raises(proxkit.Error, match=r"support has shape 3x3.*80x80"):
        solve(counted(integrals()), support=np.ones((3, 3)))


@pytest.fixture
def stack(own_folder):
    """Views x rows x cells, as an HDF5 file and as a folder."""
    counts = np.uint16([counted(integrals() * (1 + row / 10), row) for row in range(7)]).swapaxes(
        0, 1
    )
    with h5py.File("scan.h5", "w") as file:
        file["exchange/data"] = counts
        file["exchange/data_white"] = np.full((2, 7, SIDE), WHITE, np.uint16)
        file["exchange/theta"] = np.arange(VIEWS) * 180 / VIEWS
        file["setup/pitch"] = 0.25
    Path("views").mkdir()
    for k, view in enumerate(counts):
        tifffile.imwrite(f"views/{k}.tif", view)


def ct(*words):
    return json.loads(command("solve", "ct", *words, "--tol", 1e-3, "--json"))


def read_h5(path):
    with h5py.File(path) as file:
        return file["x"][()]


@pytest.mark.parametrize(
    ("source", "output", "read"),
    [
        (["scan.h5"], "x.h5", read_h5),
        (["scan.h5"], "x.npy", np.load),
        (["views", "--arc", 180, "--whites", WHITE, "--views", "first"], "x.tif", tifffile.imread),
    ],
)
def test_slabs_and_parts_give_the_slices_of_the_whole(stack, source, output, read):
    guesses = ct(*source, "--slab", 4, "-o", output)["estimates"]
    ct(*source, "--center", guesses["center"], "--lambda", guesses["lambda"], "-o", "whole.npy")
    whole = np.load("whole.npy")
    assert error(whole[6], 1.6 * picture()) < 0.06
    np.testing.assert_allclose(read(output), whole, atol=1e-8)
    ct(*source, "--rows", "4:6", "-o", output)
    np.testing.assert_allclose(read(output), whole[4:6], atol=1e-8)
    assert not list(Path().glob("*.partial"))


def test_a_run_in_slabs_resumes_after_a_failure(stack):
    words = ["scan.h5", "--slab", 2, "--checkpoint", "run.npz", "-o", "x.h5"]
    with h5py.File("scan.h5", "r+") as file:
        good = file["exchange/data"][:, 6]
        file["exchange/data"][:, 6] = 0
    with pytest.raises(Exception, match="all of the readings are dead"):
        ct(*words)
    assert not Path("x.h5").exists()
    with h5py.File("scan.h5", "r+") as file:
        file["exchange/data"][:, 6] = good
    ct("scan.h5", "--slab", 2, "-o", "straight.h5")
    with h5py.File("scan.h5", "r+") as file:
        file["exchange/data"][:, 0] = 0  # So that a run from the start would fail.
    with pytest.raises(Exception, match="other options"):
        ct(*words, "--resume", "run.npz", "--upper", 1)
    assert ct(*words, "--resume", "run.npz")["status"] == "converged"
    np.testing.assert_array_equal(read_h5("x.h5"), read_h5("straight.h5"))


def test_a_number_comes_from_a_file_and_the_pixel_size_reaches_the_output(stack):
    words = ["scan.h5", "--detector-spacing", "scan.h5:setup/pitch", "--bin", 2]
    ct(*words, "-o", "x.h5")
    with h5py.File("x.h5") as file:
        assert file["x"].attrs["spacing"].tolist() == [0.5, 0.5, 0.5]
        assert file["x"].shape == (3, 40, 40)
    ct(*words, "--slab", 2, "-o", "x.tif")
    with tifffile.TiffFile("x.tif") as file:
        assert file.pages[0].resolution == (2, 2)
        assert file.imagej_metadata["spacing"] == 0.5
        assert file.asarray().shape == (3, 40, 40)


DATA = Path(os.environ.get("PROXKIT_TEST_DATA", "")) / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="PROXKIT_TEST_DATA is not set")


@needs_data
@pytest.mark.parametrize(
    "name", ["upright-rod", "long-object", "wide-object", "blocked-views", "rings"]
)
def test_the_flawed_samples_are_within_their_limits(name, tmp_path, monkeypatch):
    table = (DATA / "flawed/README.md").read_text().splitlines()
    _, _, _, words, limit, *_ = next(line for line in table if f"`{name}`" in line).split("|")
    monkeypatch.chdir(DATA / "flawed" / name)
    command(*words.strip(" `").split(), "-o", tmp_path / "x.npy")
    (truth,) = np.load("truth.npz").values()
    known = ~np.isnan(truth)
    assert error(np.load(tmp_path / "x.npy")[known], truth[known]) < float(limit)


@needs_data
def test_a_real_disc_from_60_degrees_is_segmented_well():
    scan = proxkit.read_scan(DATA / "ct/htc_ta_60.npz")
    x = proxkit.solve(proxkit.problem("ct", **scan, support="circle", upper=0.035), tol=1e-3).x
    truth = proxkit.read_array(DATA / "ct/htc_ta_truth.png") > 0.5
    found = ndimage.zoom(x, len(truth) / len(x), order=1) > 0.035 / 2
    assert np.corrcoef(found.ravel(), truth.ravel())[0, 1] > 0.9
