"""`ltac run` and `ltac shell`: the embedded logic, which needs no Coq."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from refactor.cli import options, progress_line
from refactor.cli.terminal import BAD_INPUT, FINDINGS, UNDECIDED, complain, note, print_json, say

if TYPE_CHECKING:
    from semantics.proving.attempt import RunResult
    from semantics.proving.engine import Engine
    from semantics.scope.document import Document

_semantics_option = click.option(
    "--semantics",
    type=click.Choice(["natural", "machine", "reduction"]),
    default="machine",
    show_default=True,
)
definitions_option = click.option(
    "--in",
    "definitions",
    type=click.Path(),
    metavar="FILE.v",
    help="Take Ltac definitions from it.",
)


def _engine_options(command: Callable[..., Any]) -> Callable[..., Any]:
    steps = click.option(
        "--steps",
        type=click.IntRange(1),
        default=100_000,
        show_default=True,
        help="The step budget.",
    )
    return options.dialect_option(steps(options.json_option(command)))


def document_at(path: str) -> Document:
    from refactor.project.files import FileError

    project = options.projects([path])[0]
    if len(project.selected) != 1:
        raise FileError(f"{path}: give one .v file")
    return project.document(project.selected[0])


def status_of(result: RunResult) -> int:
    return 0 if result.goals is not None else UNDECIDED if result.failure is None else FINDINGS


@click.command()
@click.argument("target", metavar="FILE.v | TACTIC")
@click.option("--goal", metavar="G", help="Run TACTIC on this goal. Free names are propositions.")
@definitions_option
@_semantics_option
@_engine_options
def run(
    target: str,
    goal: str | None,
    definitions: str | None,
    semantics: str,
    dialect: str,
    steps: int,
    as_json: bool,
) -> None:
    """Run a tactic on a propositional goal, or check a file of such proofs."""
    from refactor.reports.goals import result_as_json, result_as_text
    from semantics.proving.attempt import prepare
    from semantics.proving.engine import Engine

    engine = Engine(dialect, semantics, steps)
    if goal is None:
        if not target.endswith(".v"):
            raise click.UsageError("give a .v file, or a tactic together with --goal")
        raise SystemExit(_run_file(document_at(target), engine, as_json))
    attempt = prepare(target, goal, engine, document_at(definitions) if definitions else None)
    result = attempt.result(engine.run(attempt.term, attempt.state, attempt.world))
    if as_json:
        print_json(result_as_json(result))
    else:
        say(result_as_text(result))
    raise SystemExit(status_of(result))


def _run_file(document: Document, engine: Engine, as_json: bool) -> int:
    from semantics import LtacError
    from semantics.proving.declared import ProofFailure
    from semantics.proving.session import OutOfStepsError, Session

    session, status, problem = Session(engine), 0, None
    for index in range(len(document.spans)):
        try:
            session = session.after(document, index)
        except LtacError as error:
            status = {ProofFailure: FINDINGS, OutOfStepsError: UNDECIDED}.get(
                type(error), BAD_INPUT
            )
            placed = str(error).startswith(f"{document.name}:")
            problem = str(error) if placed else f"{document.place(index)}: {error}"
            break
    if session.proof and not problem:
        status, problem = FINDINGS, f"{document.name}: the proof of {session.proof.name} never ends"
    if as_json:
        proofs = [
            {
                "name": p.name,
                "statement": str(p.statement),
                "status": p.status,
                "proof": p.term and str(p.term),
            }
            for p in session.finished
        ]
        print_json({"proofs": proofs, "error": problem})
    else:
        for done in session.finished:
            say(f"{done.status:8}  {done.name} : {done.statement}")
    if problem:
        complain(problem)
    return status


@click.command()
@click.option("--goal", metavar="G", help="Start with this goal.")
@_semantics_option
@_engine_options
def shell(goal: str | None, semantics: str, dialect: str, steps: int, as_json: bool) -> None:
    """Prove propositional goals interactively."""
    from refactor.cli.shell import HELP, Shell
    from semantics.proving.engine import Engine

    prover = Shell(Engine(dialect, semantics, steps))
    interactive = sys.stdin.isatty()
    progress_line.hide(for_good=True)
    if interactive:
        with contextlib.suppress(ImportError):
            import readline  # noqa: F401  (importing it gives `input` its line history)
        note(HELP)
    prover.pending = f"Goal {goal}.\n" if goal else ""
    while not prover.is_over:
        try:
            sentence = prover.next_sentence()
            if sentence is None:
                prover.pending += input(prover.prompt if interactive else "") + "\n"
                continue
            reply = prover.answer(sentence)
        except EOFError:
            break
        except KeyboardInterrupt:
            prover.pending = ""
            note("")
            continue
        if as_json:
            print_json(prover.as_json(reply))
        elif reply.text:
            say(
                f"Error: {reply.text}" if reply.is_error else reply.text,
                "red" if reply.is_error else None,
            )
    if prover.pending.strip() and not prover.is_over:
        complain(f"the input ends inside a sentence: {prover.pending.strip()}")
        raise SystemExit(BAD_INPUT)


COMMANDS = (run, shell)
