"""What the tokens of Ltac2 tell without its grammar: the names that it defines, and may call."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from semantics.syntax import brackets
from semantics.syntax.cursor import RESERVED
from semantics.syntax.tokens import IDENT, NAME, STRING, Token
from semantics.versions import LATER_KEYWORDS, LTAC2_NOTATIONS_SINCE, OLDEST, Version

_NOTATIONS = """
    abstract absurd admit apply assert assumption auto cbn cbv change clear complete constructor
    destruct discriminate do eapply eassert eauto econstructor edestruct ediscriminate eelim
    eenough eexact eexists einduction einjection eintros eleft elim enough epose eremember erewrite
    eright eset esplit etransitivity eval exact exists f_equal fail first fold fprintf generalize
    hnf ifcatch induction injection intro intros inversion inversion_clear lazy left move
    native_compute now once orelse pattern pose printf progress red refine reflexivity remember
    repeat revert rewrite right set simpl simple solve specialize split subst symmetry time trivial
    try typeclasses_eauto unfold unify vm_compute
"""
PLAIN_NAMES = frozenset(
    """abstract admit assumption do eassumption etransitivity exfalso f_equal fail once progress
    refine reflexivity repeat time try unshelve""".split()
)
"""Those that are abbreviations only. A notation that starts with the same word hides them."""
_OTHERS = """
    constr contents context default_db default_everywhere default_list default_on_concl enter_h
    enough_from_assertion false goal ident lazy_match ltac1 ltac1val multi_match mutable open_constr
    pat preterm rec reference reverse true
"""
RESERVED_IN_LTAC2 = frozenset(
    {*_NOTATIONS.split(), *LTAC2_NOTATIONS_SINCE, *_OTHERS.split(), *RESERVED, *LATER_KEYWORDS}
)

_QUOTES_LTAC2 = ("ltac2", "ltac2val")
_QUOTES_OTHER = (
    "ltac",
    "ltac1",
    "ltac1val",
    "constr",
    "open_constr",
    "preterm",
    "pat",
    "pattern",
    "ident",
)
_MATCHES = ("match", "lazy_match", "multi_match")


def has_notation(word: str, version: Version) -> bool:
    """Whether Ltac2 itself reads an expression that starts with the word. None starts with `by`."""
    is_there = version >= LTAC2_NOTATIONS_SINCE.get(word, OLDEST)
    return is_there and word not in ("by", *LATER_KEYWORDS) and word in RESERVED_IN_LTAC2


def defined_names(tokens: Sequence[Token]) -> list[Token]:
    """Those of an `Ltac2` sentence. A notation's name is its leading word."""
    words = [t for t in tokens[1:] if t.text not in ("mutable", "rec", "@", "external")]
    if len(words) < 2 or words[0].kind != NAME:
        return []
    if words[0].text in ("Notation", "Abbreviation"):
        first = words[1]
        if first.kind == STRING and re.fullmatch(IDENT, first.text[1:-1]):
            return [Token(first.text[1:-1], "", first.start + 1, NAME)]
        is_abbreviation = first.kind == NAME and [t.text for t in words[2:3]] == [":="]
        return [first] if is_abbreviation else []
    if words[0].text[0].isupper():
        return []
    found, waiting = [words[0]], list[str]()
    for text, token in zip(brackets.top_level(words), words[1:], strict=False):
        if text == "let" or text in _MATCHES[1:]:
            waiting.append(text)
        elif waiting and text == ("in" if waiting[-1] == "let" else "end"):
            waiting.pop()
        elif text == "with" and not waiting and token.kind == NAME:
            found.append(token)
    return found


def mentioned_names(tokens: Sequence[Token], is_ltac2: bool) -> Iterator[Token]:
    """The names outside terms and Ltac1. `is_ltac2` is the language in which the tokens start."""
    closing, texts = brackets.partners(tokens), ["", "", *(token.text for token in tokens)]
    outer: list[tuple[int, bool]] = []
    for index, token in enumerate(tokens):
        earlier, before = texts[index], texts[index + 1]
        while outer and outer[-1][0] < index:
            is_ltac2 = outer.pop()[1]
        if index in closing and token.kind != NAME:
            label = earlier if before == ":" else before if token.text == ":(" else ""
            if label in _QUOTES_LTAC2 or label in _QUOTES_OTHER or before == "'":
                outer.append((closing[index], is_ltac2))
                is_ltac2 = label in _QUOTES_LTAC2
        elif token.kind == NAME and is_ltac2 and before not in ("@", "&", "'", "?"):
            yield token


def bound_names(tokens: Sequence[Token]) -> set[str]:
    """At least those that the sentence binds as Ltac2 variables, or uses as hypotheses."""
    found: set[str] = set()
    pending: list[str] | None = None
    inside = [""]
    for before, token in zip(tokens, tokens[1:], strict=False):
        if before.text in _MATCHES or brackets.opened_by(before.text) > 0:
            inside.append(before.text)
        elif inside[1:] and (before.text == "end" or brackets.opened_by(before.text) < 0):
            inside.pop()
        starts_clause = before.text == "|" and inside[-1] in _MATCHES
        starts_head = before.text in ("fun", "let", "with", "Ltac2") and token.text != "Set"
        if (starts_clause or starts_head) and pending is None:
            pending = []
        if token.text in (":=", "=>", ";"):
            found.update(pending if pending and token.text != ";" else ())
            pending = None
        elif before.text in ("@", "&", "?"):
            found.add(token.text)
        elif pending is not None:
            pending.append(token.text)
    return found
