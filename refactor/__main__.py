"""The `ltac` process."""

import gc

from refactor.cli import main


def run() -> None:
    # Trees hold no cycles. Collecting while they are built would take a third of the time, and
    # collecting them at the exit another tenth.
    gc.set_threshold(2_000_000, 50, 100)
    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
