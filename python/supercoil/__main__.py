"""The `supercoil` command."""

import signal
import sys

from ._native import run_command


def main() -> int:
    # The command answers Ctrl-C itself. Python leaves a signal that was ignored as it is.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["supercoil", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
