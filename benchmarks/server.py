"""The language server on iris, through a real client, against a cold `check` of the same files."""

from __future__ import annotations

import asyncio
import random
import re
import statistics
import sys
import time
from pathlib import Path

from lsprotocol import types
from pytest_lsp import ClientServerConfig

from benchmarks.common import copy_of, report, sources
from benchmarks.speed import cold_check, kilobytes, median
from refactor.project.project import open_repository
from semantics.syntax import commands

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.editor import SERVER, Editor

EDITS, FILES = 1_000, 20
_STEP = re.compile(r"^  +(?=i[A-Z]\w+)", re.M)
_TYPED = ("idtac; simpl. ", "iIntros. ", "try (try done). ", "(* note *) ")


async def _measure(folder: Path, cold: float) -> None:
    client = await ClientServerConfig(server_command=SERVER).start()
    editor, seeded = Editor(client, folder), random.Random(0)
    await editor.start()
    texts = {str(file.relative_to(folder)): file.read_text() for file in sources(folder)}
    project = open_repository(folder)
    steps = {
        name: [s.start for s in project.document(folder / name).spans if s.kind == commands.TACTIC]
        for name in texts
    }
    with_proofs = [
        name for name, text in texts.items() if len(_STEP.findall(text)) > 20 and steps[name]
    ]
    edits, searches, memory = [], [], []
    for name in seeded.sample(with_proofs, FILES):
        await editor.type(name)
        for count in range(EDITS // FILES):
            text = texts[name]
            at = seeded.choice(steps[name])
            started = time.perf_counter()
            await editor.type(name, text[:at] + seeded.choice(_TYPED) + text[at:])
            edits.append(time.perf_counter() - started)
            if count % 5 == 0:
                call = seeded.choice(list(_STEP.finditer(editor.text(name))))
                place = editor.position(name, editor.text(name)[: call.end()], call.end())
                params = types.ReferenceParams(
                    types.ReferenceContext(True), editor.named(name), place
                )
                started = time.perf_counter()
                await client.text_document_references_async(params)
                searches.append(time.perf_counter() - started)
        memory.append(kilobytes(client._server.pid) / 1024)
    await client.shutdown_session()
    await client.stop()
    for what, times in (("diagnostics after an edit in a proof", edits), ("references", searches)):
        seconds = statistics.median(times)
        figure = f"1/{cold / seconds:.0f} ({1000 * seconds:.0f} ms, {cold:.1f} s)"
        report(f"{what}, against a cold check", figure, 50 * seconds <= cold)
    early, half, late = memory[FILES // 10 - 1], memory[FILES // 2 - 1], memory[-1]
    figure = f"{early:.0f} MB, {half:.0f} MB, {late:.0f} MB"
    report(f"memory after a tenth, half and all of {EDITS:,} edits", figure, late < 1.1 * half)


def run() -> None:
    with copy_of("iris") as folder:
        asyncio.run(_measure(folder, median(lambda: cold_check(folder), 3)))
