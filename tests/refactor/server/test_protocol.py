import ast
import asyncio
import json
import random

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig
from support.editor import SERVER, Editor

A = """(** Splits a *conjunction*. *)
Ltac both := split; auto.
Ltac use H := apply H.
Tactic Notation "twice" tactic(t) := t; t.
Ltac finish := intros; both.
"""
B = """Require Import P.A.
Lemma one : (* ∀ 𝔹 *) True /\\ True. Proof. (* 𝔹 *) idtac; both. Qed.
Lemma two : True /\\ True.
Proof.
  finish.
Qed.
"""


@pytest.fixture
async def editor(write, tmp_path):
    write({"_CoqProject": "-Q . P\nA.v\nB.v\n"}, A=A, B=B)
    client = await ClientServerConfig(server_command=SERVER).start()
    yield Editor(client, tmp_path)
    await client.shutdown_session()
    await client.stop()


def codes(diagnostics):
    return [one.code for one in diagnostics]


def asking(kind, editor, name, piece, **more):
    return kind(text_document=editor.named(name), position=editor.position(name, piece, 1), **more)


async def references(editor, name, piece):
    context = types.ReferenceContext(True)
    params = asking(types.ReferenceParams, editor, name, piece, context=context)
    found = await editor.client.text_document_references_async(params)
    return [(one.uri.rpartition("/")[2], one.range.start.line) for one in found]


async def actions(editor, name, piece, length=0):
    span = types.Range(editor.position(name, piece), editor.position(name, piece, length))
    params = types.CodeActionParams(editor.named(name), span, types.CodeActionContext([]))
    return {one.title: one for one in await editor.client.text_document_code_action_async(params)}


async def run(editor, action):
    told = len(editor.applied) + len(editor.client.messages)
    # lsprotocol reads an action that has a command as a command, whose name is then that text.
    command = ast.literal_eval(action.command)
    params = types.ExecuteCommandParams(command["command"], command["arguments"])
    await editor.client.workspace_execute_command_async(params)
    await editor.until(lambda: len(editor.applied) + len(editor.client.messages) > told)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
async def test_places_are_right_in_each_encoding(editor, tmp_path, encoding, ending):
    await editor.start(encoding)
    text = B.replace("\n", ending)
    [finding] = await editor.type("B.v", text)
    assert editor.at("B.v", finding.range) == "idtac; both"
    params = asking(types.RenameParams, editor, "B.v", "both", new_name="pair")
    edit = await editor.client.text_document_rename_async(params)
    assert editor.after(edit) == {
        "A.v": A.replace("both", "pair"),
        "B.v": text.replace("both", "pair"),
    }
    assert (tmp_path / "A.v").read_text() == A


async def test_an_unsaved_definition_changes_the_findings_of_its_callers(editor):
    await editor.start()
    assert "missing-argument" not in codes(await editor.type("B.v"))
    await editor.type("A.v")
    await editor.type("A.v", A.replace("finish :=", "finish x :="))
    await editor.until(
        lambda: "missing-argument" in codes(editor.client.diagnostics[editor.uri("B.v")])
    )


@pytest.mark.parametrize(
    "typed", ["intros", "(* note", 'idtac "note', "apply (conj.", "Ltac new := split"]
)
async def test_unfinished_text_costs_only_its_sentence(editor, typed):
    await editor.start()
    await editor.type("B.v")
    text = B.replace("  finish.\n", f"  {typed}\n") + 'Goal True. idtac "x". try use. Qed.\n'
    found = await editor.type("B.v", text)
    assert [one.range.start.line for one in found] == [1, 4, 6]
    assert found[2].code == "missing-argument"
    if found[1].code == "unfinished":
        with pytest.raises(JsonRpcException, match=r"B\.v:5: .*; finish it"):
            params = asking(types.RenameParams, editor, "B.v", "both", new_name="pair")
            await editor.client.text_document_rename_async(params)
        assert not any(
            hasattr(one, "edit") for one in (await actions(editor, "B.v", "idtac")).values()
        )


