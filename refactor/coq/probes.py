"""The Coq text that we add to a scratch copy, so that Coq tells what it knows.

Our tactics are compiled in a library of our own, which needs no prelude, before anything of the
user's exists. What goes into the user's files spells only that library's names and a few words of
Coq's own grammar, with blanks between the signs, so that no notation can join two of them.
"""

from __future__ import annotations

from collections.abc import Sequence

from semantics.versions import Version, ltac_plugin

LIBRARY = "ltac_probe"
MARK = f"{LIBRARY}'"
"""Starts each line that a probe prints. The kind of the line follows it."""
TACTICS, WATCH = f"{LIBRARY}_tactics", f"{LIBRARY}_watch"
HIGHEST_LEVEL = 4
"""The highest level of a failure that `observe` catches. Coq's error gives a higher one."""

# In these texts `$` stands for the start of our names, and `%` for the mark.
_TACTICS = f"""
From {LIBRARY} Require Import $plugin.
Module $printing.
  #[export] Set Printing Width 1000000.
  #[export] Set Printing Depth 1000000.
  #[export] Set Hyps Limit 1.
End $printing.
Module $printing_all.
  Export $printing. #[export] Set Printing All. #[export] Unset Short Module Printing.
End $printing_all.
Module $printing_plainly. #[export] Unset Printing All. End $printing_plainly.

Ltac $goal := idtac "%goal";
  try (match reverse goal with h : ?t |- _ => idtac "%has" h t; fail end);
  try (match reverse goal with h := ?v |- _ => idtac "%body" h v; fail end);
  match goal with |- ?g => idtac "%wants" g end.
Ltac $show := idtac "%goals"; [> $goal .. ]; idtac "%done".
Tactic Notation "$goals" string(key) := idtac "%open" key; $show; idtac "%close".

Ltac $body c := try (let body := eval cbv beta delta [c] in c in idtac body).
Ltac $inside c show :=
  try (let body := eval cbv beta delta [c] in c in
       match body with context [?d] => is_const d; show d; fail end).
Ltac $depth_0 c := $body c.
Ltac $depth_1 c := $body c; $inside c $depth_0.
Ltac $depth_2 c := $body c; $inside c $depth_1.
Tactic Notation "$term" tactic0(show) constr(c) := show c; exact Prop.

Tactic Notation "$count" string(point) := idtac "%count" point.
Ltac $value v := idtac "%value"; try idtac "%is" v; idtac "%done".
Ltac $on_start t := idtac.
Ltac $on_end t := idtac.
Ltac $on_entry t := idtac.
Tactic Notation "$start" string(point) tactic0(t) := $on_start ltac:(idtac "%start" point; t).
Tactic Notation "$enter" string(point) tactic0(t) := $on_entry ltac:(idtac "%start" point; t).
Tactic Notation "$end" string(point) tactic0(t) := $on_end ltac:(idtac "%end" point; t).
Ltac $nothing := idtac.
"""
# Ltac1 cannot watch a failure go by without catching it. Ltac2 can, and passes it on unchanged.
_WATCH = f"""
From {LIBRARY} Require Import $tactics.
From Ltac2 Require Init Control Message.
Ltac2 $say text := Message.print (Message.of_string text).
Ltac2 $watch tell := Control.plus (fun _ => ()) (fun e => tell e; Control.zero e).
Ltac $on_start t ::= t; ltac2:($watch (fun e =>
  $say "%failed"; Message.print (Message.of_exn e); $say "%done")).
Ltac $on_end t ::= t; ltac2:($watch (fun _ => $say "%resumed")).
Ltac $on_entry t ::= t.
"""


def _spelled(text: str) -> str:
    return text.replace("$", f"{LIBRARY}_").replace("%", MARK)


def library(version: Version) -> dict[str, str]:
    """The text of each of our files, in the order in which they are compiled."""
    run = 'run; idtac "%success"; $show; gfail'
    for level in range(HIGHEST_LEVEL + 1):
        run = f'first [ {run} | idtac "%level {level}" ]'
    observe = f'Tactic Notation "$observe" tactic0(run) := idtac "%side"; {run}.\n'
    # The plugin defines names such as `simpl`, which must not be imported with our tactics.
    plugin = f'Declare ML Module "{ltac_plugin(version)}".\n'
    texts = {"$plugin": plugin, TACTICS: _TACTICS + observe, WATCH: _WATCH}
    return {_spelled(name): _spelled(text) for name, text in texts.items()}


PRINT_IN_FULL = _spelled(" Import $printing . ")
START_WATCHING = f"Require Import {LIBRARY}.{WATCH} .{PRINT_IN_FULL}"


def goals(key: str, in_ltac2: bool = False, selector: str = "all") -> str:
    """A sentence that changes nothing. It has no line break, so errors keep their lines."""
    tactic = _spelled(f'$goals "{key}"')
    return f" {selector} : {f'ltac1:( {tactic} )' if in_ltac2 else tactic} . "


def _marked(key: str, sentences: str) -> str:
    return f"Locate {MARK}open'{key} . {sentences} Locate {MARK}close . "


def arrival(key: str) -> str:
    """Its answer is empty, and tells only that Coq has got this far."""
    return PRINT_IN_FULL + _marked(key, "")


def term(key: str, name: str | None, depth: int) -> str:
    """Prints the open proof, or a constant and the constants in it down to the depth."""
    shown = (
        _spelled(f"Check ltac:( $term $depth_{depth} ") + f"( @ {name} ) )"
        if name
        else "Show Proof"
    )
    return printed_in_full([shown], key)


def printed_in_full(commands: Sequence[str], key: str = "") -> str:
    """Under `Set Printing All`. Without a key, each answer is under its position."""
    asked = (_marked(key or f"n{index}", f"{one} .") for index, one in enumerate(commands))
    return _spelled(" Import $printing_all . {} Import $printing_plainly . ").format(
        " ".join(asked)
    )


def count(point: str) -> str:
    return _spelled(f'$count "{point}"')


def event(kind: str, point: int, with_goals: bool, variables: Sequence[str] = ()) -> str:
    """A tactic that does nothing before `START_WATCHING`. The kind is `start`, `enter` or `end`."""
    told = [f"{LIBRARY}_value {name}" for name in variables] + [f"{LIBRARY}_show"] * with_goals
    return f'{LIBRARY}_{kind} "{point}" ( {" ; ".join(told) or f"{LIBRARY}_nothing"} )'


def observe(tactic: str) -> str:
    """A tactic that prints each success of another and its last failure, and then undoes it."""
    # Coq would run a `match` while it passes the argument, unless something comes before it.
    return f"{LIBRARY}_observe ( {LIBRARY}_nothing ; ( {tactic} ) )"
