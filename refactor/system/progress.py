"""What the command is doing now. Any part may say so here, and a front end may show it."""

from __future__ import annotations

stage: tuple[str, int, int | None] = ("Working", 0, None)
"""The activity, how much of it is done, and how much there is, if that is known."""
files_in_coq: list[str] = []


def report(activity: str, done: int = 0, total: int | None = None) -> None:
    global stage
    stage = (activity, done, total) if done != total else ("Working", 0, None)
