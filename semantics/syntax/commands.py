"""Tells sentences apart, and finds the Ltac in those that hold some."""

from __future__ import annotations

import re
from collections.abc import Callable

from semantics.errors import SourceError
from semantics.stack import deep
from semantics.syntax import terms, tree
from semantics.syntax.notations import Grammar
from semantics.syntax.parser import Parser
from semantics.syntax.tokens import (
    BLANK,
    END,
    IDENT,
    NAME,
    PLAIN_COMMENT,
    QUALID,
    STRING,
    TRIVIA,
    VERBATIM,
    Token,
    skip_trivia,
    tokenize,
)

TACTIC, BULLET, LTAC, NOTATION, HINT, COMMAND, LTAC2, ELPI = (
    "tactic",
    "bullet",
    "ltac",
    "tactic-notation",
    "hint",
    "command",
    "ltac2",
    "elpi",
)

_OPERANDS = {
    **dict.fromkeys(("Fail", "Succeed", "Time", "Instructions"), ""),
    **dict.fromkeys(("Timeout", "Info"), r"\d+"),
    **dict.fromkeys(("Redirect", "Profile"), '"[^"]*"'),
    "AllocLimit": rf"\d+{TRIVIA}[Mk]w",
}
"""The words that control how any sentence runs, each with what follows it."""
CONTROL_WORDS = frozenset(_OPERANDS)
LIMITS = frozenset({"Timeout", "AllocLimit"})
PREFIX_WORDS = CONTROL_WORDS.union(
    "Local Global Polymorphic Monomorphic Program Cumulative NonCumulative Private".split()
)
COMMAND_WORDS = frozenset(
    """Abort About Add Admit Admitted Arguments Axiom Axioms Back Bind Canonical Check Class Close
    CoFixpoint CoInductive Coercion Collection Combined Comments Compute Conjecture Constraint
    Context Corollary Create Declare Defined Definition Delimit Derive End Eval Example Existing
    Export Extract Extraction Fact Fixpoint Focus From Function Functional Generalizable Goal
    Guarded Hint Hypotheses Hypothesis Identity Implicit Import Include Inductive Infix Inspect
    Instance Lemma Let Load Locate Ltac Ltac2 Module Next Notation Number Obligation Obligations
    Opaque Open Optimize Parameter Parameters Prenex Primitive Print Proof Property Proposition
    Pwd Qed Record Recursive Register Remark Remove Require Reserved Reset Restart Save Scheme
    Search SearchPattern SearchRewrite Section Separate Set Show Solve Strategy String Structure
    SubClass Tactic Test Theorem Transparent Typeclasses Undelimit Undo Unfocus Unfocused
    Universe Universes Unset Unshelve Validate Variable Variables Variant Final Abbreviation Enable
    Disable""".split()
)
_SYNONYMS = {"Abbreviation": "Notation"}

_WORD = re.compile(QUALID)
_ATTRIBUTES = re.compile(rf'#\[(?:[^\]".(]++|"[^"]*"|{PLAIN_COMMENT}|\(|\.(?!{BLANK}))*+\]')
"""One that is never closed must not reach into the next sentence."""
_GOAL = rf"(?:\d+|\[{TRIVIA}{QUALID}{TRIVIA}\]){TRIVIA}"
_SELECTOR = re.compile(rf"(?:{_GOAL}(?:[,-]{TRIVIA}{_GOAL})*|(?:all|par|!){TRIVIA}):")
# Commands that end in a tactic, and the word that leads to it.
_LEADS_TO_TACTIC = {
    ("Hint", "Rewrite"): "using",
    ("Obligation", "Tactic"): ":=",
    ("Set", "Firstorder"): "Solver",
    ("Next", "Obligation"): "with",
    ("Final", "Obligation"): "with",
    ("Obligation",): "with",
    ("Solve",): "with",
    ("Proof", "with"): "with",
    ("Proof", "using"): "with",
}
_MAY_HOLD_TACTIC = re.compile(
    r"\bltac\s*:\s*\(|\b(?:Rewrite\b.*\busing|Firstorder|Obligation\s+Tactic)\b"
    r"|\b(?:Proof|Obligations?)\b.*\bwith\b",
    re.DOTALL,
)
_HINTS_AT_TACTIC = re.compile("ltac|Rewrite|Firstorder|Obligation|Proof")
"""A first look, several times quicker since it starts with plain letters."""
_TAKES_COLON = frozenset({"eqn", "apply", "exact", "case", "elim", "move", "have", "suff"})


