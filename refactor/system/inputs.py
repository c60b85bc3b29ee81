"""Notes what a run reads from the disk, so that a later run can tell whether any of it changed."""

from __future__ import annotations

import os
import stat

from refactor.system.cache import digest

Inputs = dict[str, str]
"""The state of each file and folder, under its path."""

_SETTINGS = frozenset(
    {"_CoqProject", "_RocqProject", "dune", "dune-project", "ltac.toml", ".ltac-journal"}
)

_seen: Inputs = {}


def _state(path: str) -> str:
    """Of a folder: the names that matter to us, so that building there changes nothing."""
    try:
        mode = os.stat(path).st_mode
        if stat.S_ISDIR(mode):
            with os.scandir(path) as entries:
                names = [
                    e.name
                    for e in entries
                    if e.name[-2:] == ".v" or e.name in _SETTINGS or e.is_dir()
                ]
            return digest(*sorted(names))
        if not stat.S_ISREG(mode):
            return "special"
        with open(path, "rb") as file:
            return digest(file.read())
    except OSError as error:
        return error.strerror or ""


def _settings_state(folder: str) -> str:
    return " ".join(
        name for name in sorted(_SETTINGS) if os.path.lexists(os.path.join(folder, name))
    )


def note(path: os.PathLike[str] | str, content: bytes | None = None) -> None:
    """Call it before the reading, or with what was read."""
    name = os.path.abspath(path)
    if name not in _seen:
        _seen[name] = _state(name) if content is None else digest(content)


def note_search(folder: os.PathLike[str]) -> None:
    """For a folder in which only a project file was looked for."""
    name = os.path.abspath(folder)
    if f"?{name}" not in _seen:
        _seen[f"?{name}"] = _settings_state(name)


def start() -> Inputs:
    """What is noted from now on."""
    _seen.clear()
    return _seen


def changes(inputs: Inputs) -> Inputs:
    """The new state of each that has another."""
    now = ((p, _settings_state(p[1:]) if p[0] == "?" else _state(p)) for p in inputs)
    return {path: state for path, state in now if state != inputs[path]}
