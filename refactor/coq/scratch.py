"""A project's files in a scratch folder, and the command line that compiles each of them there.

The user's folder is only read. A `.vo` there is linked to, and never written.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from refactor.coq import probes
from refactor.coq.dune import Dune, DuneError, Rule
from refactor.coq.installation import Coq, signature
from refactor.coq.limits import TimeLimit
from refactor.coq.process import Process
from refactor.project.files import encode, shown
from refactor.project.project import Project
from refactor.system import cache
from semantics import LtacError
from semantics.errors import excerpt

_OUTPUT = re.compile(r'\b(?:Extraction|Directory|Redirect|Cd|Universes)\s+"([^"\0]*)"')


class ScratchCopy:
    def __init__(self, coq: Coq, project: Project, folder: Path, seconds: float) -> None:
        self.coq, self.project, self.seconds, self._folder = coq, project, seconds, folder
        self.identity = cache.digest(
            *signature(), cache.stamp(coq.library / "theories/Init/Ltac.vo")
        )
        """Changes with the installation of Coq."""
        self.rules: dict[Path, Rule] = {}
        self.warnings: list[str] = []
        self._dunes: dict[Path, Dune] | None = {} if shutil.which("dune") else None
        self._linked: set[Path] = set()
        self._rules_by_texts: dict[str, dict[Path, Rule]] = {}
        for source_folder in {file.parent for file in project.files}:
            # `Load` and Elpi read files that no `Require` names.
            for source in (*source_folder.glob("*.v"), *source_folder.glob("*.elpi")):
                self.cleared(source).symlink_to(source)

    def mirror(self, path: Path) -> Path:
        return self._folder.joinpath("files", *path.parts[1:])

    def cleared(self, path: Path) -> Path:
        """Its place in the copy, with nothing in it: a write must not follow a link."""
        copy = self.mirror(path)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.unlink(missing_ok=True)
        return copy

    def ask_dune(self, files: Iterable[Path], texts: Mapping[Path, str]) -> None:
        """Sets `rules` for the files that dune builds, and for all that those require."""
        by_root: dict[Path, set[Path]] = {}
        for file in files:
            owner = self.project.layout.owner(file)
            if owner.dune_root and (file in owner.files or not file.exists()):
                by_root.setdefault(owner.dune_root, set()).add(file)
        self.rules = self._rules_by_texts.setdefault(cache.digest(repr(texts)), {})
        try:
            for root, own in by_root.items():
                if self._dunes is not None and not own <= self.rules.keys():
                    if root not in self._dunes:
                        copy = self._folder / f"dune{len(self._dunes)}"
                        self._dunes[root] = Dune(self.coq, root, copy, self.seconds)
                    self.rules |= self._dunes[root].rules(own, texts)
        except DuneError as error:
            self.rules, self._rules_by_texts, self._dunes = {}, {}, None
            self.warnings.append(
                f"dune could not build the copy, so its rules were not used: {error}"
            )

    def requirements(self, file: Path) -> list[Path]:
        """The files that must be built first. Installed libraries are built already."""
        if file in self.rules:
            return self.rules[file].requires
        project = self.project
        documents = project.read([file] if file.exists() else [])[0].values()
        paths = (
            project.path_of(r.document) for d in documents for r in d.library.requires if r.document
        )
        own = (
            p
            for p in paths
            if project.layout.logical_path(p) or not project.load_path.is_installed(p)
        )
        return list(dict.fromkeys(own))

    def arguments(self, file: Path, needed: Iterable[Path]) -> list[str]:
        """The flags of its own project, after the mappings of the other files that it needs."""
        if file in self.rules:
            return self.rules[file].arguments
        layout, load_path = self.project.layout, self.project.load_path
        own = layout.owner(file).mappings
        homes = {layout.mapping_of(one) or load_path.bare_mapping(one) for one in (file, *needed)}
        others = sorted(
            homes.difference(own), key=lambda m: (len(m.folder.parts), m.prefix, m.folder)
        )
        flags = []
        for mapping in (*others, *own):
            if mapping.prefix or not load_path.is_installed(mapping.folder / "_.v"):
                self._link_libraries(mapping.folder)
                is_foreign = own and mapping in others and mapping.prefix
                flags += ["-R" if mapping.partial_names and not is_foreign else "-Q"]
                flags += [str(self.mirror(mapping.folder)), ".".join(mapping.prefix)]
        return [*flags, *layout.arguments_for(file)]

    def _link_libraries(self, folder: Path) -> None:
        """A mapped folder may hold compiled files without their sources."""
        if folder not in self._linked:
            self.mirror(folder).mkdir(parents=True, exist_ok=True)
            self._linked.add(folder)
            for file in (f for f in folder.rglob("*.vo") if not f.with_suffix(".v").exists()):
                self.cleared(file).symlink_to(file)

    def make_folders(self, file: Path, text: str) -> None:
        """Makes the user's folders that the text may write to, as `Extraction "ml/a.ml"` does."""
        root = self._root(file)
        for path in (Path(os.path.normpath(root / name)) for name in _OUTPUT.findall(text)):
            for folder in filter(os.path.isdir, (path, path.parent)):
                self.mirror(folder).mkdir(parents=True, exist_ok=True)

    def _root(self, file: Path) -> Path:
        return self.rules[file].root if file in self.rules else self.project.layout.owner(file).root

    def with_real_paths(self, printed: str) -> str:
        return printed.replace(str(self._folder / "files"), "")

    def private_copy(self, text: str) -> Path:
        """A file with this text, which no build overwrites."""
        file = self._folder / f"loaded_{cache.digest(text)[:16]}.v"
        if not file.exists():
            file.write_bytes(encode(text))
        return file

    def without_folder(self, arguments: Iterable[str]) -> list[str]:
        """These are the same from one run to the next."""
        return [word.replace(str(self._folder), "") for word in arguments]

    def start(
        self, file: Path, command: Iterable[str], limit: TimeLimit, interactive: bool = False
    ) -> Process:
        """Starts a command of Coq's for this file, where it can load our probes."""
        rule, root = self.rules.get(file), self.mirror(self._root(file))
        root.mkdir(parents=True, exist_ok=True)
        return Process(
            [*command, "-q", "-Q", str(self._folder / "probes"), probes.LIBRARY],
            root,
            limit,
            file=shown(file),
            environment=self._dunes[rule.root].environment if rule and self._dunes else None,
            interactive=interactive,
        )

    def compile_probes(self, last: str = probes.TACTICS) -> None:
        """Compiles our library up to that file, or takes it from the cache."""
        folder = self._folder / "probes"
        folder.mkdir(exist_ok=True)
        for name, text in probes.library(self.coq.version).items():
            key, compiled = f"{name} {self.identity}", folder / f"{name}.vo"
            if not compiled.exists() and (stored := cache.load(key)):
                compiled.write_bytes(bytes.fromhex(stored))
            if not compiled.exists():
                compiled.with_suffix(".v").write_bytes(encode(text))
                flags = ["-q", "-noinit", "-w", "none", "-Q", ".", probes.LIBRARY, f"{name}.v"]
                with Process([*self.coq.command, *flags], folder) as coq:
                    said = (
                        "".join(coq.lines()) + coq.errors or f"it {coq.failure or 'wrote no .vo'}"
                    )
                if not compiled.exists():
                    raise LtacError(
                        f"Coq does not compile the probes of ltac: {excerpt(said, 400)}"
                    )
                cache.store(key, compiled.read_bytes().hex())
            if name == last:
                return


def compiled_by_user(file: Path) -> Path:
    """Where the user's build has put its `.vo`: beside it, or in dune's folder."""
    beside = file.with_suffix(".vo")
    in_dune = (top / "_build/default" / beside.relative_to(top) for top in file.parents)
    return next((path for path in (beside, *in_dune) if path.exists()), beside)


def is_compiled(file: Path, needs: Iterable[Path]) -> bool:
    """Whether the user's `.vo` was made from this text, and after those that it requires."""
    compiled = compiled_by_user(file)
    try:
        built, source = compiled.stat().st_mtime, file.stat()
        if any(compiled_by_user(need).stat().st_mtime > built for need in needs):
            return False
        # `mv` and `cp -p` can put an older text in the place of the one that was compiled.
        with contextlib.suppress(OSError), compiled.with_suffix(".glob").open("rb") as glob:
            if recorded := re.match(rb"DIGEST (\w{32})", glob.readline()):
                digest = hashlib.md5(file.read_bytes(), usedforsecurity=False).hexdigest()
                return recorded[1].decode() == digest and source.st_mtime <= built
        return max(source.st_mtime, source.st_ctime) <= built
    except OSError:
        return False
