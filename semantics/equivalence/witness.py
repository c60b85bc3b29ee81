"""Writes a difference as a Coq file that compiles, and that needs the two sides to differ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from semantics.core.world import State
from semantics.equivalence.bisimulation import Move, Parting
from semantics.logic.goals import Goal

_FAR = 50
"""A level that none of the witness's own handlers can absorb."""


class Scene(NamedTuple):
    """All that a witness needs besides the two texts."""

    preamble: str
    statement: str
    setup: str
    """Makes the goals that the sides start on."""
    arguments: Sequence[tuple[str, str]]
    """Each unknown with its behaviour."""
    context: str = "{}"
    """The position, with `{}` for the side."""


def _goal_check(goal: object, store: object) -> str:
    if isinstance(goal, Goal):
        reverts = [
            f"lazymatch goal with h : _ |- _ => constr_eq h {name} end; revert {name}; "
            for name, _ in reversed(goal.hypotheses)
        ]
        whole = " -> ".join(f"({f})" for f in [*(f for _, f in goal.hypotheses), goal.conclusion])
        return f"{''.join(reverts)}lazymatch goal with _ : _ |- _ => fail | |- {whole} => idtac end"
    assert isinstance(goal, tuple)
    trail = "".join(f"(cons {step} " for step in goal) + "nil" + ")" * len(goal)
    shared = "is_evar e" if store is None else f"constr_eq e {store}"
    return f"lazymatch goal with |- At ?e {trail} => {shared} end"


def _claim(side: str, move: Move, rejections: Sequence[int], scene: Scene, levels: bool) -> str:
    arguments = "".join(f" ltac:(idtac; {text})" for _, text in scene.arguments)
    run = f"{scene.setup}; {scene.context.format(side + arguments)}"
    shows = move.shows
    check = "idtac"
    if isinstance(shows, State):
        check = (
            f"[> {' | '.join(_goal_check(g, shows.store) for g in shows.goals)} ]"
            if shows.goals
            else "fail"
        )
    if rejections:
        cases = [f"gfail {level}" for level in rejections] + [check]
        chosen = " ".join(f"ltac:(idtac; {case})" for case in cases)
        run = f"Counter.numbered ltac:({run}) {chosen}"
    else:
        run = f"once ({run}); {check}"
    if isinstance(shows, State):
        return f"Succeed ({run})."
    if not levels:
        return f"Fail ({run})."
    probe = f"once ({run}); gfail {_FAR + (shows or 0)}"
    for _ in range(shows or 0):
        probe = f"first [ {probe} | gfail {_FAR + (shows or 0)} ]"
    return f"first [ {probe} | idtac ]."


def counter(count: int) -> str:
    names = [f"after{index + 1}" for index in range(count)]
    cases = "".join(
        f"if Int.equal i {index} then Ltac1.run {name} else " for index, name in enumerate(names)
    )
    return f"""(* Runs one tactic after the first success, another after the second, and so on.
   Only Ltac2 has a counter that survives backtracking. *)
Require Ltac2.Ltac2.
Module Counter.
  Import Ltac2.Ltac2.
  Ltac numbered t {" ".join(names)} :=
    let run := ltac2:(t {" ".join(names)} |-
      let seen := {{ contents := 0 }} in
      Ltac1.run t;
      (let i := seen.(contents) in
       seen.(contents) := Int.add i 1;
       {cases}Control.zero (Tactic_failure None))) in
    run t {" ".join(names)}.
End Counter.
"""


def as_comment(story: str) -> str:
    text = story.replace("*)", "* )").replace("(*", "( *").replace('"', "'")
    return f"(* Two tactics that differ: {text}. *)"


def write_witness(
    left: str, right: str, parting: Parting, scene: Scene, story: str, levels: bool
) -> str:
    parameters = "".join(f" {name}" for name, _ in scene.arguments)
    return "\n".join(
        [
            as_comment(story),
            scene.preamble,
            f"Ltac left_side{parameters} := {left}.",
            f"Ltac right_side{parameters} := {right}.",
            "",
            *([counter(len(parting.rejections) + 1)] if parting.rejections else []),
            "(* Each claim holds of one side, and not of the other. *)",
            f"Goal {scene.statement}.",
            _claim("left_side", parting.left, parting.rejections, scene, levels),
            _claim("right_side", parting.right, parting.rejections, scene, levels),
            "Abort.\n",
        ]
    )
