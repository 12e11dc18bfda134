"""The `ndfm` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command with this process's arguments, and returns its exit status."""
    # Python would see Ctrl-C only once the command had finished.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["ndfm", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
