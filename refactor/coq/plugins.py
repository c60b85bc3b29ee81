"""Asks Coq which tactic notations an OCaml plugin adds, since its source cannot tell us."""

from __future__ import annotations

import functools
import re

from refactor.coq.installation import Coq, find_coq
from refactor.coq.process import output_of
from refactor.system.cleanup import scratch_folder
from semantics.syntax.notations import Grammar, Production, entry_item, word_item

_ENTRY = re.compile(r"^(?:Entry|Grammar)\b.*?\b(\w+) is\b", re.MULTILINE)
_SYMBOL = re.compile(r'(?:IDENT )?"([^"]*)"|(.+)', re.DOTALL)
_PIECE = re.compile(r'"[^"]*"|[][|;]|[^][|;"]+')


def plugin_grammar(declared: str, required: tuple[str, ...]) -> Grammar | None:
    """None if Coq is missing, cannot load the plugin, or the plugin changes the tacticals."""
    coq = find_coq()
    return _ask(coq, declared, required) if coq else None


@functools.cache
def _ask(coq: Coq, declared: str, required: tuple[str, ...]) -> Grammar | None:
    show = "Print Grammar tactic.\n"
    before = "".join(f"Require {name}.\n" for name in required)
    script = f'{before}Set Printing Width 100000.\n{show}Declare ML Module "{declared}".\n{show}'
    with scratch_folder() as folder:
        (folder / "Probe.v").write_text(script, encoding="utf-8", errors="replace")
        output = output_of([*coq.command, "-q", "Probe.v"], folder)
    printed: dict[str, list[set[tuple[str, ...]]]] = {}
    parts = _ENTRY.split(output or "")
    for name, body in zip(parts[1::2], parts[2::2], strict=True):
        printed.setdefault(name, []).append(_rules(body))
    tacticals, atoms = printed.get("ltac_expr", []), printed.get("simple_tactic", [])
    if len(atoms) != 2 or len(tacticals) != 2 or tacticals[0] != tacticals[1]:
        return None
    added = frozenset(_production(rule) for rule in atoms[1] - atoms[0])
    return Grammar(productions=added).with_own_symbols()


def _rules(entry: str) -> set[tuple[str, ...]]:
    """The alternatives in `[ level [ a; b | c ] ]`, each as its symbols."""
    rules: set[tuple[str, ...]] = set()
    symbols = [""]
    depth = 0
    for piece in _PIECE.findall(entry):
        depth += piece == "["
        if depth == 2 and piece in ("|", "]"):
            rules.add(tuple(" ".join(symbol.split()) for symbol in symbols))
            symbols = [""]
        elif depth == 2 and piece == ";":
            symbols.append("")
        elif depth > 2 or (depth == 2 and piece != "["):
            symbols[-1] += piece
        depth -= piece == "]"
    return rules


def _production(rule: tuple[str, ...]) -> Production:
    items = []
    for symbol in rule:
        found = _SYMBOL.fullmatch(symbol)
        if found and found.group(1) is not None:
            items.append(word_item(found.group(1)))
        elif found:
            leveled = re.sub(r'^ltac_expr(?: LEVEL "(\d)")?$', r"tactic\1", symbol)
            items.append(entry_item(leveled, "_")._replace(entry=leveled))
    return Production(tuple(items))
