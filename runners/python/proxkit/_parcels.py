"""Problems on their way to a worker, with the arrays that they share kept apart."""

import hashlib
import io
import pickle
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

from ._arrays import Array

_SMALLEST_WORTH_SHARING = 1024  # bytes


@dataclass(frozen=True)
class Parcel:
    """A pickle that names its large arrays by their digests."""

    pickled: bytes
    own: dict[str, Array]
    """The arrays that no other parcel needs."""
    shared: tuple[str, ...]

    def open(self, shared: Mapping[str, Array]) -> Any:
        arrays = {**shared, **self.own}
        copies: dict[int, Array] = {}

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, pid: tuple[int, str]) -> Array:
                # Copies, since two equal arrays may be an operator's two workspaces.
                number, digest = pid
                if number not in copies:
                    copies[number] = arrays[digest].copy(order="K")
                return copies[number]

        return Unpickler(io.BytesIO(self.pickled)).load()


class _Packer:
    def __init__(self) -> None:
        self.arrays: dict[str, Array] = {}
        self._digests: dict[int, tuple[Array, str]] = {}  # Holding an array keeps its id taken.

    def pack(self, content: object) -> tuple[bytes, set[str]]:
        named: dict[int, tuple[int, str]] = {}
        digest_of = self._digest

        class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
            def persistent_id(self, value: object) -> tuple[int, str] | None:
                if type(value) is not np.ndarray or value.dtype.kind not in "biufc":
                    return None
                if value.nbytes < _SMALLEST_WORTH_SHARING:
                    return None
                return named.setdefault(id(value), (len(named), digest_of(value)))

        stream = io.BytesIO()
        Pickler(stream).dump(content)
        return stream.getvalue(), {digest for _, digest in named.values()}

    def _digest(self, array: Array) -> str:
        """By content, as each numpy.load of a pattern makes a new array."""
        if id(array) not in self._digests:
            hasher = hashlib.blake2b(repr((array.dtype, array.shape, array.strides)).encode())
            hasher.update(np.ascontiguousarray(array).data)
            digest = hasher.hexdigest()[:32]
            self._digests[id(array)] = array, digest
            self.arrays.setdefault(digest, array)
        return self._digests[id(array)][1]


def pack(contents: Sequence[object]) -> tuple[list[Parcel | Exception], dict[str, Array]]:
    """A parcel for each item, or why it does not pickle, and the arrays that several need."""
    packer = _Packer()
    packed: list[tuple[bytes, set[str]] | Exception] = []
    for content in contents:
        try:
            packed.append(packer.pack(content))
        except Exception as error:  # noqa: BLE001 (it is the outcome)
            packed.append(error)
    uses = Counter(digest for each in packed if isinstance(each, tuple) for digest in each[1])
    shared = {digest: packer.arrays[digest] for digest, count in uses.items() if count > 1}

    def parcel(pickled: bytes, digests: set[str]) -> Parcel:
        own = {digest: packer.arrays[digest] for digest in digests if digest not in shared}
        return Parcel(pickled, own, tuple(digests - own.keys()))

    return [parcel(*each) if isinstance(each, tuple) else each for each in packed], shared
