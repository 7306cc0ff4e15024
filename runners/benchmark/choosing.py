"""What a weight that is chosen from the data loses against the best one, and what it costs."""

import time
import warnings
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import product

import numpy as np
import proxkit
from sklearn.linear_model import LassoCV

import instruments
from harness import Array, race, table, timed, verdict
from instruments import Arguments, Instrument


@dataclass
class Kind:
    problem: str
    instrument: Instrument
    noises: tuple[float, float, float]
    options: Arguments = field(default_factory=dict)
    side: int = 128


KINDS = {
    "denoising": Kind("tv-denoise", instruments.plain, (0.02, 0.05, 0.15)),
    "inpainting, from half": Kind("tv-inpaint", instruments.with_gaps, (0.02, 0.05, 0.15)),
    "deblurring, Gaussian": Kind("tv-deblur", instruments.blurred, (0.003, 0.01, 0.04)),
    "deblurring, motion": Kind("tv-deblur", instruments.shaken, (0.003, 0.01, 0.04)),
    "tv-cs, scrambled": Kind("tv-cs", instruments.scrambled, (0.005, 0.02, 0.08)),
    "tv-cs, low sequencies": Kind("tv-cs", instruments.ordered, (0.005, 0.02, 0.08)),
    "tv-cs, counts": Kind("tv-cs", instruments.counted, (0.005, 0.02, 0.08)),
    "tv-cs, masks of 32²": Kind("tv-cs", instruments.masked, (0.005, 0.02, 0.08), side=32),
    "mri": Kind("mri", instruments.resonance, (0.005, 0.02, 0.06)),
    "mri, wavelets": Kind(
        "mri", instruments.resonance, (0.005, 0.02, 0.06), {"regularizer": "wavelet"}
    ),
    "ct, 64 views": Kind("ct", instruments.projected, (0.003, 0.01, 0.03)),
}


def solved(kind: Kind, arguments: Arguments, weight: object) -> tuple[proxkit.Result, float]:
    """With the seconds that it took."""
    option = {"noise" if kind.problem == "tv-cs" else "lambda_": weight}
    is_default = weight == "auto" and "variance" in arguments
    start = time.perf_counter()
    result = proxkit.solve(
        proxkit.problem(kind.problem, **arguments | kind.options | ({} if is_default else option))
    )
    return result, time.perf_counter() - start


def loss_and_cost(kind: Kind, x: Array, arguments: Arguments) -> tuple[float, float]:
    """In dB against the best weight, and in solves with the weight that was chosen."""
    chosen, seconds = solved(kind, arguments, "auto")
    weight = chosen.estimates["noise" if kind.problem == "tv-cs" else "lambda"]
    if "shifts" in chosen.estimates:
        arguments = arguments | {"shifts": chosen.estimates["shifts"]}
    again, plain = solved(kind, arguments, weight)
    if not np.array_equal(again.x, chosen.x):
        raise RuntimeError(f"{kind.problem}: the estimate {weight} does not repeat the result")

    for _ in range(2):
        seconds = min(seconds, solved(kind, arguments, "auto")[1])
        plain = min(plain, solved(kind, arguments, weight)[1])

    @cache
    def error(step: int) -> float:
        found = solved(kind, arguments, weight * 2 ** (step / 3))[0] if step else chosen
        return float(20 * np.log10(np.linalg.norm(found.x - x)))

    best = 0
    for way in (1, -1):
        while error(best + way) < error(best) - 0.003:
            best += way
    left, least, right = (error(best + way) for way in (-1, 0, 1))
    if left > least < right:  # The vertex of a parabola.
        least -= (left - right) ** 2 / (8 * (left - 2 * least + right))
    return error(0) - least, seconds / plain


def choosing(_levels: dict[str, str]) -> None:
    """`auto` against the best weight: three photographs, a phantom and text, at three noises."""
    warnings.simplefilter("ignore", proxkit.ProxkitWarning)
    found = {}
    for name, kind in KINDS.items():
        random, cases = np.random.default_rng(1), []
        for scene, noise in product(instruments.scenes(kind.side).values(), kind.noises):
            x = instruments.in_a_disc(scene) if kind.problem == "ct" else scene
            cases.append(loss_and_cost(kind, x, kind.instrument(x, noise, random)))
        losses, costs = np.transpose(cases)
        found[name] = [losses.mean(), losses.max(), np.median(costs), costs.max()]
    header = ["", "mean loss, dB", "worst", "median cost, in solves", "worst"]
    table("Weights chosen from the data", header, [[name, *row] for name, row in found.items()])
    for column, (what, most) in enumerate(
        [("mean loss", 0.3), ("loss", 1), ("median cost", 6), ("cost", 6)]
    ):
        verdict(f"largest {what}", max(row[column] for row in found.values()), most=most)


def cross_validation(_levels: dict[str, str]) -> None:
    """`lasso --lambda auto` beside scikit-learn's LassoCV: 200 × 1000, 50 values and 5 folds."""
    warnings.simplefilter("ignore")
    random, rows = np.random.default_rng(0), []
    for name, kept in (("independent", 0), ("correlated", 0.7)):
        A = random.standard_normal((200, 1000))
        for column in range(1, 1000):
            A[:, column] = kept * A[:, column - 1] + np.sqrt(1 - kept**2) * A[:, column]
        x = random.standard_normal(1000) * (random.random(1000) < 0.02)
        b = A @ x + 0.5 * random.standard_normal(200)
        peer = partial(LassoCV(alphas=50, cv=5, fit_intercept=False).fit, A, b)
        own = partial(proxkit.solve, proxkit.problem("lasso", A=A, b=b, lambda_="auto"))
        times = race({"peer": timed(peer), "own": timed(own)})
        errors = [
            float(np.linalg.norm(found - x) / np.linalg.norm(x))
            for found in (peer().coef_, own().x)
        ]
        rows.append([name, times["peer"], errors[0], times["own"], errors[1]])
        verdict(f"{name}: time over LassoCV's", times["own"] / times["peer"], most=3)
    table("The lasso", ["columns", "LassoCV: seconds", "error", "proxkit: seconds", "error"], rows)
