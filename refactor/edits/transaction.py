"""Writes several files, all or none.

Each new text, and a copy of each old one, is first written beside its file. A journal names them.
Only then are the files replaced, one rename each. If the process is killed in between, the next
command finds the journal and puts the old texts back.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import signal
import stat
import threading
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from refactor.edits.changes import FileChange
from refactor.project.files import FileError, encode, shown

JOURNAL = ".ltac-journal"


def _beside(target: Path, role: str) -> Path:
    return target.with_name(f".{target.name}.ltac-{role}")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _create(path: Path, data: bytes, like: os.stat_result | None = None) -> None:
    with open(path, "xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if like is not None:
        with contextlib.suppress(OSError, AttributeError):
            os.chown(path, like.st_uid, like.st_gid)
        os.chmod(path, stat.S_IMODE(like.st_mode))


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a polite kill until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    names = [signal.SIGINT, signal.SIGTERM]
    handlers = [signal.signal(name, lambda number, _: received.append(number)) for name in names]
    try:
        yield
    finally:
        for name, handler in zip(names, handlers, strict=True):
            signal.signal(name, handler)
        for number in received[:1]:
            signal.raise_signal(number)


def _require_unchanged(change: FileChange, target: Path) -> None:
    if os.path.lexists(target) if change.is_new else target.read_bytes() != encode(change.before):
        raise FileError(f"{shown(change.path)}: changed since it was read; nothing was written")


def write_changes(changes: Sequence[FileChange], root: Path) -> None:
    """Raises `FileError`, with every file as it was, if any of them cannot be written."""
    targets = {Path(os.path.realpath(c.path)): c for c in changes if c.after != c.before}
    if not targets:
        return
    journal = root / JOURNAL
    entries = {os.path.relpath(t, root): _digest(encode(c.after)) for t, c in targets.items()}
    created = [os.path.relpath(t, root) for t, change in targets.items() if change.is_new]
    record = {"process": os.getpid(), "files": entries, "created": created}
    current = journal
    with _uninterrupted():
        try:
            for current, change in targets.items():
                _require_unchanged(change, current)
                if change.is_new:
                    continue
                if not current.stat().st_mode & 0o222 or not os.access(current, os.W_OK):
                    raise FileError(f"{shown(change.path)}: read-only; nothing was written")
            if journal.exists():
                raise FileError(f"{shown(journal)}: another ltac is writing here")
        except OSError as error:
            raise FileError(f"{shown(current)}: {error.strerror}; nothing was written") from None
        try:
            current = journal
            _create(journal, json.dumps(record).encode())
            for current, change in targets.items():
                if change.is_new:
                    _create(_beside(current, "new"), encode(change.after))
                    continue
                status = current.stat()
                _create(_beside(current, "old"), encode(change.before), status)
                os.utime(_beside(current, "old"), ns=(status.st_atime_ns, status.st_mtime_ns))
                _create(_beside(current, "new"), encode(change.after), status)
            for current, change in targets.items():
                _require_unchanged(change, current)
                os.replace(_beside(current, "new"), current)
        except BaseException as error:
            _roll_back(root, entries, created)
            if isinstance(error, OSError):
                raise FileError(
                    f"{shown(current)}: {error.strerror}; nothing was written"
                ) from None
            raise
        journal.unlink()
        for target in targets:
            _beside(target, "old").unlink(missing_ok=True)


def _roll_back(root: Path, entries: dict[str, str], created: Collection[str]) -> list[Path]:
    """Returns the old copies that had to be kept, since their files were edited afterwards."""
    kept = []
    for name, written in entries.items():
        target = Path(os.path.normpath(root / name))
        old, new = _beside(target, "old"), _beside(target, "new")
        is_written = target.exists() and _digest(target.read_bytes()) == written
        if name in created and is_written:
            target.unlink()
        elif old.exists() and is_written:
            os.replace(old, target)
        elif old.exists() and not new.exists() and not _is_copy(old, target):
            kept.append(old)
        else:
            old.unlink(missing_ok=True)
        new.unlink(missing_ok=True)
    (root / JOURNAL).unlink(missing_ok=True)
    return kept


def _is_copy(copy: Path, target: Path) -> bool:
    """Whether the copy holds nothing that the file lacks. It may have been cut short."""
    return target.exists() and target.read_bytes().startswith(copy.read_bytes())


def _is_running(process: object) -> bool:
    if os.name != "posix" or not isinstance(process, int) or process in (0, os.getpid()):
        return False
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    return True


def recover(root: Path) -> str | None:
    """Undo a write that was killed halfway, and say so."""
    journal = root / JOURNAL
    if not os.path.isfile(journal):
        return None
    try:
        try:
            record = json.loads(journal.read_bytes())
            process, entries = record["process"], dict(record["files"])
            created = list(record.get("created", ()))
        except (ValueError, KeyError, TypeError):
            # The journal is written first, so a torn one means that nothing else was.
            process, entries, created = None, {}, []
        if _is_running(process):
            raise FileError(f"{shown(journal)}: another ltac (process {process}) is writing here")
        kept = _roll_back(root, entries, created)
    except OSError as error:
        raise FileError(
            f"{shown(journal)}: cannot undo an interrupted write: {error.strerror}"
        ) from None
    note = "".join(f"; {shown(path)} is the text from before it" for path in kept)
    return f"an earlier write was interrupted, and has been undone{note}"
