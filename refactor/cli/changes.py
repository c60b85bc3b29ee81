"""`ltac rename`, `inline` and `extract`."""

from __future__ import annotations

import os

import click

from refactor.cli import editing, options


@click.command()
@click.argument("old")
@click.argument("new")
@options.project_argument
@editing.editing_options
def rename(old: str, new: str, path: str | None, mode: editing.Mode) -> None:
    """Rename the tactic OLD, and every use of it in the repository.

    OLD may be qualified. A notation's name is its leading word, and OLD@LINE picks one form.
    """
    from refactor.changes.rename import rename as renaming

    resolver = options.resolver(path)
    tactics = resolver.find(old)
    editing.conclude(resolver.project, lambda: renaming(resolver, tactics, new, mode.verify), mode)


@click.command()
@click.argument("name")
@options.project_argument
@click.option("--at", metavar="FILE:LINE", help="Only the uses on this line.")
@editing.editing_options
def inline(name: str, path: str | None, at: str | None, mode: editing.Mode) -> None:
    """Replace the calls of NAME by its body. `unused --remove` can then delete it."""
    from refactor.changes.inline import inline as inlining

    file, _, line = (at or "").rpartition(":")
    if at and not (file and line.isdecimal()):
        raise click.UsageError("--at takes FILE:LINE")
    resolver = options.resolver(path or file or None)
    place = (os.path.abspath(file), int(line)) if at else None
    editing.conclude(
        resolver.project, lambda: inlining(resolver, resolver.find(name), place, mode.verify), mode
    )


@click.command()
@click.argument("location")
@click.argument("name")
@click.option(
    "--all", "everywhere", is_flag=True, help="Replace its later occurrences in the file too."
)
@editing.editing_options
def extract(location: str, name: str, everywhere: bool, mode: editing.Mode) -> None:
    """Make the tactic at LOCATION a definition called NAME.

    LOCATION is FILE:LINE, FILE:LINE-LINE or FILE:LINE:COLUMN-LINE:COLUMN.
    """
    from refactor.changes.extract import extract as extracting

    file, suffix, where = location.rpartition(".v:")
    if not suffix:
        raise click.UsageError("LOCATION looks like A.v:12 or A.v:12:3-12:40")
    resolver = options.resolver(f"{file}.v")
    document = resolver.project.document(resolver.project.selected[0])
    editing.conclude(
        resolver.project, lambda: extracting(resolver, document, where, name, everywhere), mode
    )


COMMANDS = (rename, inline, extract)
