"""Regressions and quadratic programs, against their optimality conditions."""

import csv
import subprocess
from pathlib import Path

import numpy as np
import proxkit
import pyproximal
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.special import expit

from cases import program, run, solved

pytestmark = [
    pytest.mark.usefixtures("own_folder"),
    pytest.mark.filterwarnings("ignore::proxkit.ProxkitWarning"),
]


@pytest.fixture
def samples(rng):
    """Correlated, off centre and in odd units."""
    common = rng.normal(size=(150, 1))
    return (rng.normal(size=(150, 6)) + common + 2) * [1, 30, 0.1, 2, 5, 1]


def fitted(A, b, **options):
    result = proxkit.solve(proxkit.problem("lasso", A=A, b=b, intercept=True, **options), tol=1e-10)
    assert result.status == "converged"
    return result.x[:-1], result.x[-1]


@pytest.mark.parametrize("low", [0, -1])
def test_the_logistic_lasso_meets_its_optimality_conditions(samples, rng, low):
    ones = rng.random(150) < expit(samples @ [1, -0.05, 0, 0, 0, 0])
    x, intercept = fitted(samples, np.where(ones, 1, low), fit="logistic", lambda_=3)
    misses = ones - expit(samples @ x + intercept)
    slope, used = samples.T @ misses, abs(x) > 1e-8
    assert 0 < used.sum() < 6
    assert_allclose(slope[used], 3 * np.sign(x[used]), atol=1e-3)
    assert max(abs(slope[~used])) <= 3
    assert abs(misses.sum()) < 1e-4


def test_cross_validation_finds_the_predictors_of_true_and_false(samples, rng):
    ones = rng.random(150) < expit(samples @ [2, -0.07, 0, 0, 0, 0])
    rows = [",".join(map(str, [*row, one])) for row, one in zip(samples, ones, strict=True)]
    Path("t.csv").write_text('up,"down, far",c,d,e,f,y\n' + "\n".join(rows))
    given = "solve lasso t.csv --response y --fit logistic --intercept --standardize --names"
    run(f"{given} --lambda auto -o x.csv")
    table = dict(csv.reader(Path("x.csv").read_text().splitlines()))
    assert list(table) == ["name", "up", "down, far", "c", "d", "e", "f", "(intercept)"]
    assert 1 < float(table["up"]) < 3
    assert -0.1 < float(table["down, far"]) < -0.03
    run(f"{given} --lambda 1,100 -o x.csv")
    assert Path("x.csv").read_text().startswith("name,lambda=1,lambda=100\nup,")
    assert "must end in .csv" in run(f"{given} -o x.npy", code=2).stderr


@pytest.mark.parametrize(("b", "fault"), [([0, 1, 2], "sample 3 is 2"), ([1, 1, 1], "both")])
def test_logistic_labels_are_two_classes(b, fault):
    with pytest.raises(proxkit.Error, match=fault):
        fitted(np.eye(3), b, fit="logistic")


@pytest.mark.parametrize("standardize", [False, True])
def test_groups_of_unequal_sizes_meet_their_optimality_conditions(samples, rng, standardize):
    groups, weight = np.array([7, 7, 2, 9, 7, 9]), 25 if standardize else 80
    b = samples @ [1, 0.03, 0, 0, -0.2, 0] + rng.normal(size=150)
    x, intercept = fitted(samples, b, groups=groups, lambda_=weight, standardize=standardize)
    scale = samples.std(0) if standardize else 1
    slope, z = samples.T @ (b - samples @ x - intercept) / scale, x * scale
    used = {k for k in groups if np.linalg.norm(z[groups == k]) > 1e-8}
    assert 7 in used
    assert len(used) < 3
    for k in set(groups):
        own = groups == k
        limit = weight * np.sqrt(own.sum())
        if k in used:
            assert_allclose(slope[own], limit * z[own] / np.linalg.norm(z[own]), atol=1e-3 * limit)
        else:
            assert np.linalg.norm(slope[own]) <= limit


def test_repeated_entries_of_a_sparse_matrix_add_up(samples, rng):
    b, once = rng.normal(size=150) + samples[:, 0], scipy.sparse.csr_array(samples)
    parts = (np.outer(once.data, [3, -2]).ravel(), once.indices.repeat(2), 2 * once.indptr)
    options = {"lambda_": 10, "standardize": True}
    twice = fitted(scipy.sparse.csr_array(parts, once.shape), b, **options)[0]
    assert_allclose(twice, fitted(samples, b, **options)[0], atol=1e-6)


