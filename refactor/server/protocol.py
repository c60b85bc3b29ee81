"""The Language Server Protocol on stdio. The work is done on a thread of its own, so that the
editor is heard, and can cancel, while it goes on.
"""

from __future__ import annotations

import asyncio
import functools
import gc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from typing import Any, TypeVar

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from refactor.server import actions
from refactor.server.session import Session, path_of
from semantics import LtacError
from semantics.stack import deep

_Result = TypeVar("_Result")
_WATCHED = (
    "**/*.v",
    "**/_CoqProject",
    "**/_RocqProject",
    "**/dune",
    "**/dune-project",
    "**/ltac.toml",
)
_QUESTIONS: dict[str, Callable[[Session, Any], object]] = {
    types.TEXT_DOCUMENT_DEFINITION: Session.definition,
    types.TEXT_DOCUMENT_REFERENCES: Session.references,
    types.TEXT_DOCUMENT_HOVER: Session.hover,
    types.TEXT_DOCUMENT_DOCUMENT_SYMBOL: Session.document_symbols,
    types.WORKSPACE_SYMBOL: Session.workspace_symbols,
    types.TEXT_DOCUMENT_PREPARE_CALL_HIERARCHY: Session.prepare_calls,
    types.CALL_HIERARCHY_INCOMING_CALLS: Session.incoming_calls,
    types.CALL_HIERARCHY_OUTGOING_CALLS: Session.outgoing_calls,
    types.TEXT_DOCUMENT_CODE_ACTION: Session.code_actions,
}
"""An editor asks these by itself, so what prevents an answer is left to the diagnostics."""
_RENAMING: dict[str, Callable[[Session, Any], object]] = {
    types.TEXT_DOCUMENT_PREPARE_RENAME: Session.prepare_rename,
    types.TEXT_DOCUMENT_RENAME: Session.rename,
}


class _Server:
    def __init__(self) -> None:
        # Whole texts, since pygls ends a line at a form feed too, and editors do not.
        sync = types.TextDocumentSyncKind.Full
        self.lsp = LanguageServer("ltac", version("ltac-toolkit"), text_document_sync_kind=sync)
        self._session, self._thread = Session(), ThreadPoolExecutor(1)
        self._pending: dict[str, None] = {}
        """The files whose diagnostics are out of date, the most urgent last."""
        self._published: dict[str, tuple[int | None, list[types.Diagnostic]]] = {}
        self._publisher: asyncio.Task[None] | None = None
        self._register()

    def _register(self) -> None:
        feature = self.lsp.feature
        feature(types.INITIALIZED)(lambda _params: self._start())
        for method in (types.TEXT_DOCUMENT_DID_OPEN, types.TEXT_DOCUMENT_DID_CHANGE):
            feature(method)(lambda params: self._refresh(params.text_document.uri))
        feature(types.TEXT_DOCUMENT_DID_CLOSE)(lambda params: self._close(params.text_document.uri))
        for method in (
            types.TEXT_DOCUMENT_DID_SAVE,
            types.WORKSPACE_DID_CHANGE_WATCHED_FILES,
            types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS,
        ):
            feature(method)(lambda _params: self._refresh())
        for method, answer in (_QUESTIONS | _RENAMING).items():
            feature(method)(self._handler(answer, method in _RENAMING))
        for name in (actions.INLINE, actions.EXTRACT, actions.MIGRATE):
            self.lsp.command(name)(self._command(name))

    def _start(self) -> None:
        workspace = self.lsp.client_capabilities.workspace
        edits = workspace and workspace.workspace_edit
        operations = (edits and edits.resource_operations) or ()
        self._session.can_create_files = types.ResourceOperationKind.Create in operations
        encoding = self.lsp.workspace.position_encoding or "utf-16"
        self._session.encoding = getattr(encoding, "value", encoding)
        watching = workspace and workspace.did_change_watched_files
        if watching and watching.dynamic_registration:
            watchers = [types.FileSystemWatcher(pattern) for pattern in _WATCHED]
            options = types.DidChangeWatchedFilesRegistrationOptions(watchers)
            wish = types.Registration(
                "ltac-files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options
            )
            self.lsp.client_register_capability(types.RegistrationParams([wish]))

    async def _work(self, job: Callable[[], _Result]) -> _Result:
        """On the texts as they are now."""
        workspace = self.lsp.workspace
        buffers = {one.uri: one.source for one in workspace.text_documents.values()}
        uris = [folder.uri for folder in workspace.folders.values()] or [workspace.root_uri or ""]

        def run() -> _Result:
            self._session.folders = [folder for uri in uris if (folder := path_of(uri))]
            self._session.take(buffers)
            return deep(job)()

        return await asyncio.get_running_loop().run_in_executor(self._thread, run)

    def _handler(self, answer: Callable[[Session, Any], object], tells: bool) -> Callable[..., Any]:
        async def handle(params: Any) -> object:
            try:
                return await self._work(lambda: answer(self._session, params))
            except LtacError as error:
                if tells:
                    raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed) from None
                return None

        return handle

    def _command(self, name: str) -> Callable[..., Any]:
        async def run(*arguments: Any) -> None:
            uri, start, end = arguments
            try:
                before = self.lsp.workspace.get_text_document(uri).version
                edit = await self._work(lambda: self._session.command(name, uri, start, end))
                if self.lsp.workspace.get_text_document(uri).version != before:
                    raise LtacError("the file changed while the edit was being planned; ask again")
            except LtacError as error:
                self.lsp.window_show_message(
                    types.ShowMessageParams(types.MessageType.Warning, str(error))
                )
            else:
                self.lsp.workspace_apply_edit(types.ApplyWorkspaceEditParams(edit))

        return run

    def _close(self, uri: str) -> None:
        self._published.pop(uri, None)
        self.lsp.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
        self._refresh()

    def _refresh(self, first: str | None = None) -> None:
        """A change to one file can change the findings of every open one."""
        others = (one.uri for one in self.lsp.workspace.text_documents.values() if one.uri != first)
        self._pending = dict.fromkeys([*others, *filter(None, [first])])
        if self._publisher is None or self._publisher.done():
            self._publisher = asyncio.ensure_future(self._publish())

    async def _publish(self) -> None:
        while self._pending:
            uri, _ = self._pending.popitem()
            checked = self.lsp.workspace.get_text_document(uri).version
            found = await self._work(functools.partial(self._session.diagnostics, uri))
            now = {one.uri: one.version for one in self.lsp.workspace.text_documents.values()}
            if now.get(uri, ()) == checked and self._published.get(uri) != (checked, found):
                self._published[uri] = (checked, found)
                self.lsp.text_document_publish_diagnostics(
                    types.PublishDiagnosticsParams(uri, found, checked)
                )


def serve() -> None:
    # A command can leave its garbage to the end, and a server cannot.
    gc.set_threshold(50_000, 20, 20)
    _Server().lsp.start_io()
