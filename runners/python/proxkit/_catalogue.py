"""Every plugin as a Python function, with a signature and help from its declaration."""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from ._core import Kind
from ._errors import Error
from ._plugins import function, operator, scheme
from ._problem import problem
from ._registry import Declaration, Parameter, declaration, python_name, registry

Made = TypeVar("Made")


def _default(parameter: Parameter) -> object:
    value = parameter.default
    if parameter.required:
        return inspect.Parameter.empty
    if isinstance(value, float) and parameter.type in ("flag", "integer"):
        return bool(value) if parameter.type == "flag" else int(value)
    return value


def _help(declared: Declaration) -> str:
    parameters = [
        f"{name} : {parameter.rule}\n"
        + textwrap.fill(parameter.help, 88, initial_indent="    ", subsequent_indent="    ")
        for name, parameter in declared.parameters.items()
    ]
    listing = "\n".join(["Parameters", "----------", *parameters]) if parameters else ""
    details = [textwrap.fill(line, 88) for line in declared.details.splitlines()]
    return "\n\n".join(filter(None, [declared.summary, "\n".join(details), listing]))


class Catalogue(Generic[Made]):
    """The plugins of one kind. Print it to see them, or iterate over it for their names."""

    def __init__(self, kind: Kind, make: Callable[..., Made]) -> None:
        self._kind = kind
        self._make = make

    def __iter__(self) -> Iterator[str]:
        return iter(registry().names(self._kind))

    def __dir__(self) -> list[str]:
        return [python_name(name) for name in self]

    def __repr__(self) -> str:
        return "\n".join(f"{name:<20} {declaration(self._kind, name).summary}" for name in self)

    def __getitem__(self, name: str) -> Callable[..., Made]:
        declared = declaration(self._kind, name)

        def make(**arguments: object) -> Made:
            return self._make(name, **arguments)

        make.__name__ = make.__qualname__ = python_name(name)
        make.__module__ = f"proxkit.{self._kind.name}s"
        make.__doc__ = _help(declared)
        vars(make)["__signature__"] = inspect.Signature(
            [
                inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=_default(parameter))
                for key, parameter in declared.parameters.items()
            ]
        )
        return make

    def __getattr__(self, name: str) -> Callable[..., Made]:
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            return self[{python_name(each): each for each in self}.get(name, name)]
        except Error as error:
            raise AttributeError(str(error)) from None


functions = Catalogue(Kind.function, function)
operators = Catalogue(Kind.operator, operator)
schemes = Catalogue(Kind.scheme, scheme)
problems = Catalogue(Kind.problem, problem)
