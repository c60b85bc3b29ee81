"""`ltac.toml`, at the root of a project."""

from __future__ import annotations

import fnmatch
import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from refactor.project.files import FileError, is_present, read_settings_text, shown
from refactor.system import inputs
from rules.rule import did_you_mean, read_toml

NAME = "ltac.toml"


@dataclass(frozen=True)
class Settings:
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    """Files and folders that are read but not checked or changed, as patterns from the root."""
    keep: tuple[str, ...] = ()
    """Patterns for the tactics that `unused` takes to be entry points."""
    rules: tuple[str, ...] = ()
    """Rule files, from the root."""
    has_rules: bool = False
    """Whether the file has `[[rule]]` tables of its own."""

    def excludes(self, file: Path, root: Path) -> bool:
        if not self.exclude:
            return False
        relative = Path(os.path.relpath(file, root))
        names = [path.as_posix() for path in (relative, *relative.parents)]
        return any(
            fnmatch.fnmatchcase(name, pattern.rstrip("/"))
            for name in names
            for pattern in self.exclude
        )


def read_settings(root: Path) -> Settings:
    path = root / NAME
    inputs.note_search(root)
    if not is_present(path):
        return Settings()
    text = read_settings_text(path)
    table = read_toml(text, shown(path))
    has_rules = table.pop("rule", None) is not None
    known = [field.name for field in fields(Settings) if field.name != "has_rules"]
    for key, value in table.items():
        line = next(
            (n for n, row in enumerate(text.split("\n"), 1) if row.lstrip("[ \t").startswith(key)),
            1,
        )
        if key not in known:
            raise FileError(
                f"{shown(path)}:{line}: unknown setting `{key}`{did_you_mean(key, known)}"
            )
        if not isinstance(value, list) or not all(isinstance(entry, str) for entry in value):
            raise FileError(f"{shown(path)}:{line}: `{key}` must be a list of strings")
        if any("\0" in entry for entry in value):
            raise FileError(f"{shown(path)}:{line}: a name holds a zero byte")
    lists: dict[str, Any] = {key: tuple(value) for key, value in table.items()}
    return Settings(**lists, has_rules=has_rules)
