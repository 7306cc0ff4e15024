"""The package's exception and warnings."""

import re
import sys
import warnings
from types import FrameType


class Error(ValueError):
    """Bad input. The text names the argument, the value and the rule."""


class ProxkitWarning(UserWarning):
    """Something that a user should know, but that stops nothing."""


class ConvergenceWarning(ProxkitWarning):
    """A run ended before it met its stopping rule."""


def in_python_terms(message: str) -> str:
    """The library's `max_iter`, and the command's --max-iter, are both max_iter here."""
    if "`" not in message and "--" not in message:
        return message
    message = re.sub(r"(?<![^ (])`([a-z][a-z0-9_-]*(?:=[^` ]+)?)`", r"--\1", message)
    message = re.sub(r"--lambda\b", "lambda_", message)
    return re.sub(r"(?<![\w/-])--([a-z][a-z0-9-]*)", lambda m: m[1].replace("-", "_"), message)


def from_core(message: bytes) -> Error:
    """The compiled module raises what this returns."""
    return Error(in_python_terms(message.decode(errors="replace")))


def warn(message: str, category: type[ProxkitWarning] = ProxkitWarning) -> None:
    """Warns in the name of the nearest caller outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(in_python_terms(message), category, stacklevel=level)
