"""X-ray CT beside ASTRA and ODL, and TGV beside ODL."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import astra
import numpy as np
import odl
import skimage.data
import skimage.transform

import command
from cases import photograph
from harness import WORK, Array, cached, race, table, timed, verdict

SIZE, VIEWS = 512, 180
SOURCE, DETECTOR = 1000, 500
Objective = Callable[[Any], float]
Peer = Callable[[float, int, Callable[[Any], None] | None], None]
"""Takes sigma, a count of steps, and a callback that gets each iterate."""


class Projector:
    """ASTRA's on the CPU, over half a turn of a parallel beam or a whole turn of a fan."""

    def __init__(self, is_fan: bool) -> None:
        self.degrees = np.linspace(0, 360 if is_fan else 180, VIEWS, endpoint=False)
        angles = np.radians(self.degrees)
        beam = (
            astra.create_proj_geom("fanflat", 1.5, SIZE, angles, SOURCE, DETECTOR)
            if is_fan
            else astra.create_proj_geom("parallel", 1.0, SIZE, angles)
        )
        self.name = "line_fanflat" if is_fan else "linear"
        volume = astra.create_vol_geom(SIZE, SIZE)
        self.matrix = astra.OpTomo(astra.create_projector(self.name, beam, volume))

    def forth_and_back(self, image: Array) -> None:
        self.matrix.BP(self.matrix.FP(image))


def head() -> Any:
    return np.float32(skimage.transform.resize(skimage.data.shepp_logan_phantom(), (SIZE, SIZE)))


def projector(levels: dict[str, str]) -> None:
    """A forward and a back projection beside ASTRA's."""
    image, steps = head(), 40
    rows = []
    for beam, least in (("parallel", 8), ("fan", 4)):
        peer = Projector(beam == "fan")
        fan = f", detector-spacing=1.5, source-origin={SOURCE}, origin-detector={DETECTOR}"
        spec = f"xray(angles={command.save('angles', peer.degrees)}{fan if beam == 'fan' else ''})"
        # A step of cp-xxy is one projection each way, and a little more.
        words = ["custom", "--g", "l1", "--A", spec, "--x0", command.save("head", image)]
        words += ["--shape", f"{SIZE}x{SIZE}"]
        words += ["--scheme", "cp-xxy", "--tol", "0", "--max-iter", str(steps)]
        words += ["--precision", "f32", "--threads", "1"]
        trials = {name: command.seconds(*words, isa=isa, per=steps) for name, isa in levels.items()}
        times = race(trials | {peer.name: timed(partial(peer.forth_and_back, image))})
        rows += [[beam, name, 1e9 * time / SIZE**2 / VIEWS] for name, time in times.items()]
        for name in levels:
            verdict(f"{name}, {beam}: lead over ASTRA", times[peer.name] / times[name], least=least)
    table("Both projections on one thread in f32, ns a pixel and view", ["beam", "", "ns"], rows)


class ArrivedError(Exception):
    """Ends a peer's run."""


def fewest_steps(
    peer: Peer, objective: Objective, goal: float, sigmas: list[float], most: int
) -> tuple[float, int]:
    """The best sigma, and its steps to the goal, to within 10. Each run ends by the best so far."""
    best = math.nan, most
    for sigma in sigmas:
        count = 0

        def watch(x: Any) -> None:
            nonlocal count
            count += 1
            if count % 10 == 0 and objective(x) <= goal:
                raise ArrivedError

        try:
            peer(sigma, best[1], watch)
        except ArrivedError:
            best = sigma, count
    if math.isnan(best[0]):
        raise RuntimeError(f"the peer does not arrive in {most} steps")
    return best


def compare(
    name: str,
    words: list[object],
    error: float,
    peer: Peer,
    objective: Objective,
    sigmas: list[float],
) -> float:
    """The lead of a default run, which stops by its own rule, over a peer that is told when to."""
    optimum = cached(f"{name}-optimum", lambda: command.solve(*words, "--tol", 1e-6)["objective"])
    goal = optimum * (1 + error)
    sigma, steps = cached(f"{name}-odl", lambda: fewest_steps(peer, objective, goal, sigmas, 20000))
    words = [*words, "--tol", error]
    own = command.solve(*words)
    arrival = command.steps_to(error, command.objectives(*words), optimum)
    trials = {"own": command.seconds(*words), "peer": timed(partial(peer, sigma, steps, None))}
    times = race(trials, rounds=1 if steps > 300 else 3)
    rows = [
        [f"proxkit, there after {arrival}", own["iterations"], times["own"]],
        [f"ODL at sigma {sigma:g}", steps, times["peer"]],
    ]
    table(f"{name}, to within {error:g}", ["", "iterations", "seconds"], rows)
    verdict(f"{name}: error", own["objective"] / optimum - 1, most=error)
    return times["peer"] / times["own"]


