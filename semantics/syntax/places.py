"""The place of a tactic: what the text around it needs, and what the script around it can see."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from semantics.syntax import commands, precedence, tree
from semantics.syntax.chains import steps_of
from semantics.syntax.precedence import LOOSEST
from semantics.syntax.scoping import bound_over
from semantics.syntax.tokens import Token
from semantics.tactics.entry import Trait
from semantics.tactics.table import names_with

NOTHING_FOLLOWS = LOOSEST + 1
_LIMITED = names_with(Trait.TIMED)


class Place(NamedTuple):
    evaluated: bool = False
    """Whether it is evaluated some time before it runs, as a value or a body is."""
    one_goal: bool = False
    first_success: bool = False
    level: int = LOOSEST
    """The loosest tactic that can stand here without parentheses."""
    follower: int = NOTHING_FOLLOWS
    """The level of the operator that comes next in the text."""
    bound: frozenset[str] = frozenset()
    timed: bool = False
    in_proof: bool = False
    after_semicolon: bool = False

    def continues_chain(self, node: tree.Tactic) -> bool:
        """Whether the steps of a `;` chain can join the chain here, since `;` is associative."""
        if not (self.after_semicolon and isinstance(node, tree.Then)):
            return False
        # A `[ … ]` after the `;` would belong to all the steps before it.
        first = steps_of(node)[0]
        if precedence.level(first) > self.level or first.first_token.text.startswith("["):
            return False
        return not (self.needs_parentheses(node.right) or self.misleads(node.right))

    def needs_parentheses(self, node: tree.Tactic) -> bool:
        if precedence.level(node) > self.level:
            return True
        return self.follower != NOTHING_FOLLOWS and precedence.reach(node) >= self.follower

    def misleads(self, node: tree.Tactic) -> bool:
        """Coq reads `repeat a || b` and `tryif … else a; b` as they are meant, but people don't."""
        if isinstance(node, tree.TryIf):
            return self.follower == LOOSEST
        return self.level == 3 and self.one_goal and isinstance(node, tree.Infix)


def places(node: tree.Node, place: Place) -> Iterator[Place]:
    """The place of each of `node.children()`, in order."""
    run = Place(bound=place.bound, timed=place.timed, in_proof=place.in_proof)
    in_goal = run._replace(one_goal=True)
    value = run._replace(evaluated=True)
    match node:
        case tree.Sentence():
            for child in node.children():
                is_body = isinstance(child, tree.Tactic) and not isinstance(child, tree.Quotation)
                yield place if is_body else value
        case tree.Then():
            yield run._replace(one_goal=place.one_goal, follower=4)
            right = run._replace(level=3, follower=place.follower, after_semicolon=True)
            yield right._replace(first_success=place.first_success)
        case tree.Parens():
            yield place._replace(level=LOOSEST, follower=NOTHING_FOLLOWS, after_semicolon=False)
        case tree.Infix():
            yield in_goal._replace(level=1, follower=2)
            yield in_goal._replace(level=2, follower=place.follower)
        case tree.Try() | tree.Repeat() | tree.Progress():
            yield in_goal._replace(level=3, follower=place.follower)
        case tree.Once():
            yield run._replace(
                one_goal=place.one_goal, first_success=True, level=3, follower=place.follower
            )
        case tree.Prefixed():
            level = 2 if isinstance(node, tree.Abstract) else 3
            timed = place.timed or isinstance(node, tree.Timeout)
            follower = NOTHING_FOLLOWS if node.suffix else place.follower
            yield run._replace(level=level, follower=follower, timed=timed)
        case tree.TryIf():
            yield from (in_goal, run, in_goal._replace(level=2, follower=place.follower))
        case tree.Bracketed():
            yield from [in_goal] * len(node.branches)
        case tree.ThenEach():
            yield in_goal._replace(follower=4)
            yield from [in_goal] * len(node.branches)
        case tree.Branch():
            yield from [place] * len(node.children())
        case tree.Let() | tree.Fun() | tree.Binding() | tree.Clause():
            for child in node.children():
                bound = place.bound.union(name.text for name in bound_over(node, child))
                is_branch = isinstance(node, tree.Clause) and child is node.body
                yield value._replace(bound=bound, one_goal=is_branch)
        case tree.Suffixed():
            level = 4 if node.suffix.level == 4 else 1
            yield value._replace(level=level, follower=level)
            yield place._replace(evaluated=True)
        case tree.Atom():
            value = value._replace(timed=place.timed or node.first_token.text in _LIMITED)
            for child in node.children():
                if child is node.items[-1]:
                    yield value._replace(level=node.reach, follower=place.follower)
                elif isinstance(child, tree.Tactic):
                    # What stood here is all that is known to fit.
                    yield value._replace(level=precedence.level(child))
                else:
                    yield value
        case _:
            yield from [value] * len(node.children())


def root_place(sentence: tree.Sentence, default_selector: str) -> Place:
    words = [item for item in sentence.items if isinstance(item, Token)]
    if sentence.kind == commands.TACTIC:
        selectors = [item for item in sentence.items if isinstance(item, tree.Selector)]
        selector = (
            "".join(t.text for t in selectors[0].words[:-1]) if selectors else default_selector
        )
        return Place(
            one_goal=selector.isdecimal() or selector == "!",
            # After `...` comes the tactic of `Proof with`, which may fail and so resume this one.
            first_success=words[-1].text == "." and selector != "par",
            timed=any(word.text in commands.LIMITS for word in words),
            in_proof=True,
        )
    return Place(evaluated=sentence.kind != commands.HINT, bound=commands.parameters(sentence))


def walk_placed(root: tree.Node, place: Place) -> Iterator[tuple[tree.Node, Place]]:
    """Every node with its place, parents first."""
    pending = [(root, place)]
    while pending:
        node, spot = pending.pop()
        yield node, spot
        pending += reversed(list(zip(node.children(), places(node, spot), strict=True)))


def placed(sentence: tree.Sentence, default_selector: str) -> Iterator[tuple[tree.Node, Place]]:
    return walk_placed(sentence, root_place(sentence, default_selector))
