"""What must hold of any input. The examples are seeded: see `conftest.py`."""

import contextlib
import random

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support.tactics import random_tactic

from refactor.project.discovery import find_layout
from refactor.project.project import Project
from rules import rewrite
from semantics import LtacError, SourceError, Transformer, parse_file, parse_tactic, tree
from semantics.syntax.layout import parenthesize, with_leading
from semantics.syntax.places import Place, walk_placed
from semantics.syntax.prelude import PRELUDE
from semantics.syntax.tokens import tokenize

SEEDS = st.integers(0, 10**9)
ODD = [*'"\\ \t\r\n\f\0é²\ufeff\udce9', "\r\n"]
COQ = [*".;()[]{}|", *"(* *) .. ... :{{ }} #[ 0x 1.5 a".split(), ". ", "Ltac a := ", "try "]
PROJECT = [
    *"-Q -R -I -arg -x = # ' . .. A.v Lib ( ) ; #| |# \"\\| :standard".split(),
    *("(coq.theory ", "(name ", "(modules ", "(flags ", "(include_subdirs qualified)", "x" * 300),
]

pytestmark = pytest.mark.usefixtures("without_coq")


def texts(pieces):
    """Any characters, among enough real pieces to get past the first check."""
    return st.lists(st.sampled_from(pieces + ODD) | st.characters(codec="utf-8"), max_size=30).map(
        "".join
    )


@given(texts(COQ))
def test_tokens_hold_every_character(text):
    with contextlib.suppress(SourceError):
        tokens = tokenize(text, 0, len(text), PRELUDE.symbols)
        assert "".join(token.leading + token.text for token in tokens) == text
        assert all(text[token.start : token.end] == token.text for token in tokens)


@given(texts(COQ).map("{} .".format))
@example("#[a. b] Ltac c := d.")
@example('Tactic Notation (at level 1.5) "a" := idtac.')
def test_any_characters_are_printed_back_or_refused(text):
    with contextlib.suppress(SourceError):
        assert parse_file(text).code == text


@pytest.mark.parametrize("name", ["_CoqProject", "dune"])
@given(text=texts(PROJECT))
@example(text=f"{'x' * 300}.v")
@example(text="(coq.theory (name (()) a) (modules \\) (flags (())))")
def test_a_project_file_is_read_or_refused(tmp_path, name, text):
    (tmp_path / "A.v").touch()
    (tmp_path / "dune-project").touch()
    (tmp_path / name).write_bytes(text.encode("utf-8", "surrogateescape"))
    with contextlib.suppress(LtacError):
        project = Project(find_layout(tmp_path))
        project.read(project.files)


class Replacing(Transformer):
    def __init__(self, old, new):
        self.old, self.new = old, new

    def leave_Tactic(self, original, updated):
        return self.new if original is self.old else updated


def loosely_bracketed(generator):
    """Random tactics have parentheses everywhere, which would hide a missing pair."""
    parsed = parse_tactic(random_tactic(generator, 2))
    for _ in range(6):
        if pairs := [node for node in parsed.walk() if isinstance(node, tree.Parens)]:
            pair = generator.choice(pairs)
            with contextlib.suppress(SourceError):
                bare = Replacing(pair, with_leading(pair.body, " ")).transform(parsed)
                parsed = parse_tactic(bare.code)
    return parsed


@given(SEEDS)
@example(232)
def test_an_edit_is_read_back_as_the_tree_intended(seed):
    generator = random.Random(seed)
    host, guest = loosely_bracketed(generator), loosely_bracketed(generator)
    for node, place in walk_placed(host, Place()):
        # An argument has a syntax of its own, and is not a place for any tactic.
        if isinstance(node, tree.Tactic) and not isinstance(node, tree.Quotation):
            if any(isinstance(n, tree.Call) and node in n.children() for n in host.walk()):
                continue
            new = parenthesize(guest) if place.needs_parentheses(guest) else guest
            intended = Replacing(node, with_leading(new, " ")).transform(host)
            assert parse_tactic(intended.code).deep_equals(intended), intended.code


@given(SEEDS, st.sampled_from([" ", "\r\n  ", "\t", " (* é *) "]))
def test_fixing_definitions_twice_changes_nothing(seed, blank):
    generator = random.Random(seed)
    leaves = ["idtac", "idtac", "fail", "split", "auto"]
    text = ""
    for name in "abc":
        text += f"Ltac {name} := {random_tactic(generator, 2, leaves)}.\n".replace(" ", blank)
        leaves += [name, name]
    once = rewrite(text)
    assert rewrite(once) == once
    assert not any(sentence.opaque for sentence in parse_file(once).sentences)
