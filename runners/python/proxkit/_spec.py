"""A plugin's name with its arguments."""

import difflib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from . import _core
from ._arrays import as_array, as_sparse_rows, is_sparse, summary
from ._errors import Error
from ._registry import Parameter, declaration, python_name

Made = TypeVar("Made")


class Spec(ABC, Generic[Made]):
    """Plain data, which pickles. Arrays are kept as given, and converted at each use."""

    _kind: ClassVar[_core.Kind]
    _of_python_objects: ClassVar[tuple[Parameter, ...]] = ()
    """The parameters that go with a Python object, in place of a declaration's."""

    def __init__(self, source: object, /, **arguments: object) -> None:
        self._source = source
        self._arguments: dict[str, Any] = {}
        self._made: tuple[object, Made] | None = None
        self._lowered: _core.Spec | None = None
        parameters = self._parameters()
        for given, value in arguments.items():
            name = python_name(given)
            if name not in parameters:
                near = difflib.get_close_matches(name, parameters, n=1)
                listed = f"It takes {', '.join(parameters) or 'none'}."
                hint = f"Did you mean '{near[0]}'?" if near else listed
                raise Error(f"{self._label}: it has no parameter '{given}'. {hint}")
            if value is not None:
                self._arguments[name] = self._accepted(parameters[name], value)
        for name, parameter in parameters.items():
            if parameter.required and name not in self._arguments:
                raise Error(f"{self._label}: it needs {name}, {parameter.rule}. {parameter.help}")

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
        return {**vars(self), "_made": None, "_lowered": None}

    @property
    def _label(self) -> str:
        return f"{self._kind.name} '{self.name}'"

    def _parameters(self) -> dict[str, Parameter]:
        if isinstance(self._source, str):
            return declaration(self._kind, self._source).parameters
        return {parameter.name: parameter for parameter in self._of_python_objects}

    @abstractmethod
    def _accepted(self, parameter: Parameter, value: Any) -> object:
        """An argument as it is kept, with a Spec for each function or operator in it."""

    def _parts(self) -> list["Spec[Any]"]:
        """This plugin, and all those among its arguments."""
        values = [
            each
            for value in self._arguments.values()
            for each in (value if isinstance(value, list) else [value])
        ]
        return [self, *(part for v in values if isinstance(v, Spec) for part in v._parts())]

    def _lower(self) -> _core.Spec:
        """The same for the compiled module."""
        return _core.spec(self.name, dict(map(self._lower_argument, self._arguments)))

    def _lower_argument(self, name: str) -> tuple[str, object]:
        parameter = self._parameters()[name]
        return parameter.name, _lowered(parameter, self._arguments[name], f"{self._label}: {name}")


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
