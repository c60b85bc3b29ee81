"""Results kept in the user's cache folder. An entry that is damaged or stale is simply absent."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
import os
import threading
from pathlib import Path
from typing import Any

_PACKAGES = ("semantics", "rules", "refactor")


def digest(*parts: str | bytes) -> str:
    summary = hashlib.sha256()
    for part in parts:
        data = part.encode("utf-8", "surrogatepass") if isinstance(part, str) else part
        summary.update(b"%d:%b" % (len(data), data))
    return summary.hexdigest()


def stamp(path: os.PathLike[str] | str) -> str:
    """Changes when the file does, without reading it. It is empty if there is no such file."""
    try:
        status = os.stat(path)
    except OSError:
        return ""
    return f"{path} {status.st_size} {status.st_mtime_ns}"


@functools.cache
def _version() -> str:
    """Changes with any of our own files, so that a checkout needs no release to be safe."""
    stamps = []
    for package in _PACKAGES:
        for folder, below, names in os.walk(Path(__file__).parents[2] / package):
            below[:] = sorted(set(below) - {"__pycache__"})
            stamps += [stamp(os.path.join(folder, name)) for name in sorted(names)]
    return digest(*stamps)


def _file(key: str) -> str:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(os.path.join("~", ".cache"))
    return os.path.join(home, "ltac", digest(key)[:32])


def load(key: str) -> Any:
    try:
        with open(_file(key), "rb") as file:
            seal, _, data = file.read().partition(b"\n")
    except OSError:
        return None
    return json.loads(data) if seal == digest(_version(), key, data).encode() else None


def store(key: str, value: object) -> None:
    """Takes the place of the key's last entry, so that the folder does not grow with each edit."""
    data, target = json.dumps(value).encode(), _file(key)
    with contextlib.suppress(OSError):
        os.makedirs(os.path.dirname(target), mode=0o700, exist_ok=True)
        with open(f"{target}.{os.getpid()}.{threading.get_ident()}", "wb") as file:
            file.write(b"%b\n%b" % (digest(_version(), key, data).encode(), data))
        os.replace(file.name, target)