def command_name(word: str) -> str:
    """The one name for a command that has several: `Notation` for `Abbreviation`."""
    return _SYNONYMS.get(word, word)


def split_prefix(text: str, start: int) -> tuple[list[str], int, str]:
    """The attributes, control words and selector, then the offset and name of the command."""
    prefix: list[str] = []
    position = start
    while True:
        position = skip_trivia(text, position)
        found = _ATTRIBUTES.match(text, position) or _SELECTOR.match(text, position)
        if not found:
            found = _WORD.match(text, position)
            if not found or found.group() not in PREFIX_WORDS:
                return prefix, position, command_name(found.group()) if found else ""
        prefix.append(found.group())
        position = found.end()
        if pattern := _OPERANDS.get(found.group()):
            operand = re.compile(pattern).match(text, skip_trivia(text, position))
            position = operand.end() if operand else position


def is_local(attributes: str) -> bool:
    return re.search(r'\b[lL]ocal\b(?=(?:[^"]*"[^"]*")*[^"]*$)', attributes) is not None


def locality(prefix: list[str]) -> str:
    """`local`, `export` or `global`, which is what a hint was before it had to say."""
    attributes = " ".join(prefix)
    return "local" if is_local(attributes) else "export" if "export" in attributes else "global"


def holds_ltac(text: str, start: int, end: int, kind: str) -> bool:
    if kind == COMMAND:
        return bool(
            _HINTS_AT_TACTIC.search(text, start, end) and _MAY_HOLD_TACTIC.search(text, start, end)
        )
    return kind in (TACTIC, LTAC, NOTATION, HINT)


@deep
def parse_sentence(
    text: str,
    span: tuple[int, int, int],
    kind: str,
    grammar: Grammar,
    defines: Callable[[str], bool],
) -> tree.Sentence:
    """The tree of one sentence. `span` is where its leading blanks, its text and its end are."""
    leading, start, end = span
    problem = None
    if holds_ltac(text, start, end, kind):
        try:
            *tokens, dot, _ = tokenize(text, leading, end, grammar.symbols)
            parser = Parser([*tokens, dot._replace(text="", kind=END)], grammar, defines)
            items = _read(parser, kind, split_prefix(text, start)[1])
            return tree.Sentence((*items, dot), kind)
        except SourceError as error:
            problem = error.cause
    whole = Token(text[start:end], text[leading:start], start, VERBATIM)
    return tree.Sentence((whole,), kind, problem)


def _read(parser: Parser, kind: str, body_start: int) -> terms.Items:
    items: terms.Items = []
    while parser.token.start < body_start:
        length = parser.selector_length() if kind == TACTIC else 0
        items.append(tree.Selector(parser.take_many(length)) if length else parser.take())
    if kind == TACTIC:
        items.append(parser.tactic(4))
    elif kind == LTAC:
        items += [parser.take(), *parser.bindings()]
    elif kind == NOTATION:
        items += _up_to(parser, ":=")
        parser.variables.update(token.text for token in parser.tokens[: parser.index])
        items += [parser.expect(":="), parser.tactic(4)]
    elif kind == HINT:
        items += [*parser.take_many(3)]
        if not parser.at("=>"):
            pattern = terms.term_pattern(parser)
            parser.variables.update(name.text for name in tree.pattern_variables(pattern))
            items.append(pattern)
        items += [parser.expect("=>"), *_hint_tactic(parser)]
    else:
        items += _command(parser)
    if parser.token.kind != END:
        raise parser.unexpected()
    return items


