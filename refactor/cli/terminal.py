"""Output. Results go to stdout and the rest to stderr, and users' text stays text."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

from refactor.cli import progress_line
from semantics.errors import counted

if TYPE_CHECKING:
    from refactor.edit_verification.verification import Unchecked
    from refactor.instrumentation.counting import Branch

_OPAQUE_SHOWN, _MOST_CLAUSES = 5, 8

FINDINGS, BAD_INPUT, UNDECIDED = 1, 2, 3

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\udc80-\udcff]")


def printable(text: str) -> str:
    """Control characters, and bytes that are not UTF-8, spelled out."""

    def spelled(found: re.Match[str]) -> str:
        code = ord(found.group())
        return f"\\x{code & 0xFF:02x}" if code < 0x100 or code > 0xDC00 else f"\\u{code:04x}"

    return _CONTROL.sub(spelled, text.replace("\r\n", "\n"))


def wants_colour(err: bool = False) -> bool:
    stream = sys.stderr if err else sys.stdout
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def say(text: str = "", colour: str | None = None, err: bool = False, bold: bool = False) -> None:
    progress_line.hide()
    text = printable(text)
    if (colour or bold) and wants_colour(err):
        text = click.style(text, fg=colour, bold=bold)
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err, color=True)


def say_lines(lines: Sequence[tuple[str, str | None]]) -> None:
    """Each with its colour."""
    if not wants_colour():
        say("\n".join(text for text, _ in lines))
        return
    for text, colour in lines:
        say(text, colour)


def note(text: str) -> None:
    say(text, err=True)


def complain(text: str) -> None:
    say(f"error: {text}", "red", err=True)


def warn(text: str) -> None:
    say(f"warning: {text}", "yellow", err=True)


def print_json(value: object) -> None:
    import json

    progress_line.hide()
    click.echo(json.dumps(value))


def print_diff(lines: Iterable[str]) -> None:
    """Coloured on a terminal. Otherwise the files' exact bytes, as `git apply` needs them."""
    progress_line.hide()
    if not sys.stdout.isatty():
        click.echo("".join(lines).encode("utf-8", "surrogateescape"), nl=False)
        return
    from rich.console import Console
    from rich.text import Text

    styles = {"---": "bold", "+++": "bold", "@@ ": "cyan", "-": "red", "+": "green"}
    text = Text()
    for line in lines:
        text.append(printable(line), styles.get(line[:3]) or styles.get(line[:1], ""))
    Console(soft_wrap=True, color_system="standard" if wants_colour() else None).print(text, end="")


def warn_of_opaque(sentences: Sequence[tuple[str, int, str]]) -> None:
    if sentences:
        warn(f"{counted(len(sentences), 'sentence')} could not be parsed, and went unexamined:")
    for path, line, cause in sentences[:_OPAQUE_SHOWN]:
        note(f"  {path}:{line}: {cause}")
    if rest := sentences[_OPAQUE_SHOWN:]:
        note(f"  and {len(rest):,} more, which --json lists.")


def tell_unchecked(places: Sequence[Unchecked]) -> list[dict[str, object]]:
    """Says what Coq could not check, and gives it for JSON output."""
    for place in places[:_MOST_CLAUSES]:
        warn(f"not checked: {place}")
    if rest := places[_MOST_CLAUSES:]:
        note(f"  and {len(rest):,} more, which --json lists")
    return [place._asdict() for place in places]


def tell_unexercised(
    branches: Sequence[Branch], is_verbose: bool = False
) -> list[dict[str, object]]:
    """Says which changed clauses Coq's verdict does not cover, and gives them for JSON output."""
    if branches:
        note("No proof runs these changed clauses, so Coq has not checked what they do:")
    shown = branches if is_verbose else branches[:_MOST_CLAUSES]
    for branch in shown:
        note(f"  {branch}")
    if rest := len(branches) - len(shown):
        note(f"  and {rest:,} more, which --json lists")
    return [
        {key: getattr(b, key) for key in ("definition", "path", "line", "text")} for b in branches
    ]
