"""Python objects as functions and operators.

The compiled module makes one adapter for each use. As in SciPy, PyLops and PyProximal, the object
itself sees only flat vectors.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Any

import numpy as np

from ._arrays import Array, Space, as_array, as_extents
from ._errors import Error
from ._pyproximal import value_of

_raised: ContextVar[list[BaseException]] = ContextVar("raised")


@contextmanager
def raising_again() -> Iterator[None]:
    """The checks make a finding of any exception. This raises an object's first one after them."""
    raised: list[BaseException] = []
    token = _raised.set(raised)
    try:
        yield
    finally:
        _raised.reset(token)
    if raised:
        raise raised[0]


def _called(method: Callable[..., Any], *arguments: object) -> Any:
    try:
        return method(*arguments)
    except BaseException as error:
        _raised.get([]).append(error)
        raise


def _has_method(value: object, name: str) -> bool:
    return callable(getattr(value, name, None))


def _gradient_of(function: Any) -> Any:
    """PyProximal's is grad, which without hasgrad is that of the Moreau envelope."""
    name = "grad" if getattr(function, "hasgrad", False) else "gradient"
    return next(
        (getattr(function, n) for n in ("gradient", name) if _has_method(function, n)), None
    )


def is_function(value: object) -> bool:
    return _has_method(value, "prox") or _gradient_of(value) is not None


def smoothness_fault(function: object) -> str | None:
    """Why this object cannot be the smooth term, if it cannot."""
    name, bound = type(function).__name__, getattr(function, "lipschitz", None)
    if _gradient_of(function) is None:
        return f"{name} has no method gradient(u)"
    if not (isinstance(bound, Real) and 0 <= float(bound) < math.inf):
        held = "missing" if bound is None else repr(bound)
        return f"{name}.lipschitz is {held}, and must be a number ≥ 0"
    return None


def is_operator(value: object) -> bool:
    return all(hasattr(value, name) for name in ("shape", "matvec", "rmatvec"))


def _fitted(returned: object, space: Space, source: str) -> Array:
    """What a method returned, as a vector of `space`."""
    result = as_array(returned, f"the result of {source}")
    extents, is_complex = space
    if result.size != math.prod(extents):
        raise Error(f"{source} returned {result.size} values, and must return {math.prod(extents)}")
    if np.iscomplexobj(result) and not is_complex:
        raise Error(f"{source} returned complex values for real ones; give Problem dtype=complex")
    return result.astype(np.complex128, copy=False) if is_complex else result


def _unless_missing(value: Callable[[Array], Any], u: Array) -> Any:
    try:
        return value(u)
    except NotImplementedError:
        return None


class FunctionAdapter:
    """An object with prox(v, step) or gradient(u), and maybe with proxdual(v, step) and a value."""

    def __init__(self, function: Any, space: Space) -> None:
        self._function = function
        self._name = type(function).__name__
        self._space = space
        self._value = value_of(function)
        self.has_dual = hasattr(function, "proxdual")
        sample = self._sample_value()
        self.has_value = sample is not None
        # PyProximal's indicators answer with True or False.
        self.indicator = bool(getattr(function, "indicator", isinstance(sample, bool | np.bool_)))
        self.has_prox = _has_method(function, "prox")
        fault = smoothness_fault(function)
        if not self.has_prox and (fault or not self.has_value):
            raise Error(fault or f"{self._name} has no prox, so it needs __call__(u) or value(u)")
        self.lipschitz = None if fault else float(function.lipschitz)

    def _sample_value(self) -> object:
        if not callable(self._value):
            return None
        extents, is_complex = self._space
        ones = np.ones(math.prod(extents), complex if is_complex else float)
        with np.errstate(all="ignore"):
            return _called(_unless_missing, self._value, ones)

    def value(self, u: Array) -> float:
        """0 if it is not known. Whoever reports a value looks at has_value."""
        value = _called(self._value, u.ravel()) if self._value and self.has_value else 0.0
        if isinstance(value, bool | np.bool_):
            return 0.0 if value else math.inf
        return float(np.asarray(value).real.item())

    def gradient(self, u: Array) -> Array:
        slope = _called(_gradient_of(self._function), u.ravel())
        return _fitted(slope, self._space, f"{self._name}.gradient")

    def prox(self, v: Array, step: float) -> Array:
        if not self.has_prox:
            raise Error(f"{self._name} has no prox, so it can only be the smooth term h")
        moved = _called(self._function.prox, v.ravel(), step)
        return _fitted(moved, self._space, f"{self._name}.prox")

    def prox_conjugate(self, v: Array, step: float) -> Array:
        moved = _called(self._function.proxdual, v.ravel(), step)
        return _fitted(moved, self._space, f"{self._name}.proxdual")


class DenoiserAdapter:
    """A callable of an image and a noise level. Unlike a function, it sees the image's shape."""

    def __init__(self, denoise: Callable[[Array, float], object], space: Space) -> None:
        self._denoise = denoise
        self._space = space

    def denoise(self, image: Array, noise: float) -> Array:
        name = getattr(self._denoise, "__name__", type(self._denoise).__name__)
        result = _fitted(_called(self._denoise, image, noise), self._space, name)
        if result.squeeze().shape != image.squeeze().shape:
            raise Error(f"{name} returned shape {result.shape}, and must return {image.shape}")
        return result


class OperatorAdapter:
    """An object with shape, matvec and rmatvec, and maybe with PyLops's dims and dimsd."""

    def __init__(
        self,
        operator: Any,
        domain: Space | None,
        norm_bound: float | None = None,
        orthonormal_rows: bool = False,
    ) -> None:
        if norm_bound is not None and not 0 <= norm_bound < math.inf:
            raise Error(f"norm_bound is {norm_bound}, and must be a number ≥ 0")
        self.norm_bound = None if norm_bound is None else float(norm_bound)
        self.orthonormal_rows = bool(orthonormal_rows)
        self._operator = operator
        self._name = type(operator).__name__

        # A dtype does not tell which side is complex: an FFT of real data has one of each.
        rows, columns = as_extents(operator.shape)
        declared = np.dtype(getattr(operator, "dtype", None))
        complex_out = declared.kind == "c" or np.iscomplexobj(operator.matvec(np.zeros(columns)))
        image = np.zeros(rows, complex if complex_out else float)
        complex_in = np.iscomplexobj(operator.rmatvec(image))
        self._is_real = not (complex_in or complex_out)

        extents, is_complex = domain or (getattr(operator, "dims", [columns]), complex_in)
        if math.prod(extents) != columns:
            raise Error(f"{self._name} has {columns} columns, and is given shape {tuple(extents)}")
        self.domain: Space = as_extents(extents), is_complex
        self.range: Space = as_extents(getattr(operator, "dimsd", rows)), complex_out or is_complex

    def apply(self, x: Array) -> Array:
        return _fitted(self._call(self._operator.matvec, x), self.range, f"{self._name}.matvec")

    def adjoint(self, y: Array) -> Array:
        x = self._call(self._operator.rmatvec, y)
        # On real x, the adjoint of a complex A is Re(Aᴴy).
        return _fitted(x if self.domain[1] else np.real(x), self.domain, f"{self._name}.rmatvec")

    def _call(self, method: Callable[[Array], Any], v: Array) -> Any:
        flat = v.ravel()
        if self._is_real and np.iscomplexobj(v):  # A real operator may drop imaginary parts.
            real, imaginary = (np.array(_called(method, p.copy())) for p in (flat.real, flat.imag))
            return real + 1j * imaginary
        return _called(method, flat)