def _up_to(parser: Parser, word: str) -> terms.Items:
    """Gallina, with its `ltac:(…)` parsed. Brackets need not pair."""
    items: terms.Items = []
    while parser.token.kind != END and not parser.at(word):
        foreign = parser.at("ltac2", ":", "(")
        items += terms.group(parser) if foreign or parser.at("ltac", ":", "(") else [parser.take()]
    return items


def _command(parser: Parser) -> terms.Items:
    lead = next((w for start, w in _LEADS_TO_TACTIC.items() if parser.at(*start)), "")
    is_hint = parser.at("Hint")
    if command_name(parser.token.text) in ("Notation", "Infix"):
        # A notation's variables are tactic variables inside its `ltac:(…)`.
        header = parser.tokens[
            : next((i for i, t in enumerate(parser.tokens) if t.text == ":="), 0)
        ]
        parser.variables.update(w for t in header for w in _WORD.findall(t.text))
    items = _up_to(parser, lead)
    if parser.token.kind != END:
        items.append(parser.take())
        items += _hint_tactic(parser) if is_hint else [parser.tactic(4)]
        if parser.at("using"):
            items += _up_to(parser, "")
    return items


def _hint_tactic(parser: Parser) -> terms.Items:
    """A hint's tactic, and the `: databases` after it."""
    tokens = parser.tokens
    colon = len(tokens) - 2
    while tokens[colon].kind == NAME:
        colon -= 1
    before = tokens[colon - 1].text
    own_colon = before == "eqn" or (parser.grammar.ssreflect and before in _TAKES_COLON)
    if tokens[colon].text != ":" or own_colon:
        return [parser.tactic(4)]
    parser.tokens = [*tokens[:colon], tokens[colon]._replace(text="", kind=END)]
    tactic = parser.tactic(4)
    parser.tokens = tokens
    if parser.index != colon:
        raise parser.unexpected()
    return [tactic, *_up_to(parser, "")]


@deep
def parse_tactic_text(text: str, grammar: Grammar, defines: Callable[[str], bool]) -> tree.Tactic:
    """A tactic that stands alone, with or without a final dot."""
    tokens = tokenize(text, 0, len(text), grammar.symbols)
    if len(tokens) > 1 and tokens[-2].text == ".":
        tokens[-2:] = [tokens[-2]._replace(text="", kind=END)]
    parser = Parser(tokens, grammar, defines)
    tactic = parser.tactic(4)
    if parser.token.kind != END:
        raise parser.unexpected()
    return tactic


def may_be_ltac2(sentence: tree.Sentence, proof_mode: str) -> bool:
    """Whether the version decides its language. See `Since.COMMANDS_FOLLOW_PROOF_MODE`."""
    if proof_mode == "Classic" or sentence.kind not in (HINT, COMMAND):
        return False
    tactics = (item for item in sentence.items if isinstance(item, tree.Tactic))
    return not all(isinstance(tactic, tree.Quotation) for tactic in tactics)


def notation_header(sentence: tree.Sentence) -> list[Token]:
    """The tokens between `Notation` and `:=`, if the sentence declares a notation."""
    words = [item for item in sentence.items if isinstance(item, Token)]
    texts = [command_name(word.text) for word in words]
    if "Notation" not in texts or ":=" not in texts:
        return []
    return words[texts.index("Notation") + 1 : texts.index(":=")]


def parameters(sentence: tree.Sentence) -> frozenset[str]:
    """The variables that a notation or a hint binds around its tactics."""
    if sentence.kind == HINT:
        patterns = [item for item in sentence.items if isinstance(item, tree.Term)]
        return frozenset(n.text for pattern in patterns for n in tree.pattern_variables(pattern))
    header = notation_header(sentence)
    if sentence.kind == NOTATION:
        pairs = zip(header, header[1:], strict=False)
        return frozenset(b.text for a, b in pairs if a.text == "(" and b.kind == NAME) - {"at"}
    if header and header[0].kind == STRING:
        return frozenset(p for p in header[0].text[1:-1].split() if re.fullmatch(IDENT, p))
    return frozenset(word.text for word in header[1:])
