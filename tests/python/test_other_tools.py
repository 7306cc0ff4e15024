"""Files that other tools write and read: tifffile, ImageJ, Pillow, h5py, openpyxl and SciPy."""

import json
import shutil
import subprocess
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from cases import read, refusal, run, solved

IMAGEJ = Path("/usr/share/java/ij.jar")

pytestmark = pytest.mark.usefixtures("own_folder")


def levels(*shape: int, dtype: str = "u2") -> Any:
    return np.random.default_rng(0).integers(0, 250, shape).astype(dtype)


def channels_last(stack: Any, axes: str) -> Any:
    return stack.transpose([axes.index(a) for a in "TZYXCS" if a in axes])


@pytest.mark.parametrize(
    ("axes", "options"),
    [
        *((axes, {"imagej": True}) for axes in ("CYX", "ZCYX", "TCYX", "TZYX", "TZCYX")),
        *((axes, {"ome": True}) for axes in ("CYX", "ZCYX", "CZYX", "ZTYX", "CZTYX", "ZCTYX")),
        ("ZCYX", {"imagej": True, "truncate": True, "byteorder": ">"}),
        ("CZYX", {"compression": "zlib"}),
        ("ZYX", {"truncate": True}),
    ],
)
def test_stacks_keep_their_axes(axes: str, options: dict[str, Any]) -> None:
    stack = levels(*({"T": 3, "Z": 5, "C": 2, "Y": 6, "X": 7}[a] for a in axes))
    tifffile.imwrite("a.tif", stack, photometric="minisblack", metadata={"axes": axes}, **options)
    assert_array_equal(read("a.tif"), channels_last(stack, axes))


@pytest.mark.parametrize("options", [{}, {"tile": (1, 16, 16), "compression": "zlib"}])
def test_a_page_may_be_a_volume(options: dict[str, Any]) -> None:
    tifffile.imwrite("a.tif", levels(6, 17, 20), volumetric=True, **options)
    assert_array_equal(read("a.tif"), levels(6, 17, 20))


def test_imagej_offsets_and_lookup_tables_change_no_level() -> None:
    signed = np.array([[-1000, 0], [500, 3000]])
    description = "ImageJ=1.53t\ncf=0\nc0=-32768.0\nc1=1.0\n"
    tifffile.imwrite("a.tif", (signed + 32768).astype("u2"), description=description, metadata=None)
    assert_allclose(read("a.tif", ""), signed / 32767)
    green = np.outer([0, 257, 0], np.arange(256)).astype("u2")
    tifffile.imwrite("a.tif", levels(6, 7, dtype="u1"), imagej=True, colormap=green)
    assert_array_equal(read("a.tif"), levels(6, 7))


def test_a_fourth_band_is_no_alpha() -> None:
    tifffile.imwrite("a.tif", levels(6, 7, 4), photometric="rgb", extrasamples=["unspecified"])
    assert_array_equal(read("a.tif"), levels(6, 7, 4))


def test_png_and_jpeg_hide_nothing() -> None:
    gray = Image.fromarray(levels(8, 9, dtype="u1"))
    gray.convert("P").save("palette.png")
    assert_array_equal(read("palette.png"), levels(8, 9))
    gray.save("film.png", save_all=True, append_images=[gray.rotate(180)])
    assert "first frame" in run("convert film.png").stderr
    exif = Image.Exif()
    exif[274] = 6
    gray.save("turned.jpg", exif=exif)
    assert "orientation" in run("convert turned.jpg").stderr
    gray.save("plain.jpg")
    padded = Path("plain.jpg").read_bytes().replace(b"\xff\xdb", b"\0\0\xff\xdb", 1)
    Path("padded.jpg").write_bytes(padded)
    assert_array_equal(read("padded.jpg"), read("plain.jpg"))


