"""The native half of `holomax_codegen`, apart from it so that the command starts without importing SymPy."""

import signal
import sys

from . import native


def main() -> int:
    # Python's handler would wait until the program is done.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return native.program(["holomax-codegen", *sys.argv[1:]])
