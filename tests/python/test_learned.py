"""A denoiser in place of a prox, and the learned prior."""

import pickle

import numpy as np
import proxkit
import pytest
from scipy import ndimage

from cases import run, solved

pytestmark = pytest.mark.filterwarnings("ignore::proxkit.ProxkitWarning")


def picture(height=64, width=64):
    """Shading, a soft disc and bent stripes: little of it is flat."""
    y, x = np.mgrid[:height, :width] / 64
    disc = np.clip((0.22 - np.hypot(y - 0.3, x - 0.35)) * 40, 0, 1)
    return (
        0.3
        + 0.3 * x * y
        + 0.3 * disc
        + 0.15 * np.sin(40 * x + 15 * y**2) * np.clip(20 * (y - 0.6), 0, 1)
    )


TRUTH = picture()
COLOUR = np.stack([TRUTH, 0.8 * TRUTH + 0.1, 0.9 - 0.5 * TRUTH], -1)
NOISE = np.random.default_rng(0).standard_normal(COLOUR.shape)
ANGLES = np.arange(0, 180, 7.5)
ROUND = (1 + np.sin(np.add.outer(np.arange(64), np.arange(64) ** 2 / 99) / 1.5)) * np.clip(
    30 - np.hypot(*(np.mgrid[:64, :64] - 31.5)), 0, 1
)
SINOGRAM = np.array([ndimage.rotate(ROUND, -angle, reshape=False).sum(0) for angle in ANGLES])

CASES = {
    "scrambled": ("tv-cs", proxkit.measure(TRUTH, 0.25), TRUTH),
    "ordered": ("tv-cs", proxkit.measure(TRUTH, 0.25, order="zigzag"), TRUTH),
    "noisy": ("tv-cs", proxkit.measure(TRUTH, 0.4, noise=0.03) | {"noise": "auto"}, TRUTH),
    "odd size": ("tv-cs", proxkit.measure(picture(57, 43), 0.3), picture(57, 43)),
    "colour": ("tv-cs", proxkit.measure(COLOUR, 0.25), COLOUR),
    "denoising": ("tv-denoise", {"image": COLOUR + 0.08 * NOISE}, COLOUR),
    "channels first": (
        "tv-inpaint",
        {"image": np.where(NOISE > 0, COLOUR, np.nan).transpose(2, 0, 1), "channels": "first"},
        COLOUR.transpose(2, 0, 1),
    ),
    "deblurring": (
        "tv-deblur",
        {"image": ndimage.gaussian_filter(TRUTH, 1) + 0.02 * NOISE[..., 0], "gaussian": 1},
        TRUTH,
    ),
    "ct": (
        "ct",
        {"sinogram": SINOGRAM + 0.3 * NOISE[:24, :, 0], "angles": ANGLES, "center": 31.5},
        ROUND,
    ),
}


def solve(name, given, **options):
    return proxkit.solve(proxkit.problem(name, **given | options))


@pytest.mark.parametrize("case", CASES)
def test_the_learned_prior_beats_tv_on_a_textured_picture(case):
    name, given, truth = CASES[case]
    result = solve(name, given, regularizer="learned")
    assert (result.status, result.converged) == ("finished", False)
    assert result.estimates["regularizer"] == "learned"
    assert np.isnan(result.objective)
    assert np.linalg.norm(result.x - truth) < 0.9 * np.linalg.norm(solve(name, given).x - truth)


def test_exact_readings_are_met_in_any_unit_and_with_any_threads():
    given = CASES["scrambled"][1]
    problem = proxkit.problem("tv-cs", **given, regularizer="learned")
    x = proxkit.solve(problem, threads=1).x
    np.testing.assert_array_equal(proxkit.solve(problem, threads=3).x, x)
    np.testing.assert_allclose(proxkit.measure(x, 0.25)["b"], given["b"], atol=1e-10)
    for unit, offset in ((1e-9, 0), (4e4, 1e5)):
        other = solve(
            "tv-cs", proxkit.measure(unit * TRUTH + offset, 0.25), regularizer="learned"
        ).x
        assert np.linalg.norm((other - offset) / unit - x) < 0.2 * np.linalg.norm(x - TRUTH)


@pytest.mark.parametrize(
    "image", [np.pad(np.ones((20, 30)), ((9, 35), (14, 20))), NOISE[..., 0], np.full((64, 64), 3.0)]
)
def test_where_tv_is_better_its_result_comes_with_a_notice(image):
    given = proxkit.measure(image, 0.25)
    result = solve("tv-cs", given, regularizer="learned")
    assert (result.status, result.estimates["regularizer"]) == ("converged", "tv")
    assert any("the result is TV's" in notice for notice in result.warnings)
    np.testing.assert_array_equal(result.x, solve("tv-cs", given).x)


def test_a_dim_channel_gains_as_a_bright_one_does():
    truth = np.stack([TRUTH, 1e-3 * TRUTH.T], -1)
    given = proxkit.measure(truth, 0.25)
    errors = [
        np.linalg.norm(solve("tv-cs", given, regularizer=name).x - truth, axis=(0, 1))
        for name in ("learned", "tv")
    ]
    assert (errors[0] < 0.7 * errors[1]).all()


