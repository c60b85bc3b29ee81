"""The syntax that Coq has without reading any library, and what its own plugins add.

The productions come from the table of built-in tactics, and only say where an atom ends. In an
entry's `extent`, `<args>` is anything up to the next separator, `<lterm>` a term that may hold `+`
and `||`, and `<tactic3>` a tactic of that level.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from semantics.syntax.notations import WORD, Grammar, Item, Production
from semantics.tactics.entry import Builtin, Trait
from semantics.tactics.table import TABLE, words_in

_SYMBOLS = """
    .. ... := ::= :: :> <: <<: => -> <- <-> |- || && ++ <= >= <> /\\ \\/ ** () {| |} .( @{ `{ `( #[
"""

# Plugins whose tactics take no tactic and end at the usual separators.
_PLAIN_PLUGINS = frozenset(
    """ltac ltac2 ltac2_ltac1 tauto cc cc_core congruence firstorder firstorder_core btauto rtauto
    derive extraction funind nsatz nsatz_core micromega_core number_string_notation
    ssrmatching ssreflect_rewrite""".split()
)


def _extents(entry: Builtin) -> Iterator[str]:
    if entry.extent is not None:
        yield from entry.extent.split("|") if entry.extent else ()
    elif not entry.traits & (Trait.NAMED | Trait.VALUE | Trait.OF_LTAC):
        # These words end other atoms, or open a term.
        own = [word for word in ("in", "using", "match") if word in words_in(entry.arguments)]
        yield " ".join(["<args>", *(f"{word} <args>" for word in own)])


def _productions(plugin: str) -> frozenset[Production]:
    forms = {
        tuple(map(_item, (*head, *extent.split())))
        for entry in TABLE
        if entry.plugin == plugin
        for extent in _extents(entry)
        for head in entry.heads
    }
    # ssreflect's `do` stands where the tactical does.
    return frozenset(Production(f, 3 if f[0].text == "do" else 1, builtin=True) for f in forms)


def _item(part: str) -> Item:
    argument = re.fullmatch(r"<([a-z]+)(\d?)>", part)
    if not argument:
        return Item(WORD, part)
    return Item(argument.group(1), level=int(argument.group(2) or 0))


PRELUDE = Grammar(symbols=frozenset(_SYMBOLS.split()), productions=_productions(""))

SSREFLECT = Grammar(
    symbols=frozenset({"//", "/=", "//=", "-/"}),
    productions=_productions("ssreflect"),
    ssreflect=True,
)

RW = Grammar(productions=_productions("ssreflect_rw"))

_PLUGINS = {name: Grammar(productions=_productions(name)) for name in ("micromega", "zify", "ring")}


def plugin_grammar(declared: str) -> Grammar | None:
    """What `Declare ML Module "declared"` adds, if the plugin comes with Coq."""
    own = re.fullmatch(
        r"(\w+)_plugin(?::coq-core\..*)?|(?:coq-core|rocq-runtime)\.plugins\.(\w+)", declared
    )
    name = own and (own.group(1) or own.group(2))
    if name == "ssreflect":
        return SSREFLECT
    if name in _PLUGINS:
        return _PLUGINS[name]
    return Grammar() if name in _PLAIN_PLUGINS else None
