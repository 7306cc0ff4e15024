"""Weights chosen from the data, paths of weights, and validation."""

import numpy as np
import proxkit
import pytest
from scipy import ndimage, sparse
from test_doubts import error, scene, solve, spectrum

pytestmark = pytest.mark.filterwarnings("ignore::proxkit.ProxkitWarning")

TRUTH = 700 * (scene(64) + 0.1 * np.sin(np.arange(64) / 2)[:, None])
NOISE = 700 * np.random.default_rng(0).standard_normal((2, 64, 64))
GAPS = np.where(np.random.default_rng(1).random((64, 64)) < 0.5, 0, np.nan)
LINES = ((np.arange(64) % 3 == 0) | (abs(np.arange(64) - 32) < 8))[:, None]

CASES = {
    "denoising": ("tv-denoise", {"image": TRUTH + 0.1 * NOISE[0]}),
    "counts": (
        "tv-denoise",
        {"image": 10.0 * np.random.default_rng(0).poisson(TRUTH / 10), "fit": "poisson"},
    ),
    "outliers": (
        "tv-denoise",
        {"image": np.where(NOISE[0] > 900, 900, TRUTH + 0.03 * NOISE[1]), "fit": "l1"},
    ),
    "inpainting": ("tv-inpaint", {"image": TRUTH + 0.1 * NOISE[0] + GAPS}),
    "deblurring": (
        "tv-deblur",
        {"image": ndimage.gaussian_filter(TRUTH, 1.2) + 0.02 * NOISE[0], "gaussian": 1.2},
    ),
    "mri": ("mri", {"kspace": LINES * (spectrum(TRUTH) + 0.05 * (NOISE[0] + 1j * NOISE[1]))}),
    "scrambled": ("tv-cs", proxkit.measure(TRUTH, 0.4, noise=40)),
    "ordered": ("tv-cs", proxkit.measure(TRUTH, 0.3, noise=60, order="zigzag")),
}


@pytest.mark.parametrize("case", CASES)
def test_a_chosen_weight_is_within_1_db_of_the_best_and_repeats_the_result(case):
    name, given = CASES[case]
    key = "noise" if name == "tv-cs" else "lambda"
    chosen = solve(name, **given, **{key: "auto"})
    weight = chosen.estimates[key]
    others = [solve(name, **given, **{key: weight * 2.0 ** (k / 2)}) for k in range(-4, 5)]
    np.testing.assert_array_equal(others[4].x, chosen.x)
    assert error(chosen, TRUTH) < 10 ** (1 / 20) * min(error(each, TRUTH) for each in others)


@pytest.mark.parametrize("case", ["deblurring", "scrambled"])
def test_a_choice_is_the_same_on_any_number_of_threads(case):
    name, given = CASES[case]
    problem = proxkit.problem(name, **given, **{"noise" if name == "tv-cs" else "lambda": "auto"})
    np.testing.assert_array_equal(
        proxkit.solve(problem, threads=1).x, proxkit.solve(problem, threads=3).x
    )


def test_the_default_lambda_of_mri_follows_the_noise():
    quiet, loud = (
        solve("mri", kspace=LINES * (spectrum(TRUTH) + size * NOISE[0])).estimates["lambda"]
        for size in (0.01, 0.2)
    )
    assert loud > 8 * quiet


@pytest.mark.parametrize("options", [{"noise": 0.1}, {"pairs": True, "photons": 1e4}])
def test_a_noise_that_no_nonnegative_image_meets_is_not_chosen(options):
    x = np.pad(scene(12), 10)
    given = proxkit.measure(x, 1, **options)
    chosen = solve(
        "tv-cs", **given, nonnegative=True, **({} if "variance" in given else {"noise": "auto"})
    )
    assert chosen.converged
    assert error(chosen, x) < 0.6 * error(solve("tv-cs", **given, noise=0), x)


def test_each_channel_has_a_noise_of_its_own():
    given = proxkit.measure(np.dstack([TRUTH, TRUTH]), 0.4)
    given["b"] += [5, 80] * np.random.default_rng(0).standard_normal(given["b"].shape)
    chosen = solve("tv-cs", **given, noise="auto")
    noise = chosen.estimates["noise"]
    assert noise[1] > 5 * noise[0]
    np.testing.assert_array_equal(solve("tv-cs", **given, noise=noise).x, chosen.x)
    beam = proxkit.operator("hadamard", rows=given["rows"], perm=given["perm"], channels=2)
    np.testing.assert_allclose(
        np.sqrt(np.mean((beam(chosen.x) - given["b"]) ** 2, axis=0)), noise, 1e-4
    )
    with pytest.raises(proxkit.Error, match="noise has 3 numbers"):
        solve("tv-cs", **given, noise=[1, 2, 3])


