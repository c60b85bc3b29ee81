"""Checkouts as people have them: how the files that use a tactic are found."""

import json
import os
import subprocess

import pytest
from support.refusals import refusals
from support.wrappers import wrap

TACTICS = "Ltac tidy := intros."
USE = "Goal nat -> True. tidy. exact I. Qed."
DUNE = {"dune-project": "(lang dune 3.8)(using coq 0.8)"}


def changed(ltac, command="rename tidy neat", folder="."):
    result = ltac(*command.split(), "--json", folder=folder)
    assert result.exit_code == 0, result.output
    return sorted(json.loads(result.stdout)["files"])


def checked(ltac):
    return sorted(file["path"] for file in json.loads(ltac("parse", "--json").stdout)["files"])


def test_a_project_beside_the_library_is_changed_and_built(coq, ltac, write, tmp_path):
    write({".git/HEAD": "", "lib/_CoqProject": "-Q . Lib T.v", "lib/T.v": TACTICS})
    write({"app/_CoqProject": "-Q . App U.v", "app/U.v": f"From Lib Require Import T. {USE}"})
    assert changed(ltac, "rename tidy neat --verify", "lib") == ["../app/U.v", "T.v"]
    assert "+++ b/../app/U.v" in ltac("rename", "tidy", "neat", folder="lib").stdout
    assert ltac("unused", folder="lib").stdout == ""


def test_a_namesake_in_another_project_is_left_alone(ltac, write):
    for name in ("one", "two"):
        write({f"{name}/_CoqProject": "-R . P T.v U.v", f"{name}/T.v": TACTICS})
        write({".git/HEAD": "", f"{name}/U.v": f"Require Import P.T. {USE}"})
    assert changed(ltac, folder="one") == ["T.v", "U.v"]


def test_a_file_that_the_project_does_not_list_is_changed(ltac, write):
    write({"_CoqProject": "-Q src P src/T.v", "tests/U.v": f"Require Import P.T. {USE}"})
    write({"src/T.v": TACTICS})
    assert changed(ltac) == ["src/T.v", "tests/U.v"]


@pytest.mark.parametrize(
    ("stale", "codes"), [("(* never closed", []), ("tidy. (*", ["used-by-name"])]
)
def test_a_stale_file_blocks_only_a_name_that_it_mentions(ltac, write, stale, codes):
    write(T=TACTICS, Old=stale)
    assert refusals(ltac, "rename tidy neat") == codes
    assert "Old.v:1" in ltac("rename", "tidy", "neat").stderr


def test_a_library_that_is_not_installed_blocks_nothing(ltac, write):
    write(T=TACTICS, U="Require Import Far.Away T. Goal True. wrap x; tidy. Abort.")
    write(V="Require Import Far.Away. Goal True. tidy. Abort.")
    assert changed(ltac) == ["T.v", "U.v"]


def test_a_file_named_like_one_of_a_missing_library_is_not_taken_for_it(ltac, write):
    write(list=TACTICS, U=f"From Far Require Import base list sets maps. {USE}")
    assert refusals(ltac, "rename tidy neat") == ["possible-use"]


def test_inferred_names_let_coq_verify(coq, ltac, write):
    write({"src/acme/Base/T.v": TACTICS, "test/U.v": f"Require Import Acme.Base.T. {USE}"})
    assert changed(ltac, "rename tidy neat --verify") == ["src/acme/Base/T.v", "test/U.v"]


def test_a_tactic_of_one_variant_is_found_through_a_shared_file(ltac, write):
    write({"arm/Arch.v": "", "x86/Arch.v": TACTICS, "common/All.v": "Require Export Arch."})
    write({"x86/U.v": f"Require Import All. {USE}"})
    assert changed(ltac) == ["x86/Arch.v", "x86/U.v"]


@pytest.mark.parametrize("flags", ["-rifrom P T", "-require-import P.T", "-re P.T"])
def test_a_flag_can_import_a_library(ltac, write, flags):
    write({"_CoqProject": f'-Q . P -arg "{flags}" T.v U.v'}, T=TACTICS, U=USE)
    assert changed(ltac) == ["T.v", "U.v"]


def test_every_q_comes_before_any_r(coq, ltac, write, tmp_path):
    write({"_CoqProject": "-R . Top -Q sub Sub sub/T.v", "sub/T.v": f"{TACTICS} Locate Ltac tidy."})
    named = json.loads(ltac("uses", "tidy", "--json").stdout)["name"]
    assert named == "Top.sub.T.tidy"
    assert named in coq.run("-Q", "sub", "Sub", "-R", ".", "Top", "sub/T.v").stdout


