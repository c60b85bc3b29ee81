"""The CoreLtac of a whole sentence."""

from __future__ import annotations

from collections.abc import Iterator

from semantics.core import terms as core
from semantics.core.lowering import Lowering, selected_ranges
from semantics.core.terms import Expr, Source
from semantics.scope.document import Document
from semantics.syntax import tree
from semantics.syntax.commands import parameters


def outermost_tactics(node: tree.Node) -> Iterator[tree.Tactic | tree.Binding]:
    for child in node.children():
        if isinstance(child, tree.Tactic | tree.Binding):
            yield child
        else:
            yield from outermost_tactics(child)


def lower_sentence(
    document: Document, index: int, sentence: tree.Sentence, kind: type[Lowering] = Lowering
) -> list[tuple[str | None, Expr]]:
    """Each tactic of the sentence, with the name that it defines, if any."""
    lower = kind(document.spans[index].scope, Source(document.name, document.text))
    bound = parameters(sentence)
    selectors = [item for item in sentence.items if isinstance(item, tree.Selector)]
    lowered: list[tuple[str | None, Expr]] = []
    for node in outermost_tactics(sentence):
        if isinstance(node, tree.Binding):
            lowered.append((node.name.text, lower.function(node)))
        elif selectors and selectors[0].text[0].isdecimal() and "[" not in selectors[0].text:
            lowered.append((None, core.Select(selected_ranges(selectors[0].words), lower(node))))
        else:
            lowered.append((None, lower(node, bound)))
    return lowered