def written_tiffs() -> list[tuple[str, Any, str]]:
    """The name, the stored values and the axes of a TIFF of each kind."""
    cases = []
    for axes, shape in [
        ("YX", (6, 7)),
        ("YXC", (6, 7, 3)),
        ("YXC", (6, 7, 5)),
        ("ZYX", (5, 6, 7)),
        ("ZYXC", (5, 6, 7, 2)),
        ("ZYXC", (5, 6, 7, 3)),
    ]:
        for bits, white in [(8, 255), (16, 65535), (32, 1)]:
            np.save("source.npy", levels(*shape) / white)
            name = f"{len(cases)}.tif"
            run(f"convert source.npy {name} --bits {bits} {'--display 0,1' if bits < 32 else ''}")
            cases.append((name, levels(*shape), axes))
    signed = levels(3, 5, 2, 6, 7, dtype="i2") - 100
    sides = {"PhysicalSizeZ": 2, "PhysicalSizeY": 0.5, "PhysicalSizeX": 0.25}
    tifffile.imwrite("source.tif", signed, ome=True, metadata={"axes": "TZCYX", **sides})
    run("convert source.tif last.tif")
    return [*cases, ("last.tif", channels_last(signed, "TZCYX"), "TZYXC")]


def test_tifffile_and_proxkit_read_back_every_kind_of_tiff() -> None:
    for name, values, axes in written_tiffs():
        with tifffile.TiffFile(name) as file:
            series = file.series[0]
            assert sorted(series.axes.replace("S", "C")) == sorted(axes)
            assert_array_equal(channels_last(series.asarray(), series.axes), values)
        assert_array_equal(read(name), values)


@pytest.mark.skipif(not IMAGEJ.exists() or not shutil.which("javac"), reason="needs ImageJ")
def test_imagej_opens_every_kind_of_tiff() -> None:
    cases = written_tiffs()
    java = ["java", "-Djava.awt.headless=true", "-cp", IMAGEJ]
    source = Path(__file__).with_name("Describe.java")
    printed = subprocess.check_output([*java, source, *(c[0] for c in cases)], text=True)
    for line, (name, values, axes) in zip(printed.splitlines(), cases, strict=True):
        *found, total = map(float, line.split())
        extents = dict(zip(axes, values.shape, strict=True))
        assert found[:5] == [extents.get(a, 1) for a in "TZYXC"], name
        assert found[5:] == ([2, 0.5, 0.25] if name == "last.tif" else [1, 1, 1])
        assert total == np.arange(1, values.size + 1) @ values.ravel(), name


def test_a_denoised_stack_keeps_its_channels_type_and_voxels() -> None:
    stack = np.empty((5, 6, 8, 9), "i2")
    stack[:] = np.arange(-3000, 3000, 1000)[:, None, None]
    metadata = {"axes": "ZCYX", "spacing": 3.0, "unit": "um"}
    tifffile.imwrite("a.tif", stack, imagej=True, resolution=(2, 2), metadata=metadata)
    assert "--units file" in run("solve tv-denoise a.tif --lambda 50 -o b.tif").stderr
    for options in ["--lambda 50 --units file", "--lambda 0.01 --bits 16"]:
        assert "--spacing 6,1,1" in run(f"solve tv-denoise a.tif {options} -o b.tif").stderr
        with tifffile.TiffFile("b.tif") as file:
            assert_array_equal(file.asarray(), stack, strict=True)
            assert (file.imagej_metadata or {})["spacing"] == 3


def test_hdf5_datasets_of_every_kind() -> None:
    arrays = {
        "scan/counts": levels(2, 3, 4, dtype=">i4"),
        "scan/mask": levels(3, 4) > 99,
        "k": levels(3, 4, dtype="c8") * (1 + 2j),
        "half": levels(5, dtype="f2"),
    }
    with h5py.File("a.h5", "w", userblock_size=512) as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array, compression="gzip")
        file["note"] = "words"
        file.create_dataset("empty", (10**6, 10**6), "f8")
        file.create_dataset("huge", (10**6, 10**6), "f8", chunks=(8, 8), fillvalue=2)[0, 0] = 1
        file.create_dataset("blosc", (9,), "f8", compression=32001, allow_unknown_filter=True)
    for name, array in arrays.items():
        assert_array_equal(read(f"a.h5:{name}"), array)
    assert_array_equal(read("a.h5:/scan/counts"), arrays["scan/counts"])
    assert "scan/counts" in refusal("a.h5")
    assert "no numeric array is named 'note'" in refusal("a.h5:note")
    assert "no values" in refusal("a.h5:empty")
    assert "memory" in refusal("a.h5:huge")
    assert "filter 32001" in refusal("a.h5:blosc")
    Path("cut.h5").write_bytes(Path("a.h5").read_bytes()[:3000])
    assert "cut short" in refusal("cut.h5:k")


