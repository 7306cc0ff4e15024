"""Ends the solves of daemon threads before Python shuts down.

Python kills such a thread when it next takes the GIL, which inside C++ aborts the process.
"""

import atexit
import threading
import time

_SECONDS_TO_WAIT = 10


class _Solving:
    """Counts a thread in before it looks at `is_exiting`, so that neither side needs a lock."""

    def __init__(self) -> None:
        self.threads: list[int] = []
        self.is_exiting = False

    def __enter__(self) -> None:
        self.threads.append(threading.get_ident())
        if self.is_exiting and threading.current_thread().daemon:
            self.__exit__()
            raise SystemExit

    def __exit__(self, *_error: object) -> None:
        self.threads.remove(threading.get_ident())


solving = _Solving()


def leave_if_exiting() -> None:
    if solving.is_exiting and threading.current_thread().daemon:
        raise SystemExit


@atexit.register
def _wait_for_solves() -> None:
    solving.is_exiting = True
    deadline = time.monotonic() + _SECONDS_TO_WAIT
    # After a fork, only the living ones can still end.
    while any(each.ident in solving.threads for each in threading.enumerate()):
        if time.monotonic() > deadline:
            return
        time.sleep(0.01)
