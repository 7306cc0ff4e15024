"""A plugin's name with its arguments."""

import copy
import difflib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from . import _core
from ._arrays import as_array, as_sparse_rows, is_ready, is_sparse, summary
from ._errors import Error
from ._registry import Parameter, declaration, python_name

Made = TypeVar("Made")


class Spec(ABC, Generic[Made]):
    """Plain data, which pickles. Arrays are kept as given, and converted at each use."""

    _kind: ClassVar[_core.Kind]
    _of_python_objects: ClassVar[tuple[Parameter, ...]] = ()
    """The parameters that go with a Python object, in place of a declaration's."""
    _hides_objective = False
    """Whether it was a Python function with no value, and no indicator, when it was last used."""

    def __init__(self, source: object, /, **arguments: object) -> None:
        self._source = source
        self._arguments: dict[str, Any] = {}
        self._made: tuple[object, Made] | None = None
        self._lowered: _core.Spec | None = None
        parameters = self._parameters
        for given, value in arguments.items():
            name = self._checked_name(given)
            if value is not None:
                self._arguments[name] = self._accepted(parameters[name], value)
        for name, parameter in parameters.items():
            if parameter.required and name not in self._arguments:
                raise self._lack_of(name)

    @property
    def name(self) -> str:
        """The plugin's name, or the class's for a Python object."""
        return self._source if isinstance(self._source, str) else type(self._source).__name__

    @property
    def arguments(self) -> Mapping[str, Any]:
        """Those that were given, by their Python names."""
        return MappingProxyType(self._arguments)

    def __repr__(self) -> str:
        given = "".join(f", {name}={summary(value)}" for name, value in self._arguments.items())
        return f"proxkit.{self._kind.name}({self._source!r}{given})"

    def __getstate__(self) -> dict[str, object]:
        kept = {k: v for k, v in vars(self).items() if k not in ("_parameters", "_inner")}
        return kept | {"_made": None, "_lowered": None}

    @property
    def _label(self) -> str:
        return f"{self._kind.name} '{self.name}'"

    @cached_property
    def _parameters(self) -> dict[str, Parameter]:
        if isinstance(self._source, str):
            return declaration(self._kind, self._source).parameters
        return {parameter.name: parameter for parameter in self._of_python_objects}

    def _checked_name(self, given: str) -> str:
        name, parameters = python_name(given), self._parameters
        if name not in parameters:
            near = difflib.get_close_matches(name, parameters, n=1)
            listed = f"It takes {', '.join(parameters) or 'none'}."
            hint = f"Did you mean '{near[0]}'?" if near else listed
            raise Error(f"{self._label}: it has no parameter '{given}'. {hint}")
        return name

    def _lack_of(self, name: str) -> Error:
        parameter = self._parameters[name]
        return Error(f"{self._label}: it needs {name}, {parameter.rule}. {parameter.help}")

    def _with(self, arguments: dict[str, object]) -> tuple[Self, dict[str, object]]:
        """A twin with copies of these arguments, and their lowered values. None leaves one out."""
        twin = object.__new__(type(self))
        own = dict(self._arguments)
        vars(twin).update(vars(self), _arguments=own, _inner=self._inner, _made=None, _lowered=None)
        changes: dict[str, object] = {}
        for given, value in arguments.items():
            name = given if given in own else self._checked_name(given)
            parameter = self._parameters[name]
            if parameter.type == "array" and type(own.get(name)) is np.ndarray and is_ready(value):
                changes[parameter.name] = own[name] = value.copy()
                continue
            vars(twin).pop("_inner", None)
            if value is not None:
                own[name] = self._accepted(parameter, copy.deepcopy(value))
            elif parameter.required:
                raise self._lack_of(name)
            else:
                own.pop(name, None)
            changes[parameter.name] = None if value is None else twin._lowered_one(name)
        return twin, changes

    @abstractmethod
    def _accepted(self, parameter: Parameter, value: Any) -> object:
        """An argument as it is kept, with a Spec for each function or operator in it."""

    def _parts(self) -> list["Spec[Any]"]:
        """This plugin, and all those among its arguments."""
        return [self, *self._inner]

    @cached_property
    def _inner(self) -> list["Spec[Any]"]:
        values = [
            each
            for value in self._arguments.values()
            for each in (value if isinstance(value, list) else [value])
        ]
        return [part for value in values if isinstance(value, Spec) for part in value._parts()]

    def _lower(self) -> _core.Spec:
        """The same for the compiled module."""
        lowered = {self._parameters[name].name: self._lowered_one(name) for name in self._arguments}
        return _core.spec(self.name, lowered)

    def _lowered_one(self, name: str) -> object:
        value = self._arguments[name]
        if is_ready(value):
            return value
        return _lowered(self._parameters[name], value, f"{self._label}: {name}")


def _lowered(parameter: Parameter, value: Any, name: str) -> object:
    if parameter.type in ("function", "operator"):
        return [value._lower()]
    if parameter.type == "operators":
        return [each._lower() for each in value]
    if isinstance(value, np.ndarray) and value.ndim == 0:  # As numpy.load gives a word.
        value = value[()]
    if isinstance(value, str):
        return str(value)
    if is_sparse(value) and value.ndim == 2:
        return as_sparse_rows(value, name)
    array = as_array(value, name)
    return float(array) if array.ndim == 0 and not np.iscomplexobj(array) else array
