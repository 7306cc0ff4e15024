"""Solving one problem."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from operator import attrgetter
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _checkpoints, _core, _daemons, _plugins
from ._arrays import Array, PathLike, as_array
from ._errors import ConvergenceWarning, Error, in_python_terms, warn
from ._numbers import as_choice, as_count, as_number
from ._plugins import Scheme
from ._problem import Problem, Start
from ._progress import ProgressBar
from ._registry import registry
from ._result import Certificate, Doubt, Record, Result, Validation, showing_x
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


def _as_scheme(given: Any, _name: str) -> Scheme:
    return given if isinstance(given, Scheme) else _plugins.scheme(given or _core.default_scheme)


def _as_start(given: object, name: str) -> Start:
    if not is_by_name(given):
        return as_array(given, name)
    return {str(block): as_array(v, f"{name}[{block!r}]") for block, v in given.items()}


def _as_warm_start(earlier: object, name: str) -> _core.WarmStart:
    if not isinstance(earlier, Result):
        raise TypeError(f"{name} must be a proxkit.Result, not '{type(earlier).__name__}'")
    if earlier._warm_start is None:
        raise Error(
            f"{name} must be the result of a prepared model, from a run that did not diverge; "
            "see proxkit.prepare, or give x0 and y0"
        )
    return earlier._warm_start


_FLAGS = ("unsafe_steps", "certify", "history", "validate", "keep_y", "mixed_precision")
_CONVERSIONS: dict[str, Callable[[Any, str], object]] = {
    **dict.fromkeys(("sigma", "tau", "tol", "time_limit"), as_number),
    **dict.fromkeys(("max_iter", "threads"), as_count),
    **dict.fromkeys(_FLAGS, lambda value, _name: bool(value)),
    "scheme": _as_scheme,
    "alpha": lambda value, _name: value,
    "stop": partial(as_choice, choices=["residual", "paper"]),
    "precision": partial(as_choice, choices=["f64", "f32"]),
    "x0": _as_start,
    "y0": as_array,
    "warm_start": _as_warm_start,
}


def lowered(options: Options) -> dict[str, Any]:
    """Those that were given, as the compiled module takes them. Raises if one is malformed."""
    settings: dict[str, Any] = {}
    for name, value in options.items():
        if name not in _CONVERSIONS:
            raise TypeError(f"no option is named '{name}'; see help(proxkit.solve)")
        if value is not None:
            settings[name] = _CONVERSIONS[name](value, name)
    if "alpha" in settings:
        scheme = _as_scheme(settings.get("scheme"), "scheme")
        arguments = {**scheme.arguments, "alpha": settings.pop("alpha")}
        settings["scheme"] = Scheme(scheme.name, **arguments)
    if "scheme" in settings:
        settings["scheme"] = settings["scheme"]._lower()
    return settings


def run(
    problem: Problem,
    settings: dict[str, Any],
    notify: Callable[[str], None] | None = None,
    is_cancelled: Callable[[], bool] = lambda: False,
) -> Result:
    """solve() without its warnings, for lowered options."""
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

    with _daemons.solving:
        fields = problem._solve(
            registry().notifying(note), settings | {"is_cancelled": should_stop}
        )
    return _result_of(fields, knows_objective(problem), tuple(notices))


def _result_of(fields: dict[str, Any], has_objective: bool, notices: tuple[str, ...]) -> Result:
    fields["message"] = in_python_terms(fields["message"])
    if "doubts" in fields:
        fields["doubts"] = tuple(Doubt(c, in_python_terms(text)) for c, text in fields["doubts"])
    if "path" in fields:
        fields["path"] = tuple(_result_of(step, has_objective, ()) for step in fields["path"])
    if "certificate" in fields:
        fields["certificate"] = Certificate(*fields["certificate"])
    if "validation" in fields:
        fields["validation"] = Validation(*fields["validation"])
    fields["warnings"] = notices
    result = Result._of(fields)
    if not has_objective:
        vars(result)["objective"] = result.history.objective = math.nan
    return result


_hides_objective = attrgetter("_hides_objective")


def knows_objective(problem: Problem) -> bool:
    return not any(map(_hides_objective, problem._parts()))


def is_as_asked(result: Result, options: Mapping[str, object]) -> bool:
    return result.status in ("converged", "finished") or (
        result.status == "iteration-limit" and options.get("tol") == 0
    )


def _run_watched(
    problem: Problem,
    settings: dict[str, Any],
    callback: Callable[[Record], object] | None,
    bar: ProgressBar,
) -> Result:
    def on_record(row: list[float], read_x: Callable[[], Array]) -> bool:
        record = Record._make([int(row[0]), *row[1:]])
        if not knows_objective(problem):
            record = record._replace(objective=math.nan)
        text = f"iteration {record.iteration}, objective {record.objective:.6g}"
        bar.update(record.progress, text)
        with showing_x(record, read_x):
            answer = callback(record) if callback is not None else None
        return answer is not False and answer is not np.False_

    try:
        result = run(problem, settings | {"on_record": on_record}, warn)
    except BaseException:
        bar.finish("stopped")
        raise
    ending = f"{result.status} after {result.iterations} iterations"
    bar.finish(ending, complete=is_as_asked(result, settings))
    return result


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
    settings = lowered(options)
    if checkpoint is not None:
        settings["checkpoint"] = _checkpoints.Writer(checkpoint, resume)
    if checkpoint_every is not None:
        if checkpoint is None:
            raise Error("checkpoint_every needs checkpoint, a file to save to")
        settings["checkpoint_every"] = float(checkpoint_every)
    if resume is not None:
        settings["resume"] = _checkpoints.read(resume)
    if callback is None and not progress:
        result = run(problem, settings, warn)
    else:
        result = _run_watched(problem, settings, callback, ProgressBar(progress))
    if not is_as_asked(result, options):
        warn(result.message, ConvergenceWarning)
    return result
