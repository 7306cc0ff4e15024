"""What a solve must not change in its process, and must not miscount in another library."""

import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import proxkit
import pyproximal
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

DENSE_SOLVE = """
import ctypes, numpy, proxkit
if {preloaded}:
    ctypes.CDLL("libopenblas.so.0").openblas_set_num_threads(3)
if {solves}:
    proxkit.solve(proxkit.problem("lasso", A=numpy.eye(9) + 1, b=numpy.ones(9), **{{"lambda": 1}}))
print(ctypes.CDLL("libopenblas.so.0").openblas_get_num_threads())
"""


@pytest.mark.parametrize("preloaded", [False, True])
def test_a_dense_solve_leaves_the_systems_openblas_its_threads(preloaded: bool) -> None:
    def threads(solves: bool) -> bytes:
        script = DENSE_SOLVE.format(preloaded=preloaded, solves=solves)
        return subprocess.check_output([sys.executable, "-c", script])

    assert threads(solves=True) == threads(solves=False)


def test_a_checkpoint_keeps_its_link_and_permissions(tmp_path: Path) -> None:
    link, target = tmp_path / "latest", tmp_path / "run"
    link.symlink_to(target)
    problem = proxkit.Problem(f=proxkit.function("l1", center=1), shape=4)
    proxkit.solve(problem, checkpoint=link)
    target.chmod(0o640)
    with pytest.warns(proxkit.ProxkitWarning, match="run.earlier"):
        proxkit.solve(problem, checkpoint=link)
    assert link.is_symlink()
    assert target.stat().st_mode & 0o777 == 0o640


class Slow:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds

    def prox(self, v: Any, step: float) -> Any:
        time.sleep(self._seconds)
        return v / (1 + step)


def test_overlapping_solves_leave_numpy_its_threads() -> None:
    problems = [proxkit.Problem(f=Slow(0.002 * k), shape=4) for k in (1, 3, 5)]
    with threadpool_limits(2):
        before = threadpool_info()
        proxkit.solve_many(problems, workers=3, threads=1, tol=0, max_iter=5)
        assert threadpool_info() == before


@pytest.mark.parametrize(
    ("function", "objective"),
    [
        (pyproximal.VStack([pyproximal.Box(0, 1), pyproximal.Box(1, 2)], nn=[2, 2]), 5),
        (2.0 * pyproximal.Box(0, 1), 8),
        (
            3.0 * pyproximal.VStack([2.0 * pyproximal.Box(0, 1), pyproximal.L1(0.5)], nn=[2, 2]),
            10.75,
        ),
        (pyproximal.Box(0, 1) + np.ones(4), 12),
    ],
)
def test_pyproximals_indicators_count_as_zero(function: Any, objective: float) -> None:
    near = proxkit.function("squared-l2", center=np.full(4, 3.0))
    for f, g in [(function, near), (near, function)]:
        result = proxkit.solve(proxkit.Problem(f=f, g=g, shape=4), tol=1e-8)
        assert result.objective == pytest.approx(objective, rel=1e-5)