@pytest.mark.parametrize(
    ("files", "own"),
    [
        ({"dune": "(include more.inc)", "more.inc": "(coq.theory (name P))"}, "A B"),
        ({"dune": "(coq.theory (name P) (modules A)) (rocq.theory (name Q) (modules B))"}, "A B"),
        ({"dune": "(coq.theory (name P) (modules A)) (coq.extraction (prelude B))"}, "A B"),
        ({"dune": "(coq.theory (name P) (modules (:standard \\ B)))"}, "A"),
        ({"dune": "(coq.theory (name P) (modules (:include m)))", "m": "(B)"}, "B"),
        ({"dune": "(include_subdirs qualified) (coq.theory (name P))"}, "A B s/C"),
        ({"dune": "(include_subdirs qualified) (dirs :standard \\ s) (coq.theory (name P))"}, "A B"),
        ({"dune": "(include_subdirs qualified) (data_only_dirs s*) (coq.theory (name P))"}, "A B"),
        ({"dune": "(include_subdirs qualified) (dirs _t) (coq.theory (name P))"}, "A B _t/D"),
        ({"dune": "(include_subdirs qualified) (coq.theory (name P))", "s/dune": "(include_subdirs no)"}, "A B"),
        ({"dune": "(subdir s (coq.theory (name P)))"}, "s/C"),
    ],
)  # fmt: skip
def test_the_files_of_a_dune_project(ltac, write, files, own):
    write({**DUNE, **files, "s/C.v": "", "_t/D.v": ""}, A="", B="")
    assert checked(ltac) == [f"{name}.v" for name in own.split()]


@pytest.mark.parametrize(
    ("outer", "theory", "imported"),
    [
        ("", "(flags :standard -ri Base.T)", "U V"),
        ("", "(flags (:include f))", "U V"),
        ("(env (_ (coq (flags -ri Base.T))))", "", "U V"),
        ("(env (release (coq (flags -ri Base.T))))", "", ""),
        ("(env (dev (coq (flags -ri Base.T))))", "(flags (:standard \\ -ri Base.T))", ""),
        ("", "(modules_flags (V (:standard -ri Base.T)))", "V"),
    ],
)
def test_each_dune_file_has_its_own_flags(ltac, write, outer, theory, imported):
    write({**DUNE, "base/dune": "(coq.theory (name Base))", "base/T.v": TACTICS})
    write({"app/dune": f"{outer} (coq.theory (name App) {theory})", "app/f": "(-ri Base.T)"})
    write({"app/U.v": USE, "app/V.v": USE, "other/dune": "(coq.theory (name O))", "other/W.v": USE})
    assert changed(ltac) == [*(f"app/{name}.v" for name in imported.split()), "base/T.v"]


def test_a_project_file_that_dune_generates_hides_nothing(ltac, write):
    write({**DUNE, "a/dune": "(coq.theory (name A))", "b/dune": "(coq.theory (name B))"})
    write({"a/_RocqProject": "-R ../_build/default/a A", "a/T.v": TACTICS})
    write({"b/U.v": f"From A Require Import T. {USE}"})
    assert changed(ltac, folder="a") == ["../b/U.v", "T.v"]


@pytest.mark.parametrize("build", [".", "_build/default"])
def test_verify_reuses_what_is_built(coq, ltac, write, tmp_path, monkeypatch, build):
    write({**DUNE, "dune": "(coq.theory (name P))", f"{build}/Base.v": "Definition d := 0."})
    subprocess.run([*coq.command, "-R", ".", "P", "Base.v"], cwd=tmp_path / build, check=True)
    wrap(coq, tmp_path / ".bin", monkeypatch, compiler='case "$*" in */Base.v*) exit 1;; esac')
    write(Base="Definition d := 0.", U=f"Require Import Base. {TACTICS} {USE}")
    os.utime(tmp_path / "Base.v", (0, 0))
    assert changed(ltac, "rename tidy neat --verify") == ["U.v"]


@pytest.mark.parametrize(
    ("source", "place"),
    [
        ('let x = 1\nlet t = lookup "Lib.tidy"', "p.ml:2"),
        ("let t = <:tactic< try tidy >>", "p.ml:1"),
        ('let tidy = \'"\' (* "tidy" *) let untidy = "untidy"', None),
    ],
)
def test_a_plugin_blocks_a_change_where_it_names_the_tactic(ltac, write, source, place):
    write({"p.ml": source}, A=f'Declare ML Module "demo_plugin". {TACTICS}')
    result = ltac("rename", "tidy", "neat")
    assert (result.exit_code, f"names it, at {place}" in result.stderr) == (bool(place),) * 2


@pytest.mark.parametrize(("data", "codes"), [(b"\0tidy\0", ["used-by-name"]), (b"caml_tidy_1", [])])
def test_a_plugin_with_no_source_is_searched_as_it_is_compiled(ltac, write, data, codes):
    write({"demo_plugin.cmxs": data}, A=f'Declare ML Module "demo_plugin". {TACTICS}')
    assert refusals(ltac, "rename tidy neat") == codes


@pytest.mark.parametrize("command", ["check", "fix", "rename tidy neat", "migrate --no-verify"])
def test_opaque_sentences_are_reported(ltac, write, command):
    write(A=f'{TACTICS}\nGoal True. idtac "tidy" ( (* tidy *) x. Abort.')
    result = ltac(*command.split(), "--json")
    assert result.exit_code == 0 and "1 sentence could not be parsed" in result.stderr
    assert [(one["path"], one["line"]) for one in json.loads(result.stdout)["opaque"]] == [
        ("A.v", 2)
    ]
