"""Solving one problem."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _checkpoints, _core, _daemons, _plugins
from ._arrays import Array, PathLike, as_array
from ._errors import ConvergenceWarning, Error, in_python_terms, warn
from ._numbers import as_choice, as_count, as_number
from ._plugins import Function, Scheme
from ._problem import Problem
from ._progress import ProgressBar
from ._registry import registry
from ._result import Certificate, Doubt, Record, Result, Validation, as_history, showing_x
from ._terms import is_by_name


class Options(TypedDict, total=False):
    """What solve and solve_many both take. None stands for the default."""

    scheme: str | Scheme | None
    alpha: ArrayLike | None
    sigma: float | None
    tau: float | None
    unsafe_steps: bool
    stop: Literal["residual", "paper"]
    tol: float | None
    max_iter: int | None
    time_limit: float | None
    certify: bool
    precision: Literal["f32", "f64"]
    threads: int | None
    x0: ArrayLike | Mapping[str, ArrayLike] | None
    y0: ArrayLike | None
    history: bool
    keep_y: bool
    mixed_precision: bool
    warm_start: Result | None
    validate: bool


_CONVERSIONS: dict[str, Callable[[Any, str], object]] = {
    **dict.fromkeys(("sigma", "tau", "tol", "time_limit"), as_number),
    **dict.fromkeys(("max_iter", "threads"), as_count),
    **dict.fromkeys(("x0", "y0"), as_array),
}
_FLAGS = ("unsafe_steps", "certify", "history", "validate")
_DEFAULTS: dict[str, object] = {
    **dict.fromkeys((*_CONVERSIONS, "on_record", "checkpoint", "checkpoint_every")),
    **dict.fromkeys(_FLAGS, False),
}


def _scheme_of(options: Options) -> Scheme:
    given = options.get("scheme") or _core.default_scheme
    chosen = given if isinstance(given, Scheme) else _plugins.scheme(given)
    if options.get("alpha") is None:
        return chosen
    return Scheme(chosen.name, **{**chosen.arguments, "alpha": options["alpha"]})


def _warm_start_of(earlier: object) -> dict[str, Array]:
    if earlier is None:
        return {}
    if not isinstance(earlier, Result):
        raise TypeError(f"warm_start must be a proxkit.Result, not '{type(earlier).__name__}'")
    if not earlier._warm_start:
        raise Error(
            "warm_start must be the result of a prepared model, from a run that did not diverge; "
            "see proxkit.prepare, or give x0 and y0"
        )
    return earlier._warm_start


def lowered(options: Options, scheme: Scheme | None = None) -> dict[str, Any]:
    """The options as the compiled module takes them. Raises if one is unknown or malformed."""
    given: dict[str, Any] = dict(options)
    for name in given.keys() - Options.__annotations__.keys():
        raise TypeError(f"no option is named '{name}'; see help(proxkit.solve)")
    of_blocks = given.pop("x0") if is_by_name(given.get("x0")) else {}
    return _DEFAULTS | {
        "scheme": (scheme or _scheme_of(options))._lower(),
        "paper": as_choice(given.get("stop"), "stop", ["residual", "paper"]) == 1,
        "single": as_choice(given.get("precision"), "precision", ["f64", "f32"]) == 1
        or not (_core.has_f64 or given.get("precision")),
        "keep_y": bool(given.get("keep_y", True)),
        "mixed_precision": given.get("mixed_precision") in (None, True),
        **{name: bool(value) for name, value in given.items() if name in _FLAGS},
        **{
            name: _CONVERSIONS[name](value, name)
            for name, value in given.items()
            if name in _CONVERSIONS and value is not None
        },
        "starts": {str(name): as_array(v, f"x0[{name!r}]") for name, v in of_blocks.items()},
        "resume": {},
        "warm_start": _warm_start_of(options.get("warm_start")),
    }


def run(
    problem: Problem,
    options: Options,
    notify: Callable[[str], None] | None = None,
    is_cancelled: Callable[[], bool] = lambda: False,
    **hooks: object,
) -> Result:
    """solve() without its warnings. `hooks` go to the compiled module."""
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a proxkit.Problem, not '{type(problem).__name__}'")
    notices: list[str] = []

    def note(message: str) -> None:
        if in_python_terms(message) not in notices:
            notices.append(in_python_terms(message))
            if notify:
                notify(message)

    def should_stop() -> bool:
        _daemons.leave_if_exiting()
        return is_cancelled()

    scheme = _scheme_of(options)
    settings: dict[str, Any] = lowered(options, scheme) | hooks | {"is_cancelled": should_stop}
    unhurried = registry().notifying(note)
    plugins = problem._through(unhurried.within(settings["time_limit"] or math.inf))
    # A checkpoint must find the same guesses again, so then they are not cut short.
    guessing = unhurried if settings["checkpoint"] or settings["resume"] else plugins
    with _daemons.solving():
        composed = problem._compose(
            guessing.on_threads(settings["threads"] or 0), settings["starts"] or settings["x0"]
        )
        fields = _core.solve(plugins, composed, settings)
    return _result_of(fields, problem, scheme.name, tuple(notices))


def _result_of(
    fields: dict[str, Any], problem: Problem, scheme: str, notices: tuple[str, ...]
) -> Result:
    fields["_warm_start"] = fields.pop("warm_start")
    fields["history"] = as_history(fields["history"])
    fields["message"] = in_python_terms(fields["message"])
    fields["doubts"] = tuple(
        Doubt(cause, in_python_terms(text)) for cause, text in fields["doubts"]
    )
    fields["path"] = tuple(_result_of(step, problem, scheme, ()) for step in fields["path"])
    if "certificate" in fields:
        fields["certificate"] = Certificate(*fields["certificate"])
    if "validation" in fields:
        fields["validation"] = Validation(*fields["validation"])
    if not knows_objective(problem):
        fields["objective"] = fields["history"].objective = math.nan
    return Result(**fields, scheme=scheme, warnings=notices)


def knows_objective(problem: Problem) -> bool:
    functions = [part for part in problem._parts() if isinstance(part, Function)]
    return all(each._is_indicator or not each._lacks_value for each in functions)


def is_as_asked(result: Result, options: Options) -> bool:
    return result.status in ("converged", "finished") or (
        result.status == "iteration-limit" and options.get("tol") == 0
    )


def solve(
    problem: Problem,
    *,
    callback: Callable[[Record], object] | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    checkpoint_every: float | None = None,
    resume: PathLike | None = None,
    **options: Unpack[Options],
) -> Result:
    """Solves `problem`, without holding the GIL. A run that does not converge warns.

    The options are the command line's, with the same defaults and the same result.

    Parameters
    ----------
    scheme, alpha
        The iteration, as a name or a proxkit.scheme(...), and an inertial scheme's weight.
    sigma, tau, unsafe_steps
        The dual and the primal step, which are chosen for you if left out, and whether to allow
        τσ‖A‖² ≥ 1.
    stop, tol
        "residual" or "paper", and that rule's tolerance. With tol=0 exactly max_iter steps run.
    max_iter, time_limit
        The most iterations, and the most seconds.
    certify
        Also proves a lower bound on the optimum: see Result.certificate.
    validate
        Also solves without some of the readings, and predicts them: see Result.validation.
    precision, threads
        "f64" or "f32", and the number of threads; by default all. No result depends on the latter.
    mixed_precision
        False keeps an "f64" run in f64 throughout. By default a large one begins in f32.
    x0, y0
        The primal and the dual start. With blocks, x0 may be a dict by their names.
    warm_start
        In place of those, the Result of a prepared model of the same shapes. The run starts from
        its solution and its steps.
    history
        True makes a Record of every iteration, which slows the run. Otherwise there is one for
        each check of the stopping rule, and a few a second.
    keep_y
        False leaves Result.y empty, which saves its memory.
    callback
        Gets each Record, whose current_x() gives the iterate. Returning False ends the run.
    progress
        Shows a progress bar on standard error.
    checkpoint, checkpoint_every, resume
        A file to save the run to, every so many seconds and when it stops, and a file to go on
        from.
    """
    bar = ProgressBar(progress)

    def on_record(row: list[float], read_x: Callable[[], Array]) -> bool:
        record = Record._make([int(row[0]), *row[1:]])
        if not knows_objective(problem):
            record = record._replace(objective=math.nan)
        text = f"iteration {record.iteration}, objective {record.objective:.6g}"
        bar.update(record.progress, text)
        with showing_x(record, read_x):
            answer = callback(record) if callback is not None else None
        return answer is not False and answer is not np.False_

    if checkpoint is None and checkpoint_every is not None:
        raise Error("checkpoint_every needs checkpoint, a file to save to")
    save = None if checkpoint is None else _checkpoints.Writer(checkpoint, resume)
    saved = {} if resume is None else _checkpoints.read(resume)
    try:
        result = run(
            problem,
            options,
            warn,
            on_record=on_record if callback is not None or progress else None,
            checkpoint=save,
            checkpoint_every=None if checkpoint_every is None else float(checkpoint_every),
            resume=saved,
        )
    except BaseException:
        bar.finish("stopped")
        raise
    as_asked = is_as_asked(result, options)
    bar.finish(f"{result.status} after {result.iterations} iterations", complete=as_asked)
    if not as_asked:
        warn(result.message, ConvergenceWarning)
    return result
