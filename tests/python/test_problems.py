"""Each named problem, from arrays here and from files on the command line."""

from pathlib import Path
from typing import Any

import numpy as np
import proxkit
import pytest
import scipy.sparse

from cases import command

_rng = np.random.default_rng(0)
IMAGE, KEPT = _rng.random((16, 12)), _rng.random((16, 12)) < 0.6
SAMPLES, RESPONSE = _rng.normal(size=(9, 14)), _rng.normal(size=9)

# The arguments that the command takes as operands, and those that it takes as options.
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "basis-pursuit": ({"A": np.asfortranarray(SAMPLES), "b": RESPONSE}, {"epsilon": 0.1}),
    "dantzig": ({"A": SAMPLES, "b": RESPONSE}, {"lambda_": 0.5}),
    "lasso": ({"A": scipy.sparse.csr_array(SAMPLES * KEPT.T[:9, :14]), "b": RESPONSE}, {}),
    "matrix-completion": ({"matrix": np.where(KEPT, IMAGE, np.nan)}, {"lambda_": 0.1}),
    "mri": ({"kspace": np.fft.fft2(IMAGE) * KEPT}, {"lambda_": 0.01}),
    "tv-deblur": ({"image": IMAGE}, {"kernel": np.ones((3, 3)) / 9, "lambda_": 0.02}),
    "tv-denoise": ({"image": IMAGE.astype(np.float32)}, {"lambda_": 0.3, "fit": "l1"}),
    "tv-inpaint": ({"image": IMAGE}, {"mask": KEPT}),
}


@pytest.mark.filterwarnings("ignore::proxkit.ProxkitWarning")
@pytest.mark.parametrize("name", CASES)
def test_a_problem_gives_the_command_lines_result_bit_for_bit(name: str, tmp_path: Path) -> None:
    def word(key: str, value: Any) -> object:
        if scipy.sparse.issparse(value):
            scipy.sparse.save_npz(tmp_path / key, value)
            return tmp_path / f"{key}.npz"
        if isinstance(value, np.ndarray):
            np.save(tmp_path / key, value)
            return tmp_path / f"{key}.npy"
        return value

    operands, options = CASES[name]
    words = [word(key, value) for key, value in operands.items()]
    words += [f"--{key.rstrip('_')}={word(key, value)}" for key, value in options.items()]
    command("solve", name, *words, "--max-iter", 300, "-o", tmp_path / "x.npy")
    result = proxkit.solve(proxkit.problem(name, **operands, **options), max_iter=300)
    assert result.x.any()
    np.testing.assert_array_equal(result.x, np.load(tmp_path / "x.npy"), strict=True)
