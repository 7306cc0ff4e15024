"""The time to come within 1e-5 of the optimal total variation.

A peer's time is its measured time an iteration, times its iteration count. The counts and the best
steps come from proxkit's run of the same recurrence; `agreement` checks that against the peers.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

import command
import peers
from cases import PAPER_SIGMA, Case, measured
from harness import WORK, Array, cached, race, table, verdict
from iteration import peer_trials
from kernels import fastest_fwht

ERROR = 1e-5


def optimum(case: Case) -> float:
    """The least value in a long run of feasible iterates."""
    arguments = ["tv-cs", case.file, "--tol", 0, "--max-iter", 4000]
    return float(cached(f"optimum-{case.name}", lambda: command.objectives(*arguments).min()))


def fixed_step_run(case: Case, sigma: float, limit: int) -> Array:
    arguments = [*case.arguments("cp-yxx", sigma), "--tol", 0, "--max-iter", limit]
    name = f"fixed-{case.name}-{sigma:.3g}-{limit}"
    return np.array(cached(name, lambda: command.objectives(*arguments).tolist()))


@dataclass
class FixedSteps:
    sigma: float
    values: Array
    """The objectives, up to the first within ERROR."""


def paper_steps(case: Case) -> FixedSteps:
    for limit in (1500, 6000, 24000):
        values = fixed_step_run(case, PAPER_SIGMA, limit)
        if steps := command.steps_to(ERROR, values, optimum(case)):
            return FixedSteps(PAPER_SIGMA, values[:steps])
    raise RuntimeError(f"the paper's steps do not solve {case.name}")


def best_steps(case: Case) -> FixedSteps:
    """Walks a grid of ratio √2 from the paper's sigma, up or else down, for as long as it gains."""
    best = paper_steps(case)
    for factor in (math.sqrt(2), math.sqrt(0.5)):
        while True:
            values = fixed_step_run(case, best.sigma * factor, best.values.size - 1)
            if not (steps := command.steps_to(ERROR, values, optimum(case))):
                break
            best = FixedSteps(best.sigma * factor, values[:steps])
        if best.sigma != PAPER_SIGMA:
            break
    return best


def prepare(_levels: dict[str, str]) -> None:
    """Finds and caches the optima and the peers' best steps. Times nothing."""
    rows = []
    for case in map(measured, (256, 512, 1024)):
        paper, best = paper_steps(case), best_steps(case)
        rows.append(
            [case.name, f"{optimum(case):.8g}", paper.values.size, best.sigma, best.values.size]
        )
    header = ["image", "optimal TV", "iterations at sigma 5", "best sigma", "iterations"]
    table("Fixed steps", header, rows)


def agreement(levels: dict[str, str]) -> None:
    """Runs each peer all the way at 256², to confirm its count. Times nothing."""
    case = measured(256)
    best = best_steps(case)
    project = peers.Projection(case, fastest_fwht(case.pixels, levels["proxkit"]))
    rows: list[list[object]] = [["proxkit's `cp-yxx`", best.values.size]]
    for name, (peer, _) in peers.PEERS.items():
        images = itertools.islice(peer(project, best.sigma, 1), best.values.size + 1)
        values = np.array([peers.total_variation(image) for image in images])
        steps = command.steps_to(ERROR, values, optimum(case))
        if steps is None or steps < best.values.size - 1:
            raise RuntimeError(f"{name} took {steps} iterations, not {best.values.size}")
        rows.append([name, steps])
    table(f"Iterations to {ERROR:g} on {case.name}, sigma {best.sigma:.3g}", ["", "count"], rows)


def compare(case: Case, levels: dict[str, str]) -> dict[str, tuple[float, Array]]:
    """Prints one case, and returns the time and the errors of each entrant to plot."""
    least = optimum(case)
    problem: list[object] = ["tv-cs", case.file]
    paper, best = paper_steps(case), best_steps(case)
    own = command.objectives(*problem, "--tol", 0, "--max-iter", best.values.size)
    own = own[: command.steps_to(ERROR, own, least)]

    problem += ["--tol", ERROR]
    trials = {
        name: command.seconds(*problem, "--max-iter", own.size, isa=isa)
        for name, isa in levels.items()
    }
    reached = command.solve(*problem, "--max-iter", own.size)
    if reached["objective"] > least * (1 + ERROR):
        raise RuntimeError(f"the solve of {case.name} stops short of {ERROR:g}")
    times = race(trials | peer_trials(case, levels["proxkit"], peers.PEERS))

    def peer_run(name: str, run: FixedSteps) -> tuple[float, Array]:
        return times[name] * case.pixels * run.values.size, run.values

    fastest = min(peers.PEERS, key=times.__getitem__)
    runs = {name: (times[name], own) for name in levels}
    runs["PyProximal, the paper's steps"] = slow = peer_run("PyProximal", paper)
    for name in dict.fromkeys(["PyProximal", "ODL", fastest]):
        runs[f"{name}, best steps"] = peer_run(name, best)

    rows = [[name, values.size, t, t / times["proxkit"]] for name, (t, values) in runs.items()]
    table(f"To {ERROR:g} on {case.name}", ["", "iterations", "seconds", "ratio"], rows)
    whole = command.solve(*problem)
    print(
        f"Left to stop by itself, proxkit takes {whole['iterations']} iterations and "
        f"{whole['seconds']:.3g} s, and ends at an error of {whole['objective'] / least - 1:.1e}."
    )
    for name in levels:
        what = f"{name}, {case.side}²: lead over"
        verdict(f"{what} PyProximal at the paper's steps", slow[0] / times[name], least=50)
        lead = peer_run(fastest, best)[0] / times[name]
        verdict(f"{what} the fastest peer at its best steps", lead, least=10)
    return {name: (t, values / least - 1) for name, (t, values) in runs.items()}


def accuracy(levels: dict[str, str]) -> None:
    """The time to 1e-5 beside the peers', with a plot of error against time."""
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for axes, side in zip(figure.subplots(1, 2, sharey=True), (512, 1024), strict=True):
        for name, (seconds, errors) in compare(measured(side), levels).items():
            times = np.linspace(0, seconds, errors.size + 1)[1:]
            axes.loglog(times, errors, label=name, linewidth=2.2 if name == "proxkit" else 1.2)
        axes.set(title=f"{side}², 40% measured", xlabel="seconds", ylim=(ERROR, 3))
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("relative error of the total variation")
    figure.legend(*figure.axes[1].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(WORK / "error-against-time.png", dpi=100)
    print(f"The plot is {WORK / 'error-against-time.png'}")
