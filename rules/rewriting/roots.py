"""What a sentence's own words say about the tactic at its top."""

from __future__ import annotations

from rules.rewriting.judging import Obstacle
from rules.rewriting.places import Place
from semantics.scope.modules import Scope
from semantics.syntax import commands, tree
from semantics.syntax.tokens import Token


def _words(sentence: tree.Sentence) -> list[Token]:
    return [item for item in sentence.items if isinstance(item, Token)]


def root_place(sentence: tree.Sentence, scope: Scope) -> Place:
    words = _words(sentence)
    if sentence.kind == commands.TACTIC:
        selectors = [item for item in sentence.items if isinstance(item, tree.Selector)]
        selector = (
            "".join(t.text for t in selectors[0].words[:-1]) if selectors else scope.goal_selector
        )
        return Place(
            one_goal=selector.isdecimal() or selector == "!",
            # After `...` comes the tactic of `Proof with`, which may fail and so resume this one.
            first_success=words[-1].text == "." and selector != "par",
            timed=any(word.text == "Timeout" for word in words),
        )
    return Place(evaluated=sentence.kind != commands.HINT, bound=commands.parameters(sentence))


def why_untouchable(sentence: tree.Sentence) -> Obstacle | None:
    if any(word.text == "Fail" for word in _words(sentence)[:3]):
        return Obstacle("under Fail", "the sentence records how this very text fails")
    return None
