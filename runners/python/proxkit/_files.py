"""The command's file formats. Their compiled module loads on first use."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, PathLike, as_array
from ._errors import Error, warn
from ._registry import declaration, python_name


def encoded(path: PathLike, argument: str) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{argument} must be a str or a path, not '{type(path).__name__}'")
    if b"\0" in (name := os.fsencode(path)):
        raise Error(f"{argument} is {path!r}, and must hold no null character")
    return name


def as_measurements(fields: dict[str, Any]) -> dict[str, Array]:
    """With integers where the measurement file has them."""
    indices = fields.keys() & {"rows", "perm", "shape", "haar"}
    return fields | {name: fields[name].astype(np.int64) for name in indices}


def _matrix(read: Any) -> Any:
    if not isinstance(read, tuple):
        return read
    from scipy.sparse import csr_array

    return csr_array(read[:3], shape=tuple(read[3]))


def read_array(source: PathLike, *, sparse: bool = False, accept_unwritten: bool = False) -> Any:
    """The array in a file of any format that the command reads, or a folder's stack of them.

    "FILE:NAME" picks a variable, a table's columns or a TIFF's page. Integer images come in [0, 1].
    With `sparse`, a file of sparse data gives a SciPy matrix, and a table keeps both its axes.
    `accept_unwritten` reads what an HDF5 dataset lacks as its fill value.
    """
    from . import _data

    name = encoded(source, "source")
    return _matrix(_data.read_array(name, bool(sparse), bool(accept_unwritten), warn))


def read_dataset(
    source: PathLike, response: str | int | None = None, *, sparse: bool = False
) -> tuple[Any, Array]:
    """The features and the responses of a table with a row for each sample.

    `response` is a column's name, or its number from 1; a LIBSVM file needs none. With `sparse`,
    such a file's features are a SciPy matrix.
    """
    from . import _data

    column = "" if response is None else str(response)
    features, responses = _data.read_dataset(encoded(source, "source"), column, bool(sparse), warn)
    return _matrix(features), responses


def read_measurements(source: PathLike) -> dict[str, Array]:
    """The arguments of problem("tv-cs"), from a .npz or .mat measurement file."""
    from . import _data

    return as_measurements(_data.read_measurements(encoded(source, "source"), warn))


def read_scan(
    source: PathLike, problem: str = "ct", *, accept_unwritten: bool = False
) -> dict[str, Any]:
    """The arguments of problem("ct"), or of "mri", that a file holds.

    Any file gives `sinogram`, and an image its counts as they are. A Data Exchange or NXtomo file
    adds the whites, the darks and the angles, and an archive each entry with a parameter's name.
    """
    from . import _data

    parameters = declaration(_core.Kind.problem, problem).parameters.values()
    names = [parameter.name for parameter in parameters]
    scan = _data.read_scan(encoded(source, "source"), names, bool(accept_unwritten), warn)
    return {python_name(name): value for name, value in scan.items()}


def write_array(path: PathLike, array: ArrayLike, *, bits: int | None = None) -> None:
    """Writes in the format that the extension names: .png, .tif, .npy, .mat, .csv and others.

    `bits` is an image's depth: 8, 16, or TIFF's floats, 32 and 64. An integer image clips values
    that lie in about [0, 1], and scales any others, with a warning.
    """
    from . import _data

    if bits not in (None, 8, 16, 32, 64):
        raise Error(f"bits is {bits!r}, and must be 8, 16, 32 or 64")
    _data.write_array(encoded(path, "path"), as_array(array, "array"), int(bits or 0), warn)
