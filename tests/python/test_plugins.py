"""Plugins, called directly and looked up."""

import inspect
import pickle
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import proxkit
import pytest
import scipy.linalg
from proxkit._registry import plugin_folders
from scipy.sparse.linalg import aslinearoperator

from cases import command, soft


def test_a_function_can_be_called_directly(rng: np.random.Generator) -> None:
    v = rng.normal(size=(3, 4))
    l1 = proxkit.function("l1", weight=0.3)
    assert l1(v) == pytest.approx(0.3 * np.abs(v).sum())
    np.testing.assert_allclose(l1.prox(v, 2), soft(v, 0.6), atol=1e-15)
    np.testing.assert_allclose(l1.prox_conjugate(v, 2), np.clip(v, -0.3, 0.3))
    assert proxkit.function("squared-l2").conjugate(v) == pytest.approx((v**2).sum() / 2)
    assert l1.prox(v.astype(np.float32)).dtype == np.float32
    with pytest.raises(proxkit.Error, match="step is 0"):
        l1.prox(v, 0)


def test_a_real_argument_is_promoted_for_complex_data() -> None:
    moved = proxkit.function("squared-l2", center=[2j, 4j]).prox([2, 0])
    np.testing.assert_allclose(moved, [1 + 1j, 2j])


def test_an_operator_can_be_called_directly(rng: np.random.Generator) -> None:
    x, y = rng.normal(size=(5, 7)), rng.normal(size=(2, 5, 7))
    gradient = proxkit.operator("gradient", boundary="periodic")
    np.testing.assert_allclose(gradient @ x, [np.roll(x, -1, axis) - x for axis in (1, 0)])
    assert np.vdot(gradient(x), y) == pytest.approx(np.vdot(x, gradient.adjoint(y, x.shape)))
    with pytest.raises(proxkit.Error, match="give shape"):
        gradient.adjoint(y)
    with pytest.raises(proxkit.Error, match=r"y has shape \(2, 7, 5\)"):
        gradient.adjoint(y.reshape(2, 7, 5), x.shape)


def test_operators_of_every_origin_compose(rng: np.random.Generator) -> None:
    outer, inner, x = rng.normal(size=(3, 4)), rng.normal(size=(4, 5)), rng.normal(size=5)
    diagonal = proxkit.operator("diagonal", data=[1, 2, 3, 4])
    composed: Any = outer @ diagonal @ aslinearoperator(inner)
    expected = outer @ np.diag([1, 2, 3, 4]) @ inner
    np.testing.assert_allclose(composed(x), expected @ x)
    np.testing.assert_allclose(composed.adjoint(x[:3]), x[:3] @ expected)


def test_hadamard_is_scipys(rng: np.random.Generator) -> None:
    x, rows = rng.normal(size=16), [0, 3, 9]
    expected = (scipy.linalg.hadamard(16) @ x / 4)[rows]
    np.testing.assert_allclose(proxkit.operator("hadamard", rows=rows)(x), expected)


def test_threads_may_share_an_operator(rng: np.random.Generator) -> None:
    hadamard = proxkit.operator("hadamard", rows=np.arange(0, 2**14, 3))
    inputs = list(rng.normal(size=(40, 2**14)))
    expected = [hadamard(x) for x in inputs]
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(hadamard, inputs)), expected)


def test_a_function_pickles_after_a_call() -> None:
    l1 = proxkit.function("l1", weight=2)
    assert l1([1, -2]) == pickle.loads(pickle.dumps(l1))([1, -2]) == 6


@pytest.mark.parametrize("kind", ["functions", "operators", "schemes", "problems"])
def test_every_plugin_has_the_commands_name_and_summary(kind: str) -> None:
    catalogue = getattr(proxkit, kind)
    folders = [word for folder in plugin_folders() for word in ("--plugin-dir", folder)]
    listed = " ".join(command("list", kind, *folders).split())
    assert dir(catalogue)
    for name, attribute in zip(catalogue, catalogue.__dir__(), strict=True):
        assert f"{name} {getattr(catalogue, attribute).__doc__.splitlines()[0]}" in listed


def test_a_signature_and_help_come_from_the_declaration() -> None:
    parameters = inspect.signature(proxkit.problems.tv_cs).parameters
    assert parameters["b"].default is inspect.Parameter.empty
    assert parameters["boundary"].default == "periodic"
    assert parameters["coupled"].default is False
    assert "boundary : one of periodic, neumann" in str(proxkit.problems.tv_cs.__doc__)
    assert proxkit.schemes.adm(inner_iter=3).arguments == {"inner_iter": 3}


def test_a_wrong_name_is_refused_at_once_with_the_nearest() -> None:
    with pytest.raises(proxkit.Error, match="Did you mean 'squared-l2'"):
        proxkit.function("squared-l3")
    with pytest.raises(proxkit.Error, match=r"no parameter 'wieght'\. Did you mean 'weight'"):
        proxkit.function("l1", wieght=1)
    with pytest.raises(proxkit.Error, match="it needs b"):
        proxkit.problem("tv-cs")
    assert not hasattr(proxkit.functions, "nothing")
