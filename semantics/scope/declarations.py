"""The commands that change what is in scope, each read from the text after its first word."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator

from semantics.errors import SourceError
from semantics.scope.document import Definition, Document, Ltac2Definition
from semantics.scope.environment import Environment
from semantics.scope.macros import QUOTES_TACTIC
from semantics.scope.modules import Export, Module, Setting
from semantics.scope.outline import BlockKind
from semantics.syntax import commands, ltac2, tree
from semantics.syntax.brackets import opened_by
from semantics.syntax.commands import is_local
from semantics.syntax.notations import Grammar, tactic_notation, term_notation
from semantics.syntax.tokens import IDENT, NAME, QUALID, STRING, TRIVIA, Token, tokenize

_NOTATION = re.compile(rf'(?:Reserved\s+)?(?:Notation|Infix){TRIVIA}((?:"[^"]*")+)')
_ONLY_PRINTING = re.compile(r"\bonly\s+printing\b")
_SETTING = re.compile(r'Set\s+Default\s+(Proof\s+Mode|Goal\s+Selector)\s+"([^"]*)"')
_LTAC_HEAD = re.compile(rf"Ltac{TRIVIA}({QUALID})(?:{TRIVIA}{IDENT})*+{TRIVIA}(::?=)")
_MUTUAL = re.compile(rf"\bwith{TRIVIA}({QUALID})(?:{TRIVIA}{IDENT})*+{TRIVIA}(::?=)")
_EXPORTING = ("Global", "export", "global")


class Declarations:
    """Applies a sentence to the environment. `start` is past its attributes."""

    def __init__(self, document: Document, environment: Environment) -> None:
        self._document = document
        self._text = document.text
        self._environment = environment
        self.readers: dict[str, Callable[[int, int, str], None]] = {
            "Require": self._require,
            "From": self._require,
            "Import": self._import,
            "Export": self._import,
            "Include": self._include,
            "Module": self._module,
            "Declare": self._declare,
            "Section": self._section,
            "End": self._end,
            "Notation": self._notation,
            "Infix": self._notation,
            "Reserved": self._notation,
            "Tactic": self._tactic_notation,
            "Ltac": self._ltac,
            "Ltac2": self._ltac2,
            "Set": self._set,
            "Load": self._load,
        }

    def _tokens(self, start: int, end: int) -> list[Token]:
        return tokenize(self._text, start, end, self._environment.scope.grammar.symbols)[:-2]

    def _words(self, start: int, end: int) -> list[str]:
        return [token.text for token in tokenize(self._text, start, end, _MODULE_SIGNS)[:-2]]

    def _require(self, start: int, end: int, _attributes: str) -> None:
        words = self._words(start, end)
        root = words[1] if words[0] == "From" and len(words) > 1 else ""
        if "Require" in words:
            rest = words[words.index("Require") + 1 :]
            self._bring(rest, lambda name: self._environment.require(root, name))

    def _import(self, start: int, end: int, _attributes: str) -> None:
        words = self._words(start, end)
        if words[1:2] == ["Set"]:
            self._set(start, end, "export")
        elif words[1:2] != ["Unset"]:
            self._bring(words, self._environment.find_module)

    def _bring(self, words: list[str], find: Callable[[str], Module]) -> None:
        """`[Import|Export] [-][(categories)] name[(members)] …`"""
        verb = words.pop(0) if words[:1] in (["Import"], ["Export"]) else ""
        negated = words[:1] == ["-"]
        del words[:negated]
        categories = _bracketed(words)
        while words:
            module = find(words.pop(0))
            members = _bracketed(words)
            if not verb:
                continue
            if members is not None:
                module = _only(module, [], negated=False)
            elif categories is not None:
                module = _only(module, categories, negated)
            self._environment.add(Export(module), local=verb == "Import")

    def _include(self, start: int, end: int, _attributes: str) -> None:
        words = [word for word in self._words(start, end)[1:] if word != "Type"]
        self._environment.include(self._expression(words))

    def _expression(self, words: list[str]) -> Module:
        """`F A <+ B`. Ltac sees of an applied functor what the functor itself defines."""
        entries = []
        expects_module = True
        for word in words:
            if expects_module and word not in ("!", "("):
                entries += self._environment.find_module(word).entries
                expects_module = False
            expects_module |= word == "<+"
        scope = self._environment.scope
        return Module(entries, origins=[scope.module(w) or Module(path=(w,)) for w in words])

    def _module(self, start: int, end: int, _attributes: str, declared: bool = False) -> None:
        words = self._words(start, end)[1 + declared :]
        then = words.pop(0) if words[:1] in (["Import"], ["Export"]) else ""
        negated = words[:1] == ["-"]
        del words[:negated]
        categories = _bracketed(words)
        is_signature = words[:1] == ["Type"]
        del words[:is_signature]
        if not words:
            return
        environment = self._environment
        name = words.pop(0)
        kind = BlockKind.FUNCTOR if words[:1] == ["("] else BlockKind.MODULE
        environment.open_module(
            BlockKind.SIGNATURE if is_signature else kind,
            name,
            then,
            lambda module: module if categories is None else _only(module, categories, negated),
        )
        while (parameter := _bracketed(words)) is not None:
            self._parameter(parameter)
        body = _module_body(words)
        if words[:1] == [":"]:
            environment.seal(self._expression(words[1:]))
        if body is not None:
            environment.include(self._expression(body))
        if body is not None or declared:
            environment.close()

    def _parameter(self, words: list[str]) -> None:
        if ":" not in words:
            return
        colon = words.index(":")
        signature = self._expression(words[colon + 1 :])
        verb = words[0] if words[0] in ("Import", "Export") else ""
        for name in words[bool(verb) : colon]:
            parameter = self._environment.bind_parameter(name, signature)
            if verb:
                self._environment.add(Export(parameter), local=verb == "Import")

    def _declare(self, start: int, end: int, attributes: str) -> None:
        tokens = self._tokens(start, end)
        what = tokens[1].text if len(tokens) > 1 else ""
        if what == "Module":
            self._module(start, end, attributes, declared=True)
        elif what == "ML":
            for token in tokens:
                if token.kind == STRING:
                    self._environment.load_plugin(token.text[1:-1])

    def _load(self, start: int, end: int, _attributes: str) -> None:
        loaded = self._words(start, end)[-1].strip('"')
        self._environment.add(Grammar(missing=frozenset({f"the loaded file {loaded}"})))

    def _section(self, start: int, end: int, _attributes: str) -> None:
        self._environment.open_section(self._words(start, end)[-1])

    def _end(self, _start: int, _end: int, _attributes: str) -> None:
        self._environment.close()

    def _notation(self, start: int, end: int, attributes: str) -> None:
        text = self._text
        if QUOTES_TACTIC.search(text, start, end):
            self._document.macros.append(len(self._document.spans))
        declared = _NOTATION.match(text, start, end)
        if declared and not _ONLY_PRINTING.search(text, declared.end(), end):
            pattern = declared.group(1)[1:-1].replace('""', '"')
            if "Infix" in text[start : declared.start(1)]:
                pattern = f"x '{pattern.strip().strip(chr(39))}' y"
            added = term_notation(
                pattern, text[declared.end() : end], self._environment.scope.grammar
            )
            self._environment.add(added, is_local(attributes))

    def _tactic_notation(self, start: int, end: int, attributes: str) -> None:
        tokens = self._tokens(start, end)
        assign = next((i for i, token in enumerate(tokens) if token.text == ":="), 0)
        production, grammar = tactic_notation(tokens[2:assign])
        if production.items:
            self._document.notations[production] = len(self._document.spans)
            self._environment.add(grammar, is_local(attributes))

    def _ltac(self, start: int, end: int, attributes: str) -> None:
        document, environment = self._document, self._environment
        block = environment.scope.block
        local = is_local(attributes) or block.is_section
        for member, (name, assign) in enumerate(self._ltac_heads(start, end)):
            definition = Definition(
                name,
                block.module.path,
                document,
                len(document.spans),
                member,
                local,
                any(outer.kind == BlockKind.SIGNATURE for outer in block.chain),
            )
            if assign == "::=":
                document.redefinitions.append((environment.scope.tactic(name), definition))
            else:
                document.definitions.append(definition)
                environment.add(definition, local)

    def _ltac2(self, start: int, end: int, attributes: str) -> None:
        document, block = self._document, self._environment.scope.block
        local = is_local(attributes) or block.is_section
        for member, name in enumerate(ltac2.defined_names(self._tokens(start, end))):
            place = (block.module.path, document, len(document.spans), member, local)
            document.ltac2_definitions.append(Ltac2Definition(name.text, *place, token=name))
            self._environment.add(document.ltac2_definitions[-1], local)

    def _ltac_heads(self, start: int, end: int) -> list[tuple[str, str]]:
        head = _LTAC_HEAD.match(self._text, start, end)
        others = [(found[1], found[2]) for found in _MUTUAL.finditer(self._text, start, end)]
        if head and not others:
            return [(head[1], head[2])]
        # Only the tree tells a mutual definition from the `with` of a `let`.
        scope = self._environment.scope
        sentence = commands.parse_sentence(
            self._text, (start, start, end), commands.LTAC, scope.grammar, lambda _: True
        )
        if not sentence.opaque:
            bindings = [item for item in sentence.items if isinstance(item, tree.Binding)]
            return [(binding.name.text, binding.assign.text) for binding in bindings]
        try:
            tokens = self._tokens(start, end)
        except SourceError:
            return []
        if len(tokens) < 2 or tokens[1].kind != NAME:
            return []
        assign = next((token.text for token in tokens if token.text in (":=", "::=")), ":=")
        has_let = any(token.text == "let" for token in tokens)
        return [(tokens[1].text, assign), *([] if has_let else others)]

    def _set(self, start: int, end: int, attributes: str) -> None:
        if setting := _SETTING.search(self._text, start, end):
            name = "proof_mode" if setting.group(1).startswith("Proof") else "goal_selector"
            exported = any(word in attributes for word in _EXPORTING)
            self._environment.add(Setting(name, setting.group(2)), local=not exported)
            if "global" in attributes.lower():
                self._document.library.settings.append(Setting(name, setting.group(2)))
            if not is_local(attributes):
                self._environment.outlive_sections(Setting(name, setting.group(2)))


_MODULE_SIGNS = frozenset({":=", "<+", "<:", ".."})


def _bracketed(words: list[str]) -> list[str] | None:
    """Take a leading `( … )` off the list, and return what it holds."""
    if words[:1] != ["("]:
        return None
    end = next((i for i, depth in enumerate(_depths(words)) if depth == 0), len(words))
    inside = words[1:end]
    del words[: end + 1]
    return inside


def _depths(words: list[str]) -> Iterator[int]:
    return itertools.accumulate(map(opened_by, words))


def _module_body(words: list[str]) -> list[str] | None:
    """Take `:= body` off the end. Each `with Definition x := …` has a `:=` of its own."""
    constraints = 0
    for index, (word, depth) in enumerate(zip(words, _depths(words), strict=True)):
        if depth == 0 and word == "with" and words[index + 1 : index + 2] in _CONSTRAINTS:
            constraints += 1
        elif depth == 0 and word == ":=":
            if constraints == 0:
                body = words[index + 1 :]
                del words[index:]
                return body
            constraints -= 1
    return None


_CONSTRAINTS = (["Definition"], ["Module"])


def _only(module: Module, categories: list[str], negated: bool) -> Module:
    """`Import (notations) M` brings those categories alone, and `-(…)` all the rest."""
    names, grammar, settings = module.exports
    kept = Module([Export(module)], is_filtered=True)
    terms, tactics, ltac2_notations, options = (
        (category in categories) != negated
        for category in ("notations", "ltac.notations", "ltac2.notations", "options")
    )

    def is_brought(named: object) -> bool:
        is_notation = isinstance(named, Ltac2Definition) and named.is_notation
        return ltac2_notations if is_notation else negated

    kept.exports = (
        {name: named for name, named in names.items() if is_brought(named)},
        grammar.restricted(terms, tactics),
        settings if options else {},
    )
    return kept
