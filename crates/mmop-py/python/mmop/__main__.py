"""The command `mmop`, for functions that are programs."""

import signal
import sys

from . import _native


def main() -> None:
    # The command catches Ctrl-C itself while it has programs to end.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["mmop", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