@pytest.mark.parametrize("rank", [3, 6])
@pytest.mark.parametrize("place", ["f", "g", "h"])
def test_a_quadratic_program_needs_no_factor(samples, rng, rank, place):
    p, q = samples[:rank].T @ samples[:rank], 30 * rng.normal(size=6)
    np.savez("qp.npz", P=p, q=q)
    other = "g" if place == "f" else "f"
    terms = f"--{place} quadratic(P=qp.npz:P,q=qp.npz:q) --{other} box(lower=-1,upper=1)"
    x, outcome = solved(f"custom {terms} --tol 1e-9 --max-iter 1000000")
    assert_allclose(x, np.clip(x - (p @ x + q) / 100, -1, 1), atol=1e-4)
    assert outcome["objective"] == pytest.approx(x @ p @ x / 2 + q @ x, rel=1e-6)


@pytest.mark.parametrize(
    ("p", "fault"), [("[[1,2],[2,1]]", "negative eigenvalue"), ("[[2,1],[0,2]]", "symmetric")]
)
def test_a_quadratic_must_be_convex(p, fault):
    assert fault in run(f"solve custom --g quadratic(P={p}) -o x.npy", code=2).stderr


def test_a_guessed_weight_has_two_digits(rng):
    for scale in 10 ** rng.uniform(-9, 9, 40):
        guess = proxkit.solve(proxkit.problem("lasso", A=[[1.0]], b=[scale])).estimates["lambda"]
        assert guess == float(f"{guess:.1e}")


def test_pyproximal_gives_gradients_and_conjugates(rng):
    b = 2 * rng.normal(size=8)
    smooth = pyproximal.L2(b=b)
    smooth.lipschitz = 1
    result = proxkit.solve(proxkit.Problem(f=proxkit.function("l1"), h=smooth, shape=8), tol=1e-9)
    assert_allclose(result.x, b - np.clip(b, -1, 1), atol=1e-6)
    fit = proxkit.function("squared-l2", center=b)
    result = proxkit.solve(proxkit.Problem(f=fit, g=pyproximal.L1().H), tol=1e-9)
    assert_allclose(result.x, np.clip(b, -1, 1), atol=1e-6)
    assert np.isnan(result.objective)


@pytest.mark.parametrize("outer", ["adjoint(of=", "adjoint(of=adjoint(of=adjoint(of=1*"])
@pytest.mark.parametrize("inner", ["identity", "gradient", "matrix(data=[[1,2,3]])"])
def test_deeply_nested_adjoints_are_made_or_refused_at_once(outer, inner):
    np.save("b.npy", np.arange(24.0).reshape(2, 3, 4))
    given = "custom --f squared-l2(center=b.npy) --g l1 --A "
    count = 30 if "*" not in outer else 6
    nested = count * outer + inner + count * outer.count("(") * ")"
    words = [program(), *f"solve {given}{nested} -o x.npy".split()]
    code = subprocess.run(words, timeout=60, check=False).returncode
    if "matrix" in inner or ("*" in outer and inner == "gradient"):
        assert code == 2
    else:
        assert_allclose(np.load("x.npy"), solved(given + inner)[0], atol=1e-3)


def test_a_study_shows_the_snr_of_schemes_with_their_own_steps(rng):
    truth = np.outer(np.arange(16) > 5, np.arange(16) > 8) * 1.0
    np.savez("t.npz", truth=truth, b=truth + 0.1 * rng.normal(size=truth.shape))
    given = "tv-denoise t.npz:b --lambda 0.1 --truth t.npz:truth"
    schemes = "--scheme cp-yyx(sigma=0.01) --scheme icp-yyx(sigma=3,alpha=0.2,tau=0.03)"
    run(f"study schemes --problem {given} {schemes} --iterations 9 -o study")
    rows = list(csv.DictReader(Path("study/schemes.csv").read_text().splitlines()))
    own = ["cp-yyx --sigma 0.01", "icp-yyx(alpha=0.2) --sigma 3 --tau 0.03"]
    for row, scheme in zip([rows[8], rows[17]], own, strict=True):
        alone = solved(f"{given} --scheme {scheme} --tol 0 --max-iter 9")[1]
        assert float(row["snr_db"]) == pytest.approx(alone["snr_db"], abs=1e-3)
    assert "SNR in dB" in Path("study/report.html").read_text()
