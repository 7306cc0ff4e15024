"""The order, the units and the time axis of stacks, from the input to the output."""

import os
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import proxkit
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from cases import read, run, solved

pytestmark = [
    pytest.mark.usefixtures("own_folder"),
    pytest.mark.filterwarnings("ignore::proxkit.ProxkitWarning"),
]


@pytest.mark.parametrize(
    "names",
    [
        "img-1 img-2 img-10",
        "z_-1.0 z_-0.5 z_0.0 z_0.25 z_0.5",
        "z-2 z-1 z0 z0.5 z1",
        "t_-30 t_-20 t_-5",
        "0.05 0.10 0.15 1.00",
        "s1.2 s1.9 s1.10 s2.1",
        "2024-01-31 2024-02-01 2025-01-01",
        "a-1-9 a-1-10 a-2-1",
    ],
)
def test_a_folder_is_read_in_the_order_of_its_numbers(names):
    os.mkdir("stack")
    for place, name in enumerate(names.split()):
        np.save(f"stack/{name}.npy", np.full((2, 2), place))
    assert_array_equal(read("stack")[:, 0, 0], range(len(names.split())))


@pytest.mark.parametrize(("description", "level"), [("ImageJ=1.54f\n", 100), ("", 65435)])
def test_only_in_imagej_is_an_inversion_a_way_to_show(description, level):
    options = {"photometric": "miniswhite", "description": description, "metadata": None}
    tifffile.imwrite("t.tif", np.full((2, 2), 100, "u2"), **options)
    assert_array_equal(read("t.tif"), level)


def result_of(options=""):
    run(f"solve tv-denoise t.tif --lambda 0.1 -o out.tif {options}")
    with tifffile.TiffFile("out.tif") as file:
        page = file.pages[0]
        return file.imagej_metadata, page.get_resolution(), page.resolutionunit


def test_depth_in_a_unit_of_its_own_is_converted(rng):
    known = {"axes": "ZYX", "unit": "nm", "zunit": "micron", "spacing": 0.05}
    volume = rng.random((5, 8, 9), "f4")
    tifffile.imwrite("t.tif", volume, imagej=True, resolution=(0.25, 0.25), metadata=known)
    for options in ("", "--spacing 12.5,1,1"):
        told, resolution, _ = result_of(options)
        assert (told["spacing"], told["unit"], resolution) == (50, "nm", (0.25, 0.25))
    told, resolution, _ = result_of("--spacing 3,0.5,0.25")
    assert (told["spacing"], resolution) == (3, (4, 2))


@pytest.mark.parametrize("unit", [tifffile.RESUNIT.INCH, tifffile.RESUNIT.CENTIMETER])
def test_a_plain_resolution_reaches_the_output(rng, unit):
    tifffile.imwrite("t.tif", rng.random((8, 9), "f4"), resolution=(300, 150), resolutionunit=unit)
    assert result_of()[1:] == ((300, 150), unit)


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True, "metadata": {"axes": "TYX", "finterval": 250, "tunit": "ms"}},
        {"ome": True, "metadata": {"axes": "TYX", "TimeIncrement": 0.25}},
    ],
)
def test_a_frame_interval_reaches_the_output(rng, options):
    tifffile.imwrite("t.tif", rng.random((5, 8, 9), "f4"), **options)
    assert result_of()[0]["finterval"] == 0.25


@pytest.mark.parametrize(
    "problem", ["tv-denoise", "tv-denoise --regularizer tgv", "tv-deblur --gaussian 1"]
)
@pytest.mark.parametrize("axes", ["TZYX", "TZCYX"])
def test_a_series_of_volumes_is_each_volume_by_itself(rng, problem, axes):
    series = rng.random((3, 5, 2, 8, 9) if "C" in axes else (3, 5, 8, 9), "f4")
    tifffile.imwrite("t.tif", series, imagej=True, metadata={"axes": axes})
    x, outcome = solved(f"{problem} t.tif --validate")
    assert 0 < outcome["validation"]["held_out"] <= series[0].size
    for t, volume in enumerate(read("t.tif")):
        np.save("volume.npy", volume)
        alone = solved(f"{problem} volume.npy --lambda {outcome['estimates']['lambda']}")[0]
        assert_allclose(x[t], alone, atol=1e-6)
    run(f"solve {problem} t.tif -o out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert (file.series[0].axes, file.series[0].shape) == (axes, series.shape)


def test_the_whole_series_is_the_same_problem_as_its_volumes(rng):
    np.save("t.npy", rng.random((2, 4, 5, 6)))
    given = "tv-denoise t.npy --channels none --lambda 0.1"
    optimum = solved(f"{given} --tol 1e-8")[1]["objective"]
    run(f"study schemes --problem {given} --scheme auto --iterations 500 -o study")
    trace = np.genfromtxt("study/schemes.csv", delimiter=",", skip_header=1, usecols=-5)
    assert trace[-1] == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("interface", ["command", "python"])
def test_a_checkpoint_that_is_not_resumed_is_kept(rng, interface):
    np.save("b.npy", rng.random((20, 20)))

    def iterate(count, resume=False):
        if interface == "command":
            words = f"--tol 0 --max-iter {count} --checkpoint c.npz {resume * '--resume c.npz'}"
            return run(f"solve tv-denoise b.npy --lambda 0.3 -o x.npy {words}").stderr
        problem = proxkit.problem("tv-denoise", image=np.load("b.npy"), lambda_=0.3)
        with pytest.warns(proxkit.ProxkitWarning) if count < 10 else nullcontext([]) as told:
            saved = {"checkpoint": "c.npz", "resume": "c.npz" if resume else None}
            proxkit.solve(problem, tol=0, max_iter=count, **saved)
        return " ".join(str(warning.message) for warning in told)

    iterate(200)
    iterate(300, resume=True)
    long_run = Path("c.npz").read_bytes()
    assert sorted(Path().glob("c*")) == [Path("c.npz")]
    assert "c.earlier.npz" in iterate(2)
    assert "c.earlier-2.npz" in iterate(3)
    assert Path("c.earlier.npz").read_bytes() == long_run
