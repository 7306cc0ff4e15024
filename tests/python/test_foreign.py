"""Python objects as functions and operators."""

import math
from typing import Any

import numpy as np
import proxkit
import pylops
import pyproximal
import pytest
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from cases import Array, Lasso, soft


class ProxAlone:
    """0.5‖x‖₁, by a prox that works in place and keeps its arguments."""

    def __init__(self) -> None:
        self.seen: list[tuple[Array, Array]] = []

    def prox(self, v: Array, step: float) -> Array:
        v[:] = soft(v, 0.5 * step)
        self.seen.append((v, v.copy()))
        return v


def test_scipy_and_pylops_operators_serve_as_a(lasso: Lasso) -> None:
    lasso.assert_solved_by(lasso.problem(A=aslinearoperator(lasso.matrix)))
    lasso.assert_solved_by(lasso.problem(A=pylops.MatrixMult(lasso.matrix)))


def test_a_complex_operator_makes_x_complex(rng: np.random.Generator) -> None:
    lasso = Lasso.of(rng.normal(size=(30, 12)) + 1j * rng.normal(size=(30, 12)))
    lasso.assert_solved_by(lasso.problem(A=aslinearoperator(lasso.matrix)))


def test_dtype_keeps_x_real_under_a_complex_operator(rng: np.random.Generator) -> None:
    lasso = Lasso.of(rng.normal(size=(30, 12)))
    matrix, b = (a[:15] + 1j * a[15:] for a in (lasso.matrix, lasso.b))
    g = proxkit.function("squared-l2", center=b)
    lasso.assert_solved_by(lasso.problem(g=g, A=aslinearoperator(matrix), dtype=float))


def test_a_real_operator_acts_on_both_parts_of_complex_x(rng: np.random.Generator) -> None:
    derivative = pylops.FirstDerivative(6)
    x = rng.normal(size=6) + 1j * rng.normal(size=6)
    np.testing.assert_allclose(proxkit.operator(derivative)(x), derivative.todense() @ x)


def test_a_pylops_operator_tells_the_shape_and_a_real_fft_keeps_x_real() -> None:
    image = np.random.default_rng(0).normal(size=(4, 6))
    fft = pylops.signalprocessing.FFT(image.shape, real=True)
    problem = proxkit.Problem("l1", proxkit.function("squared-l2", center=fft @ image), fft)
    x = proxkit.solve(problem, tol=1e-12).x
    np.testing.assert_allclose(x, soft(image, 1), atol=1e-5, strict=True)  # The FFT is unitary.


def test_pyproximal_objects_serve_as_f_and_g(lasso: Lasso) -> None:
    problem = lasso.problem(f=pyproximal.L1(sigma=lasso.weight), g=pyproximal.L2(b=lasso.b))
    lasso.assert_solved_by(problem)
    assert proxkit.solve(problem).objective == pytest.approx(
        proxkit.solve(lasso.problem()).objective, rel=2e-4
    )


def test_a_true_or_false_value_marks_an_indicator() -> None:
    b = np.array([-1, 0.5, 2])
    problem = proxkit.Problem(f=proxkit.function("squared-l2", center=b), g=pyproximal.Box(0, 1))
    result = proxkit.solve(problem, tol=1e-8)
    np.testing.assert_allclose(result.x, [0, 0.5, 1], atol=1e-5)
    assert result.objective == pytest.approx(1, rel=1e-6)


def test_a_prox_alone_is_enough_and_may_keep_its_argument(lasso: Lasso) -> None:
    f = ProxAlone()
    lasso.assert_solved_by(lasso.problem(f=f))
    assert f.seen and all((kept == copy).all() for kept, copy in f.seen)
    assert math.isnan(proxkit.solve(lasso.problem(f=f)).objective)


def test_a_python_function_takes_weight_and_center() -> None:
    moved = proxkit.function(pyproximal.L1(), weight=2, center=[1, 1])
    np.testing.assert_array_equal(moved.prox([5, 0]), [3, 1])
    assert moved([5, 0]) == 10


def test_single_precision_reaches_python_and_comes_back(lasso: Lasso) -> None:
    f = ProxAlone()
    x = proxkit.solve(lasso.problem(f=f, A=aslinearoperator(lasso.matrix)), precision="f32").x
    assert x.dtype == f.seen[0][0].dtype == np.float32
    np.testing.assert_allclose(x, lasso.x, atol=1e-2)


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt, proxkit.Error])
@pytest.mark.parametrize("place", ["f", "g", "A"])
def test_an_exception_in_python_code_comes_out_as_itself(
    lasso: Lasso, place: str, kind: type[BaseException]
) -> None:
    mine = kind("mine")
    calls = iter(range(5))

    def fail_later(v: Array) -> Array:
        if next(calls, None) is None:
            raise mine
        return v

    class Failing:
        def prox(self, v: Array, step: float) -> Array:
            return fail_later(v)

    matrix = lasso.matrix
    failing: Any = proxkit.function(Failing(), weight=2, center=1)
    if place == "A":
        failing = LinearOperator(matrix.shape, matrix.dot, lambda y: fail_later(y @ matrix))
    with pytest.raises(kind) as raised:
        proxkit.solve(lasso.problem(**{place: failing}))
    assert raised.value is mine


@pytest.mark.parametrize(
    ("returned", "text"),
    [
        (np.zeros(3), "Wrong.prox returned 3 values, and must return 12"),
        (np.zeros(12, complex), "Wrong.prox returned complex values"),
        (None, "the result of Wrong.prox is None"),
    ],
)
def test_a_wrong_result_of_a_prox_is_refused(lasso: Lasso, returned: object, text: str) -> None:
    class Wrong:
        def prox(self, v: Array, step: float) -> object:
            return returned

    with pytest.raises((proxkit.Error, TypeError), match=text):
        proxkit.solve(lasso.problem(f=Wrong()))


def test_a_norm_bound_sets_the_steps() -> None:
    identity = proxkit.operator(aslinearoperator(np.eye(3)), norm_bound=10)
    problem = proxkit.Problem(g="l1", A=identity)
    result = proxkit.solve(problem, scheme="cp-yxx", sigma=1, tol=0, max_iter=1)
    assert 0.009 < result.history[-1].tau < 0.01


def test_a_wrong_adjoint_is_refused(lasso: Lasso) -> None:
    wrong = LinearOperator((30, 12), lasso.matrix.dot, lambda y: 2 * y @ lasso.matrix)
    with pytest.raises(proxkit.Error, match="fails the dot test"):
        proxkit.solve(lasso.problem(A=wrong))


def test_what_is_no_function_or_operator_is_refused() -> None:
    with pytest.raises(TypeError, match=r"f: a function must be .* not 'ufunc'"):
        proxkit.Problem(f=np.abs)
    with pytest.raises(TypeError, match=r"A: an operator must be .* not '1-D array'"):
        proxkit.Problem(g="l1", A=np.ones(3))
