"""The `ltac` process."""

import gc
import signal
import sys

from refactor.cli import main


def _terminate(number: int, _frame: object) -> None:
    """Leaving by an exception stops Coq and removes the scratch folders before we exit."""
    # The exception can strike while a lock is held. The alarm then kills us, and the cleaner acts.
    signal.alarm(10)
    sys.exit(128 + number)


def run() -> None:
    # Trees hold no cycles. Collecting while they are built would take a third of the time, and
    # collecting them at the exit another tenth.
    gc.set_threshold(2_000_000, 50, 100)
    signal.signal(signal.SIGTERM, _terminate)
    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
