import numpy as np
import proxkit
import pylops
import pyproximal
import pytest
from scipy.sparse.linalg import LinearOperator

from cases import Array, soft


def failures(report: proxkit.Report) -> set[str]:
    assert bool(report) == all(finding.passed for finding in report.findings)
    return {finding.name for finding in report.findings if not finding.passed}


@pytest.mark.parametrize(
    "subject",
    [
        pyproximal.L1(sigma=0.3),
        pyproximal.L21(ndim=2),
        pyproximal.Box(-1, 0.5),
        pylops.FirstDerivative((4, 5)),
        pylops.signalprocessing.FFT(8),
        "cp-yxx",
    ],
    ids=lambda subject: type(subject).__name__,
)
def test_sound_objects_pass(subject: object) -> None:
    report = proxkit.check(subject)
    assert report
    assert len(report.findings) >= 3


def test_a_plugin_is_checked_with_its_arguments_on_a_given_shape() -> None:
    assert proxkit.check(proxkit.function("l1", center=np.ones(5)), shape=5, dtype=complex)
    assert failures(proxkit.check(proxkit.function("l1", center=np.ones(5)), shape=6)) == {
        "construction"
    }


def test_a_prox_that_ignores_its_step_fails() -> None:
    class Careless:
        def __call__(self, u: Array) -> float:
            return float(np.abs(u).sum())

        def prox(self, v: Array, step: float) -> Array:
            return soft(v, 1)

    report = proxkit.check(Careless())
    assert failures(report) == {"optimality"}
    assert "FAILED  optimality: Careless" in repr(report)


@pytest.mark.parametrize(("factor", "expected"), [(0.5, set()), (2, {"firm-nonexpansiveness"})])
def test_a_prox_alone_gets_the_checks_that_need_no_value(factor: float, expected: set[str]) -> None:
    class Scaling:
        def prox(self, v: Array, step: float) -> Array:
            return factor * v

    assert failures(proxkit.check(Scaling())) == expected


def test_a_wrong_adjoint_fails() -> None:
    wrong = LinearOperator((5, 5), np.cumsum, np.cumsum, dtype=float)
    assert failures(proxkit.check(wrong)) == {"adjoint"}


def test_an_exception_in_a_checked_object_comes_out_as_itself() -> None:
    class Broken:
        def prox(self, v: Array, step: float) -> Array:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        proxkit.check(Broken())
