"""Problems, composed by the user or by a plugin."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from . import _core, _foreign, _registry
from ._arrays import Array, ShapeLike, as_extents
from ._errors import Error
from ._plugins import Plugin
from ._spaces import Unknown
from ._spec import Spec
from ._terms import Name, Term, by_block, terms_of, unknowns_of

Start: TypeAlias = Array | dict[str, Array] | None


class Problem:
    """min f(x) + h(Bx) + g(Ax). If g and A are lists, their terms add up; so do h's and B's.

    f, g and h are anything that proxkit.function takes, and h must be smooth. A and B are anything
    that proxkit.operator takes. By default a function is 0, and an operator the identity.

    `shape` is that of x, and is needed unless an operator or an array tells it. `dtype` is float
    or complex; by default x is complex if the data needs it.

    For several unknowns, f is a dict by their names, and each A or B a dict of operators to add
    up: A={"u": P, "v": Q} is Pu + Qv. `shape` and `dtype` may be such dicts too; a plain one is the
    first block's.

    A problem holds its arrays without copying them, and pickles.
    """

    def __init__(
        self,
        f: object = None,
        g: object = None,
        A: object = None,
        *,
        h: object = None,
        B: object = None,
        shape: ShapeLike | Mapping[str, ShapeLike] | None = None,
        dtype: DTypeLike | Mapping[str, DTypeLike] | None = None,
    ) -> None:
        self._f = unknowns_of(f)
        names = list(self._f)
        self._h = terms_of(h, B, ("h", "B"), names)
        self._g = terms_of("zero" if g is None and h is None else g, A, ("g", "A"), names)
        for source in (term.function._source for term in self._h):
            if not isinstance(source, str) and (fault := _foreign.smoothness_fault(source)):
                raise Error(f"h must be smooth: {fault}")
        shapes, dtypes = by_block(shape, "shape", names), by_block(dtype, "dtype", names)
        self._shapes = {k: as_extents(v) for k, v in shapes.items() if v is not None}
        self._complex = {k: np.dtype(v).kind == "c" for k, v in dtypes.items() if v is not None}

    def __repr__(self) -> str:
        def shown(parts: Mapping[Name, object]) -> object:
            return parts.get(None, parts)

        text = f"f={shown(self._f)}"
        for (g, a), terms in [(("g", "A"), self._g), (("h", "B"), self._h)]:
            costs, maps = [t.function for t in terms], [shown(t.operators) for t in terms]
            if len(terms) == 1:
                text += f", {g}={costs[0]}, {a}={maps[0]}"
            elif terms:
                text += f", {g}={costs}, {a}={maps}"
        return f"proxkit.Problem({text})"

    def plain_inverse(self) -> Array:
        """The x that the data shows with no model: for "ct", the filtered back-projection.

        Only ready-made problems have one, such as "tv-cs", "tv-deblur" and "mri".
        """
        x = self._compose(_registry.registry(), None).plain_inverse()
        if x is None:
            raise Error("this problem has no plain inverse, as tv-cs, tv-deblur, mri and ct have")
        return x

    def _parts(self) -> list[Spec[Any]]:
        """Every plugin that the problem names."""
        outermost: list[Spec[Any]] = [*self._f.values()]
        for function, operators in self._g + self._h:
            outermost += [function, *operators.values()]
        return [part for each in outermost for part in each._parts()]

    def _solve(self, registry: _core.Registry, settings: dict[str, Any]) -> dict[str, Any]:
        """The fields of the result, for lowered options."""
        timed = registry.within(settings.get("time_limit") or math.inf)
        # A checkpoint must find the same guesses again, so then they are not cut short.
        guessing = registry if "checkpoint" in settings or "resume" in settings else timed
        composed = self._compose(
            guessing.on_threads(settings.get("threads", 0)), settings.get("x0")
        )
        return _core.solve(timed, composed, settings)

    def _compose(self, registry: _core.Registry, x0: Start) -> _core.Problem:
        starts = by_block(x0, "x0", list(self._f))
        unknowns = []
        for name, f in self._f.items():
            terms = [(g, maps[name]) for g, maps in self._g + self._h if name in maps]
            told = self._shapes.get(name), self._complex.get(name), starts.get(name)
            label = "x" if name is None else f"the block {name!r}"
            unknowns.append((name, f._lower(), Unknown(f, terms, *told).space(registry, label)))
        return _core.problem(unknowns, [*map(_lowered, self._g)], [*map(_lowered, self._h)])


def _lowered(term: Term) -> tuple[_core.Spec, list[tuple[Name, _core.Spec]]]:
    return term.function._lower(), [(name, own._lower()) for name, own in term.operators.items()]


class _Named(Plugin[None], Problem):
    """A problem that a plugin composes, anew for each solve."""

    _kind = _core.Kind.problem

    def _compose(self, registry: _core.Registry, x0: Start) -> _core.Problem:
        return registry.problem(self._lower())


def problem(name: str, /, **arguments: object) -> Problem:
    """The problem of this name, such as problem("tv-cs", **numpy.load("m.npz")).

    See help(proxkit.problems.tv_cs) for a problem's parameters.
    """
    if not isinstance(name, str):
        raise TypeError(f"a problem's name must be a str, not '{type(name).__name__}'")
    return _Named(name, **arguments)
