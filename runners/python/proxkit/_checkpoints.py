"""Checkpoint files, which the command line reads and writes too."""

import os
import zipfile
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Array, PathLike, as_array
from ._errors import Error, warn


def read(path: PathLike) -> dict[str, Array]:
    with open(path, "rb") as file:
        try:
            with np.lib.npyio.NpzFile(file) as archive:
                arrays = {name: as_array(archive[name], name) for name in archive.files}
        except (zipfile.BadZipFile, EOFError, TypeError, ValueError) as error:
            raise Error(f"{os.fspath(path)} is no checkpoint: {error}") from None
    if not arrays:
        raise Error(f"{os.fspath(path)} is no checkpoint: it is empty")
    return arrays


def _take_owner(draft: Path, old: Path) -> None:
    """And the permissions. Only root can give a file away."""
    with suppress(FileNotFoundError, PermissionError):
        status = old.stat()
        draft.chmod(status.st_mode & 0o777)
        os.chown(draft, -1, status.st_gid)
        os.chown(draft, status.st_uid, -1)


def _set_aside(path: Path) -> Path | None:
    """As the command does with another run's checkpoint."""
    if not path.is_file() or path.stat().st_size == 0:
        return None
    marks = (".earlier" if number == 1 else f".earlier-{number}" for number in count(1))
    names = (path.with_name(path.stem + mark + path.suffix) for mark in marks)
    return path.rename(next(name for name in names if not os.path.lexists(name)))


class Writer:
    """Saves each checkpoint of a run. The older one stays whole until the new one is."""

    def __init__(self, path: PathLike, resumed: PathLike | None) -> None:
        self._path = Path(os.path.realpath(path))  # A link stays, and leads to the file.
        self._is_own = resumed is not None and Path(os.path.realpath(resumed)) == self._path
        self._failing = False
        folder = self._path.parent
        if self._path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
            raise Error(f"checkpoint is {os.fspath(path)}, and must be a file in a writable folder")

    def __call__(self, arrays: dict[str, Any]) -> None:
        draft = Path(f"{self._path}.{os.getpid()}.part")
        try:
            with draft.open("wb") as file:
                np.savez(file, **arrays)
                file.flush()
                os.fsync(file.fileno())
            _take_owner(draft, self._path)
            kept = None if self._is_own else _set_aside(self._path)
            draft.replace(self._path)
            self._is_own, self._failing = True, False
            if kept:
                warn(f"{self._path} was there already, and is kept as {kept}; see resume")
        except OSError as error:  # To stop here would lose the run that this is to protect.
            if not self._failing:
                warn(f"cannot write {self._path}: {error}; the run goes on without a checkpoint")
            self._failing = True
        finally:
            draft.unlink(missing_ok=True)
