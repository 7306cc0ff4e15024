"""Functions, operators and schemes."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _core, _foreign
from ._arrays import (
    Array,
    ShapeLike,
    Space,
    as_array,
    as_complex,
    as_extents,
    is_single,
    is_sparse,
    space_of,
)
from ._errors import Error
from ._registry import Parameter, registry
from ._spec import Spec

Made = TypeVar("Made")


def _made(spec: Spec[Made], make: Callable[..., Made], space: Space | None) -> Made:
    """The plugin for a direct call. The last is kept, as making one may cost more than a call."""
    key = make, space
    kept = spec._made
    if kept is None or kept[0] != key:
        kept = spec._made = key, make(registry(), spec._lower(), space)
    return kept[1]


def _for_array(make: Callable[[Array], Made], array: Array) -> tuple[Made, Array]:
    """A plugin that takes `array`, made complex if the plugin's own data is."""
    try:
        return make(array), array
    except Error as refusal:
        if np.iscomplexobj(array) or "complex" not in str(refusal):
            raise
        return make(as_complex(array)), as_complex(array)


def _in_single(array: Array) -> bool:
    return not _core.has_f64 or (_core.has_f32 and is_single(array))


class Plugin(Spec[Made]):
    """A Spec whose arguments may be anything that function() and operator() take."""

    def _accepted(self, parameter: Parameter, value: Any) -> object:
        if parameter.name == "denoiser" and callable(value) and not isinstance(value, Function):
            return denoiser(value)
        if parameter.type == "function":
            return as_function(value, parameter.name)
        if parameter.type == "operator":
            return as_operator(value, parameter.name)
        if parameter.type == "operators":
            listed = value if isinstance(value, list | tuple) else [value]
            return [as_operator(each, parameter.name) for each in listed]
        return value


class Function(Plugin[_core.Function64]):
    """A convex function h. Calls work on any shape, in the precision of their argument."""

    _kind = _core.Kind.function
    _of_python_objects = (Parameter("weight", "array"), Parameter("center", "array"))
    _lacks_value = False
    """What a Python object turned out to be, when it was last used."""

    def __call__(self, u: ArrayLike) -> float:
        """h(u), which is inf outside its domain, and NaN if a Python object does not tell it."""
        made, array = _for_array(self._on, as_array(u, "u"))
        return math.nan if self._lacks_value else made.value(array, False)

    def conjugate(self, y: ArrayLike) -> float:
        """h*(y), if the plugin knows it."""
        made, array = _for_array(self._on, as_array(y, "y"))
        return made.value(array, True)

    def prox(self, v: ArrayLike, step: float = 1.0) -> Array:
        """argmin h(u) + ‖u − v‖² / (2·step)"""
        return self._prox(v, step, conjugate=False)

    def prox_conjugate(self, v: ArrayLike, step: float = 1.0) -> Array:
        """The same for h*."""
        return self._prox(v, step, conjugate=True)

    def gradient(self, u: ArrayLike) -> Array:
        """∇h(u), if h is smooth."""
        made, array = _for_array(self._on, as_array(u, "u"))
        return made.gradient(array).reshape(array.shape)

    def _prox(self, v: ArrayLike, step: float, conjugate: bool) -> Array:
        if not 0 < step < math.inf:
            raise Error(f"step is {step}, and must be a number > 0")
        made, array = _for_array(self._on, as_array(v, "v"))
        return made.prox(array, float(step), conjugate).reshape(array.shape)

    def _on(self, array: Array) -> _core.Function64:
        make = _core.Function32 if _in_single(array) else _core.Function64
        return _made(self, make, space_of(array))

    def _lower(self) -> _core.Spec:
        if isinstance(self._source, str):
            return super()._lower()
        return _core.foreign_function(super()._lower(), self._adapt)

    def _adapt(self, space: Space) -> _foreign.FunctionAdapter:
        adapter = _foreign.FunctionAdapter(self._source, space)
        self._lacks_value = not adapter.has_value
        self._hides_objective = not (adapter.has_value or adapter.indicator)
        return adapter


class _Denoiser(Function):
    """A Python callable in place of a prox."""

    _lacks_value = _hides_objective = True

    def _lower(self) -> _core.Spec:
        adapt = partial(_foreign.DenoiserAdapter, cast("Any", self._source))
        return _core.foreign_denoiser(Plugin._lower(self), adapt)


