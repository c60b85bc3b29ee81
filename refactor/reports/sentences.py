"""Describes how a file was read: its sentences, their trees and their CoreLtac."""

from __future__ import annotations

from collections.abc import Iterator

from refactor.project.files import byte_offsets
from semantics.core.printing import show
from semantics.core.sentences import lower_sentence
from semantics.errors import SourceError
from semantics.scope.document import Document
from semantics.syntax import tree
from semantics.syntax.tokens import Token

_DEEPEST_INDENT = 40


def _core(document: Document, index: int, sentence: tree.Sentence) -> str | None:
    try:
        lowered = lower_sentence(document, index, sentence)
    except SourceError:
        return None
    return "\n".join(f"{name} := {show(t)}" if name else show(t) for name, t in lowered) or None


def describe_sentences(document: Document, core: bool) -> list[dict[str, object]]:
    # Coq counts from after a byte-order mark.
    mark = 3 * document.text.startswith("\ufeff")
    edges = byte_offsets(document.text, (edge for span in document.spans for edge in span[:2]))
    described = []
    for index, span in enumerate(document.spans):
        sentence = document.parse(index)
        entry: dict[str, object] = {
            "start": next(edges) - mark,
            "end": next(edges) - mark,
            "kind": span.kind,
            "opaque": sentence.opaque is not None,
        }
        if sentence.opaque:
            entry["reason"] = sentence.opaque
        if core:
            entry["core"] = _core(document, index, sentence)
        described.append(entry)
    return described


def outline(document: Document, core: bool) -> tuple[list[str], int]:
    """The lines that show each sentence with Ltac in it, and how many were opaque."""
    lines: list[str] = []
    opaque = 0
    for index, span in enumerate(document.spans):
        sentence = document.parse(index)
        if sentence.opaque:
            opaque += 1
            lines.append(f"{document.place(index)}: {span.kind}, opaque: {sentence.opaque}")
        elif sentence.children():
            lines.append(f"{document.place(index)}: {span.kind}")
            shown = (
                (_core(document, index, sentence) or "").splitlines() if core else _tree(sentence)
            )
            lines += [f"  {line}" for line in shown]
    return lines, opaque


def _tree(sentence: tree.Sentence) -> Iterator[str]:
    pending = [(child, 0) for child in reversed(sentence.children())]
    while pending:
        node, depth = pending.pop()
        is_leaf = not any(
            isinstance(below, tree.Tactic) and not isinstance(below, tree.Name | tree.Value)
            for child in (node.children() if not isinstance(node, tree.Infix) else ())
            for below in child.walk()
        ) and not isinstance(node, tree.Infix)
        own = "".join(
            p.leading[:1].strip("(") + p.text if isinstance(p, Token) else " …"
            for p in node.parts()
        )
        text = " ".join((node.text if is_leaf else own).split())
        yield f"{'  ' * min(depth, _DEEPEST_INDENT)}{type(node).__name__}  {text}"
        if not is_leaf:
            pending += [(child, depth + 1) for child in reversed(node.children())]
