import gc
import tracemalloc
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
import proxkit
import pytest
import scipy.sparse

from cases import Array, Lasso, denoising, soft


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def unaligned(array: Array) -> Array:
    return np.frombuffer(b"." + array.tobytes(), offset=1).reshape(array.shape)


LAYOUTS: dict[str, Callable[[Array], Any]] = {
    "int8": lambda a: a.astype(np.int8),
    "uint64": lambda a: a.astype(np.uint64),
    "float16": lambda a: a.astype(np.float16),
    "float32": lambda a: a.astype(np.float32),
    "longdouble": lambda a: a.astype(np.longdouble),
    "big-endian": lambda a: a.astype(">f8"),
    "big-endian float32": lambda a: a.astype(">f4"),
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "read-only": lambda a: read_only(a.copy()),
    "unaligned": unaligned,
    "list": lambda a: a.tolist(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_type_and_layout_change_no_result_and_no_input(layout: str) -> None:
    plain = np.random.default_rng(0).integers(0, 9, (30, 12)).astype(float)
    given = LAYOUTS[layout](plain)
    lasso = Lasso.of(plain)
    for make in (denoising, lambda matrix: lasso.problem(A=matrix)):
        np.testing.assert_array_equal(proxkit.solve(make(given)).x, proxkit.solve(make(plain)).x)
    np.testing.assert_array_equal(given, plain)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_complex_entries_shrink_by_their_modulus(dtype: type, rng: np.random.Generator) -> None:
    b: Array = np.asfortranarray(rng.normal(size=(4, 5)) + 1j * rng.normal(size=(4, 5)), dtype)
    np.testing.assert_allclose(proxkit.solve(denoising(b), tol=1e-12).x, soft(b, 0.5), atol=1e-5)


@pytest.mark.parametrize("form", [np.asfortranarray, scipy.sparse.csc_array])
def test_a_complex_matrix_makes_x_complex(form: Any, rng: np.random.Generator) -> None:
    lasso = Lasso.of(rng.normal(size=(30, 12)) + 1j * rng.normal(size=(30, 12)))
    lasso.assert_solved_by(lasso.problem(A=form(lasso.matrix)))
    lasso.assert_solved_by(lasso.problem(A=form(lasso.matrix), shape=12))


def test_complex_data_under_a_real_matrix_makes_x_complex(lasso: Lasso) -> None:
    turned = Lasso(lasso.matrix, lasso.b * np.exp(1j), lasso.x * np.exp(1j))
    turned.assert_solved_by(turned.problem())


def test_a_start_is_not_changed_and_a_result_is_the_callers_own(lasso: Lasso) -> None:
    x0, y0 = np.ones(12), np.ones(30)
    result = proxkit.solve(lasso.problem(), x0=x0, y0=y0, tol=0, max_iter=1)
    result.x[:] = result.y[:] = 7
    assert (x0 == 1).all() and (y0 == 1).all()


def test_a_suitable_array_is_not_copied(rng: np.random.Generator) -> None:
    matrix = read_only(rng.normal(size=(600, 500)))
    tracemalloc.start()
    proxkit.solve(proxkit.Problem(g="l1", A=matrix), tol=0, max_iter=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < matrix.nbytes / 4


def test_the_plugin_reads_the_callers_own_memory() -> None:
    matrix = np.eye(3)
    operator = proxkit.operator(matrix)
    operator(np.ones(3))
    matrix[0, 0] = 5
    assert operator(np.ones(3))[0] == 5


def test_an_input_lives_as_long_as_it_is_used_and_no_longer() -> None:
    b = np.arange(5.0)
    watch = weakref.ref(b)
    problem = denoising(b)
    del b
    result = proxkit.solve(problem, tol=1e-12)
    del problem
    gc.collect()
    assert watch() is None
    np.testing.assert_allclose(result.x, soft(np.arange(5.0), 0.5), atol=1e-5)


@pytest.mark.parametrize(
    "form", ["csr_array", "csc_matrix", "coo_array", "lil_matrix", "bsr_array"]
)
def test_every_sparse_format_is_a_matrix(form: str, rng: np.random.Generator) -> None:
    lasso = Lasso.of(rng.integers(-3, 4, (30, 12)) * (rng.random((30, 12)) < 0.5))
    lasso.assert_solved_by(lasso.problem(A=getattr(scipy.sparse, form)(lasso.matrix)))


def test_repeated_sparse_entries_add_up_and_stay_as_they_were() -> None:
    matrix = scipy.sparse.csr_array(([1.0, 2, 4], [1, 0, 1], [0, 3, 3]), shape=(2, 2))
    np.testing.assert_array_equal(proxkit.operator(matrix)([1, 10]), [52, 0])
    assert matrix.indices.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("b", "error", "text"),
    [
        ([1, np.nan], proxkit.Error, "center holds NaN at index 1"),
        (np.array(["a", "b"]), TypeError, "center is an array of <U1"),
        ({}, TypeError, "center is {}"),
        (np.ma.masked_less([1, 2], 2), proxkit.Error, "center has masked entries"),
    ],
)
def test_a_bad_array_is_named(b: object, error: type[Exception], text: str) -> None:
    with pytest.raises(error, match=text):
        proxkit.solve(denoising(b))
