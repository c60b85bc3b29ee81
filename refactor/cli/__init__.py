"""The `ltac` command. Each module here imports the heavy parts only when its command runs."""

from __future__ import annotations

import os
import sys
from typing import Any

import click

from refactor.cli import (
    changes,
    check,
    coverage,
    diff,
    equiv,
    fix,
    migrate,
    names,
    parse,
    progress_line,
    rules,
    run,
    server,
    trace,
)
from refactor.cli.terminal import BAD_INPUT, complain, note


class _Commands(click.Group):
    """Turns bad input into a message and an exit code."""

    def invoke(self, ctx: click.Context) -> Any:
        from semantics.errors import LtacError

        try:
            with progress_line.shown():
                return super().invoke(ctx)
        except LtacError as error:
            complain(str(error))
            if witness := getattr(error, "witness", None):
                note(f"\nCoq compiles this file, which shows it:\n\n{witness}")
        except RecursionError:
            complain("the input is nested too deeply")
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except OSError as error:
            complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        raise SystemExit(BAD_INPUT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ltac-toolkit", prog_name="ltac")
def main() -> None:
    """Refactor, compare and migrate the Ltac of Coq and Rocq developments.

    A command that edits prints a diff, and touches nothing unless given --write.
    """


for _module in (
    check,
    fix,
    rules,
    equiv,
    diff,
    migrate,
    names,
    changes,
    parse,
    run,
    trace,
    coverage,
    server,
):
    for _command in _module.COMMANDS:
        main.add_command(_command)