def test_the_prior_and_the_boundary_are_chosen():
    down, across = np.mgrid[:48, :48] / 48
    shaded, noise = np.abs(down - 0.4) + across, 0.03 * NOISE[0, :48, :48] / 700
    chosen = solve("tv-denoise", image=shaded + noise, regularizer="auto")
    assert chosen.estimates["regularizer"] == "tgv"
    np.testing.assert_array_equal(
        solve("tv-denoise", image=shaded + noise, **chosen.estimates).x, chosen.x
    )
    for mode, boundary in [("wrap", "periodic"), ("reflect", "neumann")]:
        given = {
            "image": ndimage.gaussian_filter(scene(48), 1.5, mode=mode) + noise / 10,
            "gaussian": 1.5,
        }
        assert solve("tv-deblur", **given, regularizer="auto").estimates["boundary"] == boundary
    assert (
        "boundary" not in solve("tv-deblur", **given, regularizer="auto", boundary="zero").estimates
    )


def test_a_list_of_weights_gives_a_solution_for_each():
    name, given = CASES["denoising"]
    path = solve(name, **given, lambda_=[100, 10, 30])
    assert path.converged
    assert path.x.shape == (3, 64, 64)
    for x, step, weight in zip(path.x, path.path, [100, 10, 30], strict=True):
        assert step.estimates == {"lambda": weight}
        assert step.objective == pytest.approx(
            solve(name, **given, lambda_=weight).objective, rel=1e-4
        )
        np.testing.assert_array_equal(x, step.x)


@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize(
    "options", [{}, {"intercept": True, "standardize": True}, {"nonnegative": True}, {"fit": "l1"}]
)
def test_cross_validation_finds_a_lasso_that_predicts_about_as_well_as_the_best(options, is_sparse):
    random = np.random.default_rng(0)
    A = random.standard_normal((2100, 150)) * (random.random((2100, 150)) < 0.4) * 1e3
    b = 1e-3 * (A[:, :6].sum(axis=1) / 1e3 + 0.5 * random.standard_normal(2100)) + 5 * len(
        options.keys() & {"intercept"}
    )
    given = {"A": sparse.csr_array(A[:100]) if is_sparse else A[:100], "b": b[:100], **options}

    def miss(result):
        return np.linalg.norm(A[100:] @ result.x[:150] + result.x[150:].sum() - b[100:])

    chosen = solve("lasso", **given, lambda_="auto")
    others = solve("lasso", **given, lambda_=chosen.estimates["lambda"] * 2.0 ** np.arange(-3, 4))
    assert miss(chosen) < 1.1 * min(map(miss, others.path))


@pytest.mark.parametrize(("noise", "allowed"), [(0, 0), (30, 0), (30, 30), (60, "auto")])
def test_validation_tells_the_snr_and_leaves_the_result_alone(noise, allowed):
    problem = proxkit.problem("tv-cs", **proxkit.measure(TRUTH, 0.3, noise=noise), noise=allowed)
    result = proxkit.solve(problem, validate=True)
    true = 10 * np.log10(TRUTH.var() / np.mean((result.x - TRUTH) ** 2))
    assert result.validation.snr_db == pytest.approx(true, abs=1.5)
    np.testing.assert_array_equal(result.x, proxkit.solve(problem).x)


@pytest.mark.parametrize("case", ["denoising", "inpainting", "deblurring", "mri", "ordered"])
def test_validation_says_where_it_cannot_tell_the_snr(case):
    name, given = CASES[case]
    found = proxkit.solve(proxkit.problem(name, **given), validate=True).validation
    assert found.snr_db is None
    assert "scrambled or random" in found.message
    assert found.held_out > 100
    assert 0 < found.misfit < 1


def test_readings_of_other_patterns_do_not_predict_each_other():
    given = proxkit.measure(TRUTH, 0.3)
    given["b"][1:] = np.random.default_rng(0).permutation(given["b"][1:])
    (doubt,) = proxkit.solve(proxkit.problem("tv-cs", **given), validate=True).doubts
    assert doubt.cause == "unpredictable"


def test_a_custom_problem_has_no_readings_to_hold_out():
    with pytest.raises(proxkit.Error, match="validate needs a ready-made problem"):
        proxkit.solve(proxkit.Problem(f=proxkit.function("l1", center=np.ones(4))), validate=True)
