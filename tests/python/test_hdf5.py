"""HDF5 files in which data is absent, elsewhere, packed or sorted by a key."""

import os

import h5py
import numpy as np
import proxkit
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from cases import read, refusal, run, run_within, solved

pytestmark = pytest.mark.usefixtures("own_folder")

PART = np.arange(1.0, 13).reshape(3, 4)


def write(name, entries):
    with h5py.File(name, "w") as file:
        file.update(entries)


@pytest.mark.parametrize("options", [{}, {"compression": "gzip"}])
def test_unwritten_chunks_need_a_fill_value_or_the_option(options):
    with h5py.File("t.h5", "w") as file:
        for name, fill in [("bare", None), ("filled", -1.0)]:
            stack = file.create_dataset(
                name, (6, 3, 4), "f8", chunks=(1, 3, 2), fillvalue=fill, **options
            )
            stack[:2] = stack[5] = PART
    error = refusal("t.h5:bare")
    assert "slices 2 to 4" in error
    assert "--accept-unwritten" in error
    assert_array_equal(read("t.h5:bare", "--accept-unwritten")[1:3], [PART, 0 * PART])
    assert_array_equal(read("t.h5:filled")[1:3], [PART, 0 * PART - 1])
    with pytest.raises(proxkit.Error, match="accept_unwritten"):
        proxkit.read_array("t.h5:bare")
    with pytest.warns(proxkit.ProxkitWarning, match="incomplete"):
        assert proxkit.read_array("t.h5:bare", accept_unwritten=True).sum() == 3 * PART.sum()


def test_a_virtual_dataset_needs_all_its_sources():
    os.mkdir("scan")
    for name, count in [("whole", 2), ("short", 3)]:
        layout = h5py.VirtualLayout((count, 3, 4), "f8")
        for k in range(2):
            write(f"scan/{k}.h5", {"x": PART + k})
            layout[k] = h5py.VirtualSource(f"{k}.h5", "x", PART.shape)
        with h5py.File(f"scan/{name}.h5", "w") as file:
            file.create_virtual_dataset("x", layout)
    assert_array_equal(read("scan/whole.h5"), [PART, PART + 1])
    assert "12 of its values have no source" in refusal("scan/short.h5")
    os.remove("scan/1.h5")
    assert "its source 1.h5:x is absent" in refusal("scan/whole.h5")


@pytest.mark.parametrize(("target", "name"), [("/g/x", "data"), ("/g", "data/x")])
def test_what_lies_behind_a_link_is_among_the_choices(target, name):
    write("part.h5", {"g/x": PART})
    write("t.h5", {"data": h5py.ExternalLink("part.h5", target), "exposure": [0.1, 0.2]})
    assert all(word in refusal("t.h5") for word in ("several arrays", name, "exposure"))
    assert_array_equal(read(f"t.h5:{name}"), PART)
    os.remove("part.h5")
    assert "several arrays (data, exposure)" in refusal("t.h5")
    assert f"link to part.h5:{target}, which is absent" in refusal("t.h5:data")


def test_the_newest_layout_is_read_or_named():
    with h5py.File("t.h5", "w", libver="latest") as file:
        file.create_dataset("image", data=PART, compression="gzip")
        file["psf"] = [0.5, 0.5]
    assert "several arrays (image, psf)" in refusal("t.h5")
    try:
        assert_array_equal(proxkit.read_array("t.h5:image"), PART)
    except proxkit.Error as error:
        assert "'image' cannot be opened" in str(error)


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("chunks", [(1, 1, 1), (2, 9, 11), (5, 40, 300)])
def test_lzf_is_read_in_any_chunks(rng, chunks, shuffle):
    values = rng.integers(0, 3, (5, 40, 300)).cumsum(2).astype("i4")
    values[1], values[2] = 7, rng.integers(0, 2**31, (40, 300))
    with h5py.File("t.h5", "w") as file:
        file.create_dataset("x", data=values, chunks=chunks, compression="lzf", shuffle=shuffle)
    assert_array_equal(read("t.h5"), values)


def test_packed_values_are_unpacked():
    with h5py.File("t.nc", "w") as file:
        file["x"] = np.array([100, 200, -32767], "i2")
        file["x"].attrs.update(scale_factor=0.01, add_offset=5.0, _FillValue=np.int16(-32767))
    assert_allclose(read("t.nc"), [6, 7, np.nan])


