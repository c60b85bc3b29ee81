"""Goals and the results of runs."""

from __future__ import annotations

from collections.abc import Sequence

from semantics.errors import counted
from semantics.proving.attempt import OpenGoal, RunResult


def goals_as_json(goals: Sequence[OpenGoal]) -> list[dict[str, object]]:
    return [
        {
            "hypotheses": [f"{name} : {formula}" for name, formula in goal.hypotheses],
            "conclusion": goal.conclusion,
        }
        for goal in goals
    ]


def result_as_json(result: RunResult) -> dict[str, object]:
    if result.goals is not None:
        return {"goals": goals_as_json(result.goals), "proof": result.proof}
    if result.failure is not None:
        return {"failure": result.failure, "cause": result.cause}
    return {"out_of_steps": True}


def goals_as_text(goals: Sequence[OpenGoal]) -> str:
    lines = [counted(len(goals), "goal") if goals else "No more goals."]
    for goal in goals:
        lines += ["", *(f"  {name} : {formula}" for name, formula in goal.hypotheses)]
        lines += ["  " + "=" * 28, f"  {goal.conclusion}"]
    return "\n".join(lines)


def result_as_text(result: RunResult) -> str:
    if result.goals is not None:
        return goals_as_text(result.goals) + (
            f"\nProof term: {result.proof}" if result.proof else ""
        )
    if result.failure is not None:
        return f"Fails at level {result.failure}{f': {result.cause}' if result.cause else ''}."
    return "Out of steps: neither a success nor a failure. Raise the budget with --steps."
