"""NumPy and SciPy data, in the form that the compiled module takes."""

import operator
import os
import sys
from collections.abc import Sequence
from typing import Any, SupportsIndex, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from ._errors import Error

Array: TypeAlias = NDArray[Any]
PathLike: TypeAlias = str | os.PathLike[str]
ShapeLike: TypeAlias = SupportsIndex | Sequence[SupportsIndex]
Space: TypeAlias = tuple[Sequence[int], bool]
"""The extents of an array, and whether it is complex."""


_FLOATING = frozenset(map(np.dtype, (np.float32, np.float64, np.complex64, np.complex128)))


def is_ready(value: object) -> TypeGuard[Array]:
    """Whether it is an array, and no mere number, that the compiled module takes as it is."""
    return (
        type(value) is np.ndarray
        and value.dtype in _FLOATING
        and value.flags.carray
        and value.ndim > 0
    )


def as_array(value: object, name: str) -> Array:
    """`value` in C order and in floating point; the same memory, if it is so already.

    As on the command line, single precision stays so and everything else becomes double.
    """
    if isinstance(value, np.ma.MaskedArray) and value.mask.any():
        raise Error(f"{name} has masked entries; fill them first")
    array = np.asarray(value.toarray() if is_sparse(value) else value)  # type: ignore[attr-defined]
    if array.dtype.kind not in "biufc":
        held = f"an array of {array.dtype}" if array.ndim else repr(value)
        raise TypeError(f"{name} is {held}, and must hold numbers")
    dtype = array.dtype.type
    if dtype not in (np.float32, np.complex64):
        dtype = np.complex128 if array.dtype.kind == "c" else np.float64
    array = np.asarray(array, dtype, order="C")
    return array if array.flags.aligned else array.copy()


def is_single(array: Array) -> bool:
    return array.dtype in (np.float32, np.complex64)


def as_complex(array: Array) -> Array:
    return array.astype(np.result_type(array, np.complex64), copy=False)


def space_of(array: Array) -> Space:
    return array.shape, np.iscomplexobj(array)


def as_extents(shape: ShapeLike) -> tuple[int, ...]:
    extents = tuple(operator.index(extent) for extent in np.atleast_1d(np.asarray(shape)))
    if any(extent < 1 for extent in extents):
        raise Error(f"shape is {extents}, and must hold positive integers")
    return extents


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")  # SciPy is optional, and slow to import.
    return sparse is not None and bool(sparse.issparse(value))


def as_sparse_rows(matrix: Any, name: str) -> tuple[Space, Array, Array, Array]:
    """The parts of a proxkit::SparseMatrix."""
    if matrix.shape[1] > 2**32:
        raise Error(f"{name} has {matrix.shape[1]} columns, and may have at most 2**32")
    rows = matrix.tocsr()
    values = as_array(rows.data[: rows.nnz], name)
    space = rows.shape, np.iscomplexobj(values)
    return space, rows.indptr.astype(np.uintp), rows.indices[: rows.nnz].astype(np.uint32), values


def summary(value: object) -> str:
    """A short repr, which leaves out an array's entries."""
    if is_sparse(value) or (isinstance(value, np.ndarray) and value.size > 4):
        array: Any = value
        extents = "x".join(map(str, array.shape))
        return f"<{extents} {'sparse ' if is_sparse(value) else ''}{array.dtype}>"
    return repr(value.tolist() if isinstance(value, np.ndarray) else value)
