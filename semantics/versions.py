"""What differs between versions of Coq and Rocq. No other file compares a version with a number."""

from __future__ import annotations

Version = tuple[int, int]

OLDEST: Version = (8, 16)
NEVER: Version = (99, 0)


class Since:
    """The first version of which each statement is true."""

    ROCQ = (9, 0)
    """The program is `rocq`, and the library `Coq` is split into `Corelib` and `Stdlib`."""


def prelude_root(version: Version) -> str:
    """The logical name of the library that comes with the compiler."""
    return "Corelib" if version >= Since.ROCQ else "Coq"


def ltac_plugin(version: Version) -> str:
    """The name by which `Declare ML Module` loads Ltac1."""
    if version >= Since.ROCQ:
        return "rocq-runtime.plugins.ltac"
    return "ltac_plugin:coq-core.plugins.ltac"
