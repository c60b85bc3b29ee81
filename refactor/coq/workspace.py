"""Builds a project, as it is or as it would be, and starts live sessions in it."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import NamedTuple

from refactor.coq import probes
from refactor.coq.compiling import Compilation
from refactor.coq.installation import require_coq
from refactor.coq.limits import DEFAULT_SECONDS, TimeLimit
from refactor.coq.loading import loaded_files
from refactor.coq.process import threads
from refactor.coq.questions import END, Question, Questions, probes_for
from refactor.coq.results import Built, Status
from refactor.coq.scratch import ScratchCopy, compiled_by_user, is_compiled
from refactor.coq.session import Session
from refactor.edits.changes import Edit, apply_edits
from refactor.project.files import read_text, shown
from refactor.project.layout import Layout
from refactor.project.project import Project
from refactor.system import cache, progress
from refactor.system.cleanup import scratch_folder
from refactor.system.parallel import core_count
from semantics import LtacError
from semantics.errors import line_and_column
from semantics.syntax.tokens import Token

_STALE = re.compile(
    r"inconsistent\s+assumptions|bad\s+(?:version|magic)\s+number|compiled\s+with|contains\s+library"
)
_LOADS = re.compile(r"\b(?:Load|Extra\s+Dependency)\b")
_LOADING_FLAG = re.compile(r"-lv?|-load-vernac-source.*|-init-file")
_USES_PLUGIN = re.compile(r"\b(?:Accumulate|Declare\s+ML)\b")


@dataclass(frozen=True)
class Draft:
    """A text of the project, and what is asked of it."""

    edits: Mapping[Path, Sequence[Edit]] = field(default_factory=dict)
    questions: Mapping[Path, Questions] = field(default_factory=dict)
    texts: Mapping[Path, str] = field(default_factory=dict)
    """The files that it creates, and the build files that it rewrites."""
    requirements: Mapping[Path, Sequence[Path]] = field(default_factory=dict)
    """What a file comes to require."""
    admits: bool = False
    """Whether to admit the proofs that fail in a file without edits, and to go on."""


class _File(NamedTuple):
    """A file of one build."""

    compilation: Compilation
    needs: list[Path]
    closure: set[Path]
    source: str
    """A digest of all that its answers rest on: its text, its flags, what it requires, and Coq."""
    probed: str
    """A digest of what its `.vo` is made from."""
    counted: frozenset[str]
    """A digest of each set of events that it can print."""
    is_edited: bool
    can_be_stored: bool
    is_built_by_user: bool
    loaded: set[Path]
    """The files that it, or one that it requires, reads with `Load`."""

    @property
    def asked(self) -> set[str]:
        own = self.compilation
        return {*(q.key for q in own.probes), *self.counted, *["references"] * own.references}

    @property
    def cache_key(self) -> str:
        """The answers for a change do not take the place of those for the original."""
        return f"answers {self.compilation.file} {self.is_edited}"


class Workspace(contextlib.ExitStack):
    def __init__(
        self, project: Project | None, jobs: int | None = None, seconds: float = DEFAULT_SECONDS
    ) -> None:
        """`seconds` is the time limit for one file."""
        super().__init__()
        coq, folder = require_coq(), self.enter_context(scratch_folder())
        self.project, self.jobs = project or Project(Layout(folder / "empty")), jobs or core_count()
        self._copy = ScratchCopy(coq, self.project, folder, seconds)
        self._copy.compile_probes()
        self.warnings = self._copy.warnings
        self._known: dict[tuple[str, bool], Built] = {}
        self._compiled: dict[Path, str] = {}
        self._trusts_user = True

    def requirements(self, file: Path) -> list[Path]:
        self._copy.ask_dune([file], {})
        return self._copy.requirements(file)

    def closures(self, files: Sequence[Path]) -> dict[Path, set[Path]]:
        """Each of the files, with itself and all the project's files that it reads."""
        plan = self._plan(files, Draft())
        return {file: {file, *plan[file].closure, *plan[file].loaded} for file in files}

    def is_built(self, files: Sequence[Path]) -> bool:
        """Whether the user's own build has compiled these, and all that they require."""
        return all(one.is_built_by_user for one in self._plan(files, Draft()).values())

    def build(
        self, files: Sequence[Path], draft: Draft, limit: TimeLimit | None = None
    ) -> dict[Path, Built]:
        """The files and all that they require, in that order. What is known is not asked again."""
        return self._with_harmless_events(draft, lambda one: self._build(files, one, limit))

    def _with_harmless_events(
        self, draft: Draft, build: Callable[[Draft], dict[Path, Built]]
    ) -> dict[Path, Built]:
        """Probes inside a tactic could make another file fail, so a failure is tried without."""
        results = build(draft)
        if draft.admits and _faults(results) and any(q.events for q in draft.questions.values()):
            plain = {path: own._replace(events=()) for path, own in draft.questions.items()}
            without = build(replace(draft, questions=plain))
            if _faults(without) < _faults(results):
                self.warnings.append(
                    "the project fails with the probes that ltac puts inside its tactics, so"
                    " nothing was recorded there; this is a fault of ltac's, so please report it"
                )
                return {path: replace(built, is_counted=False) for path, built in without.items()}
        return results

    def sessions(
        self, files: Sequence[Path], draft: Draft, watching: bool = False
    ) -> dict[Path, Callable[[], AbstractContextManager[Session]]]:
        """Builds what the files require, and gives a way to start a session as each of them."""
        plan = self._plan(files, draft)
        needed = list({need: None for file in files for need in plan[file].needs})
        build = functools.partial(self._build, needed, limit=None, needs_files=True)
        for path, built in self._with_harmless_events(draft, build).items():
            if built.error:
                raise LtacError(f"{self.place(path, built)}: Coq cannot check this: {built.error}")
        if watching:
            self._copy.compile_probes(probes.WATCH)
        return {file: plan[file].compilation.session for file in files}

    def place(self, path: Path, built: Built) -> str:
        """`file:line` of its error."""
        start = built.error.start if built.error and path.exists() else None
        line = "" if start is None else f":{line_and_column(read_text(path), start)[0]}"
        names = (one.name for one in self.project.loaded() if self.project.path_of(one) == path)
        return f"{next(names, shown(path))}{line}"

    def _plan(self, files: Iterable[Path], draft: Draft) -> dict[Path, _File]:
        pending, copy, graph = list(files), self._copy, dict[Path, list[Path]]()
        edited = {p: apply_edits(self.project.document(p).text, e) for p, e in draft.edits.items()}
        copy.ask_dune(pending, {**edited, **draft.texts})
        while pending:
            if (file := pending.pop()) not in graph:
                graph[file] = [*copy.requirements(file), *draft.requirements.get(file, ())]
                pending += graph[file]
        plan: dict[Path, _File] = {}
        try:
            for file in TopologicalSorter(graph).static_order():
                plan[file] = self._planned(file, draft, {need: plan[need] for need in graph[file]})
        except CycleError as error:
            circle = ", ".join(map(shown, error.args[1]))
            raise LtacError(f"these files require each other: {circle}") from None
        return plan

    def _planned(self, file: Path, draft: Draft, needs: dict[Path, _File]) -> _File:
        project, copy, below = self.project, self._copy, needs.values()
        given = draft.texts.get(file, copy.rules[file].generated if file in copy.rules else None)
        document = project.read([file])[0].get(file) if given is None else None
        text = document.text if document else read_text(file) if given is None else given
        asked, events, references = draft.questions.get(file, Questions())
        loaded = dict(loaded_files(project, document)) if document else {}
        inner = [draft.questions.get(path, Questions()).events for path in loaded.values()]
        own_events = (cache.digest(repr(some)) for some in (events, *inner) if some)
        counted = frozenset(own_events).union(*(need.counted for need in below))
        redirected = [self._redirected(name, path, draft) for name, path in loaded.items()]
        if document and counted and file in draft.questions:
            asked = [*asked, Question(len(document.spans), END)]
        closure = set(needs).union(*(need.closure for need in below))
        edits, arguments = draft.edits.get(file, ()), copy.arguments(file, closure)
        own_probes = probes_for(document, asked) if document and asked else {}
        own = Compilation(
            copy, file, arguments, text, document, edits, own_probes, events, references, redirected
        )
        required = [r.document for r in document.library.requires] if document else []
        installed = (path for d in required if d and (path := project.path_of(d)) not in needs)
        source = cache.digest(
            *(
                copy.identity,
                str(file),
                text,
                repr((edits, redirected)),
                *copy.without_folder(arguments),
            ),
            *(cache.stamp(path.with_suffix(".vo")) for path in installed),
            *(need.source for need in below),
        )
        loads = _LOADS.search(text) or any(map(_LOADING_FLAG.fullmatch, arguments))
        is_plain = given is None and not own.every_edit and not references
        return _File(
            own,
            list(needs),
            closure,
            source,
            cache.digest(
                source, repr((own_probes, events, references)), *(n.probed for n in below)
            ),
            counted,
            bool(edits) or file in draft.texts or any(need.is_edited for need in below),
            all(required)
            and not (loads or _USES_PLUGIN.search(text))
            and all(n.can_be_stored for n in below),
            is_plain
            and all(need.is_built_by_user for need in below)
            and self._trusts_user
            and not loads
            and is_compiled(file, needs),
            set(loaded.values()).union(*(need.loaded for need in below)),
        )

    def _redirected(self, name: Token, file: Path, draft: Draft) -> Edit:
        """In the copy, the loaded file's own place may hold the probes of its own build."""
        edits = [*draft.questions.get(file, Questions()).events, *draft.edits.get(file, ())]
        copy = self._copy.private_copy(apply_edits(read_text(file), edits))
        return Edit(name.start, name.end, f'"{copy}"')

    def _recalled(self, one: _File, admits: bool) -> Built | None:
        if one.is_built_by_user:
            return Built()
        if known := self._known.get((one.probed, admits)):
            return known
        source, asked, stored = cache.load(one.cache_key) or ("", [], [])
        built = (
            Built.from_json(stored) if source == one.source and one.asked <= set(asked) else None
        )
        return built if built and (admits or not built.admitted) else None

    def _compile(self, one: _File, limit: TimeLimit | None, admits: bool) -> Built:
        own = one.compilation
        built = own.run(limit or TimeLimit(self._copy.seconds), admits and not own.edits)
        self._compiled[own.file] = one.probed if built.ok else ""
        if not (limit and built.status == Status.TIMED_OUT):
            self._known[one.probed, admits] = built
        is_whole = not (built.unanswered or any(proof.timed_out for proof in built.admitted))
        if built.ok and is_whole and one.can_be_stored and own.document:
            source, asked, _ = cache.load(one.cache_key) or ("", [], [])
            if source != one.source or not one.asked < set(asked):
                cache.store(one.cache_key, [one.source, sorted(one.asked), built.as_json()])
        return built

    def _build(
        self,
        files: Sequence[Path],
        draft: Draft,
        limit: TimeLimit | None,
        needs_files: bool = False,
    ) -> dict[Path, Built]:
        plan, results = self._plan(files, draft), dict[Path, Built]()
        for file, one in plan.items():
            if any(need in results and not results[need].ok for need in one.needs):
                results[file] = Built(Status.NOT_REACHED)
            elif known := self._recalled(one, draft.admits):
                results[file] = known
        # Coq needs the `.vo` of all that a file requires, even if their answers are known.
        unknown = [f for f in plan if f not in results or (needs_files and results[f].ok)]
        wanted = set(unknown).union(*(plan[file].closure for file in unknown))
        order = TopologicalSorter({file: plan[file].needs for file in plan if file in wanted})
        order.prepare()
        running, done = dict[Future[Built], Path](), 0
        with threads(self.jobs) as pool:
            while order.is_active():
                progress.report(
                    "Building the change" if draft.edits else "Building", done, len(wanted)
                )
                ready = []
                for file in order.get_ready():
                    one = plan[file]
                    if not all(results[need].ok for need in one.needs):
                        results[file] = Built(Status.NOT_REACHED)
                    elif one.is_built_by_user:
                        self._copy.cleared(file.with_suffix(".vo")).symlink_to(
                            compiled_by_user(file)
                        )
                        self._compiled[file] = ""
                    elif file not in results or self._compiled.get(file) != one.probed:
                        running[pool.submit(self._compile, one, limit, draft.admits)] = file
                        continue
                    ready.append(file)
                for future in () if ready else wait(running, return_when=FIRST_COMPLETED).done:
                    ready.append(running.pop(future))
                    results[ready[-1]] = future.result()
                order.done(*ready)
                done += len(ready)
        progress.report("", done, done)
        errors = (built.error.text for built in results.values() if built.error)
        if self._trusts_user and any(map(_STALE.search, errors)):
            self._trusts_user, self._known, self._compiled = False, {}, {}
            return self._build(files, draft, limit, needs_files)
        return {file: results[file] for file in plan}


def _faults(results: Mapping[Path, Built]) -> int:
    """A file that has run out of time, or whose output is lost, is not worth another try."""
    return sum(
        len(built.admitted)
        + sum(question.kind != END for question in built.unanswered)
        + 10**6 * (built.status == Status.FAILED)
        for built in results.values()
    )
