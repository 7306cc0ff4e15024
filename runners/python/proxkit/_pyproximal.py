"""The values of PyProximal's composite functions.

Its indicators answer True or False, and a stack or a multiple of them counts True as 1.
"""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Array

# The composites, and the attribute that holds their parts.
_PARTS = {
    "VStack": "ops",
    "_PostcompositionOperator": "f",
    "_PrecompositionOperator": "f",
    "_SumOperator": "f",
}
# Calling f.H gives f's value, and calling f.chain(g) that of g at f's.
_WITHOUT_VALUE = {"_AdjointOperator", "_ChainOperator"}
_SLACK = 1e-4
"""Beside other terms, a constraint counts as met this near to its set, against the argument."""


def _kind(function: object) -> str | None:
    names = (c.__name__ for c in type(function).__mro__ if c.__module__.startswith("pyproximal."))
    return next((name for name in names if name in _PARTS or name in _WITHOUT_VALUE), None)


def _unknown(_: Array) -> float:
    raise NotImplementedError


class CompositeValue:
    """Like the function's own value, but with 0 or infinity for each indicator in it.

    If there is nothing else in it, it answers True or False as an indicator does.
    """

    def __init__(self, function: Any) -> None:
        self._only_indicators = True
        self._value = self._mended(function)

    def __call__(self, u: Array) -> float | bool:
        value = self._value(u)
        return bool(value == 0) if self._only_indicators else value

    def _mended(self, function: Any) -> Callable[[Array], float]:
        kind = _kind(function)
        if kind is None:
            return lambda u: self._part_value(function, u)
        if kind in _WITHOUT_VALUE:
            return _unknown
        if kind == "_SumOperator":  # It adds a linear term.
            self._only_indicators = False
        twin: Callable[[Array], float] = copy.copy(function)
        parts = getattr(function, _PARTS[kind])
        mended = [*map(self._mended, parts)] if kind == "VStack" else self._mended(parts)
        setattr(twin, _PARTS[kind], mended)
        return twin

    def _part_value(self, part: Any, u: Array) -> float:
        value = part(u)
        if not isinstance(value, bool | np.bool_):
            self._only_indicators = False
            return float(np.real(value))
        is_met = value or np.linalg.norm(part.prox(u, 1.0) - u) <= _SLACK * np.linalg.norm(u)
        return 0.0 if is_met else math.inf


def value_of(function: Any) -> Callable[[Array], Any] | None:
    """What gives this object's value, if anything does."""
    if _kind(function) is not None:
        return CompositeValue(function)
    return getattr(function, "value", function if callable(function) else None)
