"""What the command line says about rules. It goes before the settings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Choice(NamedTuple):
    select: Sequence[str] = ()
    ignore: Sequence[str] = ()
    rule_files: Sequence[str] = ()
