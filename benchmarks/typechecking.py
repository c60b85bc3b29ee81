"""The type checker on real libraries: false errors, and planted arity mistakes."""

from __future__ import annotations

import random

from benchmarks.common import library, report
from refactor.project.project import open_projects
from semantics.core import terms as core
from semantics.core.sentences import lower_sentence
from semantics.effects.surroundings import Surroundings
from semantics.syntax import commands
from semantics.typing.documents import check_sentence
from semantics.typing.gradual import GradualChecker

PLANTED = 600


def _replaced(term, old, new):
    return new if term is old else term.map(lambda child: _replaced(child, old, new))


def _calls(term):
    """Calls of definitions, with or without arguments."""
    applied = {id(node.function) for node in term.walk() if isinstance(node, core.App)}
    for node in term.walk():
        head = node.function if isinstance(node, core.App) else node
        is_defined = isinstance(head, core.Ref) and head.definition and not head.argument
        if is_defined and id(node) not in applied:
            yield node


def _mistakes(call):
    extra = core.Build("constr", ("I",))
    if isinstance(call, core.Ref):
        return [core.App(call, (extra,))]
    fewer = call.replace(arguments=call.arguments[:-1]) if call.arguments[1:] else call.function
    return [fewer, call.replace(arguments=(*call.arguments, extra))]


def run() -> None:
    for name in ("stdlib", "stdpp", "iris"):
        (project,) = open_projects([library(name)])
        documents, _ = project.read(project.selected)
        checker = GradualChecker(Surroundings(project.loaded()))
        errors, warnings, sites = [], 0, ([], [])
        for document in documents.values():
            for index, span in enumerate(document.spans):
                if not commands.holds_ltac(document.text, *span[:3]):
                    continue
                for problem in check_sentence(checker, document, index):
                    warnings += not problem.is_error
                    errors += (
                        [f"{document.place(index)}: {problem.message}"] if problem.is_error else []
                    )
                for defined, term in lower_sentence(document, index, document.sentence(index)):
                    for call in _calls(term):
                        sites[isinstance(call, core.App)].append((defined, term, call))
        report(f"{name}: type errors", f"{len(errors)} ({warnings} warnings)", not errors)
        for error in errors:
            print("   ", error)
        # Half the mistakes go into calls with arguments, which are rarer and harder.
        generator = random.Random(0)
        chosen = [s for kind in sites for s in generator.sample(kind, min(PLANTED // 2, len(kind)))]
        found = 0
        for defined, term, call in chosen:
            wrong = _replaced(term, call, generator.choice(_mistakes(call)))
            found += any(
                problem.is_error for problem in checker.check(wrong, as_tactic=not defined)
            )
        share = found / len(chosen)
        report(
            f"{name}: planted arity mistakes found",
            f"{found} of {len(chosen)} ({share:.1%})",
            share >= 0.9,
        )
