"""Why a rewrite that matches is not made. The name of each cause is its stable code."""

from __future__ import annotations

from typing import NamedTuple

from semantics.errors import Causes


class Cause(Causes):
    """A short phrase under which obstacles are counted, and what the user can do."""

    NEEDS_ASSUMPTION = "needs an assumption", "add --verify to let Coq check it"
    NEEDS_VERIFY = "needs --verify", "add --verify to let Coq check it"
    NOT_CONFIRMED = "Coq does not confirm it", "keep the text as it is"
    NOT_UNDERSTOOD = "not understood", "add parentheses, or make its libraries available"
    UNDER_FAIL = "under Fail", "change it by hand if the error does not matter"
    UNDER_TIMEOUT = "under timeout", "change it by hand if the timing does not matter"
    PRINTS_MESSAGE = "prints a message", "change it by hand if the message does not matter"
    FAILURE_LEVEL = "a failure level would change", "lower that `fail`, or keep the text"
    EVALUATION_ORDER = "it delays evaluation", "change it by hand if the order does not matter"
    NAME_CAPTURED = "a name would change its meaning", "rename it, and run this again"
    COMMENT_IN_THE_WAY = "a comment is in the way", "move the comment, and run this again"
    MISREAD = "it would be read otherwise", "change it by hand"


CHECKABLE = (Cause.NEEDS_ASSUMPTION, Cause.NEEDS_VERIFY)
"""Those that Coq can lift: a fact that is not known, and a rule with no proof."""


class Obstacle(NamedTuple):
    cause: Cause
    detail: str

    @property
    def assumable(self) -> bool:
        return self.cause in CHECKABLE