def test_matlab_files_that_matio_misreads() -> None:
    a = np.array([[7.0, 0, 4, 0], [0, 1, 0, 0], [2, 0, 0, 3]])
    for matrix in (a, np.eye(3), 1j * a):
        scipy.io.savemat("v4.mat", {"x": a, "s": scipy.sparse.csc_array(matrix)}, format="4")
        assert_array_equal(read("v4.mat:s"), matrix)
    with h5py.File("v7.mat", "w", userblock_size=512) as file:
        for name, array, kind in [("a", a, "double"), ("mask", (a > 0).astype("u1"), "logical")]:
            file.create_dataset(name, data=array.T).attrs["MATLAB_class"] = np.bytes_(kind)
    with open("v7.mat", "r+b") as header:
        header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_array_equal(read("v7.mat:a"), a)
    assert "several arrays" in refusal("v7.mat")


def test_a_sheet_is_a_table() -> None:
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for row in [["Run 7"], [], [None, "pos", "neg", "note"], [None, 10, 0], [None, 3, 7.5, "a\tb"]]:
        sheet.append(row)
    book.create_sheet("empty")
    book.save("a.xlsx")
    assert_array_equal(read("a.xlsx:pos,neg"), [[10, 0], [3, 7.5]])
    assert_array_equal(read("a.xlsx:3"), [0, 7.5])
    other = book.create_sheet("More")
    for more in [[1, 2], [3, "=A1+A2"]]:
        other.append(more)
    book.save("a.xlsx")
    assert "several sheets (Sheet, More)" in refusal("a.xlsx")
    assert_array_equal(read("a.xlsx:More:1"), [1, 3])
    assert "line 2, column 2" in refusal("a.xlsx:More")


def test_json_lists_and_records() -> None:
    records = [{"file": "a.bmp", "v": 1.5}, {"file": "b.bmp", "v": -2}]
    Path("a.json").write_text(json.dumps({"scan": {"y": [[1, np.nan], [None, 4]]}, "log": records}))
    assert_array_equal(read("a.json:scan/y"), [[1, np.nan], [np.nan, 4]])
    assert_array_equal(read("a.json:log:v"), [1.5, -2])
    assert "log, scan/y" in refusal("a.json")
    for text, cause in [("[[1,2],[3]]", "[1]"), ('[1,"x"]', "[1]"), ("[" * 9999, "deep")]:
        Path("a.json").write_text(text)
        assert cause in refusal("a.json")


def test_a_folder_is_stacked_in_natural_order() -> None:
    stack = levels(11, 6, 7, dtype="u1")
    Path("scan").mkdir()
    for number, image in enumerate(stack, 1):
        Image.fromarray(image).save(f"scan/z{number}.png")
    Path("scan/notes.txt").write_text("words")
    assert_array_equal(read("scan"), stack)
    assert "would replace" in run("convert scan scan/z2.png", code=2).stderr
    for number in range(9):
        Path(f"scan/r{number}.txt").write_text(f"{number * number}\n")
    assert "pick one series" in refusal("scan")
    assert_array_equal(read("scan:r*"), np.arange(9) ** 2)
    Path("scan/z5.png").unlink()
    assert "missing after z4.png" in run("convert scan:z*").stderr


def test_barts_coils_are_its_fourth_axis() -> None:
    rng = np.random.default_rng(0)
    for shape in [(6, 6, 6, 6), (6, 8, 10, 12), (6, 8, 10)]:
        np.save("k.npy", rng.standard_normal(shape).astype("c8"))
        run("convert k.npy k.cfl")
        coils = "last" if len(shape) == 4 else "none"
        common = "--tol 0 --max-iter 2 --echo 3,3,3"
        wanted, _ = solved(f"mri k.npy --coils {coils} {common}")
        assert_array_equal(solved(f"mri k.cfl {common}")[0], wanted)
