"""A finding with all that a report needs, and the four forms of report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from semantics.errors import after_byte_order_mark, line_and_column

_MOST_LINES = 6
_WIDEST = 160
OPAQUE = "not-understood"
"""In place of a rule, for a sentence that could not be parsed. That is not a finding."""
UNKNOWN_RULE = "unknown-rule"


class Opaque(NamedTuple):
    path: str
    line: int
    cause: str


class Diagnostic(NamedTuple):
    path: str
    line: int
    column: int
    end_line: int
    end_column: int
    """Just after the last character. Columns count characters, from 1."""
    source: str
    """The whole lines that it touches."""
    rule: str = ""
    severity: str = "warning"
    message: str = ""
    help: str = ""
    fix: str | None = None
    """`proved` if `ltac fix` makes the change, and `conditional` if it needs `--verify` too."""
    before: str | None = None
    after: str | None = None


def located(path: str, text: str, start: int, end: int) -> Diagnostic:
    mark = after_byte_order_mark(text)
    body, start, end = text[mark:], start - mark, end - mark
    last = body.find("\n", end)
    lines = body[body.rfind("\n", 0, start) + 1 : last if last >= 0 else None]
    source = lines.replace("\r\n", "\n").removesuffix("\r")
    return Diagnostic(path, *line_and_column(body, start), *line_and_column(body, end), source)


def _width(text: str) -> int:
    """In a terminal's cells."""
    if text.isascii():
        return len(text.expandtabs())
    from rich.cells import cell_len

    return cell_len(text.expandtabs())


def as_text(finding: Diagnostic) -> Iterator[tuple[str, str | None]]:
    """Lines, each with its colour."""
    colour = "red" if finding.severity == "error" else "yellow"
    place = f"{finding.path}:{finding.line}:{finding.column}"
    yield f"{place}: {finding.severity}: {finding.message} [{finding.rule}]", colour
    first, *rest = finding.source.split("\n")
    start, end = finding.column - 1, len(first) if rest else finding.end_column - 1
    skipped = max(0, start - _WIDEST // 2) if len(first) > _WIDEST else 0
    first, start, end = first[skipped : skipped + _WIDEST], start - skipped, end - skipped
    margin, indent = " " * len(str(finding.end_line)), _width(first[:start])
    yield f" {finding.line:>{len(margin)}} | {first.expandtabs()}", None
    yield f" {margin} | {' ' * indent}{'^' * max(1, _width(first[:end]) - indent)}", colour
    for sign, text, shade in _suggestion(finding):
        yield f" {margin} {sign} {text.expandtabs()}", shade
    if finding.fix == "conditional":
        yield f" {margin} = needs `ltac fix --verify`: {finding.help}", None
    elif finding.help:
        yield f" {margin} = help: {finding.help}", None


def _suggestion(finding: Diagnostic) -> Iterator[tuple[str, str, str]]:
    """Only the lines that differ, where the tactic has several."""
    if finding.before is None or finding.after is None:
        return
    old, new = ([line.strip() for line in t.split("\n")] for t in (finding.before, finding.after))
    kept = Counter(old) & Counter(new) if len(old) > 1 else Counter()
    gone, added = (list((Counter(side) - kept).elements()) for side in (old, new))
    for sign, lines, colour in (("-", gone if len(old) > 1 else [], "red"), ("+", added, "green")):
        for line in [*lines[:_MOST_LINES], "…"] if len(lines) > _MOST_LINES else lines:
            yield sign, line, colour


def _summary(finding: Diagnostic) -> str:
    change = f"Suggested: {finding.after}" if finding.after else ""
    return "\n".join(filter(None, [finding.message, change, finding.help]))


def annotation(severity: str, fields: Mapping[str, object], message: str) -> str:
    """A workflow command, which GitHub shows beside the line."""

    def escaped(text: str, also: str = "") -> str:
        for sign in f"%\r\n{also}":
            text = text.replace(sign, f"%{ord(sign):02X}")
        return text

    properties = ",".join(f"{key}={escaped(str(value), ':,')}" for key, value in fields.items())
    return f"::{severity} {properties}::{escaped(message)}"


def as_github(finding: Diagnostic) -> str:
    fields = {"file": finding.path, "line": finding.line, "endLine": finding.end_line}
    if finding.line == finding.end_line:
        fields |= {"col": finding.column, "endColumn": finding.end_column}
    return annotation(
        finding.severity, {**fields, "title": f"ltac {finding.rule}"}, _summary(finding)
    )


def as_sarif(findings: Sequence[Diagnostic], version: str) -> dict[str, object]:
    """SARIF 2.1.0."""
    rules = [{"id": name} for name in sorted({finding.rule for finding in findings})]
    run = {
        "tool": {"driver": {"name": "ltac", "version": version, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": list(map(_sarif_result, findings)),
    }
    return {"version": "2.1.0", "runs": [run]}


def _sarif_result(finding: Diagnostic) -> dict[str, object]:
    import os
    from pathlib import Path
    from urllib.parse import quote

    path = Path(finding.path)
    file = {"uri": path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))}
    keys = ("startLine", "startColumn", "endLine", "endColumn")
    region = dict(zip(keys, finding[1:5], strict=True))
    return {
        "ruleId": finding.rule,
        "level": finding.severity,
        "message": {"text": _summary(finding).replace("{", "{{").replace("}", "}}")},
        "locations": [{"physicalLocation": {"artifactLocation": file, "region": region}}],
    }
