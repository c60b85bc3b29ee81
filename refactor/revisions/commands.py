"""The commands that hold a tactic, which `diff` compares as it does definitions."""

from __future__ import annotations

import re

from refactor.names.graph import user_at
from semantics.effects.surroundings import hint_databases
from semantics.names.declarations import has_local_attribute
from semantics.scope.document import Command, Definition, Document, Site
from semantics.scope.macros import QUOTES_TACTIC
from semantics.syntax import commands
from semantics.syntax.tokens import QUALID

_SETTING = re.compile(
    rf"Obligation\s+Tactic|Set\s+Firstorder\s+Solver|Ltac2\s+Set\s+{QUALID}"
    rf"|Declare\s+Reduction\s+{QUALID}|Add\s+(?:Ring|Field)\s+{QUALID}(?=.*\[)",
    re.DOTALL,
)
_LTAC2_DECLARATION = re.compile(r"Ltac2\s+(?!Eval\b|Check\b|Type\b)")
_QUERIES = frozenset("Check Eval Compute Goal Print Search About".split())


def is_hint(tactic: Definition) -> bool:
    return isinstance(tactic, Command) and tactic.name.startswith("Hint")


def is_notation(tactic: Definition) -> bool:
    """Whether it is a notation for a term."""
    return isinstance(tactic, Command) and tactic.name.startswith("Notation")


def commands_with_tactics(document: Document) -> list[Command]:
    found, defining = [], {one.sentence for one in document.ltac2_definitions}
    for index, span in enumerate(document.spans):
        is_command = span.kind in (commands.COMMAND, commands.HINT, commands.LTAC2)
        if is_command and index not in defining and (named := _named(Site(document, index))):
            block = span.scope.block
            is_local = block.is_section or has_local_attribute(Site(document, index))
            place = (block.module.path, document, index, 0, is_local)
            found.append(Command(named[0], *place, acts_later=named[1]))
    return found


def _named(site: Site) -> tuple[str, bool] | None:
    """What to call the command, and whether it acts on later sentences."""
    document, index = site
    start, end, kind, _ = document.spans[index]
    prefix, body, word = commands.split_prefix(document.text, start)
    if "Fail" in prefix or word in _QUERIES:
        return None
    if setting := _SETTING.match(document.text, body, end):
        return " ".join(setting[0].split()), True
    if kind == commands.LTAC2:
        # A notation with no leading word may be used anywhere.
        return ("Ltac2 Notation", True) if _LTAC2_DECLARATION.match(document.text, body) else None
    if not (
        commands.holds_ltac(document.text, start, end, kind) or QUOTES_TACTIC.search(site.text)
    ):
        return None
    words = [token.text for token in document.tokens(index) if token.start >= body]
    if word == "Hint":
        return f"Hint {words[1]} : {' '.join(hint_databases(words))}", True
    if word in ("Notation", "Infix"):
        return f"Notation {words[1]}", False
    owner = user_at(document, index, 0).name
    return (f"{words[0]} ({owner})" if owner != word else " ".join(words[:2])), False
