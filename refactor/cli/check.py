"""`ltac check`"""

from __future__ import annotations

import os
from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

import click

from refactor.cli import options
from refactor.cli.terminal import (
    BAD_INPUT,
    FINDINGS,
    complain,
    note,
    print_json,
    say,
    say_lines,
    warn,
    warn_of_opaque,
)
from semantics.errors import counted

if TYPE_CHECKING:
    from refactor.checking.choice import Choice
    from refactor.checking.diagnostics import Diagnostic
    from refactor.checking.rechecking import Record

_FEW_FILES = 12
"""With more changed files, checking them in parallel is worth reading the whole project."""


class _Outcome(NamedTuple):
    records: list[Record]
    """One for each project."""
    warnings: list[str]
    errors: list[str]


@click.command()
@options.paths_argument
@options.selection_options
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "github", "sarif"]),
    default="text",
    show_default=True,
)
@options.jobs_option
@options.load_path_options
@options.json_option
def check(
    paths: tuple[str, ...], choice: Choice, form: str, jobs: int | None, as_json: bool
) -> None:
    """Report likely bugs, type errors and available rewrites.

    PATHS are files or folders, and default to the project around the current folder.
    Silence a finding with (* ltac: ignore RULE *), and read about one with `ltac rules RULE`.
    """
    from refactor.checking import diagnostics
    from refactor.checking.diagnostics import Opaque

    records, warnings, errors = _remembered(paths, choice, jobs)
    files = [rows for record in records for _, _, rows in record["files"].values()]
    found = [diagnostics.Diagnostic._make(fields) for rows in files for _, _, fields in rows]
    findings = [one for one in found if one.rule != diagnostics.OPAQUE]
    opaque = [
        Opaque(one.path, one.line, one.message) for one in found if one.rule == diagnostics.OPAQUE
    ]
    warn_of_opaque(opaque)
    for warning in warnings:
        warn(warning)
    for error in errors:
        complain(error)
    if as_json or form == "json":
        listed = [finding._asdict() for finding in findings]
        unread = [one._asdict() for one in opaque]
        print_json({"findings": listed, "errors": errors, "opaque": unread})
    elif form == "sarif":
        from importlib.metadata import version

        print_json(diagnostics.as_sarif(findings, version("ltac-toolkit")))
    else:
        for finding in findings:
            if form == "github":
                say(diagnostics.as_github(finding))
            else:
                say_lines([*diagnostics.as_text(finding), ("", None)])
        _summarise(findings, len(files))
    raise SystemExit(BAD_INPUT if errors else FINDINGS if findings else 0)


def _remembered(paths: tuple[str, ...], choice: Choice, jobs: int | None) -> _Outcome:
    """If nothing that the last such run read has changed, no Coq file is parsed at all."""
    from refactor.coq.installation import signature
    from refactor.system import cache, inputs

    mappings = click.get_current_context().meta.get("mappings")
    key = repr(("check", os.getcwd(), paths, choice, mappings, signature()))
    if earlier := cache.load(key):
        read, outcome = earlier["inputs"], _Outcome(*earlier["outcome"])
        if not (changed := inputs.changes(read)):
            return outcome
        if _rechecked(paths, choice, outcome, list(changed)):
            cache.store(key, {"inputs": read | changed, "outcome": outcome})
            return outcome
    read = inputs.start()
    outcome = _checked(paths, choice, jobs)
    cache.store(key, {"inputs": read, "outcome": outcome})
    return outcome


def _load_while_coq_starts() -> None:
    """Where Coq is installed is remembered once it has answered."""
    import importlib
    from concurrent.futures import ThreadPoolExecutor

    from refactor.coq.installation import find_coq

    with ThreadPoolExecutor() as background:
        background.submit(find_coq)
        importlib.import_module("refactor.checking.rechecking")


def _rechecked(
    paths: tuple[str, ...], choice: Choice, outcome: _Outcome, changed: list[str]
) -> bool:
    files = outcome.records[0]["files"] if len(outcome.records) == 1 else {}
    if outcome.errors or len(changed) > _FEW_FILES or not files.keys() >= set(changed):
        return False
    _load_while_coq_starts()
    from refactor.checking.rechecking import recheck
    from refactor.checking.selection import select

    [project] = options.projects(paths, lambda _warning: None)
    return recheck(project, select(project, choice), outcome.records[0], changed)


def _checked(paths: tuple[str, ...], choice: Choice, jobs: int | None) -> _Outcome:
    _load_while_coq_starts()
    from refactor.checking.findings import check_project
    from refactor.checking.rechecking import record_of
    from refactor.checking.selection import select
    from refactor.project.project import NotCoqError

    outcome = _Outcome([], [], [])
    for project in options.projects(paths, outcome.warnings.append):
        checked = check_project(project, select(project, choice), jobs)
        outcome.records.append(record_of(project, checked))
        for error in checked.errors:
            told = outcome.warnings if isinstance(error, NotCoqError) else outcome.errors
            told.append(str(error))
    return outcome


def _summarise(findings: list[Diagnostic], files: int) -> None:
    if not findings:
        note(f"No findings in {counted(files, 'file')}.")
        return
    fixes = Counter(finding.fix for finding in findings)
    ways = [
        f" `ltac fix{flag}` {verb} {fixes[kind]:,}."
        for kind, flag, verb in (("proved", "", "fixes"), ("conditional", " --verify", "tries"))
        if fixes[kind]
    ]
    note(f"{counted(len(findings), 'finding')} in {counted(files, 'file')}.{''.join(ways)}")
    for rule, count in Counter(finding.rule for finding in findings).most_common():
        note(f"{count:6}  {rule}")


COMMANDS = (check,)
