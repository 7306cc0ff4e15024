"""A plugin from outside, which needs no Python code."""

import multiprocessing
import subprocess
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import proxkit

from cases import command, program


def test_a_new_plugin_has_a_signature_and_reaches_workers(tmp_path: Path) -> None:
    command("new-plugin", "function", "dead-zone", tmp_path)
    source = tmp_path / "dead_zone.cpp"
    source.write_text(source.read_text().replace('"width"', '"lambda"'))
    project = tmp_path / "CMakeLists.txt"
    project.write_text(project.read_text().replace("SOURCES", "PORTABLE SOURCES"))  # One build.
    settings = f"-DCMAKE_PREFIX_PATH={program().parents[1]}", "-DCMAKE_BUILD_TYPE=None"
    subprocess.run(["cmake", "-S", tmp_path, "-B", tmp_path / "build", *settings], check=True)
    subprocess.run(["cmake", "--build", tmp_path / "build"], check=True)

    assert "dead-zone" not in proxkit.functions
    proxkit.load_plugins(tmp_path / "build")
    assert "lambda_ : a number ≥ 0" in str(proxkit.functions.dead_zone.__doc__)
    assert proxkit.function("dead-zone", **{"lambda": 2})([5, -1]) == 3

    fit = proxkit.function("squared-l2", center=[5, 2.5, -1])
    problem = proxkit.Problem(proxkit.functions.dead_zone(lambda_=2), fit)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result: Any = proxkit.solve_many([problem], pool, tol=1e-12)[0]
    np.testing.assert_allclose(result.x, [4, 2, -1], atol=1e-5)
