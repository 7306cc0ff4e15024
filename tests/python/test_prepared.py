import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import proxkit
import pytest
from scipy.sparse.linalg import aslinearoperator

from cases import Array, Lasso, denoising, soft


def blocks() -> Array:
    rng = np.random.default_rng(0)
    return np.kron(rng.random((4, 4)), np.ones((16, 16))) + rng.normal(0, 0.1, (64, 64))


def test_a_model_gives_the_bits_of_its_problem_on_any_thread_and_after_pickling() -> None:
    problem = proxkit.problem("tv-denoise", image=blocks(), lambda_=0.1)
    model = proxkit.prepare(problem)
    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(proxkit.solve, [model, model, pickle.loads(pickle.dumps(model))]):
            np.testing.assert_array_equal(result.x, proxkit.solve(problem).x)


def test_a_model_keeps_its_data_when_the_caller_reuses_the_array() -> None:
    frame = np.array([3.0, -0.2, 1.0])
    model = proxkit.prepare(denoising(frame))
    first = frame.copy()
    frame *= -2
    following = model.bind(denoising(frame))
    np.testing.assert_allclose(proxkit.solve(model, tol=1e-12).x, soft(first, 0.5), atol=1e-6)
    np.testing.assert_allclose(proxkit.solve(following, tol=1e-12).x, soft(frame, 0.5), atol=1e-6)


def test_the_next_weight_starts_from_the_last_result() -> None:
    model = proxkit.prepare(proxkit.problem("tv-denoise", image=blocks(), lambda_=0.1))
    cold = proxkit.solve(proxkit.problem("tv-denoise", image=blocks(), lambda_=0.11))
    warm = proxkit.solve(model.bind(lambda_=0.11), warm_start=proxkit.solve(model))
    assert warm.objective == pytest.approx(cold.objective, rel=1e-4)
    assert warm.iterations < cold.iterations


def test_an_operator_written_in_python_can_be_prepared() -> None:
    lasso = Lasso.of(np.random.default_rng(2).normal(size=(12, 6)))
    problem = lasso.problem(A=aslinearoperator(lasso.matrix))
    lasso.assert_solved_by(proxkit.prepare(problem).bind(problem))


def test_misuse_is_named() -> None:
    problem = denoising(np.ones(3))
    model = proxkit.prepare(problem)
    with pytest.raises(proxkit.Error, match="prepared model"):
        proxkit.solve(model, warm_start=proxkit.solve(problem))
    with pytest.raises(proxkit.Error, match="ready-made"):
        model.bind(weight=2)
    with pytest.raises(TypeError, match="not both"):
        model.bind()
    with pytest.raises(proxkit.Error, match="lamda"):
        proxkit.prepare(proxkit.problem("tv-denoise", image=blocks(), lambda_=1)).bind(lamda=2)


def test_bound_arguments_are_copied_and_none_leaves_one_out() -> None:
    image = blocks()
    model = proxkit.prepare(proxkit.problem("tv-denoise", image=image, lambda_=0.1))
    other = image.T.copy()
    bound = model.bind(image=other, boundary="periodic").bind(boundary=None)
    expected = proxkit.solve(proxkit.problem("tv-denoise", image=other, lambda_=0.1)).x
    other[:] = 0
    for each in (bound, pickle.loads(pickle.dumps(bound))):
        np.testing.assert_array_equal(proxkit.solve(each).x, expected)
    with pytest.raises(proxkit.Error, match="needs image"):
        model.bind(image=None)


@pytest.mark.parametrize("precision", ["f64", "f32"])
def test_a_warm_start_survives_pickling_and_changes_to_its_result(precision) -> None:
    model = proxkit.prepare(proxkit.problem("tv-denoise", image=blocks(), lambda_=0.1))
    first, following = proxkit.solve(model, precision=precision), model.bind(lambda_=0.11)
    expected = proxkit.solve(following, warm_start=first)
    first.x[:] = first.y[:] = 7
    for start in (first, pickle.loads(pickle.dumps(first)), dataclasses.replace(first)):
        np.testing.assert_array_equal(proxkit.solve(following, warm_start=start).x, expected.x)
        assert start.history[-1].iteration == first.iterations
