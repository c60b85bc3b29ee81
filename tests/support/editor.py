"""An editor's side of the protocol, over pytest-lsp's client."""

import asyncio
import re
import sys

from lsprotocol import types

SERVER = [sys.executable, "-m", "refactor", "server"]
UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Editor:
    def __init__(self, client, folder):
        self.client, self.folder = client, folder
        self.texts, self.versions, self.applied = {}, {}, []

    async def start(self, encoding="utf-16", folders=(".",)):
        self.encoding = encoding

        @self.client.feature(types.WORKSPACE_APPLY_EDIT)
        def apply(params):
            self.applied.append(params.edit)
            return types.ApplyWorkspaceEditResult(True)

        capabilities = types.ClientCapabilities(
            general=types.GeneralClientCapabilities(position_encodings=[encoding]),
            workspace=types.WorkspaceClientCapabilities(
                apply_edit=True,
                workspace_edit=types.WorkspaceEditClientCapabilities(
                    document_changes=True, resource_operations=[types.ResourceOperationKind.Create]
                ),
            ),
        )
        roots = [types.WorkspaceFolder(self.uri(name), name) for name in folders]
        params = types.InitializeParams(capabilities, workspace_folders=roots)
        return await self.client.initialize_session(params)

    def uri(self, name):
        return (self.folder / name).as_uri()

    def named(self, name):
        return types.TextDocumentIdentifier(self.uri(name))

    def text(self, name):
        return self.texts.get(name) or (self.folder / name).read_bytes().decode()

    async def type(self, name, text=None):
        """Opens or changes a buffer, and gives its diagnostics."""
        uri, is_open = self.uri(name), name in self.texts
        self.texts[name] = text = self.text(name) if text is None else text
        self.versions[name] = version = self.versions.get(name, 0) + 1
        self.client.diagnostics.pop(uri, None)
        if is_open:
            change = types.TextDocumentContentChangeWholeDocument(text)
            document = types.VersionedTextDocumentIdentifier(version, uri)
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(document, [change])
            )
        else:
            item = types.TextDocumentItem(uri, "coq", version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        await self.until(lambda: uri in self.client.diagnostics)
        return list(self.client.diagnostics[uri])

    async def until(self, holds):
        async with asyncio.timeout(120):
            while not holds():
                await asyncio.sleep(0.001)

    def position(self, name, piece, inside=0):
        before = re.split(r"\r?\n", self.text(name)[: self.text(name).index(piece) + inside])
        codec, unit = UNITS[self.encoding]
        return types.Position(len(before) - 1, len(before[-1].encode(codec)) // unit)

    def offset(self, text, position):
        lines = re.findall(r"[^\n]*\n?", text)
        codec, unit = UNITS[self.encoding]
        inside = lines[position.line].encode(codec)[: position.character * unit].decode(codec)
        return len("".join(lines[: position.line]) + inside)

    def at(self, name, span):
        text = self.text(name)
        return text[self.offset(text, span.start) : self.offset(text, span.end)]

    def after(self, edit):
        """The text of each file that the edit changes."""
        changes = edit.changes or {
            one.text_document.uri: one.edits
            for one in edit.document_changes
            if hasattr(one, "edits")
        }
        texts = {}
        for uri, edits in changes.items():
            name = uri.removeprefix(self.folder.as_uri() + "/")
            old = text = self.text(name) if (self.folder / name).exists() else ""
            for one in reversed(edits):
                start, end = (self.offset(old, p) for p in (one.range.start, one.range.end))
                text = text[:start] + one.new_text + text[end:]
            texts[name] = text
        return texts
