"""Ends the solves of daemon threads before Python shuts down.

Python kills such a thread when it next takes the GIL, which inside C++ aborts the process.
"""

import atexit
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SECONDS_TO_WAIT = 10

_exiting = threading.Event()
_changed = threading.Condition()
_solving: list[threading.Thread] = []


def leave_if_exiting() -> None:
    if _exiting.is_set() and threading.current_thread().daemon:
        raise SystemExit


@contextmanager
def solving() -> Iterator[None]:
    with _changed:
        leave_if_exiting()
        _solving.append(threading.current_thread())
    try:
        yield
    finally:
        with _changed:
            _solving.remove(threading.current_thread())
            _changed.notify_all()


@atexit.register
def _wait_for_solves() -> None:
    _exiting.set()
    with _changed:
        _changed.wait_for(
            lambda: not any(map(threading.Thread.is_alive, _solving)), _SECONDS_TO_WAIT
        )
