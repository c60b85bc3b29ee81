"""Coverage as lines, in LCOV's format, and as a page."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

from refactor.instrumentation.counting import Branch, outermost
from refactor.reports.traces import page
from semantics.errors import counted

_OFTEN, _RARELY = 1_000, 0.01
_WHOLE = ("definition", "notation")
KINDS = (*_WHOLE, "clause", "alternative")


def never_succeeded(branches: Sequence[Branch]) -> list[Branch]:
    """A clause whose failure stops the search has done its work, and is not among them."""
    idle = [
        b
        for b in branches
        if not (b.entered if b.kind in _WHOLE else b.succeeded or b.stops_search)
    ]
    return outermost(idle)


def rarely_succeeded(branches: Sequence[Branch]) -> list[Branch]:
    parts = (branch for branch in branches if branch.kind not in _WHOLE and not branch.stops_search)
    rare = (b for b in parts if b.tried >= _OFTEN and 0 < b.succeeded < _RARELY * b.tried)
    return sorted(rare, key=lambda branch: -branch.tried)


def as_lines(branches: Sequence[Branch]) -> Iterator[tuple[str, bool]]:
    """Each with whether it is a heading."""
    idle = never_succeeded(branches)
    for title, group in (
        ("Never called:", [b for b in idle if b.kind in _WHOLE]),
        ("Never succeeded:", [b for b in idle if b.kind not in _WHOLE]),
        ("Tried very often, and rarely succeeded:", rarely_succeeded(branches)),
    ):
        yield from [(title, True)] if group else []
        for one in group:
            name = one.definition.rpartition(".")[2]
            counts = f"tried {one.tried:,}, succeeded {one.succeeded:,}"
            what = (
                f"{one.kind} {name}" if one.kind in _WHOLE else f"in {name}: {one.text}  ({counts})"
            )
            yield f"  {one.path}:{one.line}: {what}", False


def summary(branches: Sequence[Branch]) -> str:
    by_kind = {kind: [branch for branch in branches if branch.kind == kind] for kind in KINDS}
    parts = [
        f"{sum(branch.succeeded > 0 for branch in own):,} of {counted(len(own), kind)}"
        for kind, own in by_kind.items()
        if own
    ]
    return (
        f"Succeeded at least once: {', '.join(parts)}." if parts else "There are no tactics here."
    )


def as_lcov(branches: Sequence[Branch]) -> Iterator[str]:
    for path, group in itertools.groupby(branches, lambda branch: branch.path):
        own, lines = list(group), dict[int, int]()
        yield f"SF:{' '.join(path.splitlines())}"
        functions = [branch for branch in own if branch.kind in _WHOLE]
        names = [f"{one.definition.replace(',', '_')}@{one.line}" for one in functions]
        yield from (f"FN:{one.line},{name}" for one, name in zip(functions, names, strict=True))
        yield from (f"FNDA:{one.tried},{name}" for one, name in zip(functions, names, strict=True))
        yield from (f"FNF:{len(functions)}", f"FNH:{sum(one.tried > 0 for one in functions)}")
        parts = [branch for branch in own if branch.kind not in _WHOLE]
        for number, part in enumerate(parts):
            yield f"BRDA:{part.line},0,{number},{part.succeeded if part.tried else '-'}"
        yield from (f"BRF:{len(parts)}", f"BRH:{sum(one.succeeded > 0 for one in parts)}")
        for branch in own:
            lines[branch.line] = max(lines.get(branch.line, 0), branch.entered)
        yield from (f"DA:{line},{count}" for line, count in sorted(lines.items()))
        yield from (f"LF:{len(lines)}", f"LH:{sum(map(bool, lines.values()))}", "end_of_record")


def as_html(branches: Sequence[Branch], sources: Mapping[str, str]) -> str:
    rare = set(rarely_succeeded(branches))

    def status(branch: Branch) -> str:
        has_worked = branch.succeeded or branch.stops_search
        return "rare" if branch in rare else "ok" if has_worked else "never"

    listed = [{**branch._asdict(), "status": status(branch)} for branch in branches]
    used = {path: sources[path] for path in dict.fromkeys(branch.path for branch in branches)}
    return page(
        "coverage.html", {"branches": listed, "sources": used, "summary": summary(branches)}
    )
