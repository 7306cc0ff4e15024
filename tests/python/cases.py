"""Problems with known answers, and the command line to compare with."""

import json
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import proxkit
from numpy.typing import NDArray

Array = NDArray[Any]


def program() -> Path:
    """The command of the same build as the package: beside a build tree's, or in a wheel's."""
    package = Path(proxkit.__file__).parent
    found = shutil.which("proxkit", path=f"{package / 'bin'}:{package.parents[1] / 'bin'}")
    assert found, "build the target proxkit_cli"
    return Path(found)


def command(*words: object) -> str:
    done = subprocess.run(
        [program(), *map(str, words)], capture_output=True, text=True, check=False
    )
    assert done.returncode in (0, 3), done.stderr
    return done.stdout


def command_json(*words: object) -> Any:
    return json.loads(command(*words, "--json"))


def run(words: str, code: int = 0) -> subprocess.CompletedProcess[str]:
    done = subprocess.run([program(), *words.split()], capture_output=True, text=True, check=False)
    assert done.returncode == code, done.stderr
    return done


def run_within(words: str, megabytes: int, code: int = 0) -> subprocess.CompletedProcess[str]:
    """Under a cap on the memory for data."""
    capped = ["sh", "-c", f'ulimit -d {1024 * megabytes} && exec "$@"', "sh", program()]
    done = subprocess.run([*capped, *words.split()], capture_output=True, text=True, check=False)
    assert done.returncode == code, done.stderr
    return done


def read(source: str, options: str = "--units file") -> Any:
    run(f"convert {source} read.npy {options}")
    return np.load("read.npy")


def refusal(source: str) -> str:
    return run(f"convert {source}", code=2).stderr


def solved(words: str) -> tuple[Any, Any]:
    """The solution and the outcome."""
    outcome = json.loads(run(f"solve {words} --json -o solved.npy").stdout)
    return np.load("solved.npy"), outcome


def soft(v: Array, threshold: float) -> Array:
    shrunk: Array = v * np.maximum(np.abs(v) - threshold, 0) / np.maximum(np.abs(v), threshold)
    return shrunk


@dataclass
class Lasso:
    """min weight·‖x‖₁ + ½‖Ax − b‖², with b made so that `x` meets the optimality condition."""

    matrix: Array
    b: Array
    x: Array
    weight: float = 0.5

    @classmethod
    def of(cls, matrix: Array) -> "Lasso":
        rng = np.random.default_rng(1)
        columns = matrix.shape[1]
        x = rng.normal(size=columns) * (np.arange(columns) % 3 == 0)
        if np.iscomplexobj(matrix):
            x = x * np.exp(2j * np.pi * rng.random(columns))
        subgradient = np.where(x != 0, x / np.maximum(np.abs(x), 1e-300), 0.3)
        residual = np.linalg.pinv(matrix.conj().T) @ (cls.weight * subgradient)
        return cls(matrix, matrix @ x + residual, x)

    def problem(self, **parts: Any) -> proxkit.Problem:
        f = proxkit.function("l1", weight=self.weight)
        g = proxkit.function("squared-l2", center=self.b)
        return proxkit.Problem(**{"f": f, "g": g, "A": self.matrix, **parts})

    def assert_solved_by(self, problem: proxkit.Problem) -> None:
        x = proxkit.solve(problem, tol=1e-12).x
        np.testing.assert_allclose(x.ravel(), self.x, atol=1e-5)


def denoising(b: object, weight: float = 0.5) -> proxkit.Problem:
    """Its solution is soft(b, weight)."""
    return proxkit.Problem(
        f=proxkit.function("l1", weight=weight), g=proxkit.function("squared-l2", center=b)
    )
