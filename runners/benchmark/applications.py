"""Other problems, at equal accuracy.

The peer runs for a set budget. proxkit, with default options, is then timed to its first iterate
whose objective is as low. One NumPy function judges both results.
"""

import shutil
import subprocess
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import prox_tv
import pyproximal
import scipy.fft
from numpy.typing import NDArray
from pyproximal.optimization.primaldual import PrimalDual
from skimage.restoration import denoise_tv_chambolle
from sklearn.linear_model import Lasso

import command
from cases import fixed_steps, photograph
from harness import WORK, Array, cached, race, table, timed, verdict
from peers import pylops_gradient

Image = NDArray[Any]


def compare(
    name: str,
    arguments: list[object],
    objective: Callable[[Image], float],
    peers: Mapping[str, Callable[[], Image]],
    are_commands: bool = False,
) -> list[float]:
    """Prints a row for each run of a peer, and returns proxkit's leads.

    A library's call is set against proxkit's iterations, and a command against the whole command.
    """

    def objectives(steps: int) -> Array:
        return command.objectives(*arguments, "--tol", 0, "--max-iter", steps)

    least = cached(f"optimum-{name}", lambda: objectives(2000)[100:].min())
    rows, leads = [], []
    for label, peer in peers.items():
        goal = objective(peer())
        optimum = min(least, goal)
        error = max(goal / optimum - 1, 1e-9)
        tries = (command.steps_to(error, objectives(limit), optimum) for limit in (80, 400, 2000))
        steps = next(filter(None, tries), None)
        if steps is None:
            rows.append([label, "less than proxkit's after 2000 iterations", *"-----"])
            continue
        # While a run works in f32, its history is no more accurate than that.
        for count in range(steps, 3 * steps, steps // 30 + 1):
            own = [*arguments, "--tol", 0, "--max-iter", count]
            command.solve(*own)
            if objective(np.load(command.OUTPUT)) <= optimum * (1 + 1.02 * error):
                break
        else:
            raise RuntimeError(f"{name}: proxkit's result is worse than it reports")
        trials = {
            "peer": timed(peer),
            "iterating": command.seconds(*own),
            "command": timed(partial(command.solve, *own)),
        }
        times = race(trials, rounds=3)
        leads.append(times["peer"] / times["command" if are_commands else "iterating"])
        rows.append([label, f"{error:.0e}", count, *times.values(), leads[-1]])
    header = ["peer", "error", "iterations", "peer, s", "proxkit, s", "whole command, s", "ratio"]
    table(name, header, rows)
    return leads


def total_variation(x: Image, periodic: bool) -> float:
    ends = [x.take([0 if periodic else -1], axis) for axis in (0, 1)]
    down, across = (np.abs(np.diff(x, axis=axis, append=ends[axis])) for axis in (0, 1))
    return float(np.hypot(down, across).sum())


def half_square(residual: Image) -> float:
    return float(np.sum(np.abs(residual) ** 2) / 2)


def noisy(values: Array, deviation: float) -> Array:
    return values + np.random.default_rng(0).normal(0, deviation, values.shape)


def denoise(_levels: dict[str, str]) -> None:
    """tv-denoise at 1024² beside scikit-image."""
    name, clean = photograph(1024)
    b, weight = noisy(clean, 0.1), 0.1
    peer = partial(denoise_tv_chambolle, b, weight)
    leads = compare(
        f"tv-denoise-{name}",
        ["tv-denoise", command.save("noisy", b), "--lambda", weight, "--boundary", "neumann"],
        lambda x: half_square(x - b) + weight * total_variation(x, periodic=False),
        {"scikit-image, defaults": peer, "scikit-image, 200 iterations": partial(peer, eps=0)},
    )
    verdict("tv-denoise: least lead over scikit-image", min(leads, default=0), least=10)


def taut_string(_levels: dict[str, str]) -> None:
    """Denoising of an image by anisotropic TV, beside prox_tv."""
    name, clean = photograph(512)
    b, weight = noisy(clean, 0.1), 0.1

    def objective(x: Image) -> float:
        slopes = sum(np.abs(np.diff(x, axis=axis)).sum() for axis in range(x.ndim))
        return half_square(x - b) + weight * float(slopes)

    fit = ["--f", f"squared-l2(center={command.save('noisy', b)})"]
    variation = ["--g", f"l1(weight={weight})", "--A", "gradient(boundary=neumann)"]
    peers = {"tv1_2d, two threads": partial(prox_tv.tv1_2d, b, weight, n_threads=2)}
    compare(f"anisotropic-2d-{name}", ["custom", *fit, *variation], objective, peers)


def deblur(_levels: dict[str, str]) -> None:
    """tv-deblur at 512² beside PyProximal."""
    name, clean = photograph(512)
    bell = np.exp(-(np.arange(-8, 9) ** 2) / 8)
    kernel = np.outer(bell, bell) / bell.sum() ** 2
    gain = scipy.fft.rfft2(np.roll(np.pad(kernel, (0, 512 - 17)), (-8, -8), (0, 1))).real

    def blur(x: Array) -> Array:
        return np.asarray(scipy.fft.irfft2(gain * scipy.fft.rfft2(x)))

    b, weight = noisy(blur(clean), 0.01), 0.001
    back = gain * scipy.fft.rfft2(b)

    class Fit(pyproximal.ProxOperator):  # type: ignore[misc]
        """The misfit, with its exact prox by two FFTs."""

        def __call__(self, _x: Array) -> float:
            return 0

        def prox(self, x: Array, tau: float) -> Any:
            spectrum = scipy.fft.rfft2(x.reshape(b.shape), workers=2) + tau * back
            return scipy.fft.irfft2(spectrum / (1 + tau * gain**2), workers=2).ravel()

    def peer(sigma: float, steps: int) -> Image:
        sigma, tau = fixed_steps(sigma)
        terms = Fit(), pyproximal.L21(2, weight), pylops_gradient(b.shape)
        return np.reshape(PrimalDual(*terms, b.ravel(), tau, sigma, niter=steps), b.shape)

    def objective(x: Image) -> float:
        return half_square(blur(x) - b) + weight * total_variation(x, periodic=True)

    def best_sigma() -> float:
        return min((weight * 2.0**k for k in range(7)), key=lambda s: objective(peer(s, 200)))

    files = [command.save("blurred", b), "--kernel", command.save("kernel", kernel)]
    sigma = cached(f"deblur-sigma-{name}", best_sigma)
    leads = compare(
        f"tv-deblur-{name}",
        ["tv-deblur", *files, "--lambda", weight, "--boundary", "periodic"],
        objective,
        {f"PyProximal, 200 iterations at sigma {sigma:g}": partial(peer, sigma, 200)},
    )
    verdict("tv-deblur: lead over PyProximal", min(leads, default=0), least=10)


def bart(*arguments: object) -> None:
    subprocess.run(["bart", *map(str, arguments)], cwd=WORK, check=True, capture_output=True)


def mri(_levels: dict[str, str]) -> None:
    """mri beside BART, on 8 coils at 256² with a third of the lines and the centre."""
    if not shutil.which("bart"):
        print("Skipped: install Debian's package bart.")
        return
    side, weight = 256, 0.002

    def read(name: str) -> Image:
        return np.fromfile(WORK / f"{name}.cfl", np.complex64).reshape(-1, side, side)

    def flipped(x: Image) -> Image:
        """BART takes backward differences, so it gets the problem turned by half a turn."""
        return np.roll(x[..., ::-1, ::-1], (1, 1), (-2, -1))

    bart("phantom", "-k", "-s", 8, "-x", side, "kspace")
    bart("ecalib", "-m", 1, "-c", 0, "kspace", "maps")
    lines = np.arange(side)[:, None]
    mask = (lines % 3 == 0) | (abs(lines - side // 2) < 12)
    maps, kspace = read("maps"), read("kspace")
    kspace *= mask * side / 8 / abs(kspace).max()
    flipped(kspace).tofile(WORK / "kspace.cfl")
    flipped(maps).tofile(WORK / "maps.cfl")

    def peer(steps: int) -> Image:
        bart("pics", "-w", 1, "-R", f"T:3:0:{weight}", "-i", steps, "kspace", "maps", "image")
        return flipped(read("image")[0])

    def objective(x: Image) -> float:
        coils = np.fft.ifftshift(maps * x.astype(complex), (1, 2))
        found = np.fft.fftshift(np.fft.fft2(coils, norm="ortho"), (1, 2))
        return half_square(mask * found - kspace) + weight * total_variation(x, periodic=True)

    files = [command.save("kspace", kspace), "--maps", command.save("maps", maps)]
    compare(
        "mri-phantom",
        ["mri", *files, "--lambda", weight, "--precision", "f32"],
        objective,
        {f"bart pics -i {steps}": partial(peer, steps) for steps in (100, 400)},
        are_commands=True,
    )


def lasso(_levels: dict[str, str]) -> None:
    """lasso beside scikit-learn, with 1000 samples of 4000 features."""
    random = np.random.default_rng(1)
    samples = np.asfortranarray(random.normal(size=(1000, 4000)))
    response = noisy(samples[:, :100] @ random.normal(size=100), 0.1)
    weight = 0.05 * abs(response @ samples).max()

    def peer() -> Image:
        model = Lasso(weight / len(samples), fit_intercept=False)
        return np.asarray(model.fit(samples, response).coef_)

    files = [command.save("samples", samples), command.save("response", response)]
    leads = compare(
        "lasso-1000x4000",
        ["lasso", *files, "--lambda", weight],
        lambda x: half_square(samples @ x - response) + weight * abs(x).sum(),
        {"scikit-learn, defaults": peer},
    )
    verdict("lasso: lead over scikit-learn", min(leads, default=0), least=1)
