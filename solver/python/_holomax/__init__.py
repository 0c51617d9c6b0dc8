"""The native half of `holomax`. It is a package of its own so that the command starts without importing NumPy."""

import signal
import sys

from . import native


def main() -> int:
    # The program handles Ctrl-C itself, and would pass it on to Python's handler.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return native.program(["holomax", *sys.argv[1:]])
