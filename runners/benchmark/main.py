"""Times proxkit beside its peers on two cores. Start it with run.sh."""

import argparse
import ast
import importlib
import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

PARTS = {
    "prepare": "accuracy",
    "accuracy": "accuracy",
    "quick": "release",
    "main_job": "release",
    "last_release": "release",
    "budget": "budget",
    "channels": "frames",
    "stream": "frames",
    "slow": "release",
    "small": "release",
    "iteration": "iteration",
    "fwht": "kernels",
    "threads": "scaling",
    "precision": "scaling",
    "footprint": "footprint",
    "denoise": "applications",
    "taut_string": "applications",
    "signal": "frames",
    "deblur": "applications",
    "mri": "applications",
    "nufft": "trajectories",
    "spiral": "trajectories",
    "lasso": "applications",
    "bead": "microscopy",
    "projector": "tomography",
    "ct": "tomography",
    "tgv": "tomography",
    "ct_release": "scan_speed",
    "cone": "scan_speed",
    "slabs": "scan_speed",
    "ct_svmbir": "scan_speed",
    "ct_doubts": "scans",
    "choosing": "choosing",
    "cross_validation": "choosing",
    "validation": "doubts",
    "false_doubts": "doubts",
    "learned": "priors",
    "learned_elsewhere": "priors",
    "learned_speed": "priors",
    "across": "priors",
    "hard": "truth",
    "errors": "truth",
    "large": "large",
    "warm": "warm",
    "gain": "convergence",
    "trust": "convergence",
    "steps": "convergence",
}
"""Each part is a function of that name, in the module given."""

PEERS = (
    "pyproximal pylops odl scico jax numpy scikit-image scikit-learn fht-cpu FFHT-unofficial "
    "prox_tv ortools cvxpy astra-toolbox svmbir finufft sigpy"
)


def summary(part: str) -> str | None:
    """A part's docstring, from its source: importing its module would load the peers."""
    module = ast.parse(Path(__file__).with_name(f"{PARTS[part]}.py").read_text())
    functions = (node for node in module.body if isinstance(node, ast.FunctionDef))
    return next(ast.get_docstring(node) for node in functions if node.name == part)


def main() -> None:
    # Before any library counts the cores. The proxkit command inherits it.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])

    parser = argparse.ArgumentParser(
        prog="run.sh",
        description="Times proxkit beside its peers on two cores. Exits with 1 if a target is missed.",
        epilog="parts:\n" + "\n".join(f"  {name:<12} {summary(name)}" for name in PARTS),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default all")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := [name for name in chosen if name not in PARTS]:
        parser.error(f"no part named {unknown[0]}; choose from {', '.join(PARTS)}")
    parts = {name: getattr(importlib.import_module(PARTS[name]), name) for name in chosen}

    levels = importlib.import_module("cases").cpu_levels()
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else platform.machine()}, {levels['proxkit']}")
    print(", ".join(f"{name} {version(name)}" for name in PEERS.split()))
    for name in chosen:
        print(f"\n## {name}", flush=True)
        parts[name](levels)
    if missed := importlib.import_module("harness").MISSED:
        sys.exit("\n".join(["\nMissed:", *missed]))


if __name__ == "__main__":
    main()