def pixel_space(shape: tuple[int, ...], dtype: str) -> Any:
    return odl.uniform_discr([0, 0], shape, shape, dtype=dtype)


def pdhg(f: Any, g: Any, stack: Any, start: Any, norm: float) -> Peer:
    def run(sigma: float, steps: int, callback: Callable[[Any], None] | None) -> None:
        tau = 0.99 / sigma / norm**2
        odl.solvers.pdhg(start.copy(), f, g, stack, steps, tau=tau, sigma=sigma, callback=callback)

    return run


def ct(_levels: dict[str, str]) -> None:
    """A TV reconstruction beside ODL's PDHG on ASTRA."""
    matrix = Projector(is_fan=False).matrix
    clean = matrix.FP(head())
    noise = 0.01 * clean.max() * np.random.default_rng(0).standard_normal(clean.shape)
    b = np.float32(clean + noise)
    words: list[object] = ["ct", command.save("sinogram", b), "--arc", 180]
    words += ["--center", (SIZE - 1) / 2]
    first = command.solve(*words, "--max-iter", 1, "--plain-output", WORK / "fbp.npy")
    weight = first["estimates"]["lambda"]
    images, sinograms = pixel_space((SIZE, SIZE), "float32"), pixel_space(clean.shape, "float32")

    class Xray(odl.Operator):  # type: ignore[misc]
        def __init__(self, is_adjoint: bool = False) -> None:
            spaces = (sinograms, images) if is_adjoint else (images, sinograms)
            super().__init__(*spaces, linear=True)
            self.is_adjoint = is_adjoint

        def _call(self, x: Any) -> Any:
            return (matrix.BP if self.is_adjoint else matrix.FP)(x.data)

        @property
        def adjoint(self) -> "Xray":
            return Xray(not self.is_adjoint)

    # The gradient is scaled to the projector's norm, without which PDHG is far slower.
    norm = odl.power_method_opnorm(Xray(), xstart=images.one(), maxiter=10)
    scale = norm / math.sqrt(8)
    gradient = odl.Gradient(images, pad_mode="symmetric")
    stack = odl.BroadcastOperator(Xray(), scale * gradient)
    g = odl.functionals.SeparableSum(
        0.5 * odl.functionals.L2NormSquared(sinograms).translated(b),
        weight / scale * odl.functionals.GroupL1Norm(gradient.range),
    )
    start = images.element(np.maximum(np.load(WORK / "fbp.npy"), 0).astype(np.float32))
    peer = pdhg(odl.functionals.IndicatorNonnegativity(images), g, stack, start, 1.02 * norm)
    sigmas = [0.1, 0.05, 0.2, 0.025]
    lead = compare("ct", [*words, "--lambda", weight], 1e-3, peer, lambda x: g(stack(x)), sigmas)
    verdict("ct: lead over ODL on ASTRA", lead, least=20)


def tgv(_levels: dict[str, str]) -> None:
    """TGV denoising at 512² beside ODL."""
    name, clean = photograph(SIZE)
    b, weight = clean + 0.1 * np.random.default_rng(0).standard_normal(clean.shape), 0.08
    images = pixel_space(b.shape, "float32")
    gradient = odl.Gradient(images, pad_mode="periodic")
    back, forth = (
        [odl.PartialDerivative(images, axis, method=way, pad_mode="periodic") for axis in (0, 1)]
        for way in ("backward", "forward")
    )
    mixed = [math.sqrt(0.5) * forth[1], math.sqrt(0.5) * forth[0]]
    strain = odl.ProductSpaceOperator([[back[0], 0], [0, back[1]], mixed])
    both = odl.ProductSpace(images, gradient.range)
    stack = odl.BroadcastOperator(
        odl.ReductionOperator(gradient, odl.ScalingOperator(gradient.range, -1)),
        strain * odl.ComponentProjection(both, 1),
    )
    f = odl.functionals.SeparableSum(
        0.5 * odl.functionals.L2NormSquared(images).translated(np.float32(b)),
        odl.functionals.ZeroFunctional(gradient.range),
    )
    g = odl.functionals.SeparableSum(
        weight * odl.functionals.GroupL1Norm(gradient.range),
        2 * weight * odl.functionals.GroupL1Norm(strain.range),
    )
    peer = pdhg(f, g, stack, both.element([np.float32(b), gradient.range.zero()]), math.sqrt(12))
    words: list[object] = ["tv-denoise", command.save("noisy", b), "--lambda", weight]
    words += ["--regularizer", "tgv", "--boundary", "periodic"]
    sigmas = [8.0, 16, 4, 11, 5.6]
    lead = compare(f"tgv-{name}", words, 1e-4, peer, lambda x: f(x) + g(stack(x)), sigmas)
    verdict("tgv: lead over ODL", lead, least=10)
