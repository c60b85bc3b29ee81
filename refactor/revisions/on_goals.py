"""Has Coq run two versions of a tactic on our goals, each with the meaning that it has at home."""

from __future__ import annotations

from collections.abc import Sequence

from refactor.coq.workspace import Workspace
from refactor.counterexamples import settings
from refactor.counterexamples.search import GoalSearch
from refactor.counterexamples.transplant import Transplant
from refactor.names.references import ProjectResolver
from refactor.revisions.versions import Versions
from semantics.core import terms as core
from semantics.equivalence.goals.trials import Trials
from semantics.equivalence.question import Question, is_used_as_term
from semantics.scope.document import Definition, Notation, Site
from semantics.syntax import tree
from semantics.syntax.arguments import QUOTATIONS
from semantics.syntax.chains import ends
from semantics.syntax.notations import TACTIC, WORD

_OWN_NAME = "\0"
NAMES = ("the old version", "the new one")


def _gives_term(tactic: Definition, seen: set[Definition]) -> bool:
    """Whether some branch of it ends in a term, so that it cannot be run by itself."""
    binding = None if tactic in seen else tactic.document.binding(tactic)
    seen.add(tactic)
    for last in ends(binding.body) if binding else ():
        if isinstance(last, tree.Value) and not last.text.startswith("ltac2"):
            return True
        if binding and isinstance(last, tree.Call):
            patterns = (n.pattern for n in binding.walk() if isinstance(n, tree.Clause))
            matched = {name.text for one in patterns for name in tree.pattern_variables(one)}
            callee = tactic.site.scope.tactic(last.name.text)
            if last.name.text in matched or (callee and _gives_term(callee, seen)):
                return True
    return False


def _call(versions: Versions, tactic: Definition) -> tuple[str, list[str]]:
    """A call of it as `_OWN_NAME` with a name for each argument, and which of those are tactics."""

    def fresh(name: str) -> str:
        is_taken = name == "_" or versions.new.globals.exists(name) or name in versions.new.tactics
        return fresh(f"{name.strip('_') or 'x'}0") if is_taken else name

    if isinstance(tactic, Notation):
        items = tactic.form.items
        words = [
            i.text
            if i.kind == WORD
            else "1"
            if QUOTATIONS.get(i.entry) == "integer"
            else fresh(i.text)
            for i in items
        ]
        words[words.index(tactic.name)] = _OWN_NAME
        return " ".join(words), [fresh(item.text) for item in items if item.kind == TACTIC]
    body = versions.meanings.body(tactic)
    names = body.names if isinstance(body, core.Lambda) else ()
    call = " ".join([_OWN_NAME, *map(fresh, names)])
    if _gives_term(tactic, set()):
        call = f"let result := {call} in pose result"
    return call, [
        fresh(name)
        for name in names
        if body and name in body.children()[0].free and not is_used_as_term(name, body)
    ]


def _trials(versions: Versions, old: Definition, new: Definition) -> tuple[str, Trials]:
    call, unknowns = _call(versions, new)
    text = call.replace(_OWN_NAME, new.name)
    question = Question(
        text, text, scope=settings.scope_after(new.site), meanings=versions.meanings
    )
    callees: list[tuple[ProjectResolver, Site]] = [
        (versions.old, old.site),
        (versions.new, new.site),
    ]
    for side, tactic in ((versions.old, old), (versions.new, new)):
        sites = {one.site for one in versions.meanings.reached(tactic) if side.is_own(one)}
        callees += [
            (side, site) for site in sorted(sites, key=lambda s: (s.document.name, s.sentence))
        ]
    return call, Trials(versions.new, question.site, question.trees[:1], unknowns, callees)


def in_one_file(
    versions: Versions, old: Definition, new: Definition, space: Workspace
) -> GoalSearch:
    """With a copy of the old version after the new one. Raises `CannotCopy`."""
    after = Site(new.document, min(new.sentence + 1, len(new.document.spans) - 1))
    moved = Transplant(versions.old, after, versions.counterpart, versions.new)
    call, trials = _trials(versions, old, new)
    sides = [call.replace(_OWN_NAME, name) for name in (moved.name_of(old), new.name)]
    setting = settings.after_sentence(space, new.site)
    setting = setting._replace(preamble=setting.preamble + moved.copies)
    return GoalSearch([setting], sides, trials, names=NAMES)


def in_own_files(
    versions: Versions, old: Definition, new: Definition, spaces: Sequence[Workspace]
) -> GoalSearch:
    call, trials = _trials(versions, old, new)
    sides = [call.replace(_OWN_NAME, tactic.name) for tactic in (old, new)]
    own = list(map(settings.after_sentence, spaces, (old.site, new.site)))
    return GoalSearch(own, sides, trials, names=NAMES, renamed=versions.globals.new_words)
