"""Coq's modules, as far as Ltac can see them: what `Require`, `Import` and `Include` bring."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from semantics.scope.outline import Block
from semantics.syntax.notations import Grammar


@dataclass(frozen=True, eq=False)
class Named:
    """A tactic, of which a module needs to know only the name."""

    name: str

    @property
    def key(self) -> str:
        return self.name


class Setting(NamedTuple):
    """`Set Default Proof Mode` or `Set Default Goal Selector`, as a field of `Scope`."""

    name: str
    value: str


class Export(NamedTuple):
    module: Module


class Submodule(NamedTuple):
    name: str
    module: Module


@dataclass(frozen=True, eq=False)
class Stretch:
    """A run of sentences in one module, up to the next import. It stands for what they declare."""

    block: Block
    start: int = 0
    is_read: bool = True
    """False for a library whose source was not found, which may declare anything."""


class Shown(NamedTuple):
    """A stretch whose names and notations need no qualifier, as part of this module."""

    stretch: Stretch
    module: Module
    is_sure: bool = True


Entry = Named | Submodule | Export | Grammar | Setting | Stretch
Names = dict[str, "Named | Module"]
"""Tactics under their names, and modules under their names with a final dot."""


@dataclass(eq=False)
class Module:
    """A module's entries in order. The cached views are read only once it is closed."""

    entries: list[Entry] = field(default_factory=list)
    path: tuple[str, ...] = ()
    is_filtered: bool = False
    """For `Import M(x)` and `Import (notations) M`, which show only some of what it has."""
    origins: list[Module] = field(default_factory=list)
    """The modules that it includes, is an alias of, or gets from a functor and its arguments."""
    is_parameter: bool = False

    def copy_at(self, path: tuple[str, ...]) -> Module:
        """As a part of the module with that path. Each instance of a functor has its own parts."""
        copies: dict[Module, Module] = {}
        entries: list[Entry] = []
        for entry in self.entries:
            if isinstance(entry, Submodule):
                copies[entry.module] = entry.module.copy_at((*path, entry.name))
                copies[entry.module].origins += [entry.module, *self.origins]
                entry = Submodule(entry.name, copies[entry.module])
            elif isinstance(entry, Export) and entry.module.is_parameter:
                entry = Export(entry.module.copy_at((*path, entry.module.path[-1])))
            elif isinstance(entry, Export):
                entry = Export(copies.get(entry.module, entry.module))
            entries.append(entry)
        return Module(entries, path, origins=list(self.origins))

    @cached_property
    def shown(self) -> list[Shown]:
        """The Gallina that importing it shows. A later stretch hides an earlier one."""
        found: list[Shown] = []
        for entry in self.entries:
            if isinstance(entry, Stretch):
                found.append(Shown(entry, self))
            elif isinstance(entry, Export):
                found += entry.module.shown
        latest = list(dict.fromkeys(reversed(found)))[::-1]
        return [one._replace(is_sure=False) for one in latest] if self.is_filtered else latest

    @cached_property
    def members(self) -> Names:
        """What is reached by qualifying with this module."""
        names: Names = {}
        for entry in self.entries:
            names.update(declared_names(entry))
        return names

    @cached_property
    def exports(self) -> tuple[Names, Grammar, dict[str, str]]:
        """What importing this module brings."""
        names: Names = {}
        grammar = Grammar()
        settings: dict[str, str] = {}
        for entry in self.entries:
            if isinstance(entry, Export):
                inner_names, inner_grammar, inner_settings = entry.module.exports
                names.update(inner_names)
                grammar |= inner_grammar
                settings.update(inner_settings)
            elif isinstance(entry, Grammar):
                grammar |= entry
            elif isinstance(entry, Setting):
                settings[entry.name] = entry.value
            else:
                names.update(declared_names(entry))
        return names, grammar, settings


def declared_names(entry: Entry) -> Names:
    if isinstance(entry, Named):
        return {entry.key: entry}
    if isinstance(entry, Submodule):
        inside = {f"{entry.name}.{name}": value for name, value in entry.module.members.items()}
        return {f"{entry.name}.": entry.module, **inside}
    return {}


def qualify(path: tuple[str, ...], names: Names, shortest: int = 1) -> Names:
    """`names` under each suffix of `path` that has at least `shortest` parts."""
    prefixes = ["".join(f"{part}." for part in path[i:]) for i in range(len(path) - shortest + 1)]
    return {prefix + name: value for prefix in prefixes for name, value in names.items()}