def test_no_earlier_result_or_start_gets_into_a_denoising():
    first, second = TRUTH + 0.08 * NOISE[..., 0], TRUTH.T + 0.08 * NOISE[..., 1]
    options = {"regularizer": "learned", "lambda_": 0.05}
    cold = solve("tv-denoise", {"image": second}, **options)
    assert cold.status == "finished"
    model = proxkit.prepare(proxkit.problem("tv-denoise", image=first, **options))
    warm = proxkit.solve(model.bind(image=second), warm_start=proxkit.solve(model))
    np.testing.assert_array_equal(warm.x, cold.x)
    np.testing.assert_array_equal(proxkit.solve(model.bind(image=second), x0=first).x, cold.x)

    path = solve("tv-denoise", {"image": second}, regularizer="learned", lambda_=[0.02, 0.05, 0.05])
    assert [step.status for step in path.path] == ["converged", "finished", "finished"]
    np.testing.assert_array_equal(path.x[2], cold.x)


def test_readings_that_raise_a_doubt_keep_tv():
    image = CASES["deblurring"][1]["image"].copy()
    image[20] += 0.15
    result = solve("tv-deblur", {"image": image, "gaussian": 1}, regularizer="learned")
    assert result.estimates["regularizer"] == "tv"
    assert [doubt.cause for doubt in result.doubts] == ["stripes"]


def smooth(image, noise):
    return ndimage.gaussian_filter(image, 10 * noise, mode="nearest")


def test_any_callable_is_a_denoiser():
    levels = []

    def noting(image, noise):
        assert image.shape == (64, 64)
        levels.append(noise)
        return smooth(image, noise)

    ramp = np.add.outer(np.arange(64), np.arange(64)) / 128
    known = np.random.default_rng(0).random(ramp.shape) < 0.5
    fit = proxkit.function("squared-l2", center=ramp, weight=known)
    result = proxkit.solve(proxkit.Problem(proxkit.denoiser(noting, noise=0.1), fit))
    assert result.status == "finished"
    np.testing.assert_allclose(levels, np.geomspace(0.15, 0.1, 40))
    np.testing.assert_allclose(result.x[8:-8, 8:-8], ramp[8:-8, 8:-8], atol=0.01)

    problem = pickle.loads(pickle.dumps(proxkit.Problem(fit, proxkit.denoiser(smooth, noise=0.1))))
    np.testing.assert_allclose(proxkit.solve(problem).x, result.x, atol=1e-3)


@pytest.mark.parametrize("ratio", [0.12, 0.16, 0.2, 0.24, 0.28, 0.32, 0.36])
def test_nothing_is_lost_where_tv_is_about_to_become_exact(ratio):
    wave = np.clip(12 * np.sin(np.pi * (np.arange(128) + 0.3) / 32), -1, 1)
    board = np.outer(wave, wave)
    given = proxkit.measure(board, ratio)
    errors = [
        np.linalg.norm(solve("tv-cs", given, regularizer=prior).x - board)
        for prior in ("learned", "tv")
    ]
    assert errors[0] <= 10 ** (0.2 / 20) * errors[1]


def test_a_ready_made_problem_takes_a_callable_and_guards_it():
    name, given, _ = CASES["scrambled"]

    def network(image, noise):
        return proxkit.function("network").prox(image, noise**2)

    own = solve(name, given, regularizer="learned", denoiser=network)
    np.testing.assert_allclose(own.x, solve(name, given, regularizer="learned").x, atol=1e-4)
    for bad in (lambda image, noise: 0 * image, lambda image, noise: np.nan * image):
        assert (
            solve(name, given, regularizer="learned", denoiser=bad).estimates["regularizer"] == "tv"
        )
    with pytest.raises(proxkit.Error, match="must return"):
        solve(name, given, regularizer="learned", denoiser=lambda image, noise: image.ravel())


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"image": np.ones((6, 7, 8))}, "two axes"),
        ({"image": TRUTH, "denoiser": "l1"}, "no denoiser"),
        ({"image": TRUTH + NOISE[..., 0], "weights": np.arange(9.0)}, "holds no layers"),
        (
            {"image": TRUTH, "weights": np.ones(3), "regularizer": "tv"},
            "is for the regularizer learned",
        ),
    ],
)
def test_what_the_learned_prior_cannot_take_is_refused(given, words):
    with pytest.raises(proxkit.Error, match=words):
        solve("tv-denoise", {"regularizer": "learned"} | given)


@pytest.mark.usefixtures("own_folder")
def test_the_command_ends_with_0_and_takes_weights_and_checkpoints():
    np.savez("m.npz", **CASES["scrambled"][1])
    x, report = solved("tv-cs m.npz --regularizer learned --validate")
    assert (report["status"], report["objective"]) == ("finished", None)
    true = 10 * np.log10(TRUTH.var() / np.mean((x - TRUTH) ** 2))
    assert abs(report["validation"]["snr_db"] - true) < 1.5
    run("solve tv-cs m.npz --regularizer learned --max-iter 5 --checkpoint c -o part.npy", 3)
    np.testing.assert_array_equal(solved("tv-cs m.npz --regularizer learned --resume c")[0], x)

    # This one layer takes all that is not the mean for noise.
    np.savez("net.npz", weight0=np.pad([[1.0]], 1)[None, None], bias0=np.zeros(1))
    np.save("noise.npy", NOISE[..., 0])
    flat = solved("tv-denoise noise.npy --regularizer learned --weights net.npz")[0]
    np.testing.assert_allclose(flat, NOISE[..., 0].mean(), atol=1e-4)
