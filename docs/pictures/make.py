"""Redraws the pictures of the manual's pages, by running the commands on them.

Usage: make.py, with proxkit on the PATH. Needs NumPy and Matplotlib.
"""

import contextlib
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from inputs import Array

HERE = Path(__file__).resolve().parent
PANEL_INCHES = 2.2


@contextlib.contextmanager
def results_of(page: str) -> Iterator[None]:
    """Works in a new folder in which the page's commands have run."""
    text = (HERE.parent / page).read_text()
    commands = "".join(re.findall(r"^```sh\n(.*?)^```$", text, re.DOTALL | re.MULTILINE))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copy(HERE / "inputs.py", folder)
        subprocess.run(["bash", "-euc", commands], check=True)
        yield


def load(name: str) -> Array:
    return np.asarray(np.load(f"{name}.npy"))


def draw(
    name: str, images: dict[str, Array], limits: tuple[float, float], own_scale: str = ""
) -> None:
    """One row of images on one gray scale, but for the one that own_scale names. NaN is orange."""
    size = (PANEL_INCHES * len(images), PANEL_INCHES + 0.25)
    figure, panels = plt.subplots(1, len(images), figsize=size, layout="constrained")
    colours = plt.get_cmap("gray").with_extremes(bad="orange")
    for panel, (title, image) in zip(panels, images.items(), strict=True):
        low, high = (None, None) if title == own_scale else limits
        panel.imshow(image, colours, vmin=low, vmax=high, aspect="auto", interpolation="nearest")
        panel.set(box_aspect=1, xticks=[], yticks=[])
        panel.set_title(title, fontsize=10)
    figure.savefig(HERE / f"{name}.png", dpi=90)


def with_snr(truth: Array, results: dict[str, Array]) -> dict[str, Array]:
    """The truth, and each result under a title that gives its SNR."""

    def snr(x: Array) -> float:
        return float(10 * np.log10(truth.var() / np.mean((x - truth) ** 2)))

    return {"scene": truth} | {f"{name}: {snr(x):.1f} dB": x for name, x in results.items()}


def draw_priors() -> None:
    for name, way in (("video", "time"), ("cube", "spectrum")):
        results = {"apart": load(f"{name}-apart"), f"across {way}": load(f"{name}-across")}
        shown = {title: x[..., 12] for title, x in with_snr(load(name), results).items()}
        draw(name, shown, (0, 1))


def draw_regression() -> None:
    size = (4 * PANEL_INCHES, PANEL_INCHES)
    figure, (data, *panels) = plt.subplots(1, 4, figsize=size, layout="constrained")
    data.plot(load("b"), ".", color="gray")
    data.set_title("b", fontsize=10)
    truth = load("x")
    for panel, name in zip(panels, ("basis-pursuit", "lasso", "dantzig"), strict=True):
        panel.plot(np.flatnonzero(truth), truth[truth != 0], "o", color="orange", label="true")
        panel.plot(load(name), color="black", linewidth=0.8, label="found")
        panel.set_title(name, fontsize=10)
    panels[0].legend(fontsize=8, loc="upper center", handlelength=1)
    figure.savefig(HERE / "regression.png", dpi=90)


def draw_tutorial() -> None:
    counts_of_white = 600
    names = {"plain inverse": "plain", "exact fit": "fitted", "default": "tv", "TGV": "tgv"}
    results = {title: load(name) / counts_of_white for title, name in names.items()}
    draw("tutorial", {"scene": load("scene64"), **results}, (0, 1))


def draw_gallery() -> None:
    rows = {
        "tv-denoise": {"input": "noisy", "TV": "denoised", "TGV": "denoised-tgv"},
        "tv-deblur": {"input": "blurred", "kernel": "streak", "result": "sharp"},
        "tv-inpaint": {"input": "holes", "result": "filled"},
    }
    for name, files in rows.items():
        draw(name, {title: load(file) for title, file in files.items()}, (0, 1), "kernel")

    titles = {"cs-plain": "plain inverse", "cs": "TV", "cs-learned": "learned"}
    draw("tv-cs", with_snr(load("scene"), {titles[name]: load(name) for name in titles}), (0, 1))

    kspace = np.log(abs(load("kspace")[0]) + 1e-3)
    plain, result = abs(load("mri-plain")), abs(load("mri"))
    draw("mri", {"k-space": kspace, "plain inverse": plain, "result": result}, (0, 0.5), "k-space")
    slices = {"filtered back-projection": load("fbp"), "result": load("slice")}
    draw("ct", {"sinogram": load("sinogram"), **slices}, (0, 0.5), "sinogram")
    draw_regression()
    gaps = np.genfromtxt("gaps.csv", delimiter=",")
    draw("matrix-completion", {"input": gaps, "result": load("completed")}, (-3, 3))
    with np.load("parts.npz") as parts:
        draw("cartoon", {"input": load("woven"), **parts}, (0, 1), "texture")


def draw_doubts() -> None:
    names = {"input": "overexposed", "--no-mend": "unmended", "mended": "mended"}
    draw("clipping", {title: load(name) for title, name in names.items()}, (0, 1.5))
    shutil.copy("choice.png", HERE)


def draw_ct() -> None:
    slices = {"--no-mend": load("unmended"), "mended": load("mended")}
    draw("ct-flaws", {"counts": load("flawed"), **slices}, (0, 0.5 / 30), "counts")


def draw_mri() -> None:
    first = {"one coil's spokes": np.log(abs(load("spokes")[0]))}
    images = {"plain inverse": abs(load("gridded")), "result": abs(load("radial"))}
    draw("radial", first | images, (0, 0.5), "one coil's spokes")


if __name__ == "__main__":
    with results_of("tutorial.md"):
        draw_tutorial()
    with results_of("gallery.md"):
        draw_gallery()
    with results_of("priors.md"):
        draw_priors()
    with results_of("doubts.md"):
        draw_doubts()
    with results_of("ct.md"):
        draw_ct()
    with results_of("mri.md"):
        draw_mri()
