"""What a run reports."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self, TypeAlias, get_type_hints

import numpy as np

from . import _core, _notebook
from ._arrays import Array
from ._errors import Error

Status: TypeAlias = Literal[
    "converged",
    "finished",
    "iteration-limit",
    "time-limit",
    "precision-limit",
    "interrupted",
    "diverged",
]
History: TypeAlias = "np.recarray[Any, Any]"


class _Measures(NamedTuple):
    iteration: int
    objective: float
    primal_residual: float
    dual_residual: float
    change: float
    sigma: float
    tau: float
    seconds: float
    progress: float
    """An estimate, from 0 to 1, of the share of the run that is done."""


class Record(_Measures):
    """The measures of one iteration."""

    _reader: tuple[int, Callable[[], Array]] | None = None
    """While a callback has this record: its thread, and what copies x."""

    def current_x(self) -> Array:
        """A copy of x at this iteration. Only the callback that was given this record can ask."""
        if self._reader is None or self._reader[0] != threading.get_ident():
            raise Error("current_x() must be called by the callback, while it has this record")
        return self._reader[1]()

    def __getstate__(self) -> None:
        return None


@contextmanager
def showing_x(record: Record, read_x: Callable[[], Array]) -> Iterator[None]:
    record._reader = threading.get_ident(), read_x
    try:
        yield
    finally:
        record._reader = None


_ROW = np.dtype((np.record, list(get_type_hints(_Measures).items())))


def _as_history(rows: bytearray) -> History:
    count = len(rows) // _ROW.itemsize
    return np.ndarray.__new__(np.recarray, count, _ROW, rows)  # Its own takes far longer.


@dataclass(frozen=True)
class Certificate:
    """A proof of how good a result is. The numbers are None if the functions allow no bound."""

    lower_bound: float | None
    """No feasible x has a lower objective."""
    gap: float | None
    """objective − lower_bound, over the larger of them in size."""
    message: str


@dataclass(frozen=True)
class Doubt:
    """A reason to think that x is not the picture that was wanted, though it solves the model."""

    cause: str
    """The likely one, in a word or two, such as "clipping"."""
    message: str
    """What was found, and what cures it or was done about it."""


@dataclass(frozen=True)
class Validation:
    """How well the model predicts readings that it was not given."""

    held_out: int
    misfit: float
    """The error of the prediction, over the spread of the readings."""
    snr_db: float | None
    """The SNR of x, if the patterns are random enough to tell it."""
    message: str


@dataclass(frozen=True, eq=False)
class Result:
    """The end of a run. Unless it converged, x and y may be far from a solution."""

    x: Array = field(repr=False)
    y: Array = field(repr=False)
    """The dual solution, of the shape of Ax. With several terms, their parts end to end."""
    status: Status
    iterations: int
    objective: float
    """f(x) + h(Bx) + g(Ax), where indicators count as 0. NaN if a Python function has no value."""
    seconds: float
    """Of the iterations alone."""
    scheme: str
    threads: int
    message: str
    """Why the run ended and, if it did not converge, what to try."""
    history: History = field(repr=False)
    """A row for each Record: history.objective is a column, and history[-1] the last row."""
    warnings: tuple[str, ...] = field(default=(), repr=False)
    """What the plugins had to say."""
    certificate: Certificate | None = field(default=None, repr=False)
    evidence: Literal["proved", "estimated"] = "estimated"
    """What `converged` rests on: a lower bound on the optimum, or tests of the residuals."""
    estimates: dict[str, Any] = field(default_factory=dict, repr=False)
    """What a ready-made problem chose for itself, such as `lambda` or `noise`, by name."""
    blocks: dict[str, Array] = field(default_factory=dict, repr=False)
    """The unknowns by name, if the problem has blocks. x is the first."""
    _warm_start: _core.WarmStart | None = field(default=None, repr=False)
    doubts: tuple[Doubt, ...] = field(default=(), repr=False)
    """What a ready-made problem found wrong with its data. Each is among the warnings too."""
    validation: Validation | None = field(default=None, repr=False)
    path: tuple["Result", ...] = field(default=(), repr=False)
    """For a list of weights, the result of each. x and y then have a new first axis."""

    @classmethod
    def _of(cls, given: dict[str, Any]) -> Self:
        """The __init__ of a frozen dataclass takes several times as long."""
        result = object.__new__(cls)
        vars(result).update(_DEFAULTS, **given)
        return result

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> History:
            """Few callers read the history, so it becomes an array only when one does."""
            if name != "history" or "_rows" not in vars(self):
                raise AttributeError(
                    f"'Result' object has no attribute '{name}'", name=name, obj=self
                )
            return vars(self).setdefault(name, _as_history(self._rows))

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    def _repr_html_(self) -> str:
        facts = {
            "status": f"{self.status} ({self.evidence})" if self.converged else self.status,
            "message": self.message,
            "objective": self.objective,
            "iterations": f"{self.iterations} of {self.scheme}, in {self.seconds:.3g} s",
            "certificate": self.certificate and self.certificate.message,
            "validation": self.validation and self.validation.message,
        }
        rows = [*facts.items(), *self.estimates.items(), *(("warning", w) for w in self.warnings)]
        return _notebook.html(rows, self.blocks or {"x": self.x})


_DEFAULTS = {each.name: each.default for each in fields(Result) if each.default is not MISSING}
