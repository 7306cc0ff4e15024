"""The side of solve_many that runs on a worker."""

import os
import pickle
from collections.abc import Callable
from dataclasses import dataclass

from ._arrays import Array
from ._blas import threads_at_most
from ._errors import Error
from ._parcels import Parcel
from ._problem import Problem
from ._registry import load_plugins, plugin_folders
from ._result import Result
from ._solve import Options, lowered, run


def solve_here(
    problem: Problem, options: Options, is_cancelled: Callable[[], bool] = lambda: False
) -> Result:
    """One solve, in which the BLAS of Python's functions and operators keeps to its threads too."""
    if all(isinstance(part._source, str) for part in problem._parts()):
        return run(problem, lowered(options), is_cancelled=is_cancelled)
    with threads_at_most(int(options["threads"] or 1)):
        return run(problem, lowered(options), is_cancelled=is_cancelled)


def _travels(error: Exception) -> bool:
    """One that does not would break a whole process pool on its way back."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:  # noqa: BLE001 (unpickling may raise anything)
        return False
    return True


def solve_parcel(parcel: Parcel, shared: dict[str, Array]) -> Result:
    try:
        problem, options, folders = parcel.open(shared)
        if new := [f for f in folders if f not in plugin_folders() and os.path.isdir(f)]:
            load_plugins(*new)
        return solve_here(problem, options)
    except Exception as error:
        if _travels(error):
            raise
        stand_in = Error(f"{type(error).__name__}: {error}")
    raise stand_in


@dataclass(frozen=True)
class Missing:
    """A worker's answer when it has yet to be sent these arrays."""

    digests: frozenset[str]


_kept: dict[str, dict[str, Array]] = {}
"""The shared arrays of the latest call of solve_many, under that call's name."""


def solve_with_kept(call: str, parcel: Parcel, sent: dict[str, Array]) -> Result | Missing:
    if call not in _kept:
        _kept.clear()
    kept = _kept.setdefault(call, {})
    kept.update(sent)
    if missing := frozenset(parcel.shared) - kept.keys():
        return Missing(frozenset(missing))
    return solve_parcel(parcel, {digest: kept[digest] for digest in parcel.shared})


def keep(array: Array) -> Array:
    """As a Dask task. Unlike scattered data, its result can be made again if a worker dies."""
    return array
