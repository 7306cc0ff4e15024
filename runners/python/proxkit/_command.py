"""The `proxkit` command of a wheel, whose program lies inside the package."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    program = str(Path(__file__).parent / "bin" / "proxkit")
    for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores them, which exec passes on.
        signal.signal(number, signal.SIG_DFL)
    os.execv(program, [program, *sys.argv[1:]])
