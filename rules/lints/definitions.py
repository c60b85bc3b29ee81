"""Definitions that hide another tactic, or repeat one."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from rules.lints.lint import BUGS, DESIGN, Context, Finding, Lint
from semantics.core.terms import Ref
from semantics.scope.document import Definition, Document, Scope
from semantics.scope.standard_library import ROOTS
from semantics.syntax import commands, tree
from semantics.syntax.scoping import variable_names
from semantics.syntax.tokens import IDENT
from semantics.tactics.table import NAMED_TACTICS
from semantics.versions import TACTICS_OF_SOME_VERSIONS

_SMALLEST = 8
"""Words. Shorter definitions are names for an idea, and may well coincide."""
_TACTICALS = frozenset(
    """( ) [ ] | || + ; try first solve progress once idtac fail tryif then else match lazymatch
    do 1""".split()
)
_PROOF_STEPS = 5_000
_CHANGES_NAMES = re.compile(
    r"\b(?:Import|Export|Include|Module|Section|End|Open|Close|Notation|Abbreviation|Infix"
    r"|Arguments|Coercion)\b"
)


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
        is_taken = name in grammar.first_words and name not in TACTICS_OF_SOME_VERSIONS
        forms = grammar.prefixes.get(name, ()) if is_taken else ()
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


def _outline(definition: Definition, binding: tree.Binding) -> tuple[str, ...]:
    """What equivalent definitions nearly always share: their words in order, without tacticals."""
    passed_over = _TACTICALS | variable_names(binding) | {definition.name}
    words = [token.text for token in binding.body.tokens()]
    return tuple(w for w in words if w not in passed_over) if len(words) >= _SMALLEST else ()


def _equivalent(document: Document, context: Context) -> Iterator[Finding]:
    """Only within a file, since nothing tells whether a word means the same in another."""
    alike: dict[tuple[str, ...], list[Definition]] = {}
    for definition in document.definitions if len(document.definitions) > 1 else ():
        start, _, _, scope = document.spans[definition.sentence]
        binding = document.binding(definition)
        is_deprecated = "deprecated" in "".join(commands.split_prefix(document.text, start)[0])
        if is_deprecated or not binding or not (outline := _outline(definition, binding)):
            continue
        for other in alike.setdefault(outline, []):
            if (
                scope.tactic(other.name) is other
                and _words_mean_the_same(other, definition, outline)
                and _proved(other, definition, context)
            ):
                place = document.place(other.sentence)
                message = f"`{definition.name}` is equivalent to `{other.name}` of {place}"
                yield from _at_name(definition, message, "keep one of them")
                break
        alike[outline].append(definition)


def _words_mean_the_same(one: Definition, other: Definition, words: Sequence[str]) -> bool:
    """Whether no command between the two declares one of the words, or changes what names mean."""
    document = one.document
    between = (
        s for s in document.spans[one.sentence : other.sentence] if s.kind == commands.COMMAND
    )
    heads = [document.text[span.start : span.end].split(":")[0] for span in between]
    return not any(
        _CHANGES_NAMES.search(h) or set(words) & set(re.findall(IDENT, h)) for h in heads
    )


def _proved(one: Definition, other: Definition, context: Context) -> bool:
    from semantics.equivalence.facts import Facts
    from semantics.equivalence.prover import prove

    surroundings, pair = context.surroundings, (one, other)
    bodies = {d: surroundings.body(d) for d in pair if d not in surroundings.redefinitions}
    left, right = (Ref(definition.name, definition) for definition in pair)
    known = Facts(surroundings, context.inference).properties
    return prove(
        left, right, {}, bodies.get, budget=_PROOF_STEPS, known=known, as_values=True
    ).holds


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