async def test_navigation_follows_an_edit_inside_a_proof(editor):
    await editor.start()
    await editor.type("A.v")
    await editor.type("A.v", f"Goal True. exact I. Qed.\n{A}Goal True. both. Qed.\n")
    assert await references(editor, "B.v", "both") == [
        ("A.v", 2),
        ("A.v", 5),
        ("A.v", 6),
        ("B.v", 1),
    ]
    [place] = await editor.client.text_document_definition_async(
        asking(types.DefinitionParams, editor, "B.v", "finish")
    )
    assert editor.at("A.v", place.range) == "finish" and place.range.start.line == 5
    symbols = await editor.client.text_document_document_symbol_async(
        types.DocumentSymbolParams(editor.named("A.v"))
    )
    assert [one.name for one in symbols] == ["both", "use", "twice", "finish"]
    found = await editor.client.workspace_symbol_async(types.WorkspaceSymbolParams("fnsh"))
    assert [one.name for one in found] == ["finish"]


async def test_the_call_hierarchy_has_tactics_and_proofs(editor):
    await editor.start()
    client = editor.client
    [item] = await client.text_document_prepare_call_hierarchy_async(
        asking(types.CallHierarchyPrepareParams, editor, "B.v", "both")
    )
    callers = await client.call_hierarchy_incoming_calls_async(
        types.CallHierarchyIncomingCallsParams(item)
    )
    assert [one.from_.name for one in callers] == ["finish", "one"]
    for caller in callers:
        params = types.CallHierarchyOutgoingCallsParams(caller.from_)
        assert [
            one.to.name for one in await client.call_hierarchy_outgoing_calls_async(params)
        ] == ["both"]


async def test_hover_tells_of_a_tactic_in_plain_words(editor):
    await editor.start()
    shown = await editor.client.text_document_hover_async(
        asking(types.HoverParams, editor, "B.v", "both")
    )
    assert shown.contents.value.startswith(
        "Splits a \\*conjunction\\*\\.\n\n```coq\nLtac both := split; auto.\n```"
    )
    assert "It is a tactic. It can fail, and a `try` around it stops that." in shown.contents.value
    shown = await editor.client.text_document_hover_async(
        asking(types.HoverParams, editor, "A.v", "use")
    )
    assert "Given 1 argument, it is a tactic." in shown.contents.value


async def test_an_installed_tactic_can_be_visited_and_not_renamed(coq, editor):
    await editor.start()
    await editor.type("B.v", "Require Import Lia.\nGoal 0 = 0. lia. Qed.\n")
    [place] = await editor.client.text_document_definition_async(
        asking(types.DefinitionParams, editor, "B.v", "lia.")
    )
    assert place.uri.endswith("micromega/Lia.v")
    with pytest.raises(JsonRpcException, match="belongs to an installed library"):
        await editor.client.text_document_prepare_rename_async(
            asking(types.PrepareRenameParams, editor, "B.v", "lia.")
        )


async def test_code_actions(editor):
    await editor.start()
    await editor.type("B.v")
    [fix] = (await actions(editor, "B.v", "idtac")).values()
    assert editor.after(fix.edit) == {"B.v": B.replace("idtac; ", "")}
    await run(
        editor, (await actions(editor, "B.v", "finish"))["Inline the calls on this line of finish"]
    )
    assert editor.after(editor.applied[0]) == {"B.v": B.replace("finish", "intros; both")}
    await run(editor, (await actions(editor, "B.v", "idtac", 11))["Extract a tactic"])
    assert "Ltac new_tactic := idtac; both." in editor.after(editor.applied[1])["B.v"]
    await run(editor, (await actions(editor, "A.v", "use"))["Migrate use to Ltac2"])
    migrated = editor.after(editor.applied[2])
    assert (
        set(migrated) == {"A.v", "Ltac2Support.v", "_CoqProject"}
        and "Ltac2 use h" in migrated["A.v"]
    )


async def test_a_refusal_reaches_the_user(editor):
    await editor.start()
    await editor.type("A.v", f"{A}Ltac loop := split; loop.\nGoal True. loop. Qed.\n")
    await run(editor, (await actions(editor, "A.v", "loop"))["Inline every call of loop"])
    assert (
        "calls itself here; keep it as a definition [recursive]"
        in editor.client.messages[0].message
    )
    with pytest.raises(JsonRpcException, match="name-taken"):
        await editor.client.text_document_rename_async(
            asking(types.RenameParams, editor, "A.v", "use", new_name="both")
        )


async def test_files_changed_on_disk_are_seen(editor, write, tmp_path):
    await editor.start()
    assert len(await references(editor, "A.v", "both")) == 3
    write(B=B + "Goal True. both. Qed.\n", C="Require Import P.A. Goal True. both. Qed.\n")
    assert len(await references(editor, "A.v", "both")) == 5
    (tmp_path / "C.v").unlink()
    assert len(await references(editor, "A.v", "both")) == 4


