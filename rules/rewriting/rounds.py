"""A mended definition can allow more in its callers. One run goes on until that stops."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from semantics.core import terms as core
from semantics.core.lowering import Lowering
from semantics.core.terms import Expr, Source
from semantics.effects.inference import Inference
from semantics.effects.surroundings import Surroundings
from semantics.scope.document import Definition, Document
from semantics.stack import deep
from semantics.syntax import commands, tree

_MOST_ROUNDS = 10
_Result = TypeVar("_Result")


class Mended(NamedTuple):
    """A sentence after proved rewrites, so that what holds of it holds of the original."""

    document: Document
    start: int
    text: str


def in_rounds(
    documents: Sequence[Document],
    rewrite: Callable[[Inference], _Result],
    mended: Callable[[_Result], Iterable[Mended]],
) -> _Result:
    """Each round starts from the original text, and knows the definitions as the last left them."""
    surroundings = Surroundings(documents)
    for _ in range(_MOST_ROUNDS):
        inference = Inference(surroundings)
        result = rewrite(inference)
        bodies = dict(pair for sentence in mended(result) for pair in _bodies(sentence))
        if not any(_differs(surroundings.body(d), new, inference) for d, new in bodies.items()):
            break
        surroundings.replace_bodies(bodies)
    return result


@deep
def _bodies(mended: Mended) -> list[tuple[Definition, Expr]]:
    document, text = mended.document, mended.text
    index = document.index_at(mended.start)
    _, _, kind, scope = document.spans[index]
    if kind != commands.LTAC:
        return []
    sentence = commands.parse_sentence(text, (0, 0, len(text)), kind, scope.grammar, scope.defines)
    bindings = [item for item in sentence.items if isinstance(item, tree.Binding)]
    lowering = Lowering(scope, Source(document.name, text))
    own = [d for d in document.definitions if d.sentence == index]
    return [(d, lowering.function(bindings[d.member])) for d in own]


def _differs(old: Expr | None, new: Expr, inference: Inference) -> bool:
    def effects(body: Expr) -> object:
        return inference.effects(body.body if isinstance(body, core.Lambda) else body)

    return old is not None and effects(old) != effects(new)
