"""All that a compiled file declares: each statement, and each transparent body."""

from __future__ import annotations

import re
from collections.abc import Iterator

from refactor.coq import probes
from refactor.coq.answers import Record
from refactor.coq.goals import comparable_term, on_one_line
from refactor.coq.limits import TimeLimit
from refactor.coq.session import Session, SessionEnded
from refactor.system.cache import digest

_MEMBER = re.compile(
    r"(?<=\s)(Definition|Parameter|(?:Co)?Inductive|Variant|Record|Module(?: Type)?)\s+([\w']+)"
)


def contents(session: Session, library: str, limit: TimeLimit) -> list[Record]:
    """The name of each declaration, with a digest of it, since a term can be very long."""
    session.require(f"Require {library} .")
    found = list(_members(session, "Module", library, limit))
    if not found:
        raise SessionEnded(f"Coq does not print the library {library}")
    return [(name, digest(comparable_term(on_one_line(text)))) for name, text in found]


def _printed(session: Session, commands: list[str], limit: TimeLimit) -> list[str]:
    """What is inside a functor or hidden by a signature has no name, and gives an error."""
    outcome = session.run(probes.printed_in_full(commands), limit)
    printed = outcome.answers.by_key
    if len(printed) < len(commands) or outcome.timed_out:
        raise SessionEnded(f"Coq does not print all that the file declares: {outcome.error}")
    return [parts[0][1] for parts in printed.values()]


def _members(session: Session, kind: str, module: str, limit: TimeLimit) -> Iterator[Record]:
    [listing] = _printed(session, [f"Print {kind} {module}"], limit)
    if not listing.lstrip().startswith("Module"):
        return
    heading, *pieces = _MEMBER.split(listing.lstrip())
    yield module.rpartition(".")[2], heading
    yield from zip(pieces[1::3], pieces[2::3], strict=True)
    members = dict.fromkeys(zip(pieces[::3], pieces[1::3], strict=True))
    names = [name for word, name in members if word == "Definition"]
    bodies = _printed(session, [f"Print Term {module}.{name}" for name in names], limit)
    yield from zip(names, bodies, strict=True)
    for word, name in (member for member in members if member[0].startswith("Module")):
        yield from _members(session, word, f"{module}.{name}", limit)