async def test_each_workspace_folder_is_a_project(editor, write):
    write(
        {
            f"{name}/{file}": text
            for name in "xy"
            for file, text in (("_CoqProject", "-Q . Q"), ("T.v", f"Ltac in_{name} := split."))
        }
    )
    await editor.start(folders=("x", "y"))
    found = await editor.client.workspace_symbol_async(types.WorkspaceSymbolParams("in_"))
    assert sorted(one.name for one in found if "_" in one.name) == ["in_x", "in_y"]


async def test_a_request_can_be_cancelled(editor):
    await editor.start()
    params = asking(types.HoverParams, editor, "B.v", "both")
    pending = editor.client.protocol.send_request(types.TEXT_DOCUMENT_HOVER, params, msg_id="slow")
    editor.client.cancel_request(types.CancelParams("slow"))
    with pytest.raises(JsonRpcException) as raised:
        await asyncio.wait_for(asyncio.wrap_future(pending), 60)
    assert raised.value.code == types.LSPErrorCodes.RequestCancelled
    assert await editor.client.text_document_hover_async(params)


LINES = [
    "",
    "(* ∀ 𝔹 *)",
    "Goal True. idtac; try use. Qed.",
    "Goal True. try (try auto); twice idtac. Qed.",
    "Goal True.\n  idtac; both. (* ltac: ignore *)\nQed.",
    "Goal True. try (try both); both 1. Qed.",
    "Goal True. match goal with\n | _ => idtac\n | _ => idtac end. Qed.",
    "Goal True /\\ True. split. - auto. - auto. Qed.",
    "Goal True. apply (conj. Qed.",
    "Ltac same := intros; split; auto; trivial. ",
    "Ltac again := intros; split; auto; trivial.",
    "Ltac long := lazymatch goal with\n | _ => idtac; split\n | _ => left end.",
    "Ltac both ::= fail 2.",
    "#[export] Hint Extern 1 => fail 3 : core.",
    "(* ltac: ignore unheard-of *)",
]


def edited(lines, seeded):
    """Mostly outside the interface, since that is where earlier findings are reused."""
    lines = list(lines)
    if len(lines) > 4 and seeded.random() < 0.3:
        del lines[seeded.randrange(1, len(lines))]
    else:
        lines.insert(seeded.randint(1, len(lines)), seeded.choice(LINES[:9] * 2 + LINES[9:]))
    return lines


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.slow
async def test_random_edits_leave_the_diagnostics_of_a_fresh_check(
    editor, ltac, write, monkeypatch, tmp_path, seed
):
    await editor.start("utf-32")
    seeded, files = random.Random(seed), {"A.v": [A], "B.v": [B]}
    for step in range(40):
        name = seeded.choice(sorted(files))
        files[name] = edited(files[name], seeded)
        texts = {file: "\n".join(lines) for file, lines in files.items()}
        await editor.type(name, texts[name])
        write(
            {
                f"copy/{file}": text
                for file, text in {**texts, "_CoqProject": "-Q . P A.v B.v"}.items()
            }
        )
        cached = json.loads(ltac("check", "--json", folder="copy").stdout)
        with monkeypatch.context() as fresh_cache:
            fresh_cache.setenv("XDG_CACHE_HOME", str(tmp_path / f"cache{step}"))
            fresh = json.loads(ltac("check", "--json", folder="copy").stdout)
        assert cached == fresh
        for file, text in texts.items():
            shown = await editor.type(file, text)
            wanted = [one for one in fresh["findings"] if one["path"] == file]
            opaque = [one["line"] for one in fresh["opaque"] if one["path"] == file]
            assert [d.range.start.line + 1 for d in shown if d.code == "not-understood"] == opaque
            shown = [one for one in shown if one.code != "not-understood"]
            assert len(shown) == len(wanted), text
            for got, one in zip(shown, wanted, strict=True):
                start, end = got.range.start, got.range.end
                place = [n + 1 for n in (start.line, start.character, end.line, end.character)]
                assert place == [one[key] for key in ("line", "column", "end_line", "end_column")]
                parts = [one["message"], one["after"] and f"Suggested: {one['after']}", one["help"]]
                assert (got.code, got.message.replace(f"{tmp_path}/", "")) == (
                    one["rule"],
                    "\n".join(filter(None, parts)),
                )
