"""Definitions that hide another tactic, or repeat one."""

from __future__ import annotations

from collections.abc import Iterator

from rules.lints.lint import BUGS, DESIGN, Context, Finding, Lint
from semantics.core import terms as core
from semantics.core.substitution import canonical
from semantics.scope.document import Document
from semantics.scope.modules import Definition, Scope
from semantics.scope.standard_library import ROOTS
from semantics.syntax import commands
from semantics.syntax.prelude import NAMED_TACTICS

_SMALLEST = 8
"""Words. Shorter definitions are names for an idea, and may well coincide."""
_PROOF_STEPS = 5_000


def _scope_before(definition: Definition) -> Scope:
    document, index = definition.document, definition.sentence
    count = sum(other.sentence == index for other in document.definitions)
    return document.spans[index].scope.without_last_names(count)


def _at_name(definition: Definition, message: str, help: str) -> Iterator[Finding]:
    if binding := definition.document.binding(definition):
        yield Finding(binding.name.start, binding.name.end, message, help)


def _is_coqs_own(document: Document) -> bool:
    """The files that define what we take to be built in."""
    root, *rest = document.library.path
    return root in ROOTS and rest[:1] in (["Init"], ["ssr"])


def _uncallable(document: Document, _context: Context) -> Iterator[Finding]:
    for definition in () if _is_coqs_own(document) else document.definitions:
        name, grammar = definition.name, document.spans[definition.sentence].scope.grammar
        forms = grammar.prefixes.get(name, ()) if name in grammar.first_words else ()
        if forms := [form for form in forms if form.prefix == (name,)]:
            owner = "a built-in tactic" if all(f.builtin for f in forms) else "a notation"
            message = f"`{name}` starts {owner}, so this definition cannot be called by that name"
            yield from _at_name(definition, message, "rename it")


def _shadowing(document: Document, _context: Context) -> Iterator[Finding]:
    for definition in () if _is_coqs_own(document) else document.definitions:
        name, earlier = definition.name, _scope_before(definition).tactic(definition.name)
        if earlier and not definition.local:
            message = f"this hides `{earlier.qualified_name}`, whose callers still run the old one"
            yield from _at_name(definition, message, "rename it, or replace the old one with `::=`")
        elif name in NAMED_TACTICS and not earlier:
            yield from _at_name(definition, f"this hides Coq's own `{name}`", "rename it")


def _leaves(body: core.Expr, own: Definition) -> frozenset[object]:
    """What equivalent definitions nearly always share."""
    return frozenset(
        term.parts[0] if isinstance(term, core.Atom) else term.definition or term.name
        for term in body.walk()
        if isinstance(term, core.Atom)
        or (isinstance(term, core.Ref) and term.definition is not own)
    )


def _equivalent(document: Document, context: Context) -> Iterator[Finding]:
    """Only within a file, since nothing tells whether a word means the same in another."""
    surroundings = context.surroundings
    alike: dict[object, list[Definition]] = {}
    for definition in document.definitions if len(document.definitions) > 1 else ():
        body, binding = surroundings.body(definition), document.binding(definition)
        if body is None or binding is None or definition in surroundings.redefinitions:
            continue
        if sum(1 for _ in binding.body.tokens()) < _SMALLEST:
            continue
        prefix = commands.split_prefix(document.text, document.spans[definition.sentence].start)[0]
        if "deprecated" in "".join(prefix):
            continue
        words = frozenset(
            part
            for term in canonical(body).walk()
            for part in getattr(term, "parts", ())
            if isinstance(part, str)
        )
        patterns = frozenset(t for t in canonical(body).walk() if isinstance(t, core.Pattern))
        earlier = alike.setdefault((_leaves(body, definition), words, patterns), [])
        scope = document.spans[definition.sentence].scope
        for other in earlier:
            if scope.tactic(other.name) is other and _proved(other, definition, scope, context):
                place = document.place(other.sentence)
                message = f"`{definition.name}` is equivalent to `{other.name}` of {place}"
                yield from _at_name(definition, message, "keep one of them")
                break
        earlier.append(definition)


def _proved(one: Definition, other: Definition, scope: Scope, context: Context) -> bool:
    from semantics.equivalence.decision import is_proved
    from semantics.equivalence.question import Question

    question = Question(one.name, other.name, scope=scope, surroundings=context.surroundings)
    return is_proved(question, context.inference, _PROOF_STEPS)


LINTS = (
    Lint(
        "uncallable-tactic",
        (BUGS,),
        "A word of Coq's grammar, or of a notation, always wins over a definition of that name.",
        "Ltac subst := idtac.",
        "Ltac subst_all := idtac.",
        _uncallable,
    ),
    Lint(
        "shadowed-tactic",
        (DESIGN,),
        "From here on the name means two tactics, since earlier callers keep the old one.",
        "Ltac assumption := auto.",
        "Ltac finish := auto.",
        _shadowing,
    ),
    Lint(
        "equivalent-definitions",
        (BUGS,),
        "Two definitions of a file are proved to do the same. A change may reach only one.",
        "Ltac a H := try (apply H; simpl; auto).\n"
        "Ltac b K := first [ apply K; simpl; auto | idtac ].",
        "Ltac a H := try (apply H; simpl; auto).",
        _equivalent,
    ),
)
