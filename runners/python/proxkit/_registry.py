"""The plugins of this process, and what they declare."""

import keyword
import os
import threading
from dataclasses import dataclass
from functools import lru_cache

from . import _core
from ._errors import warn

_lock = threading.RLock()
_folders: list[str] = []
_registry: _core.Registry | None = None


def registry() -> _core.Registry:
    """Loads the plugins on first use."""
    global _registry
    if _registry is None:
        with _lock:
            _registry = _registry or _core.Registry(_folders, warn)
    return _registry


def load_plugins(*folders: str | os.PathLike[str]) -> None:
    """Adds the plugin libraries in `folders`, as the command's --plugin-dir does.

    The built-in plugins and those in PROXKIT_PLUGIN_PATH are always there.
    """
    global _registry, _folders
    with _lock:
        wanted = list(dict.fromkeys([*_folders, *map(os.path.abspath, folders)]))
        _registry = _core.Registry(wanted, warn)
        _folders = wanted


def plugin_folders() -> list[str]:
    return _folders


def isa() -> str:
    """The CPU level in use: "baseline", "x86-64-v3" or "x86-64-v4"."""
    return registry().isa()


def python_name(name: str) -> str:
    """inner-tol is inner_tol, and lambda is lambda_."""
    name = name.replace("-", "_")
    return name + "_" if keyword.iskeyword(name) else name


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str
    help: str = ""
    rule: str = ""
    required: bool = False
    default: float | str | None = None


@dataclass(frozen=True)
class Declaration:
    summary: str
    details: str
    parameters: dict[str, Parameter]
    """By their Python names."""


def declaration(kind: _core.Kind, name: str) -> Declaration:
    return _declared(registry(), kind, name)


@lru_cache(maxsize=256)
def _declared(plugins: _core.Registry, kind: _core.Kind, name: str) -> Declaration:
    fields = plugins.declaration(kind, name)
    parameters = {python_name(each["name"]): Parameter(**each) for each in fields["parameters"]}
    return Declaration(fields["summary"], fields["details"], parameters)
