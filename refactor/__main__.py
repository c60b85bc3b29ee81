"""The `ltac` process."""

import gc
import signal
import sys

from refactor.cli import main


def run() -> None:
    # Trees hold no cycles. Collecting while they are built would take a third of the time, and
    # collecting them at the exit another tenth.
    gc.set_threshold(2_000_000, 50, 100)
    # Leaving by an exception stops Coq and removes the scratch folders before we exit.
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
