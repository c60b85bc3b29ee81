"""Builds a project, as it is or as it would be, in a scratch folder.

The user's folder is only read. An up-to-date `.vo` there is linked to, and never written.
"""

from __future__ import annotations

import functools
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter
from pathlib import Path
from types import TracebackType
from typing import Self

from refactor.coq.running import Built, Launch, require_coq, run_coq
from refactor.coq.toplevel import Toplevel
from refactor.project.files import encode, shown
from refactor.project.project import Project
from refactor.system.parallel import core_count
from refactor.verifying.dune_build import DuneBuild
from semantics import LtacError

TIME_LIMIT = 1_800
"""Seconds for one file."""
_STALE = re.compile(
    r"inconsistent assumptions|bad version number|bad magic number|compiled with|contains library"
)


def _compiled(file: Path) -> Path:
    """Where the user's build has put its `.vo`: beside it, or in dune's folder."""
    beside = file.with_suffix(".vo")
    in_dune = (top / "_build/default" / beside.relative_to(top) for top in file.parents)
    return next((path for path in (beside, *in_dune) if path.exists()), beside)


class Workspace:
    def __init__(
        self, project: Project, jobs: int | None = None, seconds: float = TIME_LIMIT
    ) -> None:
        self._coq = require_coq()
        self._project = project
        self._jobs = jobs or core_count()
        self._seconds = seconds
        self._scratch = tempfile.TemporaryDirectory(prefix="ltac-")
        self._folder = Path(self._scratch.name)
        self._results: dict[Path, tuple[int, Built]] = {}
        self._trusts_user = True
        self._dune = DuneBuild(project, self._coq, self._folder / "dune", self._jobs)
        self.compilations = 0
        self.added_texts: Mapping[Path, str] = {}
        """The files that a change creates, and the build files that it rewrites."""
        self.added_requirements: Mapping[Path, Sequence[Path]] = {}

    @property
    def warnings(self) -> list[str]:
        return self._dune.warnings

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> None:
        self._scratch.cleanup()

    def _mirror(self, path: Path) -> Path:
        return self._folder.joinpath(*path.parts[1:])

    def _flags(self, file: Path, needed: Iterable[Path]) -> list[str]:
        """Those of its own project, after the mappings of the other files that it needs."""
        layout, load_path = self._project.layout, self._project.load_path
        own = layout.owner(file).mappings
        homes = {layout.mapping_of(one) or load_path.bare_mapping(one) for one in (file, *needed)}
        others = sorted(homes.difference(own), key=lambda m: (len(m.folder.parts), m.prefix))
        flags = []
        for mapping in (*others, *own):
            if mapping.prefix or not load_path.is_installed(mapping.folder / "_.v"):
                self._mirror(mapping.folder).mkdir(parents=True, exist_ok=True)
                is_partial = mapping.partial_names and not (
                    own and mapping in others and mapping.prefix
                )
                flags += ["-R" if is_partial else "-Q", str(self._mirror(mapping.folder))]
                flags.append(".".join(mapping.prefix))
        return [*flags, *layout.arguments_for(file)]

    def requirements(self, file: Path) -> list[Path]:
        """The files that must be built first. Installed libraries are built already."""
        project = self._project
        documents, _ = project.read([file] if file not in self.added_texts or file.exists() else [])
        required = [
            r.document for d in documents.values() for r in d.library.requires if r.document
        ]
        paths = map(project.path_of, required)
        own = (
            p
            for p in paths
            if project.layout.logical_path(p) or not project.load_path.is_installed(p)
        )
        return list(dict.fromkeys([*own, *self.added_requirements.get(file, ())]))

    def build(
        self,
        texts: Mapping[Path, str],
        targets: Iterable[Path],
        progress: Callable[[int, int], None] = lambda _done, _total: None,
    ) -> dict[Path, Built]:
        """Compile the targets and what they require, with `texts` in place of some files.

        What an earlier call compiled from the same sources is not compiled again.
        """
        graph, texts = self._graph(targets), {**self.added_texts, **texts}
        if by_dune := self._dune.build(graph, texts, self._seconds * len(graph)):
            return by_dune
        self._link_other_sources()
        return self._built_directly(graph, texts, progress)

    def _built_directly(
        self,
        graph: dict[Path, list[Path]],
        texts: Mapping[Path, str],
        progress: Callable[[int, int], None],
    ) -> dict[Path, Built]:
        results = self._build(graph, texts, progress)
        if self._trusts_user and any(
            _STALE.search(built.error or "") for built in results.values()
        ):
            self._trusts_user, self._results = False, {}
            return self._build(graph, texts, progress)
        return results

    def launcher(
        self, beside: Path, needs: Sequence[Path], texts: Mapping[Path, str] | None = None
    ) -> Callable[[str], Launch]:
        """Builds what is needed, and gives a way to run Coq on a text as if it were that file."""
        graph = self._graph(needs)
        self._link_other_sources()
        for path, built in self._built_directly(
            graph, texts or {}, lambda _done, _total: None
        ).items():
            if built.error:
                raise LtacError(
                    f"{shown(path)}:{built.line or 1}: Coq cannot check this: {built.error}"
                )
        flags, root = (
            self._flags(beside, graph),
            self._mirror(self._project.layout.owner(beside).root),
        )
        root.mkdir(parents=True, exist_ok=True)

        def launch(text: str) -> Launch:
            # The file keeps its name, since it may qualify its own definitions.
            self._results.pop(beside, None)
            self._place(beside, lambda copy: copy.write_bytes(encode(text)))
            self._place(beside.with_suffix(".vo"), lambda _: None)
            return Launch(self._coq, [*flags, str(self._mirror(beside))], root, self._seconds)

        return launch

    def toplevels(
        self, texts: Mapping[Path, str], files: Sequence[Path]
    ) -> dict[Path, Callable[[], Toplevel]]:
        """Builds what the files require, and gives a way to start `coqtop` as each of them."""
        needs = {file: self._graph(self.requirements(file)) for file in files}
        graph = {path: own for below in needs.values() for path, own in below.items()}
        self._link_other_sources()
        built = self._built_directly(
            graph, {**self.added_texts, **texts}, lambda _done, _total: None
        )
        found: dict[Path, Callable[[], Toplevel]] = {}
        for file in (file for file in files if all(built[path].ok for path in needs[file])):
            flags = [*self._flags(file, needs[file]), "-topfile", str(self._mirror(file))]
            root = self._mirror(self._project.layout.owner(file).root)
            found[file] = functools.partial(Toplevel, self._coq, flags, root, self._seconds)
        return found

    def is_built(self, files: Iterable[Path]) -> bool:
        """Whether the user's own build has compiled these, and all that they require."""
        return all(self._is_fresh(file, needs) for file, needs in self._graph(files).items())

    def _graph(self, targets: Iterable[Path]) -> dict[Path, list[Path]]:
        graph: dict[Path, list[Path]] = {}
        pending = list(targets)
        while pending:
            if (file := pending.pop()) not in graph:
                graph[file] = self.requirements(file)
                pending += graph[file]
        return graph

    def _link_other_sources(self) -> None:
        """`Load` and Elpi read files that no `Require` names."""
        if not self._results:
            for pattern in ("*.v", "*.elpi"):
                for folder in {file.parent for file in self._project.files}:
                    for source in folder.glob(pattern):
                        self._place(source, lambda copy, source=source: copy.symlink_to(source))

    def _place(self, path: Path, make: Callable[..., object]) -> None:
        copy = self._mirror(path)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.unlink(missing_ok=True)
        make(copy)

    def _build(
        self,
        graph: dict[Path, list[Path]],
        texts: Mapping[Path, str],
        progress: Callable[[int, int], None],
    ) -> dict[Path, Built]:
        order = TopologicalSorter(graph)
        order.prepare()
        results: dict[Path, Built] = {}
        keys: dict[Path, int] = {}
        reused: set[Path] = set()
        running: dict[Future[Built], Path] = {}
        closures: dict[Path, set[Path]] = {}

        def finish(file: Path, built: Built) -> None:
            results[file] = built
            self._results[file] = (keys[file], built)
            order.done(file)
            progress(len(results), len(graph))

        with ThreadPoolExecutor(self._jobs) as pool:
            while order.is_active():
                for file in order.get_ready():
                    needs = graph[file]
                    closures[file] = set(needs).union(*(closures[other] for other in needs))
                    keys[file] = hash((texts.get(file), *(keys[other] for other in needs)))
                    if not all(results[other].ok for other in needs):
                        finish(file, Built(blocked=True))
                    elif (
                        file not in texts
                        and reused.issuperset(needs)
                        and self._is_fresh(file, needs)
                    ):
                        reused.add(file)
                        self._place(
                            file.with_suffix(".vo"),
                            lambda c, f=file: c.symlink_to(_compiled(f)),
                        )
                        finish(file, Built())
                    elif self._results.get(file, (None,))[0] == keys[file]:
                        finish(file, self._results[file][1])
                    else:
                        flags = self._flags(file, closures[file])
                        running[pool.submit(self._compile, file, texts.get(file), flags)] = file
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    finish(running.pop(future), future.result())
        return results

    def _is_fresh(self, file: Path, needs: list[Path]) -> bool:
        try:
            built = os.path.getmtime(_compiled(file))
            inputs = [file, *map(_compiled, needs)]
            return self._trusts_user and all(os.path.getmtime(path) <= built for path in inputs)
        except OSError:
            return False

    def _compile(self, file: Path, text: str | None, flags: list[str]) -> Built:
        self.compilations += 1
        data = file.read_bytes() if text is None else encode(text)
        self._place(file, lambda copy: copy.write_bytes(data))
        # Coq would write through a link to the user's own file.
        self._place(file.with_suffix(".vo"), lambda _: None)
        root = self._mirror(self._project.layout.owner(file).root)
        root.mkdir(parents=True, exist_ok=True)
        return run_coq(self._coq, [*flags, str(self._mirror(file))], root, self._seconds)
