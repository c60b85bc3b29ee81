"""Answers an editor's requests, in the protocol's own types. It runs on one thread."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from lsprotocol import types
from pygls.uris import from_fs_path, to_fs_path

from refactor.changes.new_names import require_own
from refactor.checking.diagnostics import OPAQUE
from refactor.edits.changes import FileChange
from refactor.project.discovery import project_file
from refactor.project.project import NotCoqError
from refactor.server import actions, hover
from refactor.server.live import LiveProject
from refactor.server.navigation import Extent, Navigator, Symbol
from refactor.server.positions import Lines
from semantics import LtacError
from semantics.scope.document import Definition

_SOURCE = "ltac"
_Severity = types.DiagnosticSeverity
_SEVERITIES = {"error": _Severity.Error, "warning": _Severity.Warning}
_KINDS = {
    "notation": types.SymbolKind.Operator,
    "proof": types.SymbolKind.Constant,
    "hint": types.SymbolKind.Event,
    "command": types.SymbolKind.Event,
}
_ACTION_KINDS = {
    actions.INLINE: types.CodeActionKind.RefactorInline,
    actions.EXTRACT: types.CodeActionKind.RefactorExtract,
    actions.MIGRATE: types.CodeActionKind.RefactorRewrite,
}


def path_of(uri: str) -> Path | None:
    """None for a buffer that is no file."""
    name = to_fs_path(uri)
    return Path(os.path.abspath(name)) if name and uri.startswith("file:") else None


def _text(words: str) -> str:
    """Bytes that were not UTF-8 cannot be sent."""
    return words.encode("utf-8", "replace").decode("utf-8")


class Session:
    def __init__(self) -> None:
        self.encoding = "utf-16"
        self.folders: list[Path] = []
        self.can_create_files = False
        self._buffers: Mapping[Path, str] = {}
        self._uris: dict[Path, str] = {}
        self._projects: dict[Path, LiveProject] = {}
        self._known_lines: dict[Path, Lines] = {}

    def take(self, buffers: Mapping[str, str]) -> None:
        """The texts of the open files, under their URIs."""
        self._uris = {path: uri for uri in buffers if (path := path_of(uri))}
        self._buffers = {path: buffers[uri] for path, uri in self._uris.items()}

    def _lines(self, file: Path, text: str) -> Lines:
        if file not in self._known_lines or self._known_lines[file].text != text:
            self._known_lines[file] = Lines(text, self.encoding)
        return self._known_lines[file]

    def _live(self, root: Path) -> LiveProject:
        if root not in self._projects:
            self._projects[root] = LiveProject(root)
        self._projects[root].update(self._buffers)
        return self._projects[root]

    def _open(self, uri: str) -> tuple[LiveProject, Path]:
        """A file of an installed library is read as part of the project that has loaded it."""
        file = path_of(uri)
        if file is None:
            raise LtacError("save this buffer as a .v file first")
        for root, live in self._projects.items():
            if live.project.is_installed_library(file):
                return self._live(root), file
        found = project_file(file.parent)
        folders = [folder for folder in self.folders if file.is_relative_to(folder)]
        return self._live(found.parent if found else max(folders, default=file.parent)), file

    def _at(self, uri: str, position: types.Position) -> tuple[LiveProject, Path, int]:
        live, file = self._open(uri)
        return live, file, self._lines(file, live.version(file).text).offset(position)

    def _uri(self, file: Path) -> str:
        return self._uris.get(file) or from_fs_path(str(file)) or ""

    def _range(self, extent: Extent) -> types.Range:
        text = self._buffers.get(extent.file, extent.text)
        return self._lines(extent.file, text).range(extent.start, extent.end)

    def _locations(self, extents: Iterable[Extent]) -> list[types.Location]:
        uri = functools.cache(self._uri)
        return [types.Location(uri(extent.file), self._range(extent)) for extent in extents]

    def diagnostics(self, uri: str) -> list[types.Diagnostic]:
        try:
            live, file = self._open(uri)
            project = live.project
            if project.is_installed_library(file) or project.settings.excludes(file, project.root):
                return []
            (text, _, _, damages), found = live.version(file), live.findings(file)
        except NotCoqError:
            return []
        except LtacError as error:
            top = types.Range(types.Position(0, 0), types.Position(0, 0))
            return [types.Diagnostic(top, _text(str(error)), _Severity.Error, source=_SOURCE)]
        lines = self._lines(file, text)
        listed = [
            types.Diagnostic(
                lines.range(start, end), cause, _Severity.Information, "unfinished", source=_SOURCE
            )
            for start, end, cause in damages
        ]
        for start, end, one in found:
            is_opaque = one.rule == OPAQUE
            parts = [f"this sentence is not checked: {one.message}" if is_opaque else one.message]
            parts += [f"Suggested: {one.after}"] if one.after else []
            parts += [one.help] if one.help else []
            severity = _Severity.Hint if is_opaque else _SEVERITIES[one.severity]
            message = _text("\n".join(parts))
            listed.append(
                types.Diagnostic(
                    lines.range(start, end), message, severity, one.rule, source=_SOURCE
                )
            )
        return sorted(listed, key=lambda one: (one.range.start.line, one.range.start.character))

    def _tactics(self, uri: str, position: types.Position) -> tuple[Navigator, list[Definition]]:
        live, file, offset = self._at(uri, position)
        navigator = Navigator(live)
        found = navigator.at(file, offset)
        return navigator, found[0] if found else []

    def definition(self, params: types.DefinitionParams) -> list[types.Location]:
        navigator, tactics = self._tactics(params.text_document.uri, params.position)
        return self._locations(navigator.symbol(tactic).name_at for tactic in tactics)

    def references(self, params: types.ReferenceParams) -> list[types.Location]:
        navigator, tactics = self._tactics(params.text_document.uri, params.position)
        tactics = tactics and navigator.whole_tactic(tactics)
        declared = tactics if params.context.include_declaration else []
        return self._locations(
            [*(navigator.symbol(t).name_at for t in declared), *navigator.uses(tactics)]
        )

    def hover(self, params: types.HoverParams) -> types.Hover | None:
        live, file, offset = self._at(params.text_document.uri, params.position)
        navigator = Navigator(live)
        if (found := navigator.at(file, offset)) is None:
            return None
        text = "\n\n---\n\n".join(hover.describe(t, navigator.present(t), live) for t in found[0])
        return types.Hover(
            types.MarkupContent(types.MarkupKind.Markdown, _text(text)), self._range(found[1])
        )

    def _item(self, symbol: Symbol) -> types.CallHierarchyItem:
        return types.CallHierarchyItem(
            _text(symbol.name or "_"),
            _KINDS.get(symbol.kind, types.SymbolKind.Function),
            self._uri(symbol.whole.file),
            self._range(symbol.whole),
            self._range(symbol.name_at),
            detail=_text(symbol.detail),
        )

    def document_symbols(self, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
        live, file = self._open(params.text_document.uri)
        items = map(self._item, Navigator(live).symbols(file))
        return [
            types.DocumentSymbol(i.name, i.kind, i.range, i.selection_range, i.detail)
            for i in items
        ]

    def workspace_symbols(
        self, params: types.WorkspaceSymbolParams
    ) -> list[types.SymbolInformation]:
        projects = map(self._live, dict.fromkeys([*self._projects, *self.folders]))
        found = {s.name_at: s for live in projects for s in Navigator(live).search(params.query)}
        return [
            types.SymbolInformation(
                types.Location(i.uri, i.selection_range), i.name, i.kind, container_name=i.detail
            )
            for i in map(self._item, found.values())
        ]

    def prepare_calls(
        self, params: types.CallHierarchyPrepareParams
    ) -> list[types.CallHierarchyItem]:
        navigator, tactics = self._tactics(params.text_document.uri, params.position)
        return [self._item(navigator.symbol(tactic)) for tactic in tactics]

    def incoming_calls(
        self, params: types.CallHierarchyIncomingCallsParams
    ) -> list[types.CallHierarchyIncomingCall]:
        navigator, tactics = self._tactics(params.item.uri, params.item.selection_range.start)
        return [
            types.CallHierarchyIncomingCall(self._item(symbol), list(map(self._range, extents)))
            for symbol, extents in navigator.callers(tactics)
        ]

    def outgoing_calls(
        self, params: types.CallHierarchyOutgoingCallsParams
    ) -> list[types.CallHierarchyOutgoingCall]:
        live, file, offset = self._at(params.item.uri, params.item.selection_range.start)
        return [
            types.CallHierarchyOutgoingCall(self._item(symbol), list(map(self._range, extents)))
            for symbol, extents in Navigator(live).callees(file, offset)
        ]

    def _edit(self, changes: Sequence[FileChange]) -> types.WorkspaceEdit:
        edits = {}
        for change in changes:
            lines = self._lines(change.path, change.before)
            ordered = sorted(change.edits, key=lambda edit: (edit.start, edit.end))
            edits[self._uri(change.path)] = [
                types.TextEdit(lines.range(e.start, e.end), _text(e.text)) for e in ordered
            ]
        new = [types.CreateFile(self._uri(change.path)) for change in changes if change.is_new]
        if not new:
            return types.WorkspaceEdit(changes=edits)
        if not self.can_create_files:
            raise LtacError(
                "this needs a new file, which the editor cannot create; run `ltac migrate`"
            )
        documents = (
            types.TextDocumentEdit(types.OptionalVersionedTextDocumentIdentifier(uri), own)
            for uri, own in edits.items()
        )
        return types.WorkspaceEdit(document_changes=[*new, *documents])

    def prepare_rename(self, params: types.PrepareRenameParams) -> types.Range | None:
        live, file, offset = self._at(params.text_document.uri, params.position)
        if (found := Navigator(live).at(file, offset)) is None:
            return None
        require_own(live.analysis.resolver, found[0][0])
        return self._range(found[1])

    def rename(self, params: types.RenameParams) -> types.WorkspaceEdit:
        place = self._at(params.text_document.uri, params.position)
        return self._edit(actions.renamed(*place, params.new_name))

    def code_actions(self, params: types.CodeActionParams) -> list[types.CodeAction]:
        uri = params.text_document.uri
        live, file, start = self._at(uri, params.range.start)
        end = self._lines(file, live.version(file).text).offset(params.range.end)
        found = [
            types.CodeAction(title, types.CodeActionKind.QuickFix, edit=self._edit([change]))
            for title, change in actions.fixes(live, file, start, end)
        ]
        found += [
            types.CodeAction(
                title,
                _ACTION_KINDS[name],
                command=types.Command(title, name, arguments=[uri, start, end]),
            )
            for title, name in actions.offers(live, file, start, end)
        ]
        only = tuple(params.context.only or [""])
        return [action for action in found if str.startswith(action.kind or "", only)]

    def command(self, name: str, uri: str, start: int, end: int) -> types.WorkspaceEdit:
        live, file = self._open(uri)
        return self._edit(actions.planned(live, name, file, start, end))
