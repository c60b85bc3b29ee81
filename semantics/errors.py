"""The errors that bad input raises, and how a message gives a count, a text or a place."""

from __future__ import annotations

from enum import Enum


class LtacError(Exception):
    """Bad input. The message is meant for the user."""


class SourceError(LtacError):
    """Text that cannot be read, or whose grouping is not certain."""

    def __init__(self, cause: str, offset: int) -> None:
        super().__init__(cause, offset)
        self.cause = cause
        self.offset = offset

    def __str__(self) -> str:
        return self.cause

    def describe(self, path: str, text: str) -> str:
        """The error as `path:line:column: cause`."""
        line, column = line_and_column(text, self.offset)
        return f"{path}:{line}:{column}: {self.cause}"


class Causes(Enum):
    """Each member is a cause, with `{}` for its details, and advice. Its name is a stable code."""

    def __init__(self, cause: str, advice: str) -> None:
        self.cause, self.advice = cause, advice
        self.code = self.name.lower().replace("_", "-")


def counted(count: int, noun: str) -> str:
    """`1 goal`, `2 goals`."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def excerpt(text: str, longest: int = 40) -> str:
    """On one line, and cut short, for a message."""
    line = " ".join(text.split())
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


def after_byte_order_mark(text: str) -> int:
    """The offset at which a file's own text starts."""
    return int(text.startswith("\ufeff"))


def line_and_column(text: str, offset: int) -> tuple[int, int]:
    """Both count from 1, in characters."""
    return text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
