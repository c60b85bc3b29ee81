"""The sections and modules of a file. Each sentence's scope holds the innermost one around it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property


class BlockKind(Enum):
    FILE = auto()
    SECTION = auto()
    MODULE = auto()
    FUNCTOR = auto()
    SIGNATURE = auto()


@dataclass(frozen=True, eq=False)
class Block:
    kind: BlockKind
    path: tuple[str, ...]
    """The logical path of the file, then the name of each block down to this one."""
    opening: int = -1
    """The sentence that opens it."""
    parent: Block | None = None

    @property
    def is_section(self) -> bool:
        return self.kind == BlockKind.SECTION

    @cached_property
    def chain(self) -> tuple[Block, ...]:
        """The file, and each block down to this one."""
        return (*self.parent.chain, self) if self.parent else (self,)

    @property
    def module(self) -> Block:
        """The module or file that holds what is declared here."""
        return self.parent.module if self.is_section and self.parent else self

    def inside(self, kind: BlockKind, name: str, opening: int) -> Block:
        return Block(kind, (*self.path, name), opening, self)