class Operator(Plugin[_core.Operator64]):
    """A linear map A. `A(x)` and `A @ x` apply it, and `A @ B` composes."""

    _kind = _core.Kind.operator
    _of_python_objects = (Parameter("norm_bound", "number"), Parameter("orthonormal_rows", "flag"))
    __array_ufunc__ = None  # So that matrix @ A comes to __rmatmul__.

    def __call__(self, x: ArrayLike) -> Array:
        """Ax, in the precision of x."""
        made, array = _for_array(lambda v: self._on(space_of(v), v), as_array(x, "x"))
        return made.apply(array, False)

    def adjoint(
        self, y: ArrayLike, shape: ShapeLike | None = None, dtype: DTypeLike | None = None
    ) -> Array:
        """Aᴴy. `shape` is that of x, which is needed unless A tells it, as a matrix does.

        x is complex if A or y is, unless `dtype` is real.
        """
        array = as_array(y, "y")
        own = self._on(None, array).domain() if shape is None else (as_extents(shape), False)
        is_complex = own[1] or np.iscomplexobj(array)
        if dtype is not None:
            is_complex = np.dtype(dtype).kind == "c"
        if shape is None and is_complex == own[1]:
            made = self._on(None, array)
        else:
            made = self._on((tuple(own[0]), is_complex), array)
        extents, takes_complex = made.range()
        if array.shape not in (tuple(extents), (math.prod(extents),)):
            raise Error(f"y has shape {array.shape}, and must have shape {tuple(extents)}")
        return made.apply(as_complex(array) if takes_complex else array, True)

    @overload
    def __matmul__(self, other: "Operator") -> "Operator": ...
    @overload
    def __matmul__(self, other: ArrayLike) -> Array: ...
    def __matmul__(self, other: Any) -> "Operator | Array":
        if isinstance(other, Operator) or _foreign.is_operator(other) or is_sparse(other):
            return Operator("compose", of=[self, other])
        return self(other)

    def __rmatmul__(self, other: object) -> "Operator":
        return Operator("compose", of=[other, self])

    def _on(self, domain: Space | None, like: Array | None = None) -> _core.Operator64:
        single = not _core.has_f64 if like is None else _in_single(like)
        return _made(self, _core.Operator32 if single else _core.Operator64, domain)

    def _lower(self) -> _core.Spec:
        if isinstance(self._source, str):
            return super()._lower()
        if self._lowered is None:  # A prepared model knows an operator by this object.
            adapt = partial(_foreign.OperatorAdapter, self._source, **self._arguments)
            self._lowered = _core.foreign_operator(_core.spec(self.name, {}), adapt)
        return self._lowered


class Scheme(Plugin[None]):
    """An iteration, with its parameters."""

    _kind = _core.Kind.scheme


def function(name: object, /, **arguments: object) -> Function:
    """The function plugin of this name, or any object with a method prox(v, step).

    A smooth object may instead have a value, a method gradient(u), and a number `lipschitz`.

    Each takes `weight` and `center`. See help(proxkit.functions.l1) for a plugin's parameters.
    """
    if isinstance(name, Function):
        return type(name)(name._source, **{**name.arguments, **arguments})
    if not isinstance(name, str) and not _foreign.is_function(name):
        rule = "a plugin's name or an object with a prox method or a gradient method"
        raise _wrong_type("a function", name, rule)
    return Function(name, **arguments)


def denoiser(denoise: Callable[[Any, float], object], /, *, noise: float = 1) -> Function:
    """Any callable denoise(image, noise), to stand as f or as a term's g in place of a function.

    It gets x in its own shape, and the standard deviation of the noise to remove. That falls to
    `noise` during a run, which then has the status "finished".
    """
    if not callable(denoise):
        raise _wrong_type("a denoiser", denoise, "a callable of an image and a noise level")
    if not 0 < noise < math.inf:
        raise Error(f"noise is {noise}, and must be a number > 0")
    return _Denoiser(denoise, weight=noise**2)


def operator(name: object, /, **arguments: object) -> Operator:
    """The operator plugin of this name, a dense or sparse matrix, or a LinearOperator.

    A LinearOperator takes `norm_bound`, which saves estimating ‖A‖, and `orthonormal_rows`.
    """
    if isinstance(name, Operator):
        return Operator(name._source, **{**name.arguments, **arguments})
    if isinstance(name, str) or _foreign.is_operator(name):
        return Operator(name, **arguments)
    if not is_sparse(name) and np.ndim(name) != 2:  # type: ignore[arg-type]
        raise _wrong_type("an operator", name, "a plugin's name, a matrix or a LinearOperator")
    return Operator("matrix", data=name, **arguments)


def scheme(name: str, /, **arguments: object) -> Scheme:
    """The scheme of this name, such as scheme("icp-yyx", alpha=0.3)."""
    if not isinstance(name, str):
        raise _wrong_type("a scheme", name, "a plugin's name")
    return Scheme(name, **arguments)


def _wrong_type(role: str, value: object, rule: str) -> TypeError:
    held = f"{value.ndim}-D array" if isinstance(value, np.ndarray) else type(value).__name__
    return TypeError(f"{role} must be {rule}, not '{held}'")


def as_function(value: object, name: str) -> Function:
    try:
        return value if isinstance(value, Function) else function(value)
    except TypeError as error:
        raise TypeError(f"{name}: {error}") from None


def as_operator(value: object, name: str) -> Operator:
    try:
        return value if isinstance(value, Operator) else operator(value)
    except TypeError as error:
        raise TypeError(f"{name}: {error}") from None