def test_tiny_chunks_take_little_memory_or_are_refused_at_once(rng):
    values = rng.random((400, 400))
    with h5py.File("t.h5", "w") as file:
        for k in range(400):
            file.require_dataset("some", (400, 400), "f8", chunks=(1, 1))[k] = values[k]
        file.create_dataset("many", (2000, 2000), "f8", chunks=(1, 1))[0] = 1
    run_within("convert t.h5:some read.npy", megabytes=150)
    assert_array_equal(np.load("read.npy"), values)
    assert "4000000 chunks of 1x1" in run_within("convert t.h5:many", 150, code=2).stderr


def test_deep_groups_are_not_searched_but_can_be_named():
    path = 200 * "g/" + "x"
    write("t.h5", {path: PART})
    assert "nested more than 64 deep" in refusal("t.h5")
    assert_array_equal(read(f"t.h5:{path}"), PART)


def scan():
    """Of a centred disc with another inside it, on a small detector."""
    angles, cell = np.arange(36) * 5.0, np.arange(32) - 15.5
    off = cell - 5 * np.cos(np.radians(angles - 70))[:, None]
    chords = np.sqrt(np.maximum(144 - cell**2, 0)) + 2 * np.sqrt(np.maximum(9 - off**2, 0))
    counts = np.round(3000 + 40000 * np.exp(-0.06 * chords))[:, None].repeat(2, 1)
    return counts, np.full((4, 2, 32), 43000.0), np.full((3, 2, 32), 3000.0), angles


@pytest.fixture
def reference():
    counts, whites, darks, angles = scan()
    entries = {"data": counts, "data_white": whites, "data_dark": darks, "theta": angles}
    write("reference.h5", {f"exchange/{name}": each for name, each in entries.items()})
    x, outcome = solved("ct reference.h5")
    assert outcome["doubts"] == []
    return x


@pytest.mark.parametrize("given", ["", ":entry0/instrument/detector/data", " --slab 2"])
def test_nxtomo_sorts_its_frames_by_their_keys(reference, given):
    counts, whites, darks, angles = scan()
    frames = [darks, whites[:2], counts[:20], 0 * counts[:1], whites[2:], counts[20:]]
    keys = np.repeat([2, 1, 0, 3, 1, 0], [len(each) for each in frames])
    turns = np.zeros(len(keys))
    turns[keys == 0] = np.radians(angles)
    with h5py.File("t.nxs", "w") as file:
        file["entry0/instrument/detector/data"] = np.concatenate(frames).astype("u2")
        file["entry0/instrument/detector/image_key"] = keys
        file["entry0/data/data"] = h5py.SoftLink("/entry0/instrument/detector/data")
        file["entry0/sample/rotation_angle"] = turns
        file["entry0/sample/rotation_angle"].attrs["units"] = "rad"
    assert_allclose(solved(f"ct t.nxs{given}")[0], reference, atol=1e-3 * reference.max())


@pytest.mark.parametrize("darks", ["absent", "unwritten", "zero"])
def test_a_dark_level_stands_in_for_dark_frames(reference, darks):
    with h5py.File("reference.h5", "a") as file:
        del file["exchange/data_dark"]
        file["process/acquisition/dark_fields/dark_field_value"] = [3000.0]
        if darks != "absent":
            frames = file.create_dataset("exchange/data_dark", (1, 2, 32), "u2", chunks=True)
        if darks == "zero":
            frames[:] = 0
    assert_array_equal(solved("ct reference.h5")[0], reference)


@pytest.mark.parametrize("name", ["t.npz", "t.mat", "t.h5"])
def test_an_archive_may_give_options_as_text(name):
    entries = {"sinogram": np.ones((8, 12)), "beam": "fan", "fit": "robust", "remark": "none"}
    np.savez("t.npz", **entries | {"fit": b"robust"})
    scipy.io.savemat("t.mat", entries)
    write("t.h5", entries)
    given = proxkit.read_scan(name)
    assert given.keys() == {"sinogram", "beam", "fit"}
    assert (given["beam"], given["fit"]) == ("fan", "robust")
    np.savez("t.npz", **entries | {"fit": "nonsense"})
    assert "nonsense" in run("solve ct t.npz -o x.npy", code=2).stderr


def test_read_scan_keeps_the_counts_of_an_image():
    counts = scan()[0][:, 0].astype("u2")
    tifffile.imwrite("t.tif", counts)
    assert_array_equal(proxkit.read_scan("t.tif")["sinogram"], counts)
