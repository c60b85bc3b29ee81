"""The options that several commands share, and opening the projects that they name."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import click

from refactor.cli.terminal import BAD_INPUT, complain, warn
from refactor.coq.limits import DEFAULT_SECONDS

if TYPE_CHECKING:
    from refactor.names.references import ProjectResolver
    from refactor.project.files import FileError
    from refactor.project.layout import Mapping
    from refactor.project.project import Project

_Function = TypeVar("_Function", bound=Callable[..., Any])

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
paths_argument = click.argument("paths", nargs=-1, type=click.Path())
project_argument = click.argument("path", required=False, type=click.Path())
dialect_option = click.option(
    "--dialect",
    type=click.Choice(["coq", "paper"]),
    default="coq",
    show_default=True,
    help="Today's Coq, or the CoreLtac paper.",
)
rules_option = click.option(
    "--rules",
    "rule_files",
    multiple=True,
    type=click.Path(),
    metavar="FILE",
    help="Your own rules.",
)
file_timeout_option = click.option(
    "--timeout",
    type=click.IntRange(1),
    default=DEFAULT_SECONDS,
    metavar="S",
    help=f"Seconds for Coq on one file [{DEFAULT_SECONDS}].",
)
jobs_option = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(1),
    metavar="N",
    help="Use N processes [default: all cores].",
)


def load_path_options(command: _Function) -> _Function:
    """`-Q` and `-R`. `projects` finds their values, so the command itself need not take them."""

    def remember(
        flag: str, context: click.Context, _: object, pairs: Sequence[Sequence[str]]
    ) -> None:
        context.meta.setdefault("mappings", []).extend((flag, *pair) for pair in pairs)

    for flag, more in (("-R", ", allowing partial names"), ("-Q", "")):
        command = click.option(
            flag,
            f"map_{flag[1].lower()}",
            nargs=2,
            multiple=True,
            metavar="DIR NAME",
            expose_value=False,
            callback=functools.partial(remember, flag),
            help=f"Map a folder to a logical name{more}.",
        )(command)
    return command


def names(values: Iterable[str]) -> list[str]:
    """The entries of a repeatable, comma-separated option."""
    return [name.strip() for value in values for name in value.split(",") if name.strip()]


def complete_rules(_context: click.Context, _parameter: object, typed: str) -> list[str]:
    from refactor.checking.selection import every_lint
    from rules.catalogue import catalogue, names_of

    done, comma, last = typed.rpartition(",")
    known = names_of(catalogue()) | names_of(every_lint()) | {"default"}
    return [f"{done}{comma}{name}" for name in sorted(known) if name.startswith(last)]


def selection_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command its `choice`."""

    def listing(flag: str, text: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
        return click.option(
            flag, multiple=True, metavar="R,…", shell_complete=complete_rules, help=text
        )

    @listing("--select", "Rules or groups, in place of `default`. `ltac rules` lists them.")
    @listing("--ignore", "Rules or groups to leave out.")
    @rules_option
    @functools.wraps(command)
    def with_choice(
        select: Sequence[str], ignore: Sequence[str], rule_files: Sequence[str], **arguments: Any
    ) -> None:
        from refactor.checking.choice import Choice

        command(**arguments, choice=Choice(names(select), names(ignore), rule_files))

    return with_choice


def mappings() -> list[Mapping]:
    from pathlib import Path

    from refactor.project.layout import Mapping

    flags = click.get_current_context().meta.get("mappings", [])
    return [Mapping.from_flag(flag, Path(folder), name) for flag, folder, name in flags]


def _prepared(project: Project, tell: Callable[[str], None]) -> Project:
    from refactor.edits.transaction import recover

    if recovery := recover(project.root):
        warn(recovery)
    for warning in project.layout.warnings:
        tell(warning)
    return project


def projects(paths: Sequence[str], tell: Callable[[str], None] = warn) -> list[Project]:
    from refactor.project.project import open_projects

    return [_prepared(project, tell) for project in open_projects(paths, mappings())]


def resolver(path: str | None) -> ProjectResolver:
    """For the whole repository around a path."""
    from refactor.names.references import ProjectResolver
    from refactor.project.project import open_repository

    found = ProjectResolver(_prepared(open_repository(path, mappings()), warn))
    for file, error in found.unsplit.items():
        if file in found.project.own_files:
            warn(f"{error}; this file is left out")
    return found


def report_errors(errors: Sequence[FileError]) -> int:
    """Print why files were not read, and give the exit code that this calls for."""
    from refactor.project.project import NotCoqError

    for error in errors:
        (warn if isinstance(error, NotCoqError) else complain)(str(error))
    return BAD_INPUT if any(not isinstance(error, NotCoqError) for error in errors) else 0
