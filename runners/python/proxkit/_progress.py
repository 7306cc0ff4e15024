"""A one-line progress bar on standard error, for terminals and notebooks."""

import sys
import time

_WIDTH = 24
_SECONDS_BETWEEN_DRAWS = 0.1


class ProgressBar:
    def __init__(self, shown: bool) -> None:
        self._shown = shown
        self._line = ""
        self._due = 0.0
        self._share = 0.0

    def update(self, share: float, text: str) -> None:
        self._share = max(self._share, share)
        if time.monotonic() >= self._due:
            self._draw(text)

    def finish(self, text: str, complete: bool = False) -> None:
        if complete:
            self._share = 1
        self._draw(text, end="\n")

    def _draw(self, text: str, end: str = "") -> None:
        if self._shown:
            bar = "#" * round(_WIDTH * self._share)
            self._line = f"[{bar:<{_WIDTH}}] {self._share:4.0%} {text}".ljust(len(self._line))
            print("\r" + self._line, end=end, file=sys.stderr, flush=True)
            self._due = time.monotonic() + _SECONDS_BETWEEN_DRAWS
