"""A problem with its set-up done, for a stream of frames or a path of weights."""

import copy
from typing import Any, Unpack

from . import _core, _daemons
from ._errors import Error, warn
from ._plugins import Operator
from ._problem import Problem, Start, _Named
from ._registry import registry
from ._solve import Options, lowered
from ._spec import Spec


class PreparedModel(Problem):
    """A problem with its operators' tables and plans, and what has been measured of them.

    It holds copies of its arrays and never changes, so any threads may solve it at once. The result
    of proxkit.solve(model) can be the `warm_start` of the next solve. proxkit.prepare makes one.
    """

    def __init__(
        self, problem: Problem, core: _core.PreparedModel, options: Options, start: Start
    ) -> None:
        self._problem, self._core, self._options, self._start = problem, core, options, start

    def bind(self, problem: Problem | None = None, /, **arguments: object) -> "PreparedModel":
        """The model for other data or weights, which shares each operator that stays equal.

        Give a whole problem or, for a ready-made one, the arguments that change: bind(b=readings).
        """
        if (problem is None) == (not arguments):
            raise TypeError("bind takes a problem, or the arguments that change, and not both")
        if problem is not None:
            problem = _frozen(problem, self._problem)
            core = self._core.bind(_source_of(problem, self._start))
        elif isinstance(self._problem, _Named):
            problem, changes = self._problem._with(arguments)
            core = self._core.changed(changes)
        else:
            raise Error(
                "only a ready-made problem has arguments; give bind a whole proxkit.Problem"
            )
        return PreparedModel(problem, core, self._options, self._start)

    def __repr__(self) -> str:
        return f"proxkit.prepare({self._problem!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _prepared, (self._problem, self._options)

    def _parts(self) -> list[Spec[Any]]:
        return self._problem._parts()

    def _solve(self, registry: _core.Registry, settings: dict[str, Any]) -> dict[str, Any]:
        return self._core.solve(registry, settings)

    def _compose(self, registry: _core.Registry, x0: Start) -> _core.Problem:
        return self._core.problem()


def _source_of(problem: Problem, start: Start) -> _core.Spec | _core.Problem:
    """The compiled module keeps a ready-made problem's arguments, so that a few can be changed."""
    if isinstance(problem, _Named):
        return problem._lower()
    return problem._compose(registry().notifying(warn), start)


def _frozen(problem: Problem, earlier: Problem | None = None) -> Problem:
    """With copies of its arrays. Python objects are kept, and so are the operators made of them."""
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a proxkit.Problem, not '{type(problem).__name__}'")
    if isinstance(problem, PreparedModel):
        return problem._problem
    known = [part for part in (earlier._parts() if earlier else []) if isinstance(part, Operator)]
    kept: dict[int, object] = {}
    for part in problem._parts():
        if not isinstance(part._source, str):
            kept[id(part._source)] = part._source
            for twin in known:
                if twin._source is part._source and twin._arguments == part._arguments:
                    kept[id(part)] = twin
    return copy.deepcopy(problem, kept)


def _prepared(problem: Problem, options: Options) -> PreparedModel:
    settings = lowered(options)
    start = settings.get("x0")
    with _daemons.solving:
        core = _core.PreparedModel(registry().notifying(warn), _source_of(problem, start), settings)
    return PreparedModel(problem, core, options, start)


def prepare(problem: Problem, **options: Unpack[Options]) -> PreparedModel:
    """Does the set-up of `problem` once, for solves with these options of proxkit.solve.

    model = proxkit.prepare(proxkit.problem("tv-denoise", image=image))
    last = None
    for weight in (0.1, 0.11, 0.12):
        last = proxkit.solve(model.bind(lambda_=weight), warm_start=last)
    """
    return _prepared(_frozen(problem), options)
