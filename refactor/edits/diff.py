"""A unified diff that `git apply` and `patch -p1` accept."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from refactor.edits.changes import Edit, FileChange, apply_edits

_Opcode = tuple[Literal["replace", "delete", "insert", "equal"], int, int, int, int]


def _lines(text: str) -> list[str]:
    """Only a line feed ends a line for git, unlike for `str.splitlines`."""
    *full, last = text.split("\n")
    return [f"{line}\n" for line in full] + ([last] if last else [])


class _KnownEdits(difflib.SequenceMatcher[str]):
    """Compares only the lines that the edits touch, since the rest is known to be equal."""

    def __init__(self, change: FileChange) -> None:
        super().__init__()
        self._change = change

    def _regions(self) -> Iterator[tuple[int, int, list[Edit]]]:
        text = self._change.before
        start, end, inside = 0, 0, list[Edit]()
        for edit in sorted(self._change.edits, key=lambda edit: (edit.start, edit.end)):
            if not inside or edit.start > end or (edit.start == end and end < len(text)):
                if inside:
                    yield start, end, inside
                start, inside = text.rfind("\n", 0, edit.start) + 1, []
            inside.append(Edit(edit.start - start, edit.end - start, edit.text))
            end = text.find("\n", edit.end) + 1 or len(text)
        if inside:
            yield start, end, inside

    def get_opcodes(self) -> list[_Opcode]:
        text = self._change.before
        codes: list[_Opcode] = []
        position = old = new = 0

        def add(before: list[str], after: list[str]) -> None:
            nonlocal old, new
            same: list[_Opcode] = [("equal", 0, len(before), 0, len(after))]
            found = (
                same
                if before is after
                else difflib.SequenceMatcher(None, before, after).get_opcodes()
            )
            for tag, i1, i2, j1, j2 in found:
                low, left = old + i1, new + j1
                if codes and codes[-1][0] == tag == "equal":
                    _, low, _, left, _ = codes.pop()
                if i1 < i2 or j1 < j2 or low < old + i2:
                    codes.append((tag, low, old + i2, left, new + j2))
            old, new = old + len(before), new + len(after)

        for start, end, edits in [*self._regions(), (len(text), len(text), [])]:
            between = _lines(text[position:start])
            add(between, between)
            add(_lines(text[start:end]), _lines(apply_edits(text[start:end], edits)))
            position = end
        return codes


def _range(start: int, stop: int) -> str:
    return f"{start + (stop > start)},{stop - start}"


def diff_name(path: Path, root: Path) -> str:
    """From the current folder if the file is beneath it, and else from the project's root."""
    real = Path(os.path.realpath(path))
    for base in (Path.cwd(), root):
        for candidate, folder in ((real, Path(os.path.realpath(base))), (path, base)):
            if candidate.is_relative_to(folder):
                return candidate.relative_to(folder).as_posix()
    return Path(os.path.relpath(path)).as_posix()


def unified_diff(change: FileChange, name: str) -> Iterator[str]:
    before, after = _lines(change.before), _lines(change.after)
    if before == after:
        return
    tab = "\t" if " " in name else ""
    yield from (
        "--- /dev/null\n" if change.is_new else f"--- a/{name}{tab}\n",
        f"+++ b/{name}{tab}\n",
    )
    for group in _KnownEdits(change).get_grouped_opcodes(3):
        yield f"@@ -{_range(group[0][1], group[-1][2])} +{_range(group[0][3], group[-1][4])} @@\n"
        for tag, i1, i2, j1, j2 in group:
            lines = [f"{' ' if tag == 'equal' else '-'}{line}" for line in before[i1:i2]]
            lines += [f"+{line}" for line in after[j1:j2] if tag != "equal"]
            for line in lines:
                yield line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
