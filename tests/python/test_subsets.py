"""The scheme `subsets`."""

import numpy as np
import proxkit
import pytest
from proxkit import functions
from scipy.optimize import nnls

from cases import command, solved

pytestmark = pytest.mark.filterwarnings("ignore::proxkit.ProxkitWarning")


@pytest.mark.parametrize("as_h", [False, True])
def test_a_sum_of_unlike_fits_reaches_the_least_squares_solution(rng, as_h):
    parts = [
        scale * (rng.normal(size=(rows, 12)) + 2) for scale, rows in [(1, 9), (8, 30), (0.1, 5)]
    ]
    data = [part @ rng.normal(size=12) for part in parts]
    fits = [functions.squared_l2(center=b) for b in data]
    terms = {"h": fits, "B": parts} if as_h else {"g": fits, "A": parts}
    result = proxkit.solve(proxkit.Problem(f="non-negative", **terms), scheme="subsets", tol=1e-9)
    x, misfit = nnls(np.vstack(parts), np.concatenate(data))
    assert result.converged
    assert result.objective == pytest.approx(misfit**2 / 2, rel=1e-9)
    np.testing.assert_allclose(result.x, x, atol=1e-4)


def scan(rng, shape, **geometry):
    x = np.zeros(shape)
    x[..., 30:70, 20:75], x[..., 40:50, 40:60] = 1, 2
    b = proxkit.operator("xray", angles=np.arange(61) * 360 / 61, **geometry)(x)
    return b + 0.5 * rng.normal(size=b.shape)


CONE = {"source_origin": 300, "origin_detector": 0}


@pytest.mark.parametrize(
    ("shape", "geometry", "options"),
    [
        ((128, 128), {}, {}),
        ((128, 128), CONE, {"fit": "robust", "regularizer": "huber"}),
        ((2, 96, 96), CONE, {"no_mend": True, "views": "second"}),
    ],
)
def test_ct_reaches_the_optimum_of_auto_in_fewer_passes(rng, shape, geometry, options):
    given = {"sinogram": scan(rng, shape, **geometry), "arc": 360} | geometry | options
    own, by_auto = (
        proxkit.solve(proxkit.problem("ct", **given, **more)) for more in ({}, {"subsets": 1})
    )
    assert own.converged
    assert own.objective == pytest.approx(by_auto.objective, rel=1e-4)
    assert 2 * own.iterations < by_auto.iterations


@pytest.mark.parametrize("precision", ["f32", "f64"])
def test_its_bits_depend_on_neither_threads_nor_a_history_nor_a_checkpoint(
    rng, own_folder, precision
):
    np.save("b.npy", scan(rng, (192, 192)))
    words = f"ct b.npy --arc 360 --precision {precision} --tol 1e-3"
    straight, _ = solved(words + " --threads 1")
    np.testing.assert_array_equal(solved(words + " --threads 3 --history h.csv")[0], straight)
    command(*f"solve {words} --max-iter 5 --checkpoint run.npz -o x.npy".split())
    np.testing.assert_array_equal(solved(words + " --resume run.npz")[0], straight)
